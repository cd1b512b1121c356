//! The raw image of a board's storage, on a PC.

use alloc::vec;
use alloc::vec::Vec;
use core::convert::Infallible;

use crc::{CRC_32_ISO_HDLC, Crc};
use ldn_bsp::Storage;
use ldn_settings::{Record, Settings};

use super::area::Area;
use super::slot::{self, BODY_AT, ERASED, MARK};
use super::{Identity, Loaded, Store};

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
    let mut image = Image { bytes: vec![ERASED; size.into()], page_size };
    let records = [
        (Area::Factory, framed(0, &Record::new(Some(identity), defaults))),
        (Area::User, framed(1, &Record::new(None, user))),
    ];
    for (area, copy) in records {
        let slots = area.start(&image).into()..area.end(&image).into();
        for slot in image.bytes[slots].chunks_mut(slot::SIZE.into()).take(2) {
            slot[..copy.len()].copy_from_slice(&copy);
        }
    }
    image.bytes
}

/// One copy of a record, from its mark to its CRC.
fn framed(sequence: u32, record: &Record) -> Vec<u8> {
    let body = record.encode();
    let covered = [&[BODY_AT + body.len() as u8][..], &sequence.to_le_bytes(), &body].concat();
    let crc = Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(&covered);
    [&MARK[..], &covered, &crc.to_le_bytes()].concat()
}

/// EEPROM or flash that takes no time to write. It panics at an offset outside it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    /// Its contents.
    pub bytes: Vec<u8>,
    /// The size of a page, if it is flash.
    pub page_size: Option<u16>,
}

impl Image {
    /// What a display would find in it, and the settings that it would start with.
    pub fn load(&self) -> (Loaded, Settings) {
        let mut settings = Settings::default();
        (Store::new().load(&mut self.clone(), &mut settings), settings)
    }

    /// Saves the user's settings as a menu would, so the factory's record stays.
    pub fn save(&mut self, settings: &Settings) {
        let mut store = Store::new();
        store.load(self, &mut Settings::default());
        store.save_user(self, settings);
        while store.is_saving() {
            store.continue_save(self);
        }
    }
}

impl Storage for Image {
    fn size(&self) -> u16 {
        self.bytes.len() as u16
    }

    fn page_size(&self) -> Option<u16> {
        self.page_size
    }

    fn read(&mut self, offset: u16) -> u8 {
        self.bytes[usize::from(offset)]
    }

    fn ready(&mut self) -> nb::Result<(), Infallible> {
        Ok(())
    }

    fn write(&mut self, offset: u16, bytes: [u8; 2]) -> u8 {
        let cells = &mut self.bytes[usize::from(offset)..];
        if self.page_size.is_none() {
            cells[0] = bytes[0];
            return 1;
        }
        // Flash can only clear bits.
        cells.iter_mut().zip(bytes).for_each(|(cell, byte)| *cell &= byte);
        2
    }

    fn erase(&mut self, offset: u16) {
        let page_size = self.page_size.expect("EEPROM has no pages to erase");
        self.bytes[offset.into()..][..page_size.into()].fill(ERASED);
    }
}
