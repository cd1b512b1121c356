//! Makes the raw image of a board's storage, on a PC.

use alloc::vec;
use alloc::vec::Vec;
use core::convert::Infallible;

use ldn_bsp::Storage;

use super::slot::ERASED;
use super::{Identity, Store};
use crate::settings::Settings;

/// The bytes of a storage fresh from the factory, with its [`size`](Storage::size) and
/// [`page_size`](Storage::page_size): the factory's record with `identity` and `defaults`, and the
/// user's with `user`.
pub fn image(
    size: u16,
    page_size: Option<u16>,
    identity: &Identity,
    defaults: &Settings,
    user: &Settings,
) -> Vec<u8> {
    let mut memory = Memory { bytes: vec![ERASED; size.into()], page_size };
    let mut store = Store::new();
    store.save_factory(identity, defaults);
    finish(&mut store, &mut memory);
    store.save_user(&mut memory, user);
    finish(&mut store, &mut memory);
    memory.bytes
}

fn finish(store: &mut Store, memory: &mut Memory) {
    while store.is_saving() {
        store.continue_save(memory);
    }
}

struct Memory {
    bytes: Vec<u8>,
    page_size: Option<u16>,
}

impl Storage for Memory {
    fn size(&self) -> u16 {
        self.bytes.len() as u16
    }

    fn page_size(&self) -> Option<u16> {
        self.page_size
    }

    fn read(&mut self, offset: u16) -> u8 {
        self.bytes.get(usize::from(offset)).copied().unwrap_or(ERASED)
    }

    fn ready(&mut self) -> nb::Result<(), Infallible> {
        Ok(())
    }

    fn write(&mut self, offset: u16, bytes: [u8; 2]) -> u8 {
        let count = if self.page_size.is_some() { 2 } else { 1 };
        let cells = self.bytes.iter_mut().skip(offset.into()).take(count.into());
        cells.zip(bytes).for_each(|(cell, byte)| *cell = byte);
        count
    }

    fn erase(&mut self, offset: u16) {
        let page = self.bytes.iter_mut().skip(offset.into());
        page.take(self.page_size.unwrap_or(0).into()).for_each(|cell| *cell = ERASED);
    }
}
