//! The host board's storage: an EEPROM like the ATmega328P's.

use std::convert::Infallible;

use ldn_bsp::Storage;

use super::hardware::Handle;
use crate::wire::Nanos;

pub const SIZE: u16 = 1024;

const WRITE_TIME: Nanos = 3_400_000;

pub struct Eeprom {
    pub bytes: Vec<u8>,
    pub writes: u64,
    busy_until: Nanos,
}

impl Eeprom {
    /// Erased, but for `contents` at its start.
    pub fn new(contents: &[u8]) -> Self {
        let mut bytes = contents.to_vec();
        bytes.resize(SIZE.into(), 0xFF);
        Self { bytes, writes: 0, busy_until: 0 }
    }
}

impl Storage for Handle {
    fn size(&self) -> u16 {
        SIZE
    }

    fn page_size(&self) -> Option<u16> {
        None
    }

    fn read(&mut self, offset: u16) -> u8 {
        self.get().eeprom.bytes[usize::from(offset)]
    }

    fn ready(&mut self) -> nb::Result<(), Infallible> {
        let hardware = self.get();
        if hardware.now < hardware.eeprom.busy_until { Err(nb::Error::WouldBlock) } else { Ok(()) }
    }

    fn write(&mut self, offset: u16, [byte, _]: [u8; 2]) -> u8 {
        let mut hardware = self.get();
        hardware.eeprom.busy_until = hardware.now + WRITE_TIME;
        hardware.eeprom.bytes[usize::from(offset)] = byte;
        hardware.eeprom.writes += 1;
        1
    }

    fn erase(&mut self, _offset: u16) {
        unreachable!("EEPROM has no pages to erase");
    }
}
