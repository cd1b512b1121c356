//! What a line has heard and the loop has not yet read.

use heapless::Vec;
use ldn_bsp::{BATCH, Fault, Heard};

/// How many characters the loop may sleep through. The rest of the room covers its reaction time.
/// The longest write of packed text, at 45 bytes, then wakes it once.
const MAX_WAITING_BYTES: u8 = 23;

const MAX_NOTES: usize = 8;

/// Anything heard but a good character.
#[derive(Clone, Copy)]
pub enum Kind {
    Silence,
    Pause,
    Parity,
    Framing,
    Overrun,
}

/// Good characters are the common case and cost an interrupt one store each. All else is a note
/// among them: a [`Kind`], and then a damaged character's data bits.
///
/// The loop always reads to the end, so neither queue is a ring. A queue that has filled up may have
/// lost something, so its end reads as an overrun.
pub struct Inbox {
    bytes: Vec<u8, BATCH, u8>,
    /// Where in `bytes` each note stands.
    notes: Vec<u8, MAX_NOTES, u8>,
    bytes_read: u8,
    notes_read: u8,
    /// The bytes before this place came while the line was sending.
    overheard: u8,
    /// The loop is needed once there are this many bytes.
    wake_length: u8,
    /// What `wake_length` is while there are only good characters.
    usual_wake_length: u8,
}

impl Inbox {
    pub const fn new() -> Self {
        Self {
            bytes: Vec::new(),
            notes: Vec::new(),
            bytes_read: 0,
            notes_read: 0,
            overheard: 0,
            wake_length: 0,
            usual_wake_length: 0,
        }
    }

    /// Empties the inbox. If `may_wait`, good characters may wait.
    pub fn reset(&mut self, may_wait: bool) {
        self.usual_wake_length = if may_wait { MAX_WAITING_BYTES } else { 1 };
        self.clear();
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.notes.clear();
        (self.bytes_read, self.notes_read, self.overheard) = (0, 0, 0);
        self.wake_length = self.usual_wake_length;
    }

    pub fn is_urgent(&self) -> bool {
        self.bytes.len() as u8 >= self.wake_length
    }

    pub fn wake(&mut self) {
        self.wake_length = 0;
    }

    pub fn push(&mut self, byte: u8) {
        self.bytes.push(byte).ok();
    }

    /// Adds a note. After the note of a damaged character, [`push`](Self::push) its data bits.
    pub fn note(&mut self, kind: Kind) {
        let place = self.bytes.len() as u8;
        if self.bytes.push(kind as u8).is_ok() {
            self.wake_length = place;
            self.notes.push(place).ok();
        }
    }

    /// Says that all unread characters came while the line was sending.
    pub fn mark_overheard(&mut self) {
        self.overheard = self.bytes.len() as u8;
    }

    /// `sending` is `None` on a line that never sends.
    pub fn take(
        &mut self,
        buffer: &mut [u8; BATCH],
        hurry: bool,
        sending: Option<bool>,
    ) -> Option<Heard> {
        let (start, length) = (self.bytes_read, self.bytes.len() as u8);
        if start >= length {
            self.clear();
            return (usize::from(length) == BATCH).then_some(Heard::Spoiled(Fault::Overrun));
        }
        if self.notes.is_empty() && length < self.usual_wake_length && !hurry {
            self.wake_length = self.usual_wake_length;
            return None;
        }
        let end = self.notes.get(usize::from(self.notes_read)).copied().unwrap_or(length);
        if start < end {
            if sending.is_some_and(|sending| sending || start < self.overheard) {
                buffer[0] = self.next_byte();
                return Some(Heard::Spoiled(Fault::Overheard));
            }
            self.bytes_read = end;
            let bytes = self.bytes.get(start.into()..end.into())?;
            buffer.get_mut(..bytes.len())?.copy_from_slice(bytes);
            return Some(Heard::Bytes(end - start));
        }
        self.notes_read += 1;
        if usize::from(self.notes_read) == MAX_NOTES {
            self.clear();
            return Some(Heard::Spoiled(Fault::Overrun));
        }
        let fault = match self.next_byte() {
            kind if kind == Kind::Silence as u8 => return Some(Heard::Silence),
            kind if kind == Kind::Pause as u8 => return Some(Heard::Pause),
            kind if kind == Kind::Parity as u8 => Fault::Parity,
            kind if kind == Kind::Framing as u8 => Fault::Framing,
            _ => Fault::Overrun,
        };
        buffer[0] = self.next_byte();
        Some(Heard::Spoiled(fault))
    }

    fn next_byte(&mut self) -> u8 {
        let byte = self.bytes.get(usize::from(self.bytes_read)).copied();
        self.bytes_read += 1;
        byte.unwrap_or(0)
    }
}
