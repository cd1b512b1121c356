//! What a valid frame asks the display to show.
//!
//! A *cell* is an ASCII character for one digit, with [`DOT`](crate::DOT) if its dot is lit.

use crate::{Attributes, Text};

/// The choices that the A4 formatting leaves to the settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// A number keeps its leading zeros.
    pub keep_zeros: bool,
    /// What is too wide loses its right end, and does not become bars.
    pub cut: bool,
}

/// Where text stands on a dot matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Align {
    /// At the left, cut on the right.
    Left,
    /// At the right, cut on the left.
    Right,
    /// At the left, scrolling if it does not fit.
    LeftScroll,
    /// At the right, scrolling if it does not fit.
    RightScroll,
}

/// How a [`Value::Line`] is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// On digits: how many follow a dot that is always lit, or 0.
    pub decimals: u8,
    /// On digits: a number's leading zeros become spaces.
    pub blank_zeros: bool,
    /// On a dot matrix: where the text stands.
    pub align: Align,
}

/// What the digits are to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Text that goes through the A4 formatting.
    Formatted {
        /// The characters.
        text: &'a Text,
        /// Dots to light as well. Bit 0 is the last character that is not a space, or with
        /// [`Attributes::dots_count_spaces`] the last of all.
        dots: u8,
        /// What the settings choose.
        style: &'a Style,
    },
    /// Up to 32 bytes of Windows-1250 text. On digits it starts at the left and dots join.
    Line {
        /// The text.
        bytes: &'a [u8],
        /// Dots to light as well. Bit 0 is the leftmost digit.
        dots: u8,
        /// What the settings choose.
        layout: &'a Layout,
    },
    /// Cells for the digits from the rightmost. Those that have no digit are left out.
    FromRight(&'a [u8]),
    /// Cells for the digits from the leftmost. Those that have no digit are left out.
    FromLeft(&'a [u8]),
    /// Cells in reading order, right-aligned. If any that is lit has no digit, it is too wide.
    Cells(&'a [u8]),
    /// Each digit's segments in reading order, right-aligned: bit 0 is a, bit 7 the dot. If any that
    /// is lit has no digit, the value is too wide.
    Segments(&'a [u8]),
    /// The bars of a value that is too wide.
    TooWide,
}

/// What a valid frame asks the display to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Update<'a> {
    /// What the digits are to show.
    pub value: Value<'a>,
    /// The marks, brightness, colour and effects that go with the value.
    pub attributes: Attributes,
}
