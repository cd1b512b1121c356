//! Which marks are lit, and in which colour the digits are.

use ldn_bsp::{Colour, MarkSet, Marks, Unit};
use ldn_protocols::{self as protocols, Attributes};
use ldn_settings::Settings;

/// While the value is `covered`, so is all that a frame has said about it.
pub(super) fn of(attributes: &Attributes, covered: bool, settings: &Settings) -> MarkSet {
    let colour = match attributes.colour().unwrap_or(settings.colour().shown()) {
        protocols::Colour::Red => Colour::Red,
        protocols::Colour::Green => Colour::Green,
        protocols::Colour::Yellow => Colour::Yellow,
    };
    let mut attributes = *attributes;
    if covered {
        attributes.forget_value();
    }
    let unit = match settings.unit().shown(attributes.unit()) {
        None => Unit::None,
        Some(protocols::Unit::Gram) => Unit::Gram,
        Some(protocols::Unit::Kilogram) => Unit::Kilogram,
        Some(protocols::Unit::Tonne) => Unit::Tonne,
    };
    Marks { unit, net: attributes.net(), stable: attributes.stable(), colour }.into()
}
