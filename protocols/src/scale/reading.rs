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

/// How many marks, from [`Mark::Weight`] on, point at a place in the frame.
const PLACED_MARKS: usize = Mark::Gram as usize - Mark::Weight as usize;

#[derive(Default)]
pub struct Reading {
    /// A bit for each [`Mark`].
    marks: [u8; 5],
    /// Where the frame last has each mark that points at a place, or 0.
    places: [u8; PLACED_MARKS],
    /// 0 for none, and then g, kg, t and any other.
    pub unit: u8,
    /// A bit for the digit that has the dot, where the frame says that apart from the digits.
    pub dots: u8,
    /// The frame's bytes, without its end and what follows that.
    pub length: u8,
    /// How many lines the frame has beyond one.
    pub more_lines: u8,
    /// The weight's field has a fixed width, which spaces or zeros fill.
    pub is_padded: bool,
    /// The layout that has fitted.
    pub row: Row,
    /// The number of the layout's format.
    pub format: u8,
    /// The digits and their point.
    pub text: Text,
}

impl Reading {
    pub fn has(&self, mark: Mark) -> bool {
        self.marks[mark as usize / 8] & 1 << (mark as u8 % 8) != 0
    }

    pub fn add(&mut self, mark: Mark) {
        self.marks[mark as usize / 8] |= 1 << (mark as u8 % 8);
    }

    /// Where the frame has `mark`, or 0.
    pub fn place_of(&self, mark: Mark) -> u8 {
        let index = (mark as usize).wrapping_sub(Mark::Weight as usize);
        self.places.get(index).copied().unwrap_or(0)
    }

    pub fn is_in_range(&self) -> bool {
        self.marks[0] & OUTSIDE == 0
    }

    /// Whether the frame is so simple that noise could make it.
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
        let inbox = &matcher.inbox;
        self.collect(matcher, Mark::Weight);
        let (length, is_xor_wrong) = (self.measure(matcher), self.is_xor_wrong(inbox));
        let field = self.field_of(config.weight);
        if let Some(second @ (Mark::Gross | Mark::Tare)) = field {
            self.collect(matcher, second);
            // The status gives the first weight's sign and mode.
            self.marks[0] &= !(MINUS | NET);
        }
        (self.row, self.format, self.length) = (row, row.format(), length);
        self.dots = if self.has(Mark::DotSetting) { config.dots } else { self.dot_sent(inbox) };
        self.copy_digits(inbox);
        match field {
            _ if is_xor_wrong => Err(Refusal::Check),
            None => Err(Refusal::NoSuchWeight),
            Some(_) => Ok(()),
        }
    }

    /// The mark of the field that holds `weight`, if the frame has it.
    fn field_of(&self, weight: Weight) -> Option<Mark> {
        let has_several = self.has(Mark::Gross) || self.has(Mark::Tare);
        let is_net = self.has(Mark::Net) || self.has(Mark::NetField);
        match if has_several { weight } else { Weight::Normal } {
            Weight::Gross if self.has(Mark::Gross) => Some(Mark::Gross),
            Weight::Tare if self.has(Mark::Tare) => Some(Mark::Tare),
            Weight::Gross if !is_net => Some(Mark::Weight),
            Weight::Net if is_net => Some(Mark::Weight),
            Weight::Normal => Some(Mark::Weight),
            _ => None,
        }
    }

    /// Starts afresh from the notes, leaving out those inside another weight's field than the `wanted`
    /// one. That field then stands as [`Mark::Weight`].
    fn collect(&mut self, matcher: &Matcher, wanted: Mark) {
        const WEIGHT: u8 = Mark::Weight as u8;
        const TARE: u8 = Mark::Tare as u8;
        const FIELD_END: u8 = Mark::FieldEnd as u8;
        const NEXT_LINE: u8 = Mark::NextLine as u8;
        const GRAM: u8 = Mark::Gram as u8;

        *self = Self::default();
        let mut is_skipping = false;
        for (mark, place) in matcher.notes() {
            if is_skipping {
                is_skipping = mark != FIELD_END;
                continue;
            }
            if let Some(bits) = self.marks.get_mut(usize::from(mark / 8)) {
                *bits |= 1 << (mark % 8);
            }
            match mark {
                ..WEIGHT => {}
                WEIGHT..=TARE if mark == wanted as u8 => self.places[0] = place,
                WEIGHT..=TARE => is_skipping = true,
                NEXT_LINE => self.more_lines += 1,
                GRAM.. => self.unit = mark - GRAM + 1,
                _ => self.places[usize::from(mark - WEIGHT)] = place,
            }
        }
        if (self.has(Mark::Fault) || self.has(Mark::NoNumber)) && self.is_in_range() {
            self.marks[0] |= OUTSIDE;
        }
    }

    /// The frame's length: up to the first end of a line or a frame after its weight.
    fn measure(&self, matcher: &Matcher) -> u8 {
        let (inbox, mut end) = (&matcher.inbox, self.place_of(Mark::FieldEnd));
        while end < matcher.length() && !matches!(inbox.character(end), CR | LF | ETX) {
            end += 1;
        }
        end - u8::from(end != 0 && inbox.character(0) == LF)
    }

    fn is_xor_wrong(&self, inbox: &Inbox) -> bool {
        let sent = if self.has(Mark::XorInHex) {
            let place = self.place_of(Mark::XorInHex);
            hex_value(inbox.character(place)) << 4 | hex_value(inbox.character(place + 1))
        } else if self.has(Mark::Xor) {
            inbox.character(self.place_of(Mark::Xor))
        } else {
            return false;
        };
        let covered = self.place_of(Mark::CheckFrom)..self.place_of(Mark::CheckTo);
        covered.fold(sent, |xor, place| xor ^ inbox.character(place)) != 0
    }

    /// A bit for the digit that has the dot, if a byte of the frame gives the number of decimals.
    fn dot_sent(&self, inbox: &Inbox) -> u8 {
        // A layout has at most one of the two. With neither, this reads a hole, which means no decimals.
        let place = self.place_of(Mark::Decimals) | self.place_of(Mark::DecimalsFrom2);
        let mut decimals = inbox.character(place.wrapping_sub(1)) & 7;
        if self.has(Mark::DecimalsFrom2) {
            decimals = decimals.wrapping_sub(2);
        }
        if (1..8).contains(&decimals) { 1 << decimals } else { 0 }
    }

    fn copy_digits(&mut self, inbox: &Inbox) {
        let (start, end) = (self.place_of(Mark::Weight), self.place_of(Mark::FieldEnd));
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
fn hex_value(digit: u8) -> u8 {
    if digit > b'9' { digit.wrapping_add(9) & 0x0F } else { digit & 0x0F }
}
