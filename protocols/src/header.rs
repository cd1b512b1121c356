//! The bytes at the start of an ASCII frame, each sent as two hex digits.

use crate::Dropped;
use crate::checksum::from_hex;

const BROADCAST: u8 = 0;

/// An address and up to four more fields. One that a frame does not carry reads as 0.
pub struct Header {
    pub values: [u8; 5],
    /// The fields that are still to come, with `field` in bit 0.
    fields: u8,
    field: u8,
    half_read: bool,
    not_hex: Option<u8>,
}

impl Header {
    /// The header of a frame that carries no fields.
    pub const EMPTY: Self =
        Self { values: [0; 5], fields: 0, field: 0, half_read: false, not_hex: None };

    /// Starts a frame that carries `fields`: a bit for each, with the address in bit 0.
    #[inline(never)] // Three callers share it (60 bytes of AVR flash).
    pub fn start(&mut self, fields: u8) {
        *self = Self { fields, ..Self::EMPTY };
    }

    /// Takes `byte` if the header needs it.
    pub fn take(&mut self, byte: u8) -> bool {
        let needed = self.fields != 0;
        if needed {
            self.push(byte);
        }
        needed
    }

    fn push(&mut self, byte: u8) {
        while self.fields & 1 == 0 {
            self.next_field();
        }
        let digit = self.hex(byte);
        if let Some(value) = self.values.get_mut(usize::from(self.field)) {
            *value = *value << 4 | digit;
        }
        if self.half_read {
            self.next_field();
        }
        self.half_read = !self.half_read;
    }

    fn next_field(&mut self) {
        self.fields >>= 1;
        self.field += 1;
    }

    /// The value of a hex digit. Anything else makes [`check`](Self::check) fail.
    #[inline(never)] // One copy saves about 90 bytes of AVR flash.
    pub fn hex(&mut self, byte: u8) -> u8 {
        from_hex(byte).unwrap_or_else(|| {
            self.not_hex.get_or_insert(byte);
            0
        })
    }

    /// Whether the header is whole and all hex.
    pub fn check(&self) -> Result<(), Dropped> {
        match self.not_hex {
            _ if self.fields != 0 => Err(Dropped::NoHeader),
            Some(seen) => Err(Dropped::NotHex { seen }),
            None => Ok(()),
        }
    }

    /// Fails once the address has been read and is another display's.
    pub fn check_address(&self, own: Option<u8>) -> Result<(), Dropped> {
        match (own, self.values[0]) {
            (Some(own), seen) if self.field > 0 && seen != own && seen != BROADCAST => {
                Err(Dropped::Address { seen, own })
            }
            _ => Ok(()),
        }
    }
}
