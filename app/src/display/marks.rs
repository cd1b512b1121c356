//! Which marks are lit, and in which colour the digits are.

use ldn_bsp::{Colour, Marks, Unit};
use ldn_protocols::{self as protocols, Attributes};

use crate::settings::{Key, Settings};

/// While the value is `covered`, so is all that a frame has said about it.
#[inline(always)]
pub(super) fn of(attributes: &Attributes, covered: bool, settings: &Settings) -> Marks {
    let colour = match (attributes.colour(), settings.byte(Key::Colour)) {
        (Some(protocols::Colour::Green), _) | (None, 2) => Colour::Green,
        (Some(protocols::Colour::Yellow), _) | (None, 3) => Colour::Yellow,
        _ => Colour::Red,
    };
    let mut attributes = *attributes;
    if covered {
        attributes.forget_value();
    }
    let unit = match (settings.byte(Key::Unit), attributes.unit()) {
        (2, _) | (1, Some(protocols::Unit::Gram)) => Unit::Gram,
        (3, _) | (1, Some(protocols::Unit::Kilogram)) => Unit::Kilogram,
        (4, _) | (1, Some(protocols::Unit::Tonne)) => Unit::Tonne,
        _ => Unit::None,
    };
    Marks { unit, net: attributes.net(), stable: attributes.stable(), colour }
}
