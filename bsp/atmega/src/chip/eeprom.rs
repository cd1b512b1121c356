//! The EEPROM.

use core::convert::Infallible;

use ldn_bsp::Storage;

use super::{registers, write_bits};

/// The first `SIZE` bytes of the EEPROM. A byte takes 3.4 ms to write, while the chip runs on.
pub struct Eeprom<const SIZE: u32>;

impl<const SIZE: u32> Eeprom<SIZE> {
    /// The address may not change during a write.
    fn select(&mut self, offset: u16) {
        while self.ready().is_err() {}
        write_bits!(registers!(EEPROM).eear(), offset);
    }
}

impl<const SIZE: u32> Storage for Eeprom<SIZE> {
    fn size(&self) -> u16 {
        SIZE as u16
    }

    fn page_size(&self) -> Option<u16> {
        None
    }

    fn read(&mut self, offset: u16) -> u8 {
        self.select(offset);
        let eeprom = registers!(EEPROM);
        eeprom.eecr().write(|w| w.eere().set_bit());
        eeprom.eedr().read().bits()
    }

    fn ready(&mut self) -> nb::Result<(), Infallible> {
        let busy = registers!(EEPROM).eecr().read().eepe().bit_is_set();
        if busy { Err(nb::Error::WouldBlock) } else { Ok(()) }
    }

    fn write(&mut self, offset: u16, [byte, _]: [u8; 2]) -> u8 {
        self.select(offset);
        write_bits!(registers!(EEPROM).eedr(), byte);
        avr_device::interrupt::free(|_| {
            // SAFETY: this sets EEMPE and then EEPE in EECR, and touches nothing else. They must be
            // within four cycles, which only assembly with interrupts off can promise.
            unsafe {
                core::arch::asm!("sbi 0x1F, 2", "sbi 0x1F, 1", options(nostack, preserves_flags))
            }
        });
        1
    }

    fn erase(&mut self, _offset: u16) {}
}
