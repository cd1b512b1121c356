//! SPI1 as a master that only sends.

use embedded_hal::spi::{ErrorKind, ErrorType, SpiBus};

use super::family::SPI_DIVIDER;
use super::pins::{Mode, Pin};
use super::{CYCLES_PER_MICROSECOND, registers, switch_on, wait_for, write_bits};

// CR1
const MASTER: u16 = 1 << 2;
const ENABLE: u16 = 1 << 6;
/// Holds the select input high, so that the chip stays the master without a pin for that.
const NEVER_SELECTED: u16 = 0b11 << 8;

/// Far longer than two bytes take.
const TRANSFER_TIMEOUT_CYCLES: u32 = 100 * CYCLES_PER_MICROSECOND;

/// Sends on PA7 with the clock on PA5, in mode 0 from the most significant bit, at a rate that a
/// ribbon cable to a panel can carry. It has no input, so a read fails.
pub fn spi_master() -> impl SpiBus {
    switch_on!(apb2enr.spi1en, apb2rstr.spi1rst);
    write_bits!(registers().SPI1.cr1(), NEVER_SELECTED | MASTER | SPI_DIVIDER << 3 | ENABLE);
    Pin::SPI_CLOCK.set_mode(Mode::Peripheral);
    Pin::SPI_DATA.set_mode(Mode::Peripheral);
    Spi
}

struct Spi;

fn wait(is_done: impl Fn() -> bool) -> Result<(), ErrorKind> {
    if wait_for(TRANSFER_TIMEOUT_CYCLES, is_done) { Ok(()) } else { Err(ErrorKind::Other) }
}

fn has_room() -> bool {
    registers().SPI1.sr().read().txe().bit_is_set()
}

impl ErrorType for Spi {
    type Error = ErrorKind;
}

impl SpiBus for Spi {
    fn write(&mut self, bytes: &[u8]) -> Result<(), ErrorKind> {
        for &byte in bytes {
            wait(has_room)?;
            write_bits!(registers().SPI1.dr(), byte.into());
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        // The busy flag rises late, and means nothing until the last byte has left the buffer.
        wait(has_room)?;
        wait(|| registers().SPI1.sr().read().bsy().bit_is_clear())
    }

    fn read(&mut self, _: &mut [u8]) -> Result<(), ErrorKind> {
        Err(ErrorKind::Other)
    }

    fn transfer(&mut self, read: &mut [u8], _: &[u8]) -> Result<(), ErrorKind> {
        self.read(read)
    }

    fn transfer_in_place(&mut self, bytes: &mut [u8]) -> Result<(), ErrorKind> {
        self.read(bytes)
    }
}
