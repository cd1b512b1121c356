//! The shape of one character on a serial line.

/// The parity bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    /// There is none.
    None,
    /// It makes the number of ones even.
    Even,
    /// It makes the number of ones odd.
    Odd,
    /// It is always 1.
    Mark,
    /// It is always 0.
    Space,
}

/// The length of the stop bits. The discriminant counts half bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopBits {
    /// One.
    One = 2,
    /// One and a half. A UART without that mode sends two.
    OneAndHalf = 3,
    /// Two.
    Two = 4,
}

/// A character format, such as 8N1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// 7 or 8.
    pub data_bits: u8,
    /// The parity bit.
    pub parity: Parity,
    /// The stop bits.
    pub stop_bits: StopBits,
}

impl Format {
    /// The length of a character in half bits, from its start bit to its last stop bit.
    pub const fn half_bits(self) -> u8 {
        let parity = !matches!(self.parity, Parity::None) as u8;
        2 * (1 + self.data_bits + parity) + self.stop_bits as u8
    }
}
