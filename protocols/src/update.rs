//! What a valid frame asks the display to show.

use crate::Text;

/// What the digits are to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value<'a> {
    /// Text that goes through the A4 formatting.
    Formatted {
        /// The characters.
        text: &'a Text,
        /// Dots to light as well. Bit 0 is the last character that is not a space.
        dots: u8,
        /// Show a minus, whatever sign the text has.
        minus: bool,
    },
    /// A byte for each digit, starting with the rightmost, with no formatting.
    Raw(&'a [u8]),
}

/// Where the measured value stands in its range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Range {
    /// The value is good.
    #[default]
    Within,
    /// Below the range.
    Under,
    /// Above the range.
    Over,
    /// Outside it, on an unknown side.
    Outside,
}

/// A unit of mass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// g
    Gram,
    /// kg
    Kilogram,
    /// t
    Tonne,
}

/// A colour of the digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// Red.
    Red,
    /// Green.
    Green,
    /// Yellow.
    Yellow,
}

/// All that a frame says beside its value. The default is a frame that says nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Attributes {
    /// From 1 to 15, or 0 for the display's own setting.
    pub brightness: u8,
    /// `None` is the display's own setting.
    pub colour: Option<Colour>,
    /// Blink the digits.
    pub blink: bool,
    /// Switch ALARM on.
    pub alarm: bool,
    /// The unit.
    pub unit: Option<Unit>,
    /// The weight is net.
    pub net: bool,
    /// The weight is stable.
    pub stable: bool,
    /// Anything but [`Range::Within`] shows bars in place of the value.
    pub range: Range,
}

/// What a valid frame asks the display to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Update<'a> {
    /// What the digits are to show.
    pub value: Value<'a>,
    /// The rest.
    pub attributes: Attributes,
}
