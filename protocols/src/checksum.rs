//! The checksums, and the hex digits that ASCII frames carry them in.

/// A checksum of an ASCII frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checksum {
    /// The XOR of the start marker and all that follows it.
    Xor0 = 1,
    /// What brings the sum of the start marker and all that follows it to zero.
    Lrc,
    /// The XOR of all that follows the start marker.
    Xor1,
}

impl Checksum {
    /// The checksum of a frame that has only its start marker, if it uses one.
    pub const fn begin(self, start: Option<u8>) -> u8 {
        match (self, start) {
            (Self::Xor0 | Self::Lrc, Some(marker)) => self.add(0, marker),
            _ => 0,
        }
    }

    /// The checksum after one more byte.
    pub const fn add(self, checksum: u8, byte: u8) -> u8 {
        match self {
            Self::Xor0 | Self::Xor1 => checksum ^ byte,
            Self::Lrc => checksum.wrapping_sub(byte),
        }
    }
}

/// Holds the last two bytes of a frame back, because they are its checksum if it ends there.
#[derive(Default)]
pub struct Trailer {
    held: (u8, u8),
    count: u8,
    sum: u8,
}

impl Trailer {
    /// Starts a frame after its `marker`.
    #[inline(never)] // One copy saves about 20 bytes of AVR flash.
    pub fn start(&mut self, checksum: Option<Checksum>, marker: Option<u8>) {
        (self.count, self.sum) = (0, checksum.map_or(0, |checksum| checksum.begin(marker)));
    }

    /// Takes a byte, and gives the one that is now known to come before the checksum.
    #[inline(always)] // It runs for each byte, and an AVR has few cycles to spare at 256000 baud.
    pub fn pass(&mut self, checksum: Option<Checksum>, byte: u8) -> Option<u8> {
        let Some(checksum) = checksum else { return Some(byte) };
        let oldest = self.held.0;
        self.held = (self.held.1, byte);
        if self.count < 2 {
            self.count += 1;
            return None;
        }
        self.sum = checksum.add(self.sum, oldest);
        Some(oldest)
    }

    /// The frame's last two bytes, if it has that many.
    pub fn digits(&self) -> Option<(u8, u8)> {
        (self.count == 2).then_some(self.held)
    }

    /// The checksum of what came before them.
    pub fn sum(&self) -> u8 {
        self.sum
    }
}

/// The value of a hex digit in either case.
pub const fn from_hex(digit: u8) -> Option<u8> {
    match (digit, digit | 0x20) {
        (b'0'..=b'9', _) => Some(digit - b'0'),
        (_, small @ b'a'..=b'f') => Some(small - b'a' + 10),
        _ => None,
    }
}

/// The upper-case hex digit for the low four bits of `value`.
pub const fn to_hex(value: u8) -> u8 {
    match value & 0x0F {
        value @ ..10 => b'0' + value,
        value => b'A' - 10 + value,
    }
}

/// The Modbus CRC of `bytes`, in wire order.
pub fn modbus_crc(bytes: &[u8]) -> (u8, u8) {
    continue_crc((0xFF, 0xFF), bytes)
}

/// The Modbus CRC after more bytes.
///
/// The usual table's entry for `x` is `x << 6 ^ x << 7`, and 0xC001 more if `x` has odd parity.
/// Worked out in bytes, that is nearly as fast on an 8-bit chip, and saves the table's 512 bytes.
pub(crate) fn continue_crc((mut low, mut high): (u8, u8), bytes: &[u8]) -> (u8, u8) {
    for byte in bytes {
        let x = low ^ byte;
        let pairs = x ^ (x >> 1);
        let quads = pairs ^ (pairs >> 2);
        // Multiplying is the cheap way to the low byte of the two shifts.
        (low, high) = (high ^ x.wrapping_mul(0xC0), pairs >> 1);
        if (quads ^ quads.rotate_left(4)) & 1 != 0 {
            (low, high) = (low ^ 0x01, high ^ 0xC0);
        }
    }
    (low, high)
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn the_crc_matches_the_crc_crate(bytes in proptest::collection::vec(0..=255u8, 0..300)) {
            let expected = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS).checksum(&bytes);
            assert_eq!(modbus_crc(&bytes), expected.to_le_bytes().into());
        }
    }

    #[test]
    fn hex_digits_match_the_standard_library() {
        for byte in 0..=255 {
            assert_eq!(from_hex(byte).map(u32::from), char::from(byte).to_digit(16));
            let digits = [to_hex(byte >> 4), to_hex(byte)];
            assert!(!digits.iter().any(u8::is_ascii_lowercase));
            assert_eq!(u8::from_str_radix(core::str::from_utf8(&digits).unwrap(), 16), Ok(byte));
        }
    }
}
