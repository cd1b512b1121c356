//! Any use of the keys, and keys that stick, in each menu.

use std::cell::Cell;

use ldn_app::MenuKind;
use ldn_app::settings::{Key, Settings};
use ldn_app::store::Loaded;
use ldn_bsp::KeySet;
use ldn_project::memory::Memory;
use ldn_project::shape;
use ldn_scenario::device::{Device, Setup, Surroundings};
use ldn_scenario::wire::{MILLISECOND, Nanos};
use ldn_sim::host::Host;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::bench::{BARS, Bench, MINUTE, SECOND, settings};
use crate::for_any;

const KEYS: [KeySet; 3] = [KeySet::ESCAPE, KeySet::CHANGE, KeySet::ENTER];

/// Each is an edit or two from settings that cannot work together.
const STARTS: &[&str] = &[
    "protocol=ascii",
    "start=0x0C end=crlf format=8O2",
    "start=0x82 end=0x92 format=8O2",
    "protocol=precia format=7O2",
    "protocol=modbus address=247 format=8O2",
    "protocol=modbus-m1 address=240",
    "protocol=ascii-a2 start=0x13",
    "protocol=zhongsheng address=254",
    "protocol=ssd1 format=8O2",
    "protocol=scale baud=auto",
];

#[derive(Clone, Debug)]
enum Action {
    /// Holds these keys together for so many milliseconds.
    Press(u8, Nanos),
    /// Moves on by so many entries, opens that, and steps each of its digits so often.
    Edit(u8, Vec<u8>),
    Open,
    Save,
    SwitchToRun,
    /// With these keys down.
    PowerCycle(u8),
    Wait(Nanos),
}

fn actions() -> impl Strategy<Value = Vec<Action>> {
    let millis = select(&[20, 100, 100, 100, 900, 3200][..]);
    let keys = prop_oneof![4 => select(&[1, 2, 4][..]), 1 => 0..8u8];
    let steps = vec(prop_oneof![3 => 0..3u8, 1 => 0..18u8], 1..4);
    let action = prop_oneof![
        8 => (keys, millis).prop_map(|(keys, millis)| Action::Press(keys, millis)),
        10 => (prop_oneof![3 => 0..8u8, 1 => 0..36u8], steps).prop_map(|(a, b)| Action::Edit(a, b)),
        4 => Just(Action::Open),
        5 => Just(Action::Save),
        1 => Just(Action::SwitchToRun),
        1 => (0..8u8).prop_map(Action::PowerCycle),
        1 => select(&[300, 5000, 125_000][..]).prop_map(Action::Wait),
    ];
    vec(action, 1..30)
}

fn start(menu: MenuKind, pairs: &str, keys: KeySet) -> Bench {
    let setup = Setup { menu: Some(menu), settings: Some(settings(pairs)), ..Setup::default() };
    Bench::new(&setup, Surroundings { keys, ..Surroundings::default() })
}

fn act(action: &Action, name: &str, bench: &mut Bench) {
    match *action {
        Action::Press(keys, millis) => bench.press(KeySet::from_bits(keys), millis),
        Action::Edit(entries, ref steps) => {
            for presses in [entries].iter().chain(steps) {
                (0..*presses).for_each(|_| bench.press(KeySet::CHANGE, 100));
                bench.press(KeySet::ENTER, 100);
            }
        }
        Action::Open => {
            if name == "a4" {
                bench.press(KeySet::ENTER, 3200);
            } else {
                bench.hold(KeySet::PROGRAM, true);
                bench.wait(200 * MILLISECOND);
            }
            bench.press(KeySet::ENTER, 100);
        }
        Action::Save if name == "a4" => {
            bench.press(KeySet::ENTER, 3200);
            bench.press(KeySet::ENTER, 100);
        }
        // Change leads through the entries to the save.
        Action::Save => bench.press(KeySet::CHANGE, 3200),
        Action::SwitchToRun => bench.hold(KeySet::PROGRAM, false),
        Action::PowerCycle(keys) => {
            bench.hold(KeySet::from_bits(keys), true);
            bench.display.power_on().unwrap();
            bench.press(KeySet::from_bits(keys), 200);
        }
        Action::Wait(millis) => bench.wait(millis * MILLISECOND),
    }
}

/// The rules of `docs/menus.md` and `docs/settings.md`, apart from the code that enforces them.
fn is_legal(settings: &Settings) -> bool {
    let [protocol, format, baud] =
        [Key::Protocol, Key::Format, Key::Baud].map(|it| settings.text(it));
    let [address, start, end] =
        [Key::Address, Key::Start, Key::End].map(|it| u8::try_from(settings.get(it)).ok());
    let has_eight_bits = format.starts_with('8');
    let fits = |marker: Option<u8>| has_eight_bits || marker.is_none_or(|it| it < 0x80);
    (baud != "auto" || protocol == "scale")
        && match &protocol[..] {
            "scale" => true,
            "ssd1" => has_eight_bits,
            "zhongsheng" => has_eight_bits && matches!(address, Some(1..=254)),
            name if name.starts_with("modbus") => {
                has_eight_bits && matches!(address, Some(1..=247))
            }
            _ => {
                let ends = end.map_or(b"\r\n".to_vec(), |end| vec![end]);
                start.is_none_or(|it| !ends.contains(&it)) && fits(start) && fits(end)
            }
        }
}

/// Each copy is read alone, since a display passes over an illegal one for an older.
fn check_every_copy(storage: &[u8]) {
    let (factory, copies) = storage.split_at(512);
    for copy in copies.chunks(128).filter(|copy| copy.starts_with(&[0, 0])) {
        let (loaded, settings) = Memory::eeprom(&[factory, copy].concat()).load();
        assert!(loaded == Loaded::GOOD && is_legal(&settings), "it has stored {copy:02X?}");
    }
}

#[test]
fn no_keys_store_illegal_settings_or_trap_the_user() {
    for &(name, menu) in MenuKind::ALL {
        let changed = Cell::new(0);
        let values = (select(STARTS), actions(), any::<bool>());
        for_any(name, 500, values, |(pairs, actions, walks_away)| {
            let mut bench = start(menu, pairs, KeySet::NONE);
            let mut writes = 0;
            for action in [Action::Open].iter().chain(&actions) {
                act(action, name, &mut bench);
                if std::mem::replace(&mut writes, bench.display.state().writes) != writes {
                    check_every_copy(&bench.display.storage());
                }
            }

            // The ways out that the manual gives.
            bench.hold(KeySet::PROGRAM, false);
            bench.wait(2 * SECOND);
            if name == "a4" && walks_away {
                bench.wait(2 * MINUTE);
            } else if name == "a4" {
                (0..3).for_each(|_| bench.press(KeySet::ESCAPE, 100));
            } else if bench.text().eq_ignore_ascii_case("Fabr") {
                bench.display.power_on().unwrap();
            }

            let storage = bench.display.storage();
            check_every_copy(&storage);
            let mut restarted = Host::with_storage(shape::USUAL, &storage);
            restarted.power_on().unwrap();
            assert_eq!(bench.display.settings(), restarted.settings());
            // Twice, for a menu that blinks.
            for _ in 0..2 {
                bench.wait(500 * MILLISECOND);
                let is_idle = [BARS, "Er20"].contains(&&bench.text().replace('.', "")[..]);
                let is_as_new = bench.display.state().picture == restarted.state().picture;
                assert!(is_idle || is_as_new, "it stays at {:?}", bench.text());
            }
            changed.set(changed.get() + u32::from(restarted.settings() != Some(&settings(pairs))));
        });
        println!("{name}: {} sequences stored new settings", changed.get());
        assert!(changed.get() >= 100, "{name}: too few sequences reach a save");
    }
}

/// The display shows each new value, for longer than any of its counters runs, and stores nothing.
fn check_in_service(bench: &mut Bench, case: &str) {
    for minute in 0..80 {
        bench.send(format!("\x02{minute}\x03").as_bytes());
        bench.wait(MINUTE);
        assert_eq!(bench.text(), minute.to_string(), "{case}");
    }
    assert_eq!(bench.display.state().writes, 0, "{case}");
}

#[test]
fn keys_that_stick_in_service_leave_the_display_working() {
    for &(name, menu) in MenuKind::ALL {
        for keys in (1..8).map(KeySet::from_bits) {
            for at_power_on in [keys, KeySet::NONE] {
                let mut bench = start(menu, "", at_power_on);
                bench.hold(keys, true);
                // Enter opens the A4 menu, which closes by itself.
                bench.wait(2 * MINUTE + 4 * SECOND);
                check_in_service(&mut bench, &format!("{name}, {keys:?}"));
            }
        }
    }
}

#[test]
fn a_key_that_sticks_in_a_menu_does_not_keep_it_open() {
    for &(name, menu) in MenuKind::ALL {
        for key in KEYS {
            for is_in_value in [false, true] {
                let mut bench = start(menu, "", KeySet::NONE);
                act(&Action::Open, name, &mut bench);
                if is_in_value {
                    act(&Action::Edit(1, Vec::new()), name, &mut bench);
                }
                bench.hold(key, true);
                bench.wait(5 * MINUTE);
                bench.hold(KeySet::PROGRAM, false);
                bench.wait(SECOND);
                let case = format!("{name}, {key:?}, in a value: {is_in_value}");
                bench.send(b"\x0212\x03");
                assert_eq!(bench.text(), "12", "{case}");
                assert_eq!(bench.display.settings(), Some(&settings("")), "{case}");
            }
        }
    }
}
