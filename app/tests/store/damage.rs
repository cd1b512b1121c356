//! What counts as blank, good or damaged.

use ldn_app::settings::{Key, Settings};
use ldn_app::store::{Condition, Identity, Loaded};

use crate::memory::{CHIPS, EEPROM, Memory};
use crate::support::*;

/// What is found where the user's only record has this body and a good CRC.
fn with_user_body(body: &[u8]) -> (Condition, Settings) {
    let mut memory = used(EEPROM, 0);
    memory.put(EEPROM.user_slot(6), &slot(1, body));
    let found = found(&memory);
    (found.records.user, found.settings)
}

fn changed(changes: &[(Key, u16)]) -> Vec<u8> {
    let mut values = values(&Settings::default());
    changes.iter().for_each(|&(key, value)| values[key as usize] = value);
    body(USER, &values)
}

#[test]
fn blank_storage_is_no_error() {
    for chip in CHIPS {
        let records = Loaded { factory: Condition::Blank, user: Condition::Blank };
        let (settings, light) = (Settings::default(), Identity::BUILT_IN.light);
        assert_eq!(found(&Memory::blank(chip)), Found { records, settings, light });
    }
}

#[test]
fn a_good_crc_does_not_excuse_an_illegal_value_or_combination() {
    assert_eq!(with_user_body(&changed(&[(Key::Dot, 8)])), (Condition::Good, settings("dot=8")));
    let mut bodies = vec![
        changed(&[(Key::Dot, 9)]),
        changed(&[(Key::Address, 257)]),
        changed(&[(Key::Protocol, 200)]),
        changed(&[(Key::Start, 3), (Key::End, 3)]),
        changed(&[(Key::Protocol, 4), (Key::Address, 0)]),
        changed(&[(Key::Protocol, 4), (Key::Address, 1), (Key::Format, 6)]),
    ];
    // A label's words may hold anything.
    let limited = Key::all()
        .into_iter()
        .filter(|key| !matches!(key, Key::Label1 | Key::Label2 | Key::Label3));
    bodies.extend(limited.map(|key| changed(&[(key, u16::MAX)])));
    for body in bodies {
        assert_eq!(with_user_body(&body), (Condition::Damaged, factory_defaults()), "{body:02X?}");
    }
}

#[test]
fn a_good_crc_does_not_excuse_a_body_of_the_wrong_shape() {
    let (good, values) = (changed(&[]), values(&Settings::default()));
    let mut bodies: Vec<_> = (0..good.len()).map(|length| good[..length].to_vec()).collect();
    bodies.push([&good[..], &[0]].concat());
    bodies.push(body(USER, &[&values[..], &[0]].concat()));
    bodies.push(body(&[0, 0], &values));
    bodies.push(body(&[1, 1], &values));
    bodies.push(body(&[1, 1, 0, 0, 0, 0, 0, 255], &values));
    bodies.push([&[1, 0, 255], &[0; 114][..]].concat());
    for body in bodies {
        assert_eq!(with_user_body(&body), (Condition::Damaged, factory_defaults()), "{body:02X?}");
    }
}

#[test]
fn a_calibration_needs_a_step_for_each_level() {
    for (dark, bright, condition) in
        [(100, 115, Condition::Good), (100, 114, Condition::Damaged), (200, 0, Condition::Damaged)]
    {
        let mut memory = used(EEPROM, 1);
        memory.put(0, &slot(0, &body(&[1, 1, 0, 0, 0, 0, dark, bright], &values(&numbered(9)))));
        let found = found(&memory);
        assert_eq!((found.records.factory, found.settings), (condition, numbered(0)));
        assert_eq!(found.light == Identity::BUILT_IN.light, condition == Condition::Damaged);
    }
}

#[test]
fn a_newer_format_counts_as_damaged_and_a_save_outranks_it() {
    for chip in CHIPS {
        let mut memory = used(chip, 0);
        memory.put(chip.user_slot(1), &newer_format(0x9000_0000));
        let (mut store, seen) = start(&mut memory);
        assert_eq!((seen.records.user, seen.settings), (Condition::Damaged, factory_defaults()));
        save(&mut store, &mut memory, &numbered(1));
        // The later release, put back, must prefer this save to its own.
        let wanted = slot(0x9000_0001, &body(USER, &values(&numbered(1))));
        assert!(memory.bytes[chip.user_slot(0)..].starts_with(&wanted));
    }
}

#[test]
fn a_good_copy_is_used_beside_a_newer_format() {
    for chip in CHIPS {
        let mut memory = used(chip, 1);
        memory.put(chip.user_slot(1), &newer_format(5));
        assert_eq!(found(&memory), found(&used(chip, 1)));
    }
}

#[test]
fn loading_the_factory_defaults_leaves_the_users_record_in_force() {
    for chip in CHIPS {
        let mut memory = used(chip, 1);
        let (mut store, Found { mut settings, .. }) = start(&mut memory);
        store.load_factory_defaults(&mut memory, &mut settings);
        assert_eq!(settings, factory_defaults());
        memory.bytes[20] ^= 1;
        store.load_factory_defaults(&mut memory, &mut settings);
        assert_eq!(settings, Settings::default());
        save(&mut store, &mut memory, &numbered(1));
        assert_eq!(found(&memory).settings, numbered(1));
        assert!(memory.changes.iter().all(|cells| cells.start >= chip.user_slot(1)));
    }
}
