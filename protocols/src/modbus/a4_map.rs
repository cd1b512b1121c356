//! The A4 register map: two registers of configuration, then the value.

use super::{Exception, Map, Write};
use crate::{Output, Text, a4};

/// The address of the value's first register.
const VALUE: u8 = 2;

/// How the value's registers are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    /// One register. A second may be written, and is ignored.
    Short {
        /// It is in two's complement.
        signed: bool,
    },
    /// Two registers.
    Long {
        /// It is in two's complement.
        signed: bool,
        /// The low word comes first.
        low_first: bool,
    },
    /// Up to 32 characters.
    Text {
        /// A register holds two characters, not one.
        packed: bool,
        /// A register's first or only character is in its low byte.
        low_first: bool,
        /// The text starts in the last register.
        reversed: bool,
    },
}

impl ValueType {
    /// The type with this place in Fn18, from 0 for `int` to 13 for `str8`.
    pub const fn from_code(code: u8) -> Self {
        const fn text(packed: bool, low_first: bool, reversed: bool) -> ValueType {
            ValueType::Text { packed, low_first, reversed }
        }
        match code {
            0 | 1 => Self::Short { signed: code == 0 },
            2..=5 => Self::Long { signed: code & 1 == 0, low_first: code >= 4 },
            6..=9 => text(false, code <= 7, code & 1 == 1),
            _ => text(true, code == 11 || code == 12, code >= 12),
        }
    }
}

/// The A4 register map.
pub struct A4Map {
    /// The configuration bytes that count.
    pub options: a4::Options,
    /// How the value is read.
    pub value_type: ValueType,
}

impl Map for A4Map {
    fn check(&self, write: Write<'_>) -> Result<(), Exception> {
        let (fewest, most) = match self.value_type {
            ValueType::Short { .. } => (1, 2),
            ValueType::Long { .. } => (2, 2),
            ValueType::Text { packed: false, .. } => (1, 32),
            ValueType::Text { packed: true, .. } => (1, 16),
        };
        let end = (write.start as u8).wrapping_add(write.registers.len() as u8);
        if write.start <= VALUE.into() && (VALUE + fewest..=VALUE + most).contains(&end) {
            Ok(())
        } else {
            Err(Exception::Address)
        }
    }

    fn apply(&mut self, write: Write<'_>, output: &mut impl Output) {
        // Configuration registers that are not written count as zero.
        let (config, value) = match (write.start, write.registers) {
            (0, &[[high, low], [dots, status], ref value @ ..]) => {
                ([high, low, dots, status], value)
            }
            (1, &[[dots, status], ref value @ ..]) => ([0, 0, dots, status], value),
            (_, value) => ([0; 4], value),
        };
        let mut text = Text::default();
        match (self.value_type, value) {
            (ValueType::Short { signed }, &[[high, low], ..]) => {
                let fill = if signed && high >= 0x80 { 0xFF } else { 0 };
                push_integer(&mut text, [fill, fill, high, low], signed);
            }
            (ValueType::Long { signed, low_first }, &[[a, b], [c, d]]) => {
                push_integer(
                    &mut text,
                    if low_first { [c, d, a, b] } else { [a, b, c, d] },
                    signed,
                );
            }
            (ValueType::Text { packed, low_first, reversed }, _) => {
                let mut registers = value.iter();
                while let Some(&[high, low]) =
                    if reversed { registers.next_back() } else { registers.next() }
                {
                    let (first, second) = if low_first { (low, high) } else { (high, low) };
                    // Padding is a zero byte, which like any control byte takes no digit.
                    text.push(first);
                    if packed {
                        text.push(second);
                    }
                }
            }
            _ => return,
        }
        output.show(&self.options.update(&text, config));
    }
}

fn push_integer(text: &mut Text, bytes: [u8; 4], signed: bool) {
    let mut magnitude = u32::from_be_bytes(bytes);
    if signed && bytes[0] >= 0x80 {
        text.push(b'-');
        magnitude = magnitude.wrapping_neg();
    }
    text.push_number(magnitude);
}
