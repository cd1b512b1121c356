//! Turns the keys that are down into presses, repeats and a long hold.

use ldn_bsp::KeySet;

use crate::ticks::TICKS_PER_SECOND;

const REPEAT_AFTER_TICKS: u16 = TICKS_PER_SECOND as u16 / 2;
const REPEAT_EVERY_TICKS: u8 = TICKS_PER_SECOND / 8;
const LONG_HOLD_TICKS: u16 = 3 * TICKS_PER_SECOND as u16;
/// A key that is down for this long has stuck. If it went on repeating, the menu would never close.
const STUCK_TICKS: u16 = 120 * TICKS_PER_SECOND as u16;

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
    /// Ticks since the keys last changed, up to [`STUCK_TICKS`].
    held_ticks: u16,
}

impl Keypad {
    pub const fn new() -> Self {
        Self { down: KeySet::NONE, held_ticks: 0 }
    }

    /// Whether anything was down on the last tick.
    pub fn is_active(&self) -> bool {
        self.down != KeySet::NONE
    }

    #[inline(never)] // Inlined, its tests are copied into the branches of the menu (10 bytes of AVR flash).
    pub fn read(&mut self, down: KeySet) -> Press {
        let before = core::mem::replace(&mut self.down, down);
        if down != before {
            self.held_ticks = 0;
        } else if self.held_ticks < STUCK_TICKS {
            self.held_ticks += 1;
        } else {
            return Press::Nothing;
        }
        let pressed = down.with(before, false);
        if pressed.has(KeySet::ESCAPE) {
            Press::Escape
        } else if pressed.has(KeySet::ENTER) {
            Press::Enter
        } else if pressed.has(KeySet::CHANGE) {
            Press::Change
        } else if down.has(KeySet::ENTER) {
            if self.held_ticks == LONG_HOLD_TICKS { Press::LongEnter } else { Press::Nothing }
        } else if down.has(KeySet::CHANGE)
            && self.held_ticks >= REPEAT_AFTER_TICKS
            && (self.held_ticks as u8).is_multiple_of(REPEAT_EVERY_TICKS)
        {
            Press::Change
        } else {
            Press::Nothing
        }
    }
}
