//! What the sender has shown of its habits, which reveals damage that its layout alone would not.

use ldn_layout::code::Mark;

use super::inbox::{HOLE, Inbox};
use super::reading::Reading;
use super::refusal::Refusal;
use super::{CR, ETX, Format, LF, STX};

/// So many frames in a row establish a rule for the check byte, or parity, or overcome a doubt.
const CONVINCING_FRAMES: u8 = 3;

/// So many frames of one length in a row show that the sender keeps to it.
const STEADY_FRAMES: u8 = 5;

/// As [`Sender::bare_to_drop`]: drop every bare number.
const FOR_GOOD: u8 = u8::MAX;

/// The rule of a Toledo sender that has no check byte. The others have the bits below it.
const NO_CHECK: u8 = 0x08;

/// What bit 7 has been in a frame's bytes.
mod eighth {
    pub const EVEN: u8 = 1;
    pub const ODD: u8 = 2;
    pub const SET: u8 = 4;
    pub const CLEAR: u8 = 8;
    /// Bit 7 is neither parity, nor a stop bit, nor unused.
    pub const MIXED: u8 = EVEN | ODD | SET | CLEAR;
}

#[derive(Default)]
pub struct Sender {
    /// The format of the last frame that was admitted.
    format: u8,
    /// The length of the last frame that was admitted, or 0 before the first.
    length: u8,
    /// How many lines the last weight had beyond one.
    pub more_lines: u8,
    has_raw_bytes: bool,
    /// How many frames in a row have had `length`.
    steady_frames: u8,
    is_padded: bool,
    /// The length of the last doubtful frame, and how many in a row have had it.
    doubtful: (u8, u8),
    /// How many more bare numbers to drop, because of frames with a unit or another layout.
    bare_to_drop: u8,
    pub has_used_units: bool,
    /// Until so many weights with a unit have come, a line with no unit is a count.
    counting: u8,
    /// There has been noise since the last frame that was admitted.
    is_noisy: bool,
    /// What bit 7 has been since the last frame, and in the last byte. A frame can end with a look at
    /// the next one's first byte, so the last byte counts for both.
    eighth_bits: (u8, u8),
    /// Rises with each frame that has parity in bit 7, and falls with each that breaks it.
    parity: u8,
    /// The rules for the check byte that frames must keep one of.
    rules: u8,
    /// For each rule for the check byte, how many frames in a row have kept it. The count stops one
    /// short of [`CONVINCING_FRAMES`].
    runs: [u8; 4],
}

impl Sender {
    /// Notes a character as it came, and as the inbox holds it.
    pub fn heard(&mut self, character: u8, byte: u8) {
        if byte == HOLE || (byte < b' ' && !matches!(byte, STX | ETX | CR | LF)) {
            self.is_noisy = true;
        }
        let last = eighth_bit(character);
        self.eighth_bits = (self.eighth_bits.0 | last, last);
    }

    /// Notes that all bytes so far, but perhaps the last, belong to frames that have been judged.
    pub fn frames_judged(&mut self) {
        self.eighth_bits.0 = self.eighth_bits.1;
    }

    /// Notes a silence between frames.
    pub fn heard_silence(&mut self) {
        self.eighth_bits.0 = 0;
    }

    /// Notes bytes that no layout fits.
    pub fn heard_unknown(&mut self) {
        self.doubtful.1 = 0;
    }

    /// Refuses a frame that does not fit the sender's habits, and learns from one that does.
    #[inline(never)] // Inlined, it crowds its caller's registers: 20 bytes of AVR flash.
    pub fn judge(&mut self, reading: &Reading, inbox: &Inbox) -> Result<(), Refusal> {
        if reading.has(Mark::Sum) {
            self.check_sum(reading, inbox)?;
        }
        self.check_parity(reading)?;
        self.check_kind(reading)?;
        self.check_length(reading)?;
        if reading.is_in_range() {
            self.more_lines = reading.more_lines;
        }
        self.learn_units(reading);
        (self.doubtful.1, self.is_noisy) = (0, false);
        Ok(())
    }

    /// Checks the byte that follows a Toledo frame.
    fn check_sum(&mut self, reading: &Reading, inbox: &Inbox) -> Result<(), Refusal> {
        let place = reading.place_of(Mark::Sum);
        if inbox.character(place) == HOLE && place < inbox.length() {
            return Err(Refusal::LineError);
        }
        let mut kept = rules_kept(inbox, place);
        // The LF that a layout takes may have been the check byte.
        if inbox.character(place - 1) == LF {
            kept |= rules_kept(inbox, place - 1) & !NO_CHECK;
        }
        let (mut established, mut rule) = (0, 1);
        for run in &mut self.runs {
            if kept & rule == 0 {
                *run = 0;
            } else if *run < CONVINCING_FRAMES - 1 {
                *run += 1;
            } else {
                established |= rule;
            }
            rule <<= 1;
        }
        if established != 0 {
            self.rules = established;
        }
        let is_free = self.rules & !NO_CHECK == 0 && (kept != 0 || !reading.has(Mark::KnownSum));
        if is_free || self.rules & kept != 0 { Ok(()) } else { Err(Refusal::Check) }
    }

    fn check_parity(&mut self, reading: &Reading) -> Result<(), Refusal> {
        let bits = self.eighth_bits.0;
        if bits == eighth::MIXED {
            let had_parity = self.parity >= CONVINCING_FRAMES;
            self.parity = self.parity.saturating_sub(1);
            if had_parity || (self.is_noisy && reading.is_slight()) {
                return Err(Refusal::Parity);
            }
        } else if bits & eighth::SET == 0 {
            self.parity = 0;
        } else if self.parity < 2 * CONVINCING_FRAMES {
            self.parity += 1;
        }
        Ok(())
    }

    /// Refuses what is no weight, by its own marks or by what this sender has sent before.
    fn check_kind(&mut self, reading: &Reading) -> Result<(), Refusal> {
        if reading.has(Mark::Count) {
            self.counting = CONVINCING_FRAMES;
        }
        let has_no_unit = reading.has(Mark::Bare) || reading.has(Mark::BlankUnit);
        if reading.has(Mark::Count) || (self.counting != 0 && has_no_unit && reading.is_in_range())
        {
            return Err(Refusal::Count);
        }
        if reading.has(Mark::Other) {
            return Err(Refusal::Other);
        }
        if reading.has(Mark::NoWeight) && reading.is_in_range() {
            return Err(Refusal::NoWeight);
        }
        if reading.has(Mark::Bare) && self.bare_to_drop != 0 {
            self.bare_to_drop -= u8::from(self.bare_to_drop != FOR_GOOD);
            return Err(Refusal::Bare);
        }
        Ok(())
    }

    /// Refuses what may be the rest of a longer frame, until the sender has repeated it.
    fn check_length(&mut self, reading: &Reading) -> Result<(), Refusal> {
        let format = reading.format;
        let is_as_before = self.format == format && self.length == reading.length;
        if !is_as_before && self.doubts(reading) {
            let (length, run) = self.doubtful;
            self.doubtful = (reading.length, if length == reading.length { run + 1 } else { 1 });
            if self.doubtful.1 < CONVINCING_FRAMES {
                return Err(Refusal::Incomplete);
            }
        }
        // A line that says "overload" may be shorter, and tells nothing of those with a weight.
        if reading.is_in_range() {
            if !is_as_before {
                (self.steady_frames, self.is_padded) = (0, false);
            }
            (self.format, self.has_raw_bytes) = (format, reading.has(Mark::RawBytes));
            self.length = reading.length;
            if self.steady_frames < STEADY_FRAMES {
                self.steady_frames += 1;
            }
            self.is_padded |= reading.is_padded || format != Format::Text as u8;
        }
        Ok(())
    }

    /// Whether the frame looks like one of the sender's frames with a byte lost, or with its start lost.
    fn doubts(&self, reading: &Reading) -> bool {
        let is_shorter = if reading.has(Mark::Doubtful) {
            return true;
        } else if reading.has(Mark::Headless) {
            if self.more_lines != 0 || (self.is_noisy && reading.is_slight()) {
                return true;
            }
            reading.length < self.length
        } else {
            let is_one_short = self.format == reading.format
                && reading.length + 1 == self.length
                && !reading.has(Mark::Xor);
            if is_one_short && self.has_raw_bytes {
                return true;
            }
            is_one_short
        };
        is_shorter && self.steady_frames >= STEADY_FRAMES && self.is_padded && reading.is_in_range()
    }

    fn learn_units(&mut self, reading: &Reading) {
        if reading.unit != 0 {
            self.has_used_units = true;
            self.counting = self.counting.saturating_sub(1);
        } else if reading.is_slight() || reading.has(Mark::BlankUnit) {
            return;
        }
        // Noise can make one such frame out of a bare number: one bit turns a 4 into a `t`.
        let long_enough = if reading.has(Mark::Headless) { 12 } else { 9 };
        let is_beyond_noise = reading.is_in_range() && reading.length >= long_enough;
        self.bare_to_drop =
            if is_beyond_noise || self.bare_to_drop != 0 { FOR_GOOD } else { STEADY_FRAMES - 1 };
    }
}

/// A bit for each rule that the byte at `place` keeps as a check of those before it: their sum with it
/// is zero, or it is their sum, or their sum without CR.
fn rules_kept(inbox: &Inbox, place: u8) -> u8 {
    let sum = (0..place).fold(0u8, |sum, it| sum.wrapping_add(inbox.character(it)));
    let next = inbox.character(place);
    let keeps = |check: u8| u8::from(next == check & 0x7F);
    let no_check = if matches!(next, HOLE | STX | LF) { NO_CHECK } else { 0 };
    keeps(sum.wrapping_neg()) | keeps(sum) << 1 | keeps(sum.wrapping_sub(CR)) << 2 | no_check
}

fn eighth_bit(byte: u8) -> u8 {
    let halves = byte ^ byte.rotate_left(4);
    let pairs = halves ^ (halves >> 2);
    let parity = if (pairs ^ (pairs >> 1)) & 1 == 0 { eighth::EVEN } else { eighth::ODD };
    parity | if byte & 0x80 != 0 { eighth::SET } else { eighth::CLEAR }
}
