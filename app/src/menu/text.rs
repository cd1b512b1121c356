//! What a menu shows: a few digits, put together from the right.

use ldn_bsp::rom;

use super::table::Entry;

/// A fixed message. The discriminant is its place in [`MESSAGES`].
#[derive(Clone, Copy)]
pub(super) enum Message {
    Welcome = 0,
    Code = 4,
    Resetting = 8,
    Confirm = 12,
    Wait = 16,
    SwitchWelcome = 20,
    Restore = 24,
    Factory = 28,
    Failed = 32,
}

rom! {
    static MESSAGES: [u8; 36] = *b"Edt?EcodIniUSav?WaitEditEiniFabrErrU";
}

/// Cells from the rightmost digit.
pub(super) struct Text {
    cells: [u8; 6],
    length: u8,
    /// A bit for each digit that is dark in this half of a blink.
    dark: u8,
}

impl Text {
    pub const fn new() -> Self {
        Self { cells: [0; 6], length: 0, dark: 0 }
    }

    pub fn clear(&mut self) {
        self.length = 0;
    }

    /// Leaves out the next digits to be added that have a bit in `digits`.
    pub fn darken(&mut self, digits: u8) {
        self.dark = digits;
    }

    pub fn len(&self) -> u8 {
        self.length
    }

    /// Adds a character on the left. Zero is padding and adds nothing.
    #[inline(never)] // One copy saves about 210 bytes of AVR flash.
    pub fn push(&mut self, character: u8) {
        if character == 0 {
            return;
        }
        if let Some(digit) = self.cells.get_mut(usize::from(self.length)) {
            *digit = if self.dark & 1 == 0 { character } else { b' ' };
            self.length += 1;
        }
        self.dark >>= 1;
    }

    /// Adds `count` characters of an entry's table from `at`.
    #[inline(never)] // One copy saves about 30 bytes of AVR flash.
    pub fn push_from(&mut self, entry: &Entry, at: u8, count: u8) {
        for place in 0..count {
            self.push(entry.byte(at + place));
        }
    }

    /// Adds a message, with a minus for each of its first `struck` letters.
    #[inline(never)] // One copy saves about 140 bytes of AVR flash.
    pub fn push_message(&mut self, message: Message, struck: u8) {
        for place in (0..4).rev() {
            self.push(if place < struck {
                b'-'
            } else {
                MESSAGES.byte((message as u8 + place).into())
            });
        }
    }

    /// The part that a panel of so many `digits` shows. Longer text moves a digit with each `step`
    /// from its left end, and `step` starts again after the right.
    pub fn window(&self, digits: u8, step: &mut u8) -> &[u8] {
        let hidden = self.length.max(digits) - digits;
        if *step > hidden {
            *step = 0;
        }
        self.cells.get((hidden - *step).into()..self.length.into()).unwrap_or_default()
    }
}
