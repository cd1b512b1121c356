//! Where in the storage each record lives, and where its next copy goes.

use ldn_bsp::Storage;

use super::slot::{self, ERASED, Place};

const SLOT: u16 = slot::SIZE as u16;

/// A run of slots that holds the copies of one record.
#[derive(Clone, Copy)]
pub(super) struct Area {
    start: u16,
    end: u16,
}

impl Area {
    /// The first page of flash, or the first slot of EEPROM.
    pub fn factory(storage: &impl Storage) -> Self {
        Self { start: 0, end: storage.page_size().unwrap_or(SLOT) }
    }

    /// All the rest.
    pub fn user(storage: &impl Storage) -> Self {
        Self { start: Self::factory(storage).end, end: storage.size() & !(SLOT - 1) }
    }

    pub const fn is_factory(self) -> bool {
        self.start == 0
    }

    pub const fn start(self) -> u16 {
        self.start
    }

    /// The offset of each slot.
    pub fn slots(self) -> impl Iterator<Item = u16> {
        (self.start / SLOT..self.end / SLOT).map(|slot| slot * SLOT)
    }

    /// Where to write a new copy. Slots are used in turn, which spreads the wear, and neither
    /// `current` nor its page is ever touched.
    pub fn place_after(self, storage: &mut impl Storage, current: Option<u16>) -> Place {
        let wrap = |offset| if offset >= self.end { self.start } else { offset };
        let mut next = current.map_or(self.start, |offset| wrap(offset + SLOT));
        let Some(page_size) = storage.page_size() else {
            return Place { offset: next, erase_page: false };
        };
        loop {
            // A blank slot is better than an erase: a cut erase leaves bytes that read as damage.
            let page = next & !(page_size - 1);
            let rest = Self { start: next, end: page + page_size };
            let is_blank = |&slot: &u16| (slot..slot + SLOT).all(|at| storage.read(at) == ERASED);
            if let Some(offset) = rest.slots().find(is_blank) {
                return Place { offset, erase_page: false };
            }
            if next == page {
                return Place { offset: page, erase_page: true };
            }
            next = wrap(rest.end);
        }
    }
}
