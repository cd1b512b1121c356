//! The bytes that have come since the last frame ended.

use super::{CR, EOT, ETX, LF, SOH, STX};

/// Stands for bytes that were damaged or missed, and for those that have not come. No other byte has
/// bit 7, and no layout takes it.
pub const HOLE: u8 = 0x80;

/// Stands for the start of a line that is too long for any layout.
const DEL: u8 = 0x7F;

const CAPACITY_BYTES: usize = 64;

#[derive(Clone)]
pub struct Inbox {
    length: u8,
    /// How many of the bytes came before the last silence.
    pub before_silence: u8,
    bytes: [u8; CAPACITY_BYTES],
}

impl Default for Inbox {
    fn default() -> Self {
        Self { length: 0, before_silence: 0, bytes: [0; CAPACITY_BYTES] }
    }
}

impl Inbox {
    pub fn length(&self) -> u8 {
        self.length
    }

    /// The byte at `place`, or a [`HOLE`].
    #[cfg_attr(target_arch = "avr", inline(never))] // One copy saves about 350 bytes of AVR flash.
    #[cfg_attr(not(target_arch = "avr"), inline(always))] // A 24 MHz STM32 needs the time at 115200 baud.
    pub fn character(&self, place: u8) -> u8 {
        self.get(place).unwrap_or(HOLE)
    }

    pub fn get(&self, place: u8) -> Option<u8> {
        (place < self.length).then(|| self.bytes[usize::from(place) % CAPACITY_BYTES])
    }

    pub fn last(&self) -> u8 {
        self.character(self.length.wrapping_sub(1))
    }

    /// Whether there is room for the longest frame after a pause.
    pub fn has_room(&self) -> bool {
        usize::from(self.length) < CAPACITY_BYTES * 5 / 8
    }

    #[cfg_attr(target_arch = "avr", inline(never))] // One copy saves about 80 bytes of AVR flash.
    #[cfg_attr(not(target_arch = "avr"), inline(always))] // A 24 MHz STM32 needs the time at 115200 baud.
    pub fn push(&mut self, byte: u8) {
        if usize::from(self.length) >= CAPACITY_BYTES {
            (self.bytes[0], self.length, self.before_silence) = (DEL, 1, 0);
        }
        self.bytes[usize::from(self.length) % CAPACITY_BYTES] = byte;
        self.length += 1;
    }

    /// Keeps only so many bytes.
    pub fn truncate(&mut self, length: u8) {
        self.length = self.length.min(length);
    }

    /// Takes so many bytes off the start. No piece ends before the last silence.
    pub fn remove(&mut self, count: u8) {
        let length = core::mem::take(&mut self.length);
        for place in count..length {
            self.push(self.bytes[usize::from(place) % CAPACITY_BYTES]);
        }
        self.before_silence = 0;
    }

    /// Whether the first line has a hole, or a control character that is no marker.
    pub fn has_stray_byte(&self) -> bool {
        for place in 0..self.length {
            let byte = self.character(place);
            if !(b' '..HOLE).contains(&byte) {
                let is_line_end = matches!(byte, CR | LF);
                if place != 0 {
                    return !is_line_end && byte != ETX;
                } else if !is_line_end && !matches!(byte, SOH | STX) {
                    return true;
                }
            }
        }
        false
    }

    /// Where the next frame can begin, when none begins at the first byte: after a silence, after the
    /// end of a line or a frame, or at a start marker. With `has_equals`, `=` is one.
    pub fn next_start(&self, has_equals: bool) -> Option<u8> {
        if self.before_silence != 0 {
            return Some(self.before_silence);
        }
        let mut place = 0;
        while place < self.length {
            let byte = self.character(place);
            if place != 0 && (matches!(byte, SOH | STX | b'&') || (byte == b'=' && has_equals)) {
                return Some(place);
            }
            place += 1;
            if matches!(byte, CR | LF | ETX | EOT) {
                return Some(place);
            }
        }
        None
    }
}
