//! An address switch, on a board that has no keys.

use embedded_hal::digital::{InputPin, PinState};
use ldn_bsp::{KeySet, Keys};

use crate::keys::closed_of;

/// Four switches, each on a pin of its own. They are read afresh for each frame.
pub struct DipPins<A, B, C, D> {
    pins: (A, B, C, D),
    closed: PinState,
}

impl<A, B, C, D> DipPins<A, B, C, D> {
    /// The first pin is the lowest bit. `closed` is the level of a switch that is on, and counts.
    pub const fn new(pins: (A, B, C, D), closed: PinState) -> Self {
        Self { pins, closed }
    }
}

impl<A: InputPin, B: InputPin, C: InputPin, D: InputPin> Keys for DipPins<A, B, C, D> {
    const PRESENT: bool = false;

    fn down(&mut self) -> KeySet {
        KeySet::NONE
    }

    fn dip(&mut self) -> u8 {
        closed_of(&mut self.pins, self.closed) & 0x0F
    }
}
