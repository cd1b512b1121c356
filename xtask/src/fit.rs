//! Refuses a program that its chip cannot hold. The AVR linker knows only its family's limits.

use anyhow::{Result, ensure};

use crate::board::Board;
use crate::elf::Elf;

/// Checks `program`, which was built with these features.
pub fn check(board: &Board, features: &[String], program: &Elf) -> Result<()> {
    check_sizes(board, features, program.flash()?, program.static_ram()?)
}

fn check_sizes(board: &Board, features: &[String], flash: u32, static_ram: u32) -> Result<()> {
    let (all_flash, ram) = board.chip.memory();
    let storage = board.storage.page.map_or(0, |_| board.storage.size.into());
    for (memory, needed, room) in [("flash", flash, all_flash - storage), ("RAM", static_ram, ram)]
    {
        ensure!(
            needed <= room,
            "{0}: an image with {1} needs {needed} bytes of {memory}, and the chip has {room}; \
             leave out a protocol or the menu in boards/{0}/board.toml, or use a larger chip",
            board.name,
            features.join(", ")
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(board: &str, flash: u32, ram: u32) -> Result<(), String> {
        check_sizes(&Board::named(board).unwrap(), &["ascii".into()], flash, ram)
            .map_err(|error| error.to_string())
    }

    #[test]
    fn one_byte_too_many_is_refused_with_both_sizes() {
        assert_eq!(check("atmega328p", 32768, 2048), Ok(()));
        let refusal = check("atmega328p", 32769, 0).unwrap_err();
        assert!(refusal.contains("with ascii needs 32769 bytes of flash, and the chip has 32768"));
        assert!(check("atmega328p", 0, 2049).unwrap_err().contains("2049 bytes of RAM"));
    }

    #[test]
    fn storage_in_flash_is_not_room_for_the_program() {
        assert_eq!(check("stm32f103", 60 * 1024, 0), Ok(()));
        assert!(check("stm32f103", 60 * 1024 + 1, 0).is_err());
    }
}
