//! One copy of a record: a mark, a length, a body and a CRC.
//!
//! The mark is written last. So a slot without one holds a save that was cut short, which is no
//! error, and a slot with a mark and a bad CRC has been damaged since.

use crc::{CRC_32_ISO_HDLC, Crc, NoTable};
use ldn_bsp::Storage;

pub(super) const SIZE: usize = 128;
pub(super) const ERASED: u8 = 0xFF;

/// Two bytes, because that is the least that some flash can write. No flipped bit can erase it.
const MARK: [u8; 2] = [0x00; 2];
const LENGTH: usize = MARK.len();
const BODY: usize = LENGTH + 1;
const CRC_SIZE: usize = 4;

pub(super) enum Contents<'a> {
    Empty,
    Garbled,
    Body(&'a [u8]),
}

/// Where a slot is to be written.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub offset: u16,
    pub erase_page: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Idle,
    ErasePage,
    /// Everything but the mark, and on EEPROM erased bytes over the old mark first.
    Contents,
    Mark,
}

/// A slot's bytes in RAM.
pub(super) struct Slot {
    stage: Stage,
    offset: u16,
    cursor: u8,
    end: u8,
    bytes: [u8; SIZE],
}

impl Slot {
    #[inline(always)]
    pub const fn new() -> Self {
        Self { stage: Stage::Idle, offset: 0, cursor: 0, end: 0, bytes: [0; SIZE] }
    }

    pub fn read(&mut self, storage: &mut impl Storage, offset: u16) -> Contents<'_> {
        // The line is deaf until the settings are known, so no more is read than is needed.
        if storage.read(offset) & storage.read(offset + 1) == ERASED {
            return Contents::Empty;
        }
        let used = usize::from(storage.read(offset + LENGTH as u16)) + BODY + CRC_SIZE;
        for (byte, offset) in self.bytes.iter_mut().take(used).zip(offset..) {
            *byte = storage.read(offset);
        }
        match self.crc() {
            Some((stored, computed)) if *stored == computed => {}
            _ => return Contents::Garbled,
        }
        let length = usize::from(self.bytes[LENGTH]);
        self.bytes.get(BODY..BODY + length).map_or(Contents::Garbled, Contents::Body)
    }

    /// Makes a new slot. `encode` writes the body and returns its length.
    pub fn fill(&mut self, encode: impl FnOnce(&mut [u8]) -> u8) {
        self.bytes.fill(ERASED);
        let length = encode(&mut self.bytes[BODY..SIZE - CRC_SIZE]);
        self.bytes[LENGTH] = length;
        self.end = length.wrapping_add((BODY + CRC_SIZE) as u8);
        if let Some((stored, computed)) = self.crc() {
            *stored = computed;
        }
    }

    /// The place of the CRC, and what belongs there.
    #[inline(never)]
    fn crc(&mut self) -> Option<(&mut [u8; CRC_SIZE], [u8; CRC_SIZE])> {
        const CRC: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);
        let covered = 1 + usize::from(self.bytes[LENGTH]);
        let (covered, rest) = self.bytes[LENGTH..].split_at_mut_checked(covered)?;
        Some((rest.first_chunk_mut()?, CRC.checksum(covered).to_le_bytes()))
    }

    pub fn start_writing(&mut self, place: Place) {
        self.stage = if place.erase_page { Stage::ErasePage } else { Stage::Contents };
        (self.offset, self.cursor) = (place.offset, 0);
    }

    #[inline(always)]
    pub fn is_writing(&self) -> bool {
        self.stage != Stage::Idle
    }

    /// Starts the next write, if the memory is ready. Returns the slot's offset once it is whole.
    pub fn continue_writing(&mut self, storage: &mut impl Storage) -> Option<u16> {
        storage.ready().ok()?;
        match self.stage {
            Stage::Idle => {}
            Stage::ErasePage => {
                storage.erase(self.offset);
                self.stage = Stage::Contents;
            }
            Stage::Contents if self.cursor >= self.end => {
                self.bytes[..LENGTH].copy_from_slice(&MARK);
                (self.stage, self.cursor, self.end) = (Stage::Mark, 0, LENGTH as u8);
            }
            Stage::Mark if self.cursor >= self.end => {
                self.stage = Stage::Idle;
                return Some(self.offset);
            }
            Stage::Contents | Stage::Mark => self.write_next(storage),
        }
        None
    }

    /// What is already there is not written again: that saves time and wear on EEPROM, and leaves
    /// the mark erased on flash.
    fn write_next(&mut self, storage: &mut impl Storage) {
        let byte = |at: u8| self.bytes.get(usize::from(at)).copied().unwrap_or(ERASED);
        let pair = [byte(self.cursor), byte(self.cursor + 1)];
        let offset = self.offset + u16::from(self.cursor);
        self.cursor += match storage.page_size() {
            None if storage.read(offset) == pair[0] => 1,
            Some(_) if pair == [ERASED; 2] => 2,
            _ => storage.write(offset, pair),
        };
    }
}
