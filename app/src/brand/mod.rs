//! What a product changes in the application: its names, power-on text, protocols, locks, font and
//! defaults.
//!
//! Firmware is compiled with its brand, as constants that the build script writes. A part that the
//! product leaves alone then costs nothing. On a PC the brand is a value, so that one simulator can
//! be any product. The two have the same methods.

#[cfg(not(feature = "host"))]
mod compiled;
#[cfg(feature = "host")]
mod host;
#[cfg(feature = "host")]
mod sheet;

#[cfg(not(feature = "host"))]
pub use compiled::{Brand, COMPILED_GLYPHS};
#[cfg(feature = "host")]
pub use host::{Brand, COMPILED_GLYPHS, Label};
use ldn_protocols::Name;

/// What the display says of itself on the bus, when a product has given these names or none.
const fn bus_name<'a>(which: Name, vendor: &'a str, name: &'a str) -> &'a [u8] {
    let text = match which {
        Name::Vendor if vendor.is_empty() => "ldn",
        Name::Vendor => vendor,
        Name::Product if name.is_empty() => "ldn display",
        Name::Product => name,
        Name::Version => env!("CARGO_PKG_VERSION"),
    };
    text.as_bytes()
}
