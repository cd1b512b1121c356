//! What joins a built-in protocol to the settings.

#![allow(dead_code, reason = "a build may have few protocols")]

use ldn_bsp::{Format, Shape};
use ldn_protocols::Protocol;
pub use ldn_protocols::catalogue::ProtocolInfo;
use ldn_settings::{Key, Settings};

use crate::brand::Brand;

/// What a protocol is made from.
pub struct Context<'a, F> {
    pub settings: &'a Settings,
    pub brand: &'a Brand,
    pub shape: Shape,
    /// Whether the board can make a rate and a format.
    pub supports: F,
}

/// Makes a protocol from the settings, and hands back the settings that the bus writes.
pub trait Adapter {
    /// The catalogue's entries for the protocols that it makes.
    const PROTOCOLS: &[ProtocolInfo];

    /// The running protocol.
    type State: Protocol;

    /// The protocol at its start. A setting that is not read here has no effect on it.
    fn make<F: Fn(u32, Format) -> bool>(context: &Context<'_, F>) -> Self::State;

    /// Gives `set` the stored number of each setting that the bus has written, under `format` as it
    /// is now. Returns a stored number of `baud` that is only to be tried, and not saved.
    fn take_written(
        _state: &mut Self::State,
        _format: Format,
        _set: &mut impl FnMut(Key, u16),
    ) -> Option<u8> {
        None
    }
}
