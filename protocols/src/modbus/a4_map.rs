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
    #[inline(always)]
    pub const fn from_code(code: u8) -> Self {
        #[inline(always)]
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
    options: a4::Options,
    value_type: ValueType,
    /// Kept here and not on the stack, where an 8-bit chip is slower to reach it.
    text: Text,
}

impl A4Map {
    /// The map with the configuration bytes of `options`, and a value of this type.
    #[inline(always)]
    pub fn new(options: a4::Options, value_type: ValueType) -> Self {
        Self { options, value_type, text: Text::default() }
    }
}

impl Map for A4Map {
    #[inline(always)]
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

    #[inline(always)]
    fn apply(&mut self, write: Write<'_>, output: &mut impl Output) {
        // Configuration registers that are not written count as zero.
        let (first, second, value) = match (write.start, write.registers) {
            (0, [first, second, value @ ..]) => (first, second, value),
            (1, [second, value @ ..]) => (&[0, 0], second, value),
            (_, value) => (&[0, 0], &[0, 0], value),
        };
        let text = &mut self.text;
        *text = Text::default();
        match (self.value_type, value) {
            (ValueType::Short { signed }, [only, ..]) => {
                let negative = signed && only[0] >= 0x80;
                let fill = if negative { 0xFF } else { 0 };
                text.push_integer(u32::from_be_bytes([fill, fill, only[0], only[1]]), negative);
            }
            (ValueType::Long { signed, low_first: false }, [high, low])
            | (ValueType::Long { signed, low_first: true }, [low, high]) => {
                let bits = u32::from_be_bytes([high[0], high[1], low[0], low[1]]);
                text.push_integer(bits, signed && high[0] >= 0x80);
            }
            (ValueType::Text { packed, low_first, reversed }, _) => {
                push_text(text, value, packed, low_first, reversed);
            }
            _ => return,
        }
        self.options.show(text, (first[0], first[1]), (second[0], second[1]), output);
    }
}

#[inline(never)]
fn push_text(
    text: &mut Text,
    registers: &[[u8; 2]],
    packed: bool,
    low_first: bool,
    reversed: bool,
) {
    let mut registers = registers.iter();
    while let Some(&[high, low]) = if reversed { registers.next_back() } else { registers.next() } {
        let (first, second) = if low_first { (low, high) } else { (high, low) };
        // Padding is a zero byte, which like any control byte takes no digit.
        text.push(first);
        if packed {
            text.push(second);
        }
    }
}
