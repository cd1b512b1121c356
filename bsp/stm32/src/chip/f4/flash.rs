//! An STM32F405's flash controller. It takes up to 100 us for a half-word.

use crate::chip::{CLOCK_HZ, registers, write_bits};

/// Sectors 0 to 3 have this size, and all the others are larger.
pub const PAGE_BYTES: u16 = 16 * 1024;

const FIRST_SECTOR: u32 = 0x0800_0000;

// CR
const BY_HALF_WORDS: u32 = 0b01 << 8;
/// It needs a supply of 2.7 V, and makes an erase shorter than a round of SysTick.
const BY_WORDS: u32 = 0b10 << 8;
pub const PROGRAM: u32 = 1 << 0 | BY_HALF_WORDS;
const ERASE_SECTOR: u32 = 1 << 1 | BY_WORDS;
const START: u32 = 1 << 16;
pub const LOCK: u32 = 1 << 31;

/// SR: the flags for the end of an operation and for its five errors. Writing them clears them.
pub const RESULT_FLAGS: u32 = 0b1111_0011;

/// The datasheet's longest for a small sector that is erased by words.
pub const ERASE_MILLISECONDS: u32 = 500;

pub const BUSY_TIMEOUT_CYCLES: u32 = CLOCK_HZ / 1000 * (ERASE_MILLISECONDS + 100);

/// Refuses a storage that the chip cannot give.
pub const fn check(size: usize, page: u32) {
    assert!(
        page == PAGE_BYTES as u32 && size == 3 * PAGE_BYTES as usize,
        "the storage is sectors 1 to 3, so board.toml needs size = 49152 and page = 16384"
    );
}

pub const fn erase_mode(address: u32) -> u32 {
    ERASE_SECTOR | ((address - FIRST_SECTOR) / PAGE_BYTES as u32) << 3
}

pub fn start_erase(address: u32) {
    write_bits!(registers().FLASH.cr(), erase_mode(address) | START);
}
