//! The four configuration bytes that the A4 protocols share.

use crate::{Attributes, Colour, Output, Range, Text, Unit, Update, Value};

/// Which of the configuration bytes count, and where the dot comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// CONFIGH counts.
    pub high: bool,
    /// CONFIGL counts.
    pub low: bool,
    /// CONFIGDP counts.
    pub dots: bool,
    /// CONFIGS counts.
    pub status: bool,
    /// Dots that are always lit, as CONFIGDP would name them.
    pub fixed_dots: u8,
}

impl Options {
    /// Shows `text` under CONFIGH, CONFIGL, CONFIGDP and CONFIGS, in that order.
    #[inline(never)]
    pub fn show(&self, text: &Text, config: &[u8; 4], output: &mut impl Output) {
        let only_if = |counts, byte| if counts { byte } else { 0 };
        let high = only_if(self.high, config[0]);
        let low = only_if(self.low, config[1]);
        let dots = only_if(self.dots, config[2]) | self.fixed_dots;
        let status = only_if(self.status, config[3]);
        output.show(&Update {
            value: Value::Formatted { text, dots, minus: status & 0x08 != 0 },
            attributes: Attributes {
                brightness: high & 0x0F,
                colour: colour(high),
                blink: low & 0x01 != 0,
                alarm: low & 0x08 != 0,
                unit: unit(status),
                stable: status & 0x10 != 0,
                net: status & 0x20 != 0,
                range: range(status),
            },
        });
    }
}

/// Bits 4 and 5 of CONFIGH.
const fn colour(high: u8) -> Option<Colour> {
    match (high >> 4) & 3 {
        0 => None,
        1 => Some(Colour::Red),
        2 => Some(Colour::Green),
        _ => Some(Colour::Yellow),
    }
}

/// Bits 0 to 2 of CONFIGS.
const fn unit(status: u8) -> Option<Unit> {
    match status & 7 {
        1 => Some(Unit::Gram),
        2 => Some(Unit::Kilogram),
        3 => Some(Unit::Tonne),
        _ => None,
    }
}

/// Bits 6 and 7 of CONFIGS.
const fn range(status: u8) -> Range {
    match status >> 6 {
        0 => Range::Within,
        1 => Range::Under,
        2 => Range::Over,
        _ => Range::Outside,
    }
}
