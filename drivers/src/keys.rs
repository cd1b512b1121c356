//! Debounced keys, each on a pin of its own.

use embedded_hal::digital::{InputPin, PinState};
use ldn_bsp::{KeySet, Keys};

/// Three keys and the program switch. A change counts once two readings in a row agree on it.
pub struct KeyPins<E, C, N, P> {
    pins: (E, C, N, P),
    closed: PinState,
    last_reading: KeySet,
    down: KeySet,
}

impl<E: InputPin, C: InputPin, N: InputPin, P: InputPin> KeyPins<E, C, N, P> {
    /// `closed` is the level of a pin whose key is down.
    pub const fn new(escape: E, change: C, enter: N, program: P, closed: PinState) -> Self {
        Self {
            pins: (escape, change, enter, program),
            closed,
            last_reading: KeySet::NONE,
            down: KeySet::NONE,
        }
    }
}

impl<E: InputPin, C: InputPin, N: InputPin, P: InputPin> Keys for KeyPins<E, C, N, P> {
    fn down(&mut self) -> KeySet {
        let (escape, change, enter, program) = &mut self.pins;
        let high =
            is_high(escape) | is_high(change) << 1 | is_high(enter) << 2 | is_high(program) << 3;
        let reading = KeySet::from_bits(if self.closed == PinState::High { high } else { !high });
        if reading == self.last_reading {
            self.down = reading;
        }
        self.last_reading = reading;
        self.down
    }
}

#[inline(always)]
fn is_high(pin: &mut impl InputPin) -> u8 {
    pin.is_high().is_ok_and(|high| high).into()
}
