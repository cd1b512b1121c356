//! The shape of one character on a serial line.

/// The parity bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    /// No parity bit.
    None,
    /// A bit that makes the number of ones even.
    Even,
    /// A bit that makes the number of ones odd.
    Odd,
    /// A bit that is always 1.
    Mark,
    /// A bit that is always 0.
    Space,
}

/// The length of the stop bits. The discriminant counts half bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopBits {
    /// One stop bit.
    One = 2,
    /// One and a half stop bits. A UART without that mode sends two.
    OneAndHalf = 3,
    /// Two stop bits.
    Two = 4,
}

/// A character format, such as 8N1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// The number of data bits: 7 or 8.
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
