//! The bytes of the copy that is being saved, worked out one at a time.
//!
//! They are those that postcard gives for `ldn_settings::Record`, and a property test holds them to
//! that. A setting for which this build has no RAM comes from the copy in force, and so do the
//! settings of a later release.

use ldn_bsp::{Storage, rom};
use ldn_settings::schema::FORMAT;
use ldn_settings::{COUNT, DECLARED, Identity, Settings};

use super::area::NOWHERE;
use super::checksum::Checksum;
use super::record::{Extent, FORMAT_AT, IDENTITY_END, SERIAL_AT};
use super::sequence::Sequence;
use super::slot::{self, CRC_SIZE, ERASED, LENGTH_AT, SEQUENCE_AT};

/// The bytes that this release's settings take in a record.
const SETTINGS_SIZE: u8 = {
    let (mut size, mut index) = (0, 0);
    while index < COUNT {
        (size, index) = (size + DECLARED[index].size, index + 1);
    }
    let is_single = IDENTITY_END as usize + size <= slot::LONGEST_SINGLE as usize;
    assert!(is_single, "a storage under 1 KiB has no room for these settings");
    size as u8
};

rom! {
    /// For each byte of the settings: twice its setting's index, and 1 more for a high byte. That is
    /// also its place among the settings of format 1.
    static HALVES: [u8; SETTINGS_SIZE as usize] = {
        let mut halves = [0; SETTINGS_SIZE as usize];
        let (mut place, mut half) = (0, 0);
        while half < 2 * COUNT {
            if half % 2 < DECLARED[half / 2].size {
                halves[place] = half as u8;
                place += 1;
            }
            half += 1;
        }
        halves
    };
}

// An AVR reaches only the first 64 bytes cheaply, so the settings stay last.
#[repr(C)]
pub(super) struct Draft {
    /// It repeats the source byte for byte, as a record's second copy.
    pub is_twin: bool,
    /// The place of the CRC.
    pub length: u8,
    /// Where the settings begin.
    start: u8,
    /// The copy that gives what RAM does not have, or [`NOWHERE`].
    source: u16,
    source_extent: Extent,
    checksum: Checksum,
    /// The number of the next save.
    pub sequence: Sequence,
    /// The format, the kind and the identity.
    head: [u8; (IDENTITY_END - FORMAT_AT) as usize],
    settings: Settings,
}

impl Draft {
    pub const EMPTY: Self = Self {
        is_twin: false,
        length: 0,
        start: 0,
        source: 0,
        source_extent: Extent::EMPTY,
        checksum: Checksum::START,
        sequence: Sequence::FIRST,
        head: [0; _],
        settings: Settings::UNSET,
    };

    /// Makes it the user's record.
    pub fn for_user(&mut self) {
        (self.start, self.head[1]) = (SERIAL_AT, 0);
    }

    /// Makes it the factory's record.
    pub fn for_factory(&mut self, &Identity { serial, light }: &Identity) {
        let [_, kind, serial_bytes @ .., dark, bright] = &mut self.head;
        (*kind, *serial_bytes, *dark, *bright) =
            (1, serial.to_le_bytes(), light.dark, light.bright);
        self.start = IDENTITY_END;
    }

    /// Takes the settings to save, which may change meanwhile.
    pub fn hold(&mut self, settings: &Settings) {
        (self.is_twin, self.head[0]) = (false, FORMAT);
        self.settings.clone_from(settings);
    }

    /// Names the copy that gives what RAM does not have, and works out the length.
    pub fn draw_on(&mut self, storage: &mut impl Storage, source: u16) {
        self.source = source;
        self.source_extent =
            if source == NOWHERE { Extent::EMPTY } else { Extent::of(storage, source) };
        let Extent { is_format_1, start, end } = self.source_extent;
        self.length = if self.is_twin {
            end
        } else if is_format_1 {
            self.start + SETTINGS_SIZE
        } else {
            self.start + SETTINGS_SIZE.max(end - start)
        };
    }

    /// The room that it needs: one slot or two.
    pub fn room(&self) -> u16 {
        if self.length > slot::LONGEST_SINGLE { slot::DOUBLE } else { slot::SIZE }
    }

    /// The byte at `place`. The CRC is right if the places are asked for in turn from [`LENGTH_AT`].
    pub fn byte(&mut self, storage: &mut impl Storage, place: u8) -> u8 {
        if place >= self.length + CRC_SIZE {
            return ERASED;
        } else if self.is_twin {
            return slot::read(storage, self.source, place);
        } else if place >= self.length {
            return self.checksum.bytes()[usize::from(place - self.length) % 4];
        }
        let byte = if place == LENGTH_AT {
            self.checksum = Checksum::START;
            self.length
        } else if place < FORMAT_AT {
            self.sequence.0[usize::from(place - SEQUENCE_AT) % 4]
        } else if place < self.start {
            self.head[usize::from(place - FORMAT_AT) % 8]
        } else {
            self.settings_byte(storage, place - self.start)
        };
        self.checksum.push(byte);
        byte
    }

    /// The byte at `offset` among the settings.
    fn settings_byte(&self, storage: &mut impl Storage, offset: u8) -> u8 {
        let Extent { is_format_1, start, end } = self.source_extent;
        let half = HALVES.byte(offset.into());
        let source_place = start + if is_format_1 { half } else { offset };
        let in_ram = if offset < SETTINGS_SIZE { self.settings.number_at(half / 2) } else { None };
        let number = match in_ram {
            Some(number) => number,
            None if source_place < end => return slot::read(storage, self.source, source_place),
            None => self.settings.default_at(half / 2),
        };
        number.to_le_bytes()[usize::from(half % 2)]
    }
}
