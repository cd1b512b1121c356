//! Freezes the bytes of format 1. Displays in the field hold these: never change them.
//!
//! They were made from `docs/storage.md` with Python's `struct` and `zlib.crc32`, when there were 24
//! settings.

use ldn_app::settings::Key;
use ldn_app::store::{self, Loaded};

use crate::memory::{Chip, EEPROM, FLASH, Memory};
use crate::support::*;

const FACTORY_RECORD: &str = "
    00 00  40  00 00 00 00  01 01 78 56 34 12 0A C8 18
    01 00 07 00 00 00 05 00 00 00 02 00 03 00 00 00 00 00 03 00 00 00 00 00
    00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00
    9F 4C 7B D0";

const USER_RECORD: &str = "
    00 00  3A  01 00 00 00  01 00 18
    04 00 11 00 01 00 06 00 01 00 00 01 00 01 03 00 01 00 04 00 02 00 F6 09
    C8 00 20 00 03 00 08 00 01 00 0D 00 01 00 01 00 0F 00 02 00 32 00 FF 00
    20 74 0F A3";

const FROZEN_COUNT: usize = 24;

/// With the offset of the user's first slot.
const LAYOUTS: [(Chip, usize); 2] = [(EEPROM, 128), (FLASH, 1024)];

const USER_SETTINGS: &str = "protocol=modbus address=17 format=8E1 baud=19200 tty=on start=none \
    end=crlf checksum=xor1 reply=on unit=t weight=tare timeout=255s skip=200 take=32 \
    config-bytes=both dot=8 status=on value-type=str8 zeros=keep overflow=cut brightness=15 \
    colour=green frame-gap=50ms reply-delay=255ms";

fn bytes(hex: &str) -> Vec<u8> {
    hex.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

/// A frozen record, with the settings that have been added since.
fn grown(frozen: &str, values: &[u16]) -> Vec<u8> {
    let frozen = bytes(frozen);
    let mut body = frozen[7..frozen.len() - 4].to_vec();
    let count_at = body.len() - 2 * FROZEN_COUNT - 1;
    let sequence = u32::from_le_bytes(frozen[3..7].try_into().unwrap());
    assert_eq!(slot(sequence, &body), frozen, "the tests frame a body as Python did");
    body[count_at] = values.len() as u8;
    body.extend(values[FROZEN_COUNT..].iter().flat_map(|value| value.to_le_bytes()));
    slot(sequence, &body)
}

#[test]
fn the_frozen_records_are_read_and_left_as_they_are() {
    for (chip, user_at) in LAYOUTS {
        let mut memory = Memory::blank(chip);
        memory.put(0, &bytes(FACTORY_RECORD));
        assert_eq!(start(&mut memory).1.settings, factory_defaults());
        memory.put(user_at, &bytes(USER_RECORD));
        let (store, found) = start(&mut memory);
        let settings = settings(USER_SETTINGS);
        assert_eq!(found, Found { records: Loaded::GOOD, settings, light: IDENTITY.light });
        assert!(!store.is_saving());
    }
}

#[test]
fn the_same_bytes_are_written_with_any_added_settings_behind_them() {
    let (defaults, user) = (factory_defaults(), settings(USER_SETTINGS));
    for (chip, user_at) in LAYOUTS {
        let mut wanted = Memory::blank(chip);
        wanted.put(0, &grown(FACTORY_RECORD, &values(&defaults)));
        wanted.put(user_at, &grown(USER_RECORD, &values(&user)));
        assert_eq!(store::image(chip.size, chip.page, &IDENTITY, &defaults, &user), wanted.bytes);
    }
}

/// Each setting in turn plays the one that a release has added.
#[test]
fn a_record_survives_the_addition_of_a_setting() {
    let (saved, defaults) = (settings(USER_SETTINGS), settings("protocol=modbus"));
    assert_eq!(defaults.get(Key::Address), 1, "this default is the protocol's own");
    let (saved, defaults) = (values(&saved), values(&defaults));
    for count in 1..saved.len() {
        let mut memory = used(EEPROM, 0);
        memory.put(EEPROM.user_slot(0), &slot(1, &body(USER, &saved[..count])));
        let (mut store, old) = start(&mut memory);
        assert_eq!(old.records, Loaded::GOOD);
        assert_eq!(values(&old.settings), [&saved[..count], &defaults[count..]].concat());
        save(&mut store, &mut memory, &numbered(1));
        assert_eq!(found(&memory).settings, numbered(1));
    }
}
