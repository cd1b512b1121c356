//! A memory that enforces a chip's rules, and that can wear out.

use std::convert::Infallible;
use std::ops::Range;

use ldn_bsp::Storage;

pub const SLOT: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chip {
    pub size: u16,
    /// Flash writes half-words, and only erased ones. `None` is EEPROM.
    pub page: Option<u16>,
}

pub const EEPROM: Chip = Chip { size: 1024, page: None };
pub const SMALL_EEPROM: Chip = Chip { size: 512, page: None };
pub const FLASH: Chip = Chip { size: 3072, page: Some(1024) };
/// An STM32F405's, which is the largest that offsets can reach.
pub const SECTORS: Chip = Chip { size: 49_152, page: Some(16_384) };
pub const CHIPS: [Chip; 7] = [
    Chip { size: 384, page: None },
    SMALL_EEPROM,
    EEPROM,
    Chip { size: 384, page: Some(128) },
    Chip { size: 1280, page: Some(256) },
    Chip { size: 2048, page: Some(512) },
    FLASH,
];

impl Chip {
    /// The offset of one of the user's slots, from the table in `docs/storage.md`.
    pub fn user_slot(self, index: usize) -> usize {
        let first = match (self.size, self.page) {
            (_, Some(page @ 512..)) => page.into(),
            (384, _) => 128,
            (512 | 768, _) => 256,
            _ => 512,
        };
        first + index * SLOT
    }

    pub fn user_slots(self) -> usize {
        (usize::from(self.size) - self.user_slot(0)) / SLOT
    }

    /// How many saves use each of the user's slots once.
    pub fn saves_in_a_turn(self) -> usize {
        self.user_slots() / 2
    }

    /// The offset of one of the user's slots in format 1.
    pub fn format_1_slot(self, index: usize) -> usize {
        self.page.map_or(SLOT, usize::from) + index * SLOT
    }

    pub fn format_1_slots(self) -> usize {
        (usize::from(self.size) - self.format_1_slot(0)) / SLOT
    }
}

#[derive(Clone)]
pub struct Memory {
    pub chip: Chip,
    pub bytes: Vec<u8>,
    /// Cells that keep their value, whatever is done to them.
    pub worn: Range<usize>,
    /// The cells of each write and erase so far.
    pub changes: Vec<Range<usize>>,
    /// A read of one of these sets `was_read`.
    pub watched: Range<usize>,
    pub was_read: bool,
    pub reads: usize,
    /// It is busy until `ready` has been asked this many more times.
    busy: u8,
}

impl Memory {
    pub fn blank(chip: Chip) -> Self {
        Self::holding(chip, vec![0xFF; chip.size.into()])
    }

    pub fn holding(chip: Chip, bytes: Vec<u8>) -> Self {
        assert_eq!(bytes.len(), chip.size.into());
        let (worn, watched, was_read) = (0..0, 0..0, false);
        Self { chip, bytes, worn, changes: Vec::new(), watched, was_read, reads: 0, busy: 0 }
    }

    /// The same cells, as they are found when power returns.
    pub fn after_cut(&self) -> Self {
        Self { worn: self.worn.clone(), ..Self::holding(self.chip, self.bytes.clone()) }
    }

    pub fn put(&mut self, offset: usize, bytes: &[u8]) {
        self.bytes[offset..offset + bytes.len()].copy_from_slice(bytes);
    }

    /// How many slots begin a marked copy with this body and a good CRC.
    pub fn copies_of(&self, body: &[u8]) -> usize {
        let is_copy = |&start: &usize| {
            let bytes = &self.bytes[start..];
            let copy =
                crate::support::slot(u32::from_le_bytes(*bytes[3..].first_chunk().unwrap()), body);
            // A long copy leaves the next slot's mark as it is.
            bytes.len() >= copy.len()
                && (0..copy.len()).all(|at| bytes[at] == copy[at] || matches!(at, 128 | 129))
        };
        (0..self.bytes.len()).step_by(SLOT).filter(is_copy).count()
    }

    fn change(&mut self, offset: u16, bytes: &[u8]) {
        assert_eq!(self.busy, 0, "a write or an erase while busy");
        let cells = usize::from(offset)..usize::from(offset) + bytes.len();
        assert!(cells.end <= self.bytes.len(), "a write or an erase out of range");
        for (cell, &byte) in cells.clone().zip(bytes).filter(|(cell, _)| !self.worn.contains(cell))
        {
            self.bytes[cell] = byte;
        }
        self.changes.push(cells);
        self.busy = 2;
    }
}

impl Storage for Memory {
    fn size(&self) -> u16 {
        self.chip.size
    }

    fn page_size(&self) -> Option<u16> {
        self.chip.page
    }

    fn read(&mut self, offset: u16) -> u8 {
        assert_eq!(self.busy, 0, "a read while busy, which would hold up the line");
        self.reads += 1;
        if self.watched.contains(&offset.into()) {
            self.was_read = true;
        }
        self.bytes[usize::from(offset)]
    }

    fn ready(&mut self) -> nb::Result<(), Infallible> {
        self.busy = self.busy.saturating_sub(1);
        if self.busy == 0 { Ok(()) } else { Err(nb::Error::WouldBlock) }
    }

    fn write(&mut self, offset: u16, bytes: [u8; 2]) -> u8 {
        if self.chip.page.is_none() {
            self.change(offset, &bytes[..1]);
            return 1;
        }
        assert_eq!(offset % 2, 0, "a half-word at an odd offset");
        assert_eq!(self.bytes[offset.into()..][..2], [0xFF; 2], "a write to unerased flash");
        self.change(offset, &bytes);
        2
    }

    fn erase(&mut self, offset: u16) {
        let page = self.chip.page.expect("an erase of EEPROM");
        assert_eq!(offset % page, 0, "an erase from inside a page");
        self.change(offset, &vec![0xFF; page.into()]);
    }
}
