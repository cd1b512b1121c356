//! How wear is spread, and what becomes of a save when cells have worn out.

use ldn_app::store::Loaded;

use crate::memory::{CHIPS, Chip, EEPROM, FLASH, SECTORS, SLOT};
use crate::support::*;

#[test]
fn wear_is_spread() {
    const TURNS: usize = 40;
    for chip in CHIPS {
        let (mut memory, saves) = (used(chip, 0), TURNS * chip.saves_in_a_turn());
        for number in 0..saves {
            save(&mut start(&mut memory).0, &mut memory, &numbered(number));
        }
        // EEPROM is worn by each write, and flash by each erase.
        let mut wear = vec![0; chip.size.into()];
        let wearing = memory.changes.iter().filter(|cells| cells.len() != 2);
        wearing.flat_map(Clone::clone).for_each(|cell| wear[cell] += 1);
        let (factory, user) = wear.split_at(chip.user_slot(0));
        assert_eq!(factory.iter().max(), Some(&0));
        // The first turn finds erased cells. After it, a mark in EEPROM is written twice a save.
        let worst = if chip.page.is_some() { TURNS - 1 } else { 2 * TURNS - 1 };
        assert!(user.chunks(SLOT).all(|slot| slot.iter().max() == Some(&worst)), "{chip:?}");
        println!("wear: {worst} cycles of the worst cell in {saves} saves on {chip:?}");
    }
}

#[test]
fn large_sectors_are_erased_in_turn_and_only_when_all_are_full() {
    let (mut memory, mut erases) = (used(SECTORS, 0), Vec::new());
    for number in 0..260 {
        memory.changes.clear();
        save(&mut start(&mut memory).0, &mut memory, &numbered(number));
        let erased = memory.changes.iter().filter(|cells| cells.len() > 2);
        erases.extend(erased.map(|cells| (number, cells.start)));
        assert_eq!(found(&memory).settings, numbered(number));
    }
    assert_eq!(erases, [(128, 0x4000), (192, 0x8000), (256, 0x4000)]);
}

#[test]
fn any_one_worn_cell_is_passed_by() {
    let (mut cases, saved) = (0, [numbered(50), numbered(51), numbered(52)]);
    for chip in [EEPROM, Chip { size: 768, page: Some(128) }, FLASH] {
        let full = used(chip, chip.saves_in_a_turn());
        for cell in chip.user_slot(0)..chip.user_slot(1) {
            for stuck_at in [0x00, 0xFF, full.bytes[cell]] {
                let mut memory = full.clone();
                (memory.bytes[cell], memory.worn) = (stuck_at, cell..cell + 1);
                let mut store = start(&mut memory).0;
                for settings in saved.iter().chain(&saved) {
                    save(&mut store, &mut memory, settings);
                    assert!(!store.has_failed());
                    assert_eq!(found(&memory).settings, *settings, "{chip:?}, cell {cell}");
                }
                cases += 1;
            }
        }
    }
    println!("worn cells: {cases} cases");
}

#[test]
fn a_save_with_nowhere_to_go_fails_and_spares_the_copy_in_force() {
    for chip in CHIPS {
        // The copy in force ends the first page, and all after it is worn.
        let slots = chip.page.map_or(1, |page| usize::from(page) / SLOT);
        for older_copies in [slots, chip.user_slots()] {
            let mut memory = used(chip, 0);
            for (index, sequence) in
                (0..older_copies).map(|index| (index, 1)).chain([(slots - 1, 2)])
            {
                let settings = numbered(sequence as usize);
                memory.put(chip.user_slot(index), &slot(sequence, &body(USER, &settings)));
            }
            memory.worn = chip.user_slot(slots)..chip.size.into();
            let (mut store, old) = start(&mut memory);
            save(&mut store, &mut memory, &numbered(50));
            assert!(store.has_failed());
            assert!(memory.changes.iter().all(|cells| memory.worn.contains(&cells.start)));
            assert_eq!(found(&memory), old);
            memory.worn = 0..0;
            save(&mut store, &mut memory, &numbered(50));
            assert!(!store.has_failed());
            assert_eq!(found(&memory).settings, numbered(50));
        }
    }
}

#[test]
fn a_mark_that_will_not_take_is_no_save() {
    for chip in [EEPROM, FLASH] {
        let mut memory = used(chip, 1);
        memory.worn = chip.user_slot(2)..chip.user_slot(2) + 2;
        save(&mut start(&mut memory).0, &mut memory, &numbered(50));
        assert_eq!(found(&memory).settings, numbered(50));
    }
}

#[test]
fn read_only_memory_does_not_hang() {
    for chip in CHIPS.into_iter().chain([SECTORS]) {
        let mut memory = crate::memory::Memory::blank(chip);
        memory.worn = 0..chip.size.into();
        let mut store = start(&mut memory).0;
        store.save_factory(&IDENTITY, &factory_defaults());
        finish(&mut store, &mut memory, |_| ());
        assert!(store.has_failed());
        save(&mut store, &mut memory, &numbered(0));
        assert!(store.has_failed());
    }
}

#[test]
fn the_newest_copy_wins_as_the_sequence_number_carries_and_wraps() {
    for chip in CHIPS {
        for first in [0xFD, 0xFFFD, 0xFF_FFFD, 0x7FFF_FFFD, 0xFFFF_FFFD] {
            let mut memory = used(chip, 0);
            memory.put(chip.user_slot(1), &slot(first, &body(USER, &numbered(99))));
            for number in 0..chip.user_slots() + 4 {
                save(&mut start(&mut memory).0, &mut memory, &numbered(number));
                let found = found(&memory);
                assert_eq!((found.records, found.settings), (Loaded::GOOD, numbered(number)));
            }
        }
    }
}

#[test]
fn a_stale_copy_in_a_worn_slot_never_wins() {
    for chip in [EEPROM, FLASH] {
        // Stale for as many saves as would wrap 8, 16 and 24 bits, and for nearly 2^31.
        for age in [0x7E, 0x7FFE, 0xFFFE, 0x7F_FFFE, 0xFF_FFFE, 0x7FFF_FF00] {
            let (mut memory, stale) = (used(chip, 0), 0xFFFF_FF00u32);
            let record = |sequence, number| slot(sequence, &body(USER, &numbered(number)));
            memory.put(chip.user_slot(2), &record(stale, 98));
            memory.put(chip.user_slot(0), &record(stale.wrapping_add(age), 99));
            memory.worn = chip.user_slot(2)..chip.user_slot(3);
            for number in 0..2 * chip.user_slots() {
                save(&mut start(&mut memory).0, &mut memory, &numbered(number));
                assert_eq!(found(&memory).settings, numbered(number), "at age {age:#X}");
            }
        }
    }
}

#[test]
fn restarts_use_up_no_sequence_numbers() {
    let (mut plain, mut restarted) = (used(EEPROM, 1), used(EEPROM, 1));
    save(&mut start(&mut plain).0, &mut plain, &numbered(1));
    let mut store = start(&mut restarted).0;
    store.save_user(&mut restarted, &numbered(2));
    save(&mut store, &mut restarted, &numbered(1));
    assert_eq!(restarted.bytes, plain.bytes);
}
