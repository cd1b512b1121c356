//! A value's characters, of any length, in a few bytes.

/// The bit of a cell that lights its dot. The other seven are an ASCII character.
pub const DOT: u8 = 0x80;

/// The cell of a dot that has no digit to join.
pub const LONE_DOT: u8 = b'.' | DOT;

/// Cells that are kept: a full panel, and one that [`Text::sign`] may stand in for.
const KEPT_CELLS: usize = 17;

/// Where counting stops. A run this long pushes whatever follows it off any panel, and the sum of
/// all runs still fits a byte.
const MAX_COUNTED_CELLS: u8 = 60;

/// Text as cells, a cell for each digit of a panel, read in five parts:
///
/// `sign`, `gap` spaces, `zeros` zeros, the `body`, `trailing` spaces.
///
/// Only the start of the body can ever be seen, so the rest is counted and not kept. Leading
/// spaces and control bytes are dropped, and `.` and `,` join the character before them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    sign: u8,
    gap: u8,
    zeros: u8,
    length: u8,
    trailing: u8,
    last_has_dot: bool,
    has_digit: bool,
    has_other: bool,
    body: heapless::Vec<u8, KEPT_CELLS, u8>,
}

impl Default for Text {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Text {
    /// The default, as a constant.
    pub(crate) const EMPTY: Self = Self {
        sign: 0,
        gap: 0,
        zeros: 0,
        length: 0,
        trailing: 0,
        last_has_dot: false,
        has_digit: false,
        has_other: false,
        body: heapless::Vec::new(),
    };

    /// Empties it.
    pub fn clear(&mut self) {
        // Assigning `EMPTY` would write the body's cells too, which takes an AVR 100 cycles more.
        (self.sign, self.gap, self.zeros, self.length, self.trailing) = (0, 0, 0, 0, 0);
        (self.last_has_dot, self.has_digit, self.has_other) = (false, false, false);
        self.body.clear();
    }

    /// Adds a byte from a frame. From 0x80 up it is the character 0x80 lower, with its dot.
    pub fn push(&mut self, byte: u8) {
        match byte & !DOT {
            ..b' ' => return,
            b'.' | b',' if byte & DOT != 0 => return self.append(LONE_DOT),
            b'.' | b',' => return self.push_dot(),
            b' ' if self.length > 0 || self.zeros > 0 => count(&mut self.trailing),
            b' ' if self.sign != 0 => count(&mut self.gap),
            b' ' => {}
            sign @ (b'+' | b'-') if self.is_empty() => self.sign = sign,
            b'0' if self.length == 0 && self.trailing == 0 => count(&mut self.zeros),
            character => self.append(character),
        }
        if byte & DOT != 0 {
            self.push_dot();
        }
    }

    /// Fills an empty text with a number in decimal. If `negative`, `bits` are its two's complement.
    ///
    /// An 8-bit chip takes hundreds of cycles to divide and is slow at any 32-bit work, so digits are
    /// found by subtracting, in 16 bits wherever that is enough.
    pub fn push_integer(&mut self, bits: u32, negative: bool) {
        let mut rest = bits;
        if negative {
            (self.sign, rest) = (b'-', bits.wrapping_neg());
        }
        if rest >= 1_000_000 {
            rest = self.push_millions(rest);
        }
        // Ten thousand is 625 sixteens.
        let sixteens = self.push_digit((rest >> 4) as u16, 6250);
        let mut rest = self.push_digit(sixteens, 625) << 4 | u16::from(rest as u8 & 15);
        rest = self.push_digit(rest, 1000);
        rest = self.push_digit(rest, 100);
        rest = self.push_digit(rest, 10);
        self.push_significant(rest as u8);
        // Zero itself has no significant digit.
        let length = self.body.len() as u8;
        (self.length, self.zeros, self.has_digit) = (length, u8::from(length == 0), true);
    }

    /// Gives a number leading zeros until it has so many `digits`, its sign among them.
    pub fn pad(&mut self, digits: u8) {
        self.zeros = self.zeros.max(digits.saturating_sub(self.length + u8::from(self.sign != 0)));
    }

    /// Whether there is nothing but spaces.
    pub fn is_empty(&self) -> bool {
        self.sign | self.zeros | self.length == 0
    }

    /// Whether the body is only digits and dots, and there is a digit.
    pub fn is_number(&self) -> bool {
        !self.has_other && (self.has_digit || self.zeros > 0)
    }

    /// The cell of a leading `+` or `-`, or 0. If it has a dot, the body starts with a [`LONE_DOT`] for
    /// that same dot, which in a number belongs to a zero that was not sent.
    pub fn sign(&self) -> u8 {
        self.sign
    }

    /// How many spaces follow the sign.
    pub fn gap(&self) -> u8 {
        self.gap
    }

    /// How many zeros without a dot come before the body.
    pub fn zeros(&self) -> u8 {
        self.zeros
    }

    /// The start of the body: enough to fill a panel.
    pub fn body(&self) -> &[u8] {
        &self.body
    }

    /// How many cells the body has.
    pub fn body_length(&self) -> u8 {
        self.length
    }

    /// How many spaces follow the body.
    pub fn trailing(&self) -> u8 {
        self.trailing
    }

    /// Adds the digits above the last six, and returns the value of the last six.
    fn push_millions(&mut self, mut rest: u32) -> u32 {
        rest = self.push_long_digit(rest, 1_000_000_000);
        rest = self.push_long_digit(rest, 100_000_000);
        rest = self.push_long_digit(rest, 10_000_000);
        self.push_long_digit(rest, 1_000_000)
    }

    /// [`push_digit`](Self::push_digit) in 32 bits. Inlined, its loop would become a division.
    #[inline(never)] // One copy saves about 200 bytes of AVR flash.
    fn push_long_digit(&mut self, mut rest: u32, power: u32) -> u32 {
        let mut digit = 0;
        while rest >= power {
            (rest, digit) = (rest - power, digit + 1);
        }
        self.push_significant(digit);
        rest
    }

    /// Adds the digit that is worth `power`, and returns what is left.
    fn push_digit(&mut self, mut rest: u16, power: u16) -> u16 {
        let mut digit = 0;
        while rest >= power * 4 {
            (rest, digit) = (rest - power * 4, digit + 4);
        }
        while rest >= power {
            (rest, digit) = (rest - power, digit + 1);
        }
        self.push_significant(digit);
        rest
    }

    fn push_significant(&mut self, digit: u8) {
        if digit | self.body.len() as u8 != 0 {
            self.body.push(b'0' + digit).ok();
        }
    }

    fn push_dot(&mut self) {
        if self.trailing > 0 {
            self.trailing -= 1;
            self.append(b' ' | DOT);
        } else if self.length > 0 && !self.last_has_dot {
            self.last_has_dot = true;
            if let Some(cell) = self.body.get_mut(usize::from(self.length - 1)) {
                *cell |= DOT;
            }
        } else if self.length > 0 {
            self.append(LONE_DOT);
        } else if self.zeros > 0 {
            self.zeros -= 1;
            self.append(b'0' | DOT);
        } else {
            if self.gap > 0 {
                self.gap -= 1;
            } else if self.sign != 0 {
                self.sign |= DOT;
            }
            self.append(LONE_DOT);
        }
    }

    fn append(&mut self, cell: u8) {
        self.last_has_dot = cell & DOT != 0;
        match cell & !DOT {
            b'0'..=b'9' => self.has_digit = true,
            b'.' => {}
            _ => self.has_other = true,
        }
        // The spaces before the cell are no longer trailing ones, and go in first.
        loop {
            self.body.push(if self.trailing == 0 { cell } else { b' ' }).ok();
            count(&mut self.length);
            if self.trailing == 0 {
                break;
            }
            (self.trailing, self.has_other) = (self.trailing - 1, true);
        }
    }
}

fn count(run: &mut u8) {
    if *run < MAX_COUNTED_CELLS {
        *run += 1;
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::string::ToString;

    use super::*;

    fn check(bits: u32, negative: bool, expected: &str) {
        let (mut direct, mut spelt) = (Text::default(), Text::default());
        direct.push_integer(bits, negative);
        expected.bytes().for_each(|byte| spelt.push(byte));
        assert!(direct.is_number());
        let parts =
            |text: &Text| (text.sign(), text.zeros(), text.body_length(), text.body.clone());
        assert_eq!(parts(&direct), parts(&spelt), "{expected}");
    }

    #[test]
    fn integers_match_the_standard_library() {
        let spread = (0..=u32::MAX).step_by(65_521).chain([1 << 31, u32::MAX]);
        let millions = (1..=4294).flat_map(|it| [it * 1_000_000 - 1, it * 1_000_000]);
        for bits in (0..1_100_000).chain(spread).chain(millions) {
            check(bits, false, &bits.to_string());
            let signed = bits.cast_signed();
            check(bits, signed < 0, &signed.to_string());
        }
    }
}
