//! Where in the storage each record lives. `docs/storage.md` has a table of what these rules give.

use ldn_bsp::Storage;

use super::slot;

/// Stands for the offset of a slot where there is none. An `Option<u16>` costs an AVR much code.
pub(super) const NOWHERE: u16 = u16::MAX - slot::SIZE;

/// Whether `slot` is [`NOWHERE`]. Its low byte alone tells it from a slot, in half the AVR code.
pub(super) fn is_nowhere(slot: u16) -> bool {
    slot as u8 == NOWHERE as u8
}

/// A run of slots to which the copies of one record are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Area {
    /// The start of the storage.
    Factory,
    /// All the rest.
    User,
}

impl Area {
    pub fn start(self, storage: &impl Storage) -> u16 {
        match self {
            Self::Factory => 0,
            Self::User => factory_end(storage),
        }
    }

    pub fn end(self, storage: &impl Storage) -> u16 {
        match self {
            Self::Factory => factory_end(storage),
            Self::User => storage.size() & !(slot::SIZE - 1),
        }
    }

    /// How many slots it has.
    pub fn slots(self, storage: &impl Storage) -> u16 {
        match self {
            Self::Factory => factory_end(storage) / slot::SIZE,
            Self::User => (storage.size() - factory_end(storage)) / slot::SIZE,
        }
    }

    /// The slot that follows `slot`, or the area's first if that is outside it.
    pub fn slot_after(self, storage: &impl Storage, slot: u16) -> u16 {
        let (start, next) = (self.start(storage), slot.wrapping_add(slot::SIZE));
        if next.wrapping_sub(start) < self.slots(storage) * slot::SIZE { next } else { start }
    }
}

/// The room for the longest copy: two slots, if the storage holds four such copies and can erase
/// one at a time.
pub(super) fn room(storage: &impl Storage) -> u16 {
    let is_roomy = storage.size() >= 4 * slot::DOUBLE && storage.page_size() != Some(slot::SIZE);
    if is_roomy { slot::DOUBLE } else { slot::SIZE }
}

/// The factory's area has room for two copies, if that leaves the user's a copy to replace and one
/// to keep meanwhile.
fn factory_end(storage: &impl Storage) -> u16 {
    let page_size = storage.page_size().unwrap_or(0);
    let (one, two) = (page_size.max(room(storage)), page_size.max(2 * room(storage)));
    if storage.size() - two >= 2 * one { two } else { one }
}

/// Where the user's area began in format 1. Its copies may so lie in today's factory area.
pub(super) fn format_1_user_start(storage: &impl Storage) -> u16 {
    storage.page_size().unwrap_or(slot::SIZE)
}
