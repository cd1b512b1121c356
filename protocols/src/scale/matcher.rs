//! Tries a layout on the start of the bytes that have come, and notes the marks that it passes.
//!
//! `ldn_layout::code` describes the byte code. Of several choices the first that fits is taken, and
//! the matcher never goes back into a choice that has fitted.

use ldn_layout::code::{
    BITS, CHOICE, GROUP, MANY, MARK, MARK_IF, MARK_IF_BIT, Mark, NOT, NUMBER, OPTIONAL, PART,
    RANGE, SHORT_GROUP, SPACES, WIDTH,
};

use super::Format;
use super::inbox::{HOLE, Inbox};
use super::table::{self, Row, code};

/// The most marks of one frame. Toledo's can have 20.
const MAX_NOTES: usize = 32;

#[derive(Clone, Default)]
pub struct Matcher {
    /// The next byte of the code.
    next_code: u16,
    /// How many bytes of the frame have been taken.
    taken: u8,
    /// Where the innermost field of fixed width ends.
    limit: u8,
    /// The try has looked for a byte that has not come yet.
    pub wants_more: bool,
    noted: u8,
    /// Text in a weight's place does not fit.
    needs_number: bool,
    pub inbox: Inbox,
    /// The number of each mark that has been noted.
    marks: [u8; MAX_NOTES],
    /// The place in the frame of each of `marks`.
    places: [u8; MAX_NOTES],
}

impl Matcher {
    /// Whether the inbox begins with a frame of this row's layout.
    pub fn fits(&mut self, row: Row) -> bool {
        (self.next_code, self.limit) = (row.sequence(), u8::MAX);
        (self.taken, self.noted, self.wants_more) = (0, 0, false);
        let length = self.fetch();
        self.sequence(length)
    }

    /// The length of the frame that has fitted.
    pub fn length(&self) -> u8 {
        self.taken
    }

    /// The marks of the frame that has fitted: each one's number, and its place in the frame.
    pub fn notes(&self) -> impl Iterator<Item = (u8, u8)> {
        let indices = (0..self.noted).map(|index| usize::from(index) % MAX_NOTES);
        indices.map(|index| (self.marks[index], self.places[index]))
    }

    /// The row that the longest start of the inbox could still become a frame of. This is for a PC.
    pub fn nearest(&self, named: Option<Format>) -> Option<Row> {
        // Text would fit any field, and two bytes say too little.
        let mut trial = Self { needs_number: true, ..self.clone() };
        (3..=self.inbox.length()).rev().find_map(|length| {
            trial.inbox.truncate(length);
            let mut rows = Row::with_weights().filter(|row| row.is_tried(named));
            rows.find(|&row| !trial.fits(row) && trial.wants_more)
        })
    }

    #[cfg_attr(target_arch = "avr", inline(never))] // One copy saves about 120 bytes of AVR flash.
    #[cfg_attr(not(target_arch = "avr"), inline(always))] // A 24 MHz STM32 needs the time at 115200 baud.
    fn fetch(&mut self) -> u8 {
        self.next_code += 1;
        code(self.next_code - 1)
    }

    /// The frame's next byte. Past its end, or the end of a field, that is a [`HOLE`].
    #[cfg_attr(target_arch = "avr", inline(never))] // One copy saves about 140 bytes of AVR flash.
    #[cfg_attr(not(target_arch = "avr"), inline(always))] // A 24 MHz STM32 needs the time at 115200 baud.
    fn peek(&mut self) -> u8 {
        if self.taken >= self.limit {
            return HOLE;
        }
        let byte = self.inbox.get(self.taken);
        self.wants_more |= byte.is_none();
        byte.unwrap_or(HOLE)
    }

    fn take_if(&mut self, fits: bool) -> bool {
        if fits {
            self.taken += 1;
        }
        fits
    }

    #[inline(never)] // One copy saves about 40 bytes of AVR flash.
    fn note(&mut self, mark: u8) -> bool {
        if self.needs_number && mark == Mark::NoNumber as u8 {
            return false;
        }
        let index = usize::from(self.noted);
        if index >= MAX_NOTES {
            return false;
        }
        (self.marks[index], self.places[index], self.noted) = (mark, self.taken, self.noted + 1);
        true
    }

    /// Runs `length` bytes of items. If they do not fit, the caller takes back what they took.
    fn sequence(&mut self, length: u8) -> bool {
        // A length is below 256, so the low byte of the place tells the end.
        let end = (self.next_code as u8).wrapping_add(length);
        while self.next_code as u8 != end {
            if !self.item(false) {
                return false;
            }
        }
        true
    }

    /// Runs an item, and moves past its code. If it does not fit, it takes and notes nothing. With
    /// `must_fill`, choices that do not reach the end of the field do not fit.
    fn item(&mut self, must_fill: bool) -> bool {
        match self.fetch() {
            wanted @ ..MARK => {
                let byte = self.peek();
                self.take_if(
                    byte == wanted || (wanted.is_ascii_lowercase() && byte | 0x20 == wanted),
                )
            }
            operation => self.operation(operation, must_fill),
        }
    }

    fn operation(&mut self, operation: u8, must_fill: bool) -> bool {
        match operation {
            ..MARK_IF_BIT => self.note(operation - MARK),
            MARK_IF_BIT..=MARK_IF => self.mark_if(operation),
            SHORT_GROUP..=GROUP => {
                let length =
                    if operation == GROUP { self.fetch() } else { operation - SHORT_GROUP };
                self.choices(length, must_fill)
            }
            PART.. => self.part(operation - PART, must_fill),
            RANGE => {
                let (low, high, byte) = (self.fetch(), self.fetch(), self.peek());
                self.take_if(low <= byte && byte <= high)
            }
            BITS => {
                let (mask, bits, byte) = (self.fetch(), self.fetch(), self.peek());
                self.take_if(byte != HOLE && byte & mask == bits)
            }
            SPACES => {
                self.skip_spaces();
                true
            }
            NUMBER => self.number(),
            _ => self.prefixed(operation),
        }
    }

    /// Notes a mark if the byte just taken has the bits that `operation` asks for.
    fn mark_if(&mut self, operation: u8) -> bool {
        let (mask, bits) = if operation == MARK_IF {
            (self.fetch(), self.fetch())
        } else {
            let bit = 1 << (operation - MARK_IF_BIT);
            (bit, bit)
        };
        let mark = self.fetch();
        self.inbox.character(self.taken.wrapping_sub(1)) & mask != bits || self.note(mark)
    }

    /// An operation that works on the item after it.
    fn prefixed(&mut self, operation: u8) -> bool {
        let (start, mut taken, noted, limit) = (self.next_code, self.taken, self.noted, self.limit);
        if operation == WIDTH {
            let end = taken.wrapping_add(self.fetch());
            self.limit = end.min(limit);
            let fits = self.item(true) && self.taken == end;
            self.limit = limit;
            if !fits {
                (self.taken, self.noted) = (taken, noted);
            }
            return fits;
        }
        loop {
            let fits = self.item(false);
            match operation {
                NOT => {
                    (self.taken, self.noted) = (taken, noted);
                    return !fits;
                }
                MANY if self.taken != taken => (self.next_code, taken) = (start, self.taken),
                _ => return matches!(operation, OPTIONAL | MANY),
            }
        }
    }

    fn part(&mut self, number: u8, must_fill: bool) -> bool {
        let back = core::mem::replace(&mut self.next_code, table::part(number));
        let length = self.fetch();
        let fits = self.choices(length, must_fill);
        self.next_code = back;
        fits
    }

    /// Runs the first choice that fits among `length` bytes of them, and moves past them all.
    fn choices(&mut self, mut length: u8, must_fill: bool) -> bool {
        let (mut choice, taken, noted) = (self.next_code, self.taken, self.noted);
        let byte = self.inbox.character(taken);
        while length != 0 {
            let (mut first, mut own_length) = (code(choice), 1);
            if first >= MARK {
                own_length = 2;
                let second = code(choice + 1);
                if first >= CHOICE {
                    (own_length, choice, length) = (first - CHOICE, choice + 1, length - 1);
                }
                first = second;
            }
            if table::may_begin_with(first, byte) {
                self.next_code = choice;
                if self.sequence(own_length) && (!must_fill || self.taken == self.limit) {
                    break;
                }
                (self.taken, self.noted) = (taken, noted);
            }
            (choice, length) = (choice + u16::from(own_length), length - own_length);
        }
        self.next_code = choice + u16::from(length);
        length != 0
    }

    /// Gives the byte after the spaces.
    fn skip_spaces(&mut self) -> u8 {
        loop {
            match self.peek() {
                b' ' => self.taken += 1,
                byte => return byte,
            }
        }
    }

    fn number(&mut self) -> bool {
        let start = self.taken;
        let mut byte = self.skip_spaces();
        if self.take_if(matches!(byte, b'+' | b'-')) {
            byte = self.skip_spaces();
        }
        let (mut has_digit, mut has_point) = (false, false);
        loop {
            match byte {
                b'0'..=b'9' => has_digit = true,
                b'.' | b',' if !has_point => has_point = true,
                _ => break,
            }
            self.taken += 1;
            byte = self.peek();
        }
        if !has_digit {
            self.taken = start;
        }
        has_digit
    }
}
