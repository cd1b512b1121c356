//! Where in the storage each record lives.

use ldn_bsp::Storage;

use super::slot;

/// Stands for the offset of a slot where there is none. An `Option<u16>` costs an AVR much code.
pub(super) const NOWHERE: u16 = u16::MAX;

/// A run of slots that holds the copies of one record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Area {
    /// The first page of flash, or the first slot of EEPROM.
    Factory,
    /// All the rest.
    User,
}

impl Area {
    #[inline(always)]
    pub fn start(self, storage: &impl Storage) -> u16 {
        match self {
            Self::Factory => 0,
            Self::User => storage.page_size().unwrap_or(slot::SIZE),
        }
    }

    #[inline(always)]
    pub fn end(self, storage: &impl Storage) -> u16 {
        match self {
            Self::Factory => Self::User.start(storage),
            Self::User => storage.size() & !(slot::SIZE - 1),
        }
    }
}
