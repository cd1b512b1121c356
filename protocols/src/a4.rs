//! The four configuration bytes that the A4 protocols share.

use crate::{Attributes, Output, Style, Text, Update, Value};

/// Which of the configuration bytes count, and where the dot comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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
    /// What becomes of leading zeros, and of a value that is too wide.
    pub style: Style,
}

impl Options {
    /// The dots to light under this CONFIGDP.
    pub fn dots(&self, byte: u8) -> u8 {
        self.fixed_dots | if self.dots { byte } else { 0 }
    }

    /// Shows `text` under CONFIGH and CONFIGL, and CONFIGDP and CONFIGS.
    pub fn show(
        &self,
        text: &Text,
        (high, low): (u8, u8),
        (dots, status): (u8, u8),
        output: &mut impl Output,
    ) {
        let only_if = |counts, byte| if counts { byte } else { 0 };
        output.show(&Update {
            value: Value::Formatted { text, dots: self.dots(dots), style: &self.style },
            attributes: Attributes::from_a4(
                only_if(self.high, high),
                only_if(self.low, low),
                only_if(self.status, status),
            )
            .with_configdp(self.dots),
        });
    }
}
