//! Carries postcard's bytes out of the storage, and into the draft of a slot.
//!
//! Neither direction can fail, so that an AVR needs no test after each byte. A body that is read is
//! measured afterwards, and one that is written is known to fit.

use ldn_bsp::Storage;
use postcard::{Deserializer, Error, de_flavors, ser_flavors};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{record, slot};

/// Reads the body in a slot.
pub(super) struct Reader<'a, S> {
    storage: &'a mut S,
    slot: u16,
    place: u8,
}

impl<'a, S: Storage> Reader<'a, S> {
    #[inline(always)]
    pub fn new(storage: &'a mut S, slot: u16) -> Self {
        Self { storage, slot, place: slot::BODY_AT }
    }

    #[inline(always)]
    pub fn take<T: DeserializeOwned>(&mut self) -> Option<T> {
        T::deserialize(&mut Deserializer::from_flavor(self)).ok()
    }

    #[inline(always)]
    pub fn is_at_end(&mut self) -> bool {
        self.place == slot::read(self.storage, self.slot, slot::LENGTH_AT)
    }

    #[inline(never)]
    fn next(&mut self) -> u8 {
        self.place += 1;
        slot::read(self.storage, self.slot, self.place - 1)
    }
}

impl<'de, S: Storage> de_flavors::Flavor<'de> for &'de mut Reader<'_, S> {
    type Remainder = ();
    type Source = ();

    #[inline(always)]
    fn pop(&mut self) -> postcard::Result<u8> {
        Ok(self.next())
    }

    /// No record holds a borrowed string.
    fn try_take_n(&mut self, _count: usize) -> postcard::Result<&'de [u8]> {
        Err(Error::WontImplement)
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

const ROOM: usize = slot::BODY_AT as usize + record::LONGEST + slot::CRC_SIZE as usize;
const _: () = assert!(ROOM <= slot::SIZE as usize, "the settings no longer fit a slot");

/// The bytes of a slot that is to be written.
#[repr(C)]
pub(super) struct Draft {
    pub used: u8,
    pub bytes: [u8; ROOM],
}

impl Draft {
    pub const EMPTY: Self = Self { used: 0, bytes: [0; ROOM] };

    #[inline(always)]
    pub fn put(&mut self, value: &impl Serialize) {
        postcard::serialize_with_flavor(value, self).ok();
    }

    #[inline(never)]
    pub fn push(&mut self, byte: u8) {
        if let Some(place) = self.bytes.get_mut(usize::from(self.used)) {
            *place = byte;
            self.used += 1;
        }
    }

    #[inline(never)]
    pub fn extend(&mut self, bytes: &[u8; 4]) {
        bytes.iter().for_each(|&byte| self.push(byte));
    }

    #[inline(never)]
    pub fn byte(&self, place: u8) -> u8 {
        self.bytes.get(usize::from(place)).copied().unwrap_or(slot::ERASED)
    }
}

impl ser_flavors::Flavor for &mut Draft {
    type Output = ();

    #[inline(always)]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.push(byte);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}
