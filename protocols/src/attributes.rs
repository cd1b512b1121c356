//! All that a frame says beside its value.

use status::{GRAM, KILOGRAM, MINUS, NET, OUTSIDE, OVER, STABLE, TONNE, UNDER, UNIT};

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
    Gram = 1,
    /// kg
    Kilogram,
    /// t
    Tonne,
}

/// A colour of the digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// Red.
    Red = 1,
    /// Green.
    Green,
    /// Yellow.
    Yellow,
}

/// How fast something blinks. It is lit for the first half of each period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlinkRate {
    /// Once a second.
    OneHertz = 0x00,
    /// Twice a second.
    TwoHertz = 0x02,
    /// Once in two seconds.
    HalfHertz = 0x04,
    /// Once in four seconds.
    QuarterHertz = 0x06,
}

// The bits of `low`. The A4 protocols have the first two, and their reserved bits hold the others.
const BLINK: u8 = 0x01;
const ALARM: u8 = 0x08;
const RATE: u8 = 0x06;
const SOUND: u8 = 0x10;
const BLANK: u8 = 0x20;
const SCROLL: u8 = 0x40;
const DOTS_COUNT_SPACES: u8 = 0x80;

/// The bits of CONFIGS.
pub(crate) mod status {
    use super::Unit;

    pub const UNIT: u8 = 0x07;
    pub const GRAM: u8 = Unit::Gram as u8;
    pub const KILOGRAM: u8 = Unit::Kilogram as u8;
    pub const TONNE: u8 = Unit::Tonne as u8;
    pub const MINUS: u8 = 0x08;
    pub const STABLE: u8 = 0x10;
    pub const NET: u8 = 0x20;
    pub const UNDER: u8 = 0x40;
    pub const OVER: u8 = 0x80;
    pub const OUTSIDE: u8 = UNDER | OVER;
}

/// All that a frame says beside its value, packed as the A4 protocols send it. The default is a
/// frame that says nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Attributes {
    /// CONFIGH.
    high: u8,
    /// CONFIGL.
    low: u8,
    /// CONFIGS.
    status: u8,
}

impl Attributes {
    /// The default, as a constant.
    pub const NONE: Self = Self { high: 0, low: 0, status: 0 };

    /// From CONFIGH, CONFIGL and CONFIGS.
    pub const fn from_a4(high: u8, low: u8, status: u8) -> Self {
        Self { high, low: low & (BLINK | ALARM), status }
    }

    /// These attributes, with a brightness from 1 to 15.
    #[must_use]
    pub const fn with_brightness(self, level: u8) -> Self {
        Self { high: self.high | level & 0x0F, ..self }
    }

    /// These attributes, blinking at `rate` if there is one.
    #[must_use]
    pub const fn with_blink(self, rate: Option<BlinkRate>) -> Self {
        let Some(rate) = rate else { return self };
        Self { low: self.low | BLINK | rate as u8, ..self }
    }

    /// These attributes, with the sounder on, the panel blanked and text scrolling as given.
    #[must_use]
    pub const fn with_effects(self, sound: bool, blank: bool, scroll: bool) -> Self {
        let effects = (sound as u8 * SOUND) | (blank as u8 * BLANK) | (scroll as u8 * SCROLL);
        Self { low: self.low | effects, ..self }
    }

    /// These attributes, for a weight in `unit` that is negative, stable and net as given.
    #[must_use]
    pub const fn with_weight(
        self,
        unit: Option<Unit>,
        minus: bool,
        stable: bool,
        net: bool,
    ) -> Self {
        let unit = if let Some(unit) = unit { unit as u8 } else { 0 };
        let marks = (minus as u8 * MINUS) | (stable as u8 * STABLE) | (net as u8 * NET);
        Self { status: self.status | unit | marks, ..self }
    }

    /// These attributes, for a value whose dots come from CONFIGDP if `is_configdp`.
    #[must_use]
    pub(crate) const fn with_configdp(self, is_configdp: bool) -> Self {
        Self { low: self.low | (is_configdp as u8 * DOTS_COUNT_SPACES), ..self }
    }

    /// The dots of a [`Value::Formatted`](crate::Value::Formatted) count its trailing spaces too.
    pub const fn dots_count_spaces(&self) -> bool {
        self.low & DOTS_COUNT_SPACES != 0
    }

    /// How fast to blink.
    pub const fn blink_rate(&self) -> BlinkRate {
        match self.low & RATE {
            0x00 => BlinkRate::OneHertz,
            0x02 => BlinkRate::TwoHertz,
            0x04 => BlinkRate::HalfHertz,
            _ => BlinkRate::QuarterHertz,
        }
    }

    /// Switch the sounder on.
    pub const fn sound(&self) -> bool {
        self.low & SOUND != 0
    }

    /// Leave the digits dark.
    pub const fn blank(&self) -> bool {
        self.low & BLANK != 0
    }

    /// On a dot matrix, scroll the text even if it fits.
    pub const fn scroll(&self) -> bool {
        self.low & SCROLL != 0
    }

    /// From 1 to 15, or 0 for the display's own setting.
    pub const fn brightness(&self) -> u8 {
        self.high & 0x0F
    }

    /// `None` is the display's own setting.
    pub const fn colour(&self) -> Option<Colour> {
        match self.high >> 4 & 3 {
            0 => None,
            1 => Some(Colour::Red),
            2 => Some(Colour::Green),
            _ => Some(Colour::Yellow),
        }
    }

    /// Blink the digits.
    pub const fn blink(&self) -> bool {
        self.low & BLINK != 0
    }

    /// Switch ALARM on.
    pub const fn alarm(&self) -> bool {
        self.low & ALARM != 0
    }

    /// The unit.
    pub const fn unit(&self) -> Option<Unit> {
        match self.status & UNIT {
            GRAM => Some(Unit::Gram),
            KILOGRAM => Some(Unit::Kilogram),
            TONNE => Some(Unit::Tonne),
            _ => None,
        }
    }

    /// Show a minus, whatever sign the value has.
    pub const fn minus(&self) -> bool {
        self.status & MINUS != 0
    }

    /// The weight is stable.
    pub const fn stable(&self) -> bool {
        self.status & STABLE != 0
    }

    /// The weight is net.
    pub const fn net(&self) -> bool {
        self.status & NET != 0
    }

    /// Anything but [`Range::Within`] shows bars in place of the value.
    pub const fn range(&self) -> Range {
        match self.status & OUTSIDE {
            0 => Range::Within,
            UNDER => Range::Under,
            OVER => Range::Over,
            _ => Range::Outside,
        }
    }

    /// Attributes that say nothing but what these say of ALARM.
    #[must_use]
    pub const fn alarm_only(&self) -> Self {
        Self { high: 0, low: self.low & ALARM, status: 0 }
    }

    /// Forgets all that describes a value. Brightness, colour and ALARM stay.
    pub const fn forget_value(&mut self) {
        (self.low, self.status) = (self.low & ALARM, 0);
    }
}
