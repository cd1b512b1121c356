//! Turns the keys that are down into presses, repeats and a long hold.

use ldn_bsp::KeySet;

// In ticks, of which a second has 32.
const REPEAT_AFTER: u8 = 16;
const REPEAT_EVERY: u8 = 4;
const LONG_HOLD: u8 = 96;

/// What the keys ask for on one tick.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Press {
    Nothing,
    Escape,
    Change,
    Enter,
    /// Enter has been held for 3 s.
    LongEnter,
}

pub(super) struct Keypad {
    down: KeySet,
    /// Ticks since the keys last changed.
    held: u8,
}

impl Keypad {
    pub const fn new() -> Self {
        Self { down: KeySet::NONE, held: 0 }
    }

    /// Whether anything was down on the last tick.
    #[inline(always)]
    pub fn is_active(&self) -> bool {
        self.down != KeySet::NONE
    }

    pub fn read(&mut self, down: KeySet) -> Press {
        let before = core::mem::replace(&mut self.down, down);
        self.held = if down == before { self.held.saturating_add(1) } else { 0 };
        let pressed = down.with(before, false);
        if pressed.has(KeySet::ESCAPE) {
            Press::Escape
        } else if pressed.has(KeySet::ENTER) {
            Press::Enter
        } else if pressed.has(KeySet::CHANGE) {
            Press::Change
        } else if down.has(KeySet::ENTER) {
            if self.held == LONG_HOLD { Press::LongEnter } else { Press::Nothing }
        } else if down.has(KeySet::CHANGE) && self.held == REPEAT_AFTER {
            self.held -= REPEAT_EVERY;
            Press::Change
        } else {
            Press::Nothing
        }
    }
}
