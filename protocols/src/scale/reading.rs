//! What a frame says: its weight and its marks, from the notes that the matcher has made.

use ldn_layout::code::Mark;

use super::inbox::Inbox;
use super::matcher::Matcher;
use super::refusal::Refusal;
use super::table::Row;
use super::{CR, Config, ETX, LF, Weight};
use crate::Text;
use crate::attributes::status::{MINUS, NET, OUTSIDE, OVER, STABLE, UNDER};

const _: () = assert!(
    1 << Mark::Minus as u8 == MINUS
        && 1 << Mark::Stable as u8 == STABLE
        && 1 << Mark::Net as u8 == NET
        && 1 << Mark::Under as u8 == UNDER
        && 1 << Mark::Over as u8 == OVER
);

#[derive(Default)]
pub struct Reading {
    /// A bit for each [`Mark`].
    marks: [u8; 5],
    /// 0 for none, and then g, kg, t and any other.
    pub unit: u8,
    /// A bit for the digit that has the dot, where the frame says that apart from the digits.
    pub dots: u8,
    /// The frame's bytes, without its end and what follows that.
    pub length: u8,
    /// How many lines it has beyond one.
    pub more_lines: u8,
    /// Where the frame has [`Mark::Sum`].
    pub sum_place: u8,
    /// The weight's field has a fixed width, which spaces or zeros fill.
    pub is_padded: bool,
    field_start: u8,
    field_end: u8,
    is_xor_wrong: bool,
    pub row: Row,
    /// The digits and their point.
    pub text: Text,
}

impl Reading {
    #[inline(always)] // With a constant mark this tests one bit.
    pub fn has(&self, mark: Mark) -> bool {
        self.marks[mark as usize / 8] & 1 << (mark as u8 % 8) != 0
    }

    #[inline(always)] // With a constant mark this sets one bit.
    pub fn add(&mut self, mark: Mark) {
        self.marks[mark as usize / 8] |= 1 << (mark as u8 % 8);
    }

    pub fn is_in_range(&self) -> bool {
        self.marks[0] & OUTSIDE == 0
    }

    /// Whether it is so simple that noise could make it.
    #[inline(never)] // One copy saves about 60 bytes of AVR flash.
    pub fn is_slight(&self) -> bool {
        self.has(Mark::Bare) || (self.has(Mark::Headless) && self.length < 8)
    }

    /// What the frame says beside its digits, as CONFIGS would.
    pub fn status(&self) -> u8 {
        let is_stable = !self.has(Mark::Motion) && self.is_in_range();
        let shown = MINUS | NET | OUTSIDE | if is_stable { STABLE } else { 0 };
        self.marks[0] & shown | self.unit & 3
    }

    /// Reads the frame that has just fitted `row`.
    pub fn read(&mut self, matcher: &Matcher, row: Row, config: &Config) -> Result<(), Refusal> {
        self.row = row;
        self.collect(matcher, Mark::Weight as u8);
        self.measure(matcher);
        let is_net = self.has(Mark::Net) || self.has(Mark::NetField);
        let has_several = self.has(Mark::Gross) || self.has(Mark::Tare);
        let second = match if has_several { config.weight } else { Weight::Normal } {
            Weight::Gross if self.has(Mark::Gross) => Some(Mark::Gross),
            Weight::Tare if self.has(Mark::Tare) => Some(Mark::Tare),
            Weight::Gross if !is_net => None,
            Weight::Net if is_net => None,
            Weight::Normal => None,
            _ if self.is_xor_wrong => None,
            _ => return Err(Refusal::NoSuchWeight),
        };
        if let Some(field) = second {
            self.collect(matcher, field as u8);
            // The status gives the first weight's sign and mode.
            self.marks[0] &= !(MINUS | NET);
        }
        if self.has(Mark::DotSetting) {
            self.dots = config.dots;
        }
        self.copy_digits(&matcher.inbox);
        if self.is_xor_wrong { Err(Refusal::Check) } else { Ok(()) }
    }

    /// Goes through the notes, but for those inside another weight's field than the `wanted` one.
    fn collect(&mut self, matcher: &Matcher, wanted: u8) {
        const WEIGHT: u8 = Mark::Weight as u8;
        const TARE: u8 = Mark::Tare as u8;
        const FIELD_END: u8 = Mark::FieldEnd as u8;
        const NEXT_LINE: u8 = Mark::NextLine as u8;
        const SUM: u8 = Mark::Sum as u8;
        const XOR: u8 = Mark::Xor as u8;
        const XOR_IN_HEX: u8 = Mark::XorInHex as u8;
        const CHECK_FROM: u8 = Mark::CheckFrom as u8;
        const CHECK_TO: u8 = Mark::CheckTo as u8;
        const DECIMALS: u8 = Mark::Decimals as u8;
        const DECIMALS_FROM_2: u8 = Mark::DecimalsFrom2 as u8;
        const GRAM: u8 = Mark::Gram as u8;

        *self = Self { row: self.row, length: self.length, ..Self::default() };
        let inbox = &matcher.inbox;
        let (mut is_skipping, mut check_from, mut xor) = (false, 0, 0);
        for (mark, place) in matcher.notes() {
            if is_skipping {
                is_skipping = mark != FIELD_END;
                continue;
            }
            if let Some(bits) = self.marks.get_mut(usize::from(mark / 8)) {
                *bits |= 1 << (mark % 8);
            }
            let byte = inbox.character(place);
            match mark {
                WEIGHT..=TARE if mark == wanted => self.field_start = place,
                WEIGHT..=TARE => is_skipping = true,
                FIELD_END => self.field_end = place,
                NEXT_LINE => self.more_lines += 1,
                SUM => self.sum_place = place,
                CHECK_FROM => check_from = place,
                CHECK_TO => xor = (check_from..place).fold(0, |sum, it| sum ^ inbox.character(it)),
                XOR => self.is_xor_wrong = byte != xor,
                XOR_IN_HEX => {
                    self.is_xor_wrong =
                        hex_value(byte) << 4 | hex_value(inbox.character(place + 1)) != xor;
                }
                DECIMALS | DECIMALS_FROM_2 => {
                    let dot = 1 << (inbox.character(place.wrapping_sub(1)) & 7);
                    self.dots = if mark == DECIMALS { dot } else { dot >> 2 } & !1;
                }
                GRAM.. => self.unit = mark - GRAM + 1,
                _ => {}
            }
        }
        if (self.has(Mark::Fault) || self.has(Mark::NoNumber)) && self.is_in_range() {
            self.marks[0] |= OUTSIDE;
        }
    }

    /// Finds the frame's length: up to the first end of a line or a frame after its weight.
    fn measure(&mut self, matcher: &Matcher) {
        let (inbox, mut end) = (&matcher.inbox, self.field_end);
        while end < matcher.length() && !matches!(inbox.character(end), CR | LF | ETX) {
            end += 1;
        }
        self.length = end - u8::from(end != 0 && inbox.character(0) == LF);
    }

    fn copy_digits(&mut self, inbox: &Inbox) {
        let (start, end) = (self.field_start, self.field_end);
        let (mut has_digit, mut is_after_point) = (false, false);
        for place in start..end {
            let place = if self.has(Mark::Reversed) { end - 1 - (place - start) } else { place };
            match inbox.character(place) {
                b'-' => self.add(Mark::Minus),
                b'.' | b',' => (is_after_point, self.dots) = (true, 0),
                digit @ b'0'..=b'9' => {
                    // A point at the end is not shown, so it waits for a digit.
                    if core::mem::take(&mut is_after_point) {
                        self.text.push(b'.');
                    } else if self.text.zeros() != 0 && self.text.body_length() == 0 {
                        self.is_padded = true;
                    }
                    self.text.push(digit);
                    has_digit = true;
                }
                b' ' if place != start && !has_digit => self.is_padded = true,
                _ => {}
            }
        }
    }
}

/// The value of a hex digit of either case.
#[inline(never)] // One copy saves about 20 bytes of AVR flash.
fn hex_value(digit: u8) -> u8 {
    if digit > b'9' { digit.wrapping_add(9) & 0x0F } else { digit & 0x0F }
}
