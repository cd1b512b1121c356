//! The CRC-32 of zlib, a byte at a time.
//!
//! The `crc` crate makes the tables. Its own tables would not fit an AVR's RAM, and without them it
//! takes 300 cycles a byte.

use crc::{Algorithm, CRC_32_ISO_HDLC, Crc, NoTable};
use ldn_bsp::rom;

rom! {
    /// Four bytes for each low half of a byte, and then for each high half. A CRC is linear, so the
    /// two together give the byte's entry in the usual table.
    static HALVES: [u8; 128] = {
        const BARE: Crc<u32, NoTable> =
            Crc::<u32, NoTable>::new(&Algorithm { init: 0, xorout: 0, ..CRC_32_ISO_HDLC });
        let mut bytes = [0; 128];
        let mut index = 0;
        while index < 128 {
            let half = (index / 4 % 16) as u8;
            let byte = if index < 64 { half } else { half << 4 };
            bytes[index] = BARE.checksum(&[byte]).to_le_bytes()[index % 4];
            index += 1;
        }
        bytes
    };
}

/// The CRC so far, from its lowest byte. It is kept inverted, as it is stored.
pub(super) struct Checksum([u8; 4]);

impl Checksum {
    pub const START: Self = Self([0; 4]);

    #[inline(never)]
    pub fn push(&mut self, byte: u8) {
        let index = !self.0[0] ^ byte;
        let (low, high) = ((index & 0x0F) << 2, 64 | (index & 0xF0) >> 2);
        let mut carried = 0xFF;
        for (place, sum) in (0..4u8).zip(&mut self.0).rev() {
            let entry = HALVES.byte((low | place).into()) ^ HALVES.byte((high | place).into());
            carried = core::mem::replace(sum, carried ^ entry);
        }
    }

    /// Whether the last four bytes were the CRC of those before them.
    #[inline(always)]
    pub const fn has_met_itself(&self) -> bool {
        u32::from_le_bytes(self.0) == !CRC_32_ISO_HDLC.residue
    }

    #[inline(always)]
    pub const fn bytes(&self) -> &[u8; 4] {
        &self.0
    }
}
