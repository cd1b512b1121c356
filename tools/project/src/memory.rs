//! The contents of a board's storage, and the kind of memory that they belong in.

use std::collections::BTreeSet;
use std::ops::{Deref, DerefMut};

use ldn_app::store::{Condition, Image, Loaded};

use crate::board_file::Storage;

/// The size of the host board's own EEPROM, which is the ATmega328P's.
pub const EEPROM_SIZE: u16 = 1024;

const ERASED: u8 = 0xFF;

/// The room for one copy of a record, which no record of today's settings fills.
const SLOT: usize = 128;

/// The place in a slot of the byte that is 1 in the factory's record.
const KIND_AT: usize = 8;

/// The storage of one of the boards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Memory(Image);

impl Memory {
    /// The host board's EEPROM: erased, but for `contents` at its start.
    pub fn eeprom(contents: &[u8]) -> Self {
        let mut bytes = contents.to_vec();
        bytes.resize(EEPROM_SIZE.into(), ERASED);
        Self(Image { bytes, page_size: None })
    }

    /// Says why none of these `kinds` of storage has `size` bytes, if none has.
    pub fn check_size(size: u64, kinds: &[Storage]) -> Result<(), String> {
        let mut sizes = BTreeSet::from_iter(kinds.iter().map(|kind| u64::from(kind.size)));
        if sizes.contains(&size) {
            return Ok(());
        }
        let last = sizes.pop_last().unwrap_or_default();
        let others = Vec::from_iter(sizes.iter().map(u64::to_string)).join(", ");
        let or = if others.is_empty() { "" } else { " or " };
        Err(format!("it has {size} bytes, and a storage image has {others}{or}{last}"))
    }

    /// Takes a `settings.bin` of one of these `kinds`, even a blank or damaged one, or says why this
    /// is none.
    pub fn recognise(bytes: Vec<u8>, kinds: &[Storage]) -> Result<Self, String> {
        Self::check_size(bytes.len() as u64, kinds)?;
        // Boards may differ in their pages alone. The factory's record has the first page to itself,
        // so the page is the largest that ends before the user's first copy.
        let pages = kinds.iter().filter(|kind| usize::from(kind.size) == bytes.len());
        let pages = pages.map(|kind| kind.page);
        let first_copy = bytes.chunks(SLOT).skip(1).position(is_users_copy);
        let fits = |page: &Option<u16>| {
            page.zip(first_copy).is_none_or(|(page, slot)| usize::from(page) <= SLOT * (slot + 1))
        };
        let page_size = pages.clone().filter(fits).max().or(pages.min()).flatten();
        let memory = Self(Image { page_size, bytes });
        let (Loaded { factory, user }, _) = memory.load();
        let slots = memory.bytes.chunks(SLOT);
        let roomy = slots.clone().filter(|slot| slot.ends_with(&[ERASED; 4])).count();
        let is_image = [factory, user].contains(&Condition::Good)
            || roomy >= slots.len() * 3 / 4
            || memory.bytes.iter().all(|&byte| byte == 0);
        is_image.then_some(memory).ok_or_else(|| "its contents are not a storage image".into())
    }

    /// The raw bytes.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

/// Whether a slot has a mark, and lacks the byte that says it is the factory's.
fn is_users_copy(slot: &[u8]) -> bool {
    !slot.starts_with(&[ERASED; 2]) && slot.get(KIND_AT) != Some(&1)
}

impl Deref for Memory {
    type Target = Image;

    fn deref(&self) -> &Image {
        &self.0
    }
}

impl DerefMut for Memory {
    fn deref_mut(&mut self) -> &mut Image {
        &mut self.0
    }
}
