//! The settings' pages and their controller, as ST's PM0063 and RM0090 describe it. QEMU has no
//! controller and drops every store to flash, so the changes are worked out here and copied in.

use std::ops::Range;

use anyhow::{Context, Result};
use ldn_image::elf::Elf;

use super::model::{Family, Model};

// From the controller's first register.
const CONTROL: u32 = 0x10;
const PAGE_ADDRESS: u32 = 0x14;

// In the control register.
const PROGRAM: u32 = 1 << 0;
const ERASE: u32 = 1 << 1;
const ERASE_ALL: u32 = 1 << 2;
const MODE: u32 = PROGRAM | ERASE | ERASE_ALL;

const ERASED: u8 = 0xFF;
const OUTSIDE: &str = "it changes flash outside the storage";

#[derive(Clone)]
pub struct Flash {
    model: &'static Model,
    start: u32,
    bytes: Vec<u8>,
    control: u32,
    page_address: u32,
    /// How many bytes have been written or erased.
    pub writes: u64,
}

impl Flash {
    /// As `elf` fills it.
    pub fn new(model: &'static Model, elf: &Elf) -> Result<Self> {
        let (start, bytes) = elf.storage()?.context("the firmware keeps no settings in flash")?;
        Ok(Self { model, start, bytes: bytes.into(), control: 0, page_address: 0, writes: 0 })
    }

    pub fn addresses(&self) -> Range<u32> {
        self.start..self.start + self.bytes.len() as u32
    }

    /// What lies at some of its [`addresses`](Self::addresses).
    pub fn bytes(&self, addresses: Range<u32>) -> &[u8] {
        &self.bytes[(addresses.start - self.start) as usize..][..addresses.len()]
    }

    /// Follows a write to any register, and gives the addresses that it erases.
    pub fn follow(&mut self, address: u32, value: u32) -> Result<Option<Range<u32>>, &'static str> {
        match address.wrapping_sub(self.model.flash_controller) {
            CONTROL => self.control = value,
            PAGE_ADDRESS => self.page_address = value,
            _ => {}
        }
        if !self.model.starts_erase(address, value) {
            return Ok(None);
        }
        let (start, size) = match (self.model.family, value >> 3 & 0x0F) {
            _ if value & MODE != ERASE => return Err("it starts an erase that is not of one page"),
            (Family::F1, _) => (self.page_address & !0x3FF, 0x400),
            // The later sectors are larger than any storage.
            (Family::F4, sector @ 0..4) => (0x0800_0000 + sector * 0x4000, 0x4000),
            (Family::F4, _) => return Err(OUTSIDE),
        };
        self.change(start, size)?.fill(ERASED);
        Ok(Some(start..start + size))
    }

    /// Follows the store of a half-word.
    pub fn program(&mut self, address: u32, value: u16) -> Result<(), &'static str> {
        let by_half_words = self.model.family == Family::F1 || self.control >> 8 & 3 == 0b01;
        if self.control & MODE != PROGRAM || !by_half_words || !address.is_multiple_of(2) {
            return Err("it stores to flash in a way that the controller is not set for");
        }
        let cells = self.change(address, 2)?;
        if cells != [ERASED; 2] {
            return Err("it writes to flash that is not erased");
        }
        cells.copy_from_slice(&value.to_le_bytes());
        Ok(())
    }

    fn change(&mut self, address: u32, size: u32) -> Result<&mut [u8], &'static str> {
        self.writes += u64::from(size);
        let offset = address.checked_sub(self.start).ok_or(OUTSIDE)? as usize;
        self.bytes.get_mut(offset..offset + size as usize).ok_or(OUTSIDE)
    }
}

/// The address and the value of a Thumb `strh` with an offset, if `code` starts with one.
pub fn decode_store(code: u32, registers: &[u32; 16]) -> Option<(u32, u16)> {
    let register = |number: u32| registers[number as usize];
    let (first, second) = (code & 0xFFFF, code >> 16);
    let short = (first >> 3 & 7, first & 7);
    let long = (first & 0x0F, second >> 12);
    let ((base, source), offset) = match first {
        0x8000..=0x87FF => (short, (first >> 6 & 0x1F) * 2),
        0x5200..=0x53FF => (short, register(first >> 6 & 7)),
        0xF8A0..=0xF8AF => (long, second & 0x0FFF),
        0xF820..=0xF82F if second & 0x0FC0 == 0 => {
            (long, register(second & 0x0F) << (second >> 4 & 3))
        }
        _ => return None,
    };
    Some((register(base).wrapping_add(offset), register(source) as u16))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::qemu::model::MODELS;

    const F1_CONTROL: u32 = 0x4002_2010;
    const F4_CONTROL: u32 = 0x4002_3C10;

    /// 48 KiB of zeros from 16 KiB on.
    fn used(model: &'static Model) -> Flash {
        let (start, bytes) = (0x0800_4000, vec![0; 0xC000]);
        Flash { model, start, bytes, control: 0, page_address: 0, writes: 0 }
    }

    #[test]
    fn a_half_word_is_taken_once_after_an_erase_and_only_in_its_mode() {
        let mut flash = used(&MODELS[1]);
        assert_eq!(flash.follow(F4_CONTROL, 0x0000_0212), Ok(None));
        assert_eq!(flash.follow(F4_CONTROL, 0x0001_0212), Ok(Some(0x0800_8000..0x0800_C000)));
        for wrong_mode in [0x0000, 0x0001, 0x0201, 0x0103] {
            flash.follow(F4_CONTROL, wrong_mode).unwrap();
            assert!(flash.program(0x0800_8000, 0x1234).is_err());
        }
        flash.follow(F4_CONTROL, 0x0101).unwrap();
        flash.program(0x0800_8000, 0x1234).unwrap();
        assert_eq!(flash.bytes(0x0800_7FFF..0x0800_8003), [0x00, 0x34, 0x12, 0xFF]);
        assert_eq!(flash.writes, 0x4002);
        for address in [0x0800_8000, 0x0800_8003, 0x0800_C000, 0x0801_0000] {
            assert!(flash.program(address, 0).is_err(), "{address:X}");
        }
    }

    #[test]
    fn an_erase_of_the_program_is_a_fault() {
        for control in [0x0001_0202, 0x0001_0222, 0x0001_020C] {
            assert!(used(&MODELS[1]).follow(F4_CONTROL, control).is_err(), "{control:X}");
        }
        let mut flash = used(&MODELS[0]);
        flash.follow(F1_CONTROL + 4, 0x0800_3FFF).unwrap();
        assert_eq!(flash.follow(F1_CONTROL, 0x42), Err(OUTSIDE));
        flash.follow(F1_CONTROL + 4, 0x0800_4410).unwrap();
        assert_eq!(flash.follow(F1_CONTROL, 0x42), Ok(Some(0x0800_4400..0x0800_4800)));
    }

    #[test]
    fn each_form_of_store_is_decoded() {
        let registers = std::array::from_fn(|number| 0x100 * number as u32);
        // The codes are from GNU as.
        for (code, store) in [
            (0x0000_80D1, Some((0x206, 0x100))),  // strh r1, [r2, #6]
            (0x0000_52D1, Some((0x500, 0x100))),  // strh r1, [r2, r3]
            (0x9123_F8A8, Some((0x923, 0x900))),  // strh.w r9, [r8, #0x123]
            (0x901A_F828, Some((0x1C00, 0x900))), // strh.w r9, [r8, r10, lsl #1]
            (0x9B02_F828, None),                  // strh r9, [r8], #2
            (0x0000_6011, None),                  // str r1, [r2]
        ] {
            assert_eq!(decode_store(code, &registers), store, "{code:08X}");
        }
    }
}
