//! Turns the keys that are down into presses, repeats and a long hold.

use ldn_bsp::KeySet;

// In ticks, of which a second has 32.
const REPEAT_AFTER: u16 = 16;
const REPEAT_EVERY: u8 = 4;
const LONG_HOLD: u16 = 96;
/// A key that is down for this long has stuck. If it went on repeating, the menu would never close.
const STUCK: u16 = 120 * 32;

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
    /// Ticks since the keys last changed, up to [`STUCK`].
    held: u16,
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

    #[inline(never)] // Inlined, its tests are copied into the branches of the menu.
    pub fn read(&mut self, down: KeySet) -> Press {
        let before = core::mem::replace(&mut self.down, down);
        if down != before {
            self.held = 0;
        } else if self.held < STUCK {
            self.held += 1;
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
            if self.held == LONG_HOLD { Press::LongEnter } else { Press::Nothing }
        } else if down.has(KeySet::CHANGE)
            && self.held >= REPEAT_AFTER
            && (self.held as u8).is_multiple_of(REPEAT_EVERY)
        {
            Press::Change
        } else {
            Press::Nothing
        }
    }
}
