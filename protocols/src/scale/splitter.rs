//! Cuts the line's bytes into frames that a layout fits, and the pieces between them.

use super::inbox::HOLE;
use super::matcher::Matcher;
use super::table::Row;
use super::{CR, Format, LF};

/// After an unfinished line, one with no header must be so long to be believed at once.
const FULL_LINE_BYTES: u8 = 14;

/// What the inbox begins with.
pub enum Piece {
    /// A frame of this row's layout.
    Frame(Row),
    /// So many bytes that no layout fits.
    Unknown(u8),
}

#[derive(Default)]
pub struct Splitter {
    /// The rows before this one have failed on the inbox, and more bytes cannot change that.
    row: Row,
    /// The row of the last weight since the last silence. It is tried first, because a 16 MHz AVR takes
    /// as long over the whole table as 30 bytes take at 115200 baud.
    likely: Row,
    /// How long the inbox was when the likely row fitted for the second time in a row, or 0. Until it is as
    /// long again there is no try: one for each line of a frame would be too slow as well.
    likely_length: u8,
    /// The likely row has not failed on the inbox yet.
    is_guessing: bool,
    /// A row fits the inbox, but the next byte may still belong to its frame.
    needs_one_more: bool,
    /// The pause between the inbox's bytes has outlasted the timeout.
    is_late: bool,
    /// The last byte that has left the inbox since the last silence, or 0.
    previous: u8,
    /// The last piece had no end, so what follows may be its rest.
    is_after_fragment: bool,
    /// The last wait for the rest of a frame, through a silence, was in vain, and each frame since has
    /// come after a lone LF.
    has_waited_in_vain: bool,
    pub matcher: Matcher,
}

impl Splitter {
    /// Whether it is worth a look for a piece once this byte has been added. The others cannot end a
    /// frame, and trying the table at each would be too slow.
    pub fn may_end_with(&self, byte: u8) -> bool {
        let is_due = self.matcher.inbox.length() + 1 >= self.likely_length;
        byte == HOLE || (is_due && (byte < b' ' || byte == b'=' || self.needs_one_more))
    }

    /// Notes that the frame that has fitted has brought a weight.
    pub fn expect_more_like_it(&mut self) {
        self.likely_length = if self.likely == self.row { self.matcher.inbox.length() } else { 0 };
        self.likely = self.row;
    }

    /// The first piece, if its end is known. `is_silent` says that no byte follows for now.
    pub fn first_piece(&mut self, named: Option<Format>, is_silent: bool) -> Option<Piece> {
        self.needs_one_more = false;
        if self.previous == CR && self.matcher.inbox.character(0) == LF {
            self.remove(1);
            self.previous = 0;
        }
        let (length, first) = (self.matcher.inbox.length(), self.matcher.inbox.character(0));
        if length == 0 {
            return None;
        }
        // These frames have no end that would stop the wait for the rest of a line of text.
        let has_equals = matches!(named, Some(Format::Equals | Format::EqualsReversed));
        if has_equals && first >= b' ' && first != b'=' {
            self.row = Row::END;
        }
        let (is_noise, mut is_unfinished) = (self.matcher.inbox.has_stray_byte(), false);
        while self.row != Row::END {
            if self.row.may_begin_with(first) && self.row.is_tried(named) {
                let fits = self.matcher.fits(self.row);
                is_unfinished |= self.matcher.wants_more;
                if is_unfinished && !is_silent {
                    self.needs_one_more = fits;
                    return None;
                } else if fits {
                    return Some(Piece::Frame(self.row));
                }
            }
            let was_guess = core::mem::take(&mut self.is_guessing);
            self.row = if was_guess { Row::default() } else { self.row.next() };
            // Noise has many short pieces, and the whole table for each would be too slow.
            if is_noise && !self.row.takes_raw_bytes() {
                self.row = Row::END;
            }
        }
        let inbox = &self.matcher.inbox;
        // A line after an LF begins as NCI's frame does, but its sender never adds a status.
        let is_whole = matches!(inbox.last(), CR | LF) && (length == 1 || self.has_waited_in_vain);
        if is_unfinished && inbox.has_room() && !is_whole {
            return None;
        }
        inbox.next_start(has_equals).or(is_silent.then_some(length)).map(Piece::Unknown)
    }

    /// Whether the inbox holds so many bytes of a layout that they are hardly noise.
    pub fn is_inside_frame(&self) -> bool {
        self.matcher.inbox.length() >= 12 && self.row != Row::END
    }

    /// Whether the frame that has fitted has a silence inside.
    pub fn has_paused(&self) -> bool {
        self.matcher.inbox.before_silence.wrapping_sub(1) < self.matcher.length().wrapping_sub(1)
    }

    /// Whether a line of this `length` with no header may be a part of something longer.
    pub fn may_be_part(&self, length: u8, is_silent: bool) -> bool {
        let ends_in_cr = self.matcher.inbox.character(length) == CR;
        self.has_paused()
            || (self.is_after_fragment && length < FULL_LINE_BYTES)
            || (self.previous == LF && ends_in_cr && !is_silent)
    }

    pub fn is_damaged(&self) -> bool {
        let inbox = &self.matcher.inbox;
        (0..inbox.length()).any(|place| inbox.character(place) == HOLE)
    }

    /// Takes the frame that has fitted off the inbox.
    pub fn remove_frame(&mut self) {
        if self.previous != LF {
            self.has_waited_in_vain = false;
        }
        self.remove(self.matcher.length());
        self.is_after_fragment = false;
        // Only an LF that belongs to no frame can begin one.
        if self.previous == LF {
            self.previous = 0;
        }
    }

    /// Takes an unknown piece off the inbox.
    pub fn remove_unknown(&mut self, length: u8) {
        if length > 1 {
            self.has_waited_in_vain = self.matcher.inbox.before_silence != 0;
        }
        self.remove(length);
        self.likely_length = 0;
        self.is_after_fragment = self.previous >= b' ';
    }

    /// Notes a silence, once all pieces before it have been removed.
    pub fn note_silence(&mut self) {
        let inbox = &mut self.matcher.inbox;
        (inbox.before_silence, self.previous) = (inbox.length(), 0);
        (self.row, self.likely, self.is_guessing) = (Row::default(), Row::default(), false);
        self.likely_length = 0;
    }

    /// Notes that the bytes that come next are too late to join those in the inbox.
    pub fn note_timeout(&mut self) {
        let inbox = &mut self.matcher.inbox;
        if inbox.before_silence == inbox.length() {
            // They may be a new frame, so only a frame that has the pause inside is dropped.
            self.is_late = inbox.length() != 0;
        } else {
            inbox.push(HOLE);
        }
    }

    /// Whether the frame that has fitted has outlasted the timeout.
    pub fn is_late(&self) -> bool {
        self.is_late && self.has_paused()
    }

    #[inline(never)] // One copy saves about 70 bytes of AVR flash.
    fn remove(&mut self, length: u8) {
        let inbox = &mut self.matcher.inbox;
        (self.previous, self.is_late) = (inbox.character(length.wrapping_sub(1)), false);
        (self.row, self.is_guessing) = (self.likely, true);
        inbox.remove(length);
    }
}
