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
    },
    /// A byte for each digit, starting with the rightmost, with no formatting.
    Raw(&'a [u8]),
}

/// Where the measured value stands in its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Range {
    /// The value is good.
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

/// All that a frame says beside its value, packed as the A4 protocols send it. The default is a
/// frame that says nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Attributes {
    /// CONFIGH.
    pub(crate) high: u8,
    /// CONFIGL.
    pub(crate) low: u8,
    /// CONFIGS.
    pub(crate) status: u8,
}

impl Attributes {
    /// From 1 to 15, or 0 for the display's own setting.
    #[inline(always)]
    pub const fn brightness(&self) -> u8 {
        self.high & 0x0F
    }

    /// `None` is the display's own setting.
    #[inline(always)]
    pub const fn colour(&self) -> Option<Colour> {
        match self.high & 0x30 {
            0x00 => None,
            0x10 => Some(Colour::Red),
            0x20 => Some(Colour::Green),
            _ => Some(Colour::Yellow),
        }
    }

    /// Blink the digits.
    #[inline(always)]
    pub const fn blink(&self) -> bool {
        self.low & 0x01 != 0
    }

    /// Switch ALARM on.
    #[inline(always)]
    pub const fn alarm(&self) -> bool {
        self.low & 0x08 != 0
    }

    /// The unit.
    #[inline(always)]
    pub const fn unit(&self) -> Option<Unit> {
        match self.status & 0x07 {
            1 => Some(Unit::Gram),
            2 => Some(Unit::Kilogram),
            3 => Some(Unit::Tonne),
            _ => None,
        }
    }

    /// Show a minus, whatever sign the value has.
    #[inline(always)]
    pub const fn minus(&self) -> bool {
        self.status & 0x08 != 0
    }

    /// The weight is stable.
    #[inline(always)]
    pub const fn stable(&self) -> bool {
        self.status & 0x10 != 0
    }

    /// The weight is net.
    #[inline(always)]
    pub const fn net(&self) -> bool {
        self.status & 0x20 != 0
    }

    /// Anything but [`Range::Within`] shows bars in place of the value.
    #[inline(always)]
    pub const fn range(&self) -> Range {
        match self.status & 0xC0 {
            0x00 => Range::Within,
            0x40 => Range::Under,
            0x80 => Range::Over,
            _ => Range::Outside,
        }
    }

    /// Forgets all that describes a value. Brightness, colour and ALARM stay.
    #[inline(always)]
    pub const fn forget_value(&mut self) {
        (self.low, self.status) = (self.low & 0x08, 0);
    }
}

/// What a valid frame asks the display to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Update<'a> {
    /// What the digits are to show.
    pub value: Value<'a>,
    /// The rest.
    pub attributes: Attributes,
}
