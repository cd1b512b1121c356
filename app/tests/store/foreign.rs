//! Another program's bytes count as blank, and damage never passes for them.

use ldn_app::store::{Condition, Loaded};

use crate::memory::{CHIPS, Chip, Memory};
use crate::support::*;

/// What other programs leave behind: noise, zeros, text, small numbers, and a few bytes at the start.
pub fn foreign(chip: Chip) -> Vec<Memory> {
    let size = usize::from(chip.size);
    let cycled = |bytes: &[u8]| Vec::from_iter(bytes.iter().copied().cycle().take(size));
    let at_start = |bytes: &[u8]| [bytes, &vec![0xFF; size - bytes.len()]].concat();
    let contents = [
        noise(1).take(size).collect(),
        noise(2).take(size).collect(),
        cycled(&[0]),
        cycled(b"ssid=workshop\0"),
        (0..size).map(|address| address as u8).collect(),
        at_start(&[42]),
        at_start(&[1, 0, 100, 0, 2, 0]),
    ];
    contents.map(|bytes| Memory::holding(chip, bytes)).into()
}

#[test]
fn another_programs_bytes_count_as_blank_and_give_way_to_the_first_saves() {
    for chip in CHIPS {
        for mut memory in foreign(chip) {
            let (mut store, seen) = start(&mut memory);
            assert_eq!(seen, found(&Memory::blank(chip)));
            store.save_factory(&IDENTITY, &factory_defaults());
            finish(&mut store, &mut memory, |_| ());
            assert_eq!(found(&memory), found(&used(chip, 0)));
            save(&mut store, &mut memory, &numbered(0));
            assert_eq!(found(&memory), found(&used(chip, 1)));
        }
    }
}

#[test]
fn one_frame_anywhere_makes_the_rest_damage() {
    for chip in CHIPS {
        for start in (0..chip.size.into()).step_by(128) {
            let mut memory = Memory::holding(chip, vec![0x55; chip.size.into()]);
            memory.put(start, &[0, 0, 60]);
            let both = Loaded { factory: Condition::Damaged, user: Condition::Damaged };
            assert_eq!(found(&memory).records, both, "{chip:?} at {start}");
        }
    }
}
