//! Cuts the power in every write and erase of every kind of save.

use std::ops::Range;

use ldn_app::settings::Settings;
use ldn_app::store::{Condition, Store};

use crate::foreign::foreign;
use crate::format_1::released_images;
use crate::format_2::later_settings;
use crate::memory::{CHIPS, Chip, EEPROM, FLASH, Memory};
use crate::support::*;

#[derive(Clone, Copy)]
enum Record<'a> {
    Factory,
    User(&'a Settings),
}

/// How many states an interrupted write or erase is left in.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// Five for a write, and sixteen for an erase.
    Few,
    /// All 256 for a byte. For a half-word, each of its bytes in all 256.
    Bytes,
    /// All 65,536 for a half-word too.
    HalfWords,
}

/// Counts what has been tried, and prints it at the end of the test.
struct Tally {
    title: &'static str,
    saves: u64,
    writes: u64,
    erases: u64,
    loads: u64,
}

impl Drop for Tally {
    fn drop(&mut self) {
        let Self { title, saves, writes, erases, loads } = self;
        println!(
            "{title}: {saves} saves, cut in {writes} writes and {erases} erases, {loads} loads"
        );
    }
}

fn tally(title: &'static str) -> Tally {
    Tally { title, saves: 0, writes: 0, erases: 0, loads: 0 }
}

fn erase_states(old: &[u8], depth: Depth) -> Vec<Vec<u8>> {
    let (step, seeds) = if depth == Depth::Few { (old.len() / 2 + 1, 1) } else { (37, 8) };
    let mut states = vec![old.to_vec(), vec![0xFF; old.len()], vec![0; old.len()]];
    // It has got so far from either end. Some flash first writes zeros.
    for (edge, byte) in (11..old.len()).step_by(step).flat_map(|edge| [(edge, 0xFF), (edge, 0)]) {
        states.push([&vec![byte; edge], &old[edge..]].concat());
        states.push([&old[..edge], &vec![byte; old.len() - edge]].concat());
    }
    for seed in 0..seeds {
        states.push(noise(seed).take(old.len()).collect());
        // Each bit has risen with this chance in 256.
        for chance in [1, 16, 128, 250] {
            let mut noise = noise(seed);
            let mut risen =
                || (0..8).fold(0, |bits, _| bits << 1 | u8::from(noise.next() < Some(chance)));
            states.push(old.iter().map(|byte| byte | risen()).collect());
        }
    }
    states
}

/// What a cut can leave in cells that were on their way from `old` to `new`.
fn states(old: &[u8], new: &[u8], depth: Depth) -> Vec<Vec<u8>> {
    match (old.len(), depth) {
        (3.., _) => erase_states(old, depth),
        (width, Depth::Few) => {
            vec![old.into(), new.into(), vec![0xFF; width], vec![0; width], vec![0xA5; width]]
        }
        (1, _) => (0..=255).map(|byte| vec![byte]).collect(),
        (_, Depth::Bytes) => {
            (0..=255).flat_map(|byte| [vec![byte, old[1]], vec![new[0], byte]]).collect()
        }
        (_, Depth::HalfWords) => (0..=u16::MAX).map(|word| word.to_le_bytes().into()).collect(),
    }
}

/// The memory after one write or erase, and what its cells held before.
struct Moment {
    memory: Memory,
    cells: Range<usize>,
    old: Vec<u8>,
}

impl Moment {
    fn states(&self, depth: Depth) -> Vec<Vec<u8>> {
        states(&self.old, &self.memory.bytes[self.cells.clone()], depth)
    }
}

fn moments(store: &mut Store, memory: &mut Memory, record: Record) -> Vec<Moment> {
    match record {
        Record::Factory => store.save_factory(&IDENTITY, &factory_defaults()),
        Record::User(settings) => store.save_user(memory, settings),
    }
    let (mut before, mut moments) = (memory.bytes.clone(), Vec::new());
    finish(store, memory, |memory| {
        let cells = memory.changes.last().unwrap().clone();
        let old = before[cells.clone()].into();
        moments.push(Moment { memory: memory.after_cut(), cells, old });
        before.clone_from(&memory.bytes);
    });
    moments
}

impl Tally {
    /// Powers on, saves `record`, and judges every cut on the way.
    fn cut(&mut self, memory: &mut Memory, record: Record, depth: Depth) {
        let (mut store, old) = start(memory);
        self.cut_with(&mut store, memory, record, depth, &[old]);
    }

    /// `olds` may be found before the save ends, and the first of them before it begins.
    fn cut_with(
        &mut self,
        store: &mut Store,
        memory: &mut Memory,
        record: Record,
        depth: Depth,
        olds: &[Found],
    ) {
        let mut new = olds[0].clone();
        match record {
            Record::Factory => {
                (new.records.factory, new.light) = (Condition::Good, IDENTITY.light);
                if new.records.user != Condition::Good {
                    new.settings = factory_defaults();
                }
            }
            Record::User(settings) => {
                (new.records.user, new.settings) = (Condition::Good, settings.clone());
            }
        }
        let moments = moments(store, memory, record);
        assert_eq!(found(memory), new, "after a whole save on {:?}", memory.chip);
        self.saves += 1;
        let mut allowed = [olds, &[new]].concat();
        // A save may wipe out the damage before it has a good copy to offer.
        let mut wiped = olds[0].clone();
        let condition = condition_of(&mut wiped, record);
        if *condition == Condition::Damaged {
            *condition = Condition::Blank;
            allowed.push(wiped);
        }
        for moment in moments {
            let mut allowed = allowed.clone();
            if moment.cells.len() > 2 {
                self.erases += 1;
                // With no good copy and no blank slot, a cut erase cannot be told from damage.
                let mut spoiled = olds[0].clone();
                let condition = condition_of(&mut spoiled, record);
                if *condition == Condition::Blank {
                    assert!(!has_blank_slot(&moment, record), "an erase beside a blank slot");
                    *condition = Condition::Damaged;
                    allowed.push(spoiled);
                }
            } else {
                self.writes += 1;
            }
            self.judge(moment, depth, &allowed);
        }
    }

    fn judge(&mut self, moment: Moment, depth: Depth, allowed: &[Found]) {
        let (mut memory, cells) = (moment.memory.clone(), moment.cells.clone());
        let mut load = |memory: &mut Memory| {
            self.loads += 1;
            let (seen, chip) = (start(memory).1, memory.chip);
            let left = &memory.bytes[cells.clone()];
            assert!(allowed.contains(&seen), "{chip:?} with {left:02X?} at {cells:?}: {seen:?}");
        };
        memory.watched = cells.clone();
        load(&mut memory);
        // A load that has not read the cells would have gone the same way whatever they held.
        if memory.was_read {
            for state in moment.states(depth) {
                memory.put(cells.start, &state);
                load(&mut memory);
            }
        }
    }
}

fn condition_of<'a>(found: &'a mut Found, record: Record) -> &'a mut Condition {
    match record {
        Record::Factory => &mut found.records.factory,
        Record::User(_) => &mut found.records.user,
    }
}

fn has_blank_slot(moment: &Moment, record: Record) -> bool {
    let mut before = moment.memory.clone();
    before.put(moment.cells.start, &moment.old);
    let (factory, user) = before.bytes.split_at(before.chip.user_slot(0));
    let area = if matches!(record, Record::Factory) { factory } else { user };
    area.chunks(128).any(|slot| slot == [0xFF; 128])
}

/// Every half-word state is tried on one chip. More would take a minute.
fn deepest(chip: Chip) -> Depth {
    if chip == FLASH { Depth::HalfWords } else { Depth::Bytes }
}

#[test]
fn the_first_saves() {
    let mut tally = tally("first factory and user records");
    for chip in CHIPS {
        let mut memory = Memory::blank(chip);
        tally.cut(&mut memory, Record::Factory, deepest(chip));
        tally.cut(&mut memory, Record::User(&numbered(0)), deepest(chip));
    }
}

#[test]
fn later_saves_through_two_turns_of_the_slots() {
    let mut tally = tally("later saves");
    for chip in CHIPS {
        let (mut memory, erases) = (used(chip, 1), tally.erases);
        let mut store = start(&mut memory).0;
        for number in 1..=2 * chip.saves_in_a_turn() + 1 {
            // Some follow a power-on, and some another save.
            if number % 3 == 0 {
                store = start(&mut memory).0;
            }
            let depth = if number == chip.saves_in_a_turn() { deepest(chip) } else { Depth::Bytes };
            let (old, new) = (found(&memory), numbered(number));
            tally.cut_with(&mut store, &mut memory, Record::User(&new), depth, &[old]);
        }
        assert_eq!(tally.erases > erases, chip.page.is_some());
    }
}

#[test]
fn a_save_over_damage() {
    let mut tally = tally("saves over damage");
    for chip in CHIPS {
        for mut memory in [all_damaged(chip, noise(1)), all_damaged(chip, std::iter::repeat(0))] {
            tally.cut(&mut memory, Record::Factory, Depth::Bytes);
            tally.cut(&mut memory, Record::User(&numbered(0)), Depth::Bytes);
        }
        // The only save, and then the newest of many. Rewriting the spoiled byte must not revive it.
        for saves in [1, chip.saves_in_a_turn()] {
            let mut memory = used(chip, saves);
            memory.bytes[chip.user_slot(2 * saves - 2) + 2] ^= 4;
            memory.bytes[chip.user_slot(2 * saves - 1) + 2] ^= 4;
            tally.cut(&mut memory, Record::User(&numbered(50)), Depth::Bytes);
        }
        let mut memory = used(chip, 2);
        memory.bytes[..chip.user_slot(0)].chunks_mut(128).take(2).for_each(|slot| slot[20] ^= 1);
        tally.cut(&mut memory, Record::Factory, Depth::Bytes);
    }
}

#[test]
fn the_first_save_over_format_1() {
    let mut tally = tally("first saves over format 1");
    for chip in CHIPS {
        // The copy in force is in each slot in turn.
        for saves in 0..=chip.format_1_slots() {
            tally.cut(&mut in_format_1(chip, saves), Record::User(&numbered(50)), Depth::Bytes);
        }
    }
    for mut memory in released_images() {
        tally.cut(&mut memory, Record::User(&numbered(50)), Depth::Few);
    }
}

#[test]
fn saves_of_a_record_that_takes_two_slots() {
    let mut tally = tally("saves of a long record");
    for chip in roomy_chips() {
        let mut memory = with_later_settings(chip, &later_settings());
        for number in 1..=chip.saves_in_a_turn() {
            tally.cut(&mut memory, Record::User(&numbered(number)), Depth::Bytes);
        }
    }
}

/// A cut may leave anything in the cells that it meets, so now and then the frame of a record. That
/// cannot be told from damage.
#[test]
fn the_first_saves_over_another_programs_bytes() {
    let mut tally = tally("first saves over another program's bytes");
    let has_frame =
        |memory: &Memory| memory.bytes.chunks(128).any(|slot| matches!(slot, [0, 0, 7..=250, ..]));
    for chip in CHIPS {
        let (blank, saved) = (found(&Memory::blank(chip)), found(&used(chip, 0)));
        for mut memory in foreign(chip) {
            tally.saves += 1;
            for moment in moments(&mut start(&mut memory).0, &mut memory, Record::Factory) {
                let is_erase = moment.cells.len() > 2;
                *if is_erase { &mut tally.erases } else { &mut tally.writes } += 1;
                let mut cut = moment.memory.clone();
                for state in moment.states(Depth::Few) {
                    cut.put(moment.cells.start, &state);
                    tally.loads += 1;
                    let seen = found(&cut);
                    let is_error = seen.settings == blank.settings && has_frame(&cut);
                    let is_wiping =
                        moment.memory.bytes[moment.cells.clone()].iter().all(|&it| it == 0xFF);
                    assert!(
                        seen == blank || seen == saved || (is_wiping && is_error),
                        "{chip:?}: {seen:?}"
                    );
                }
            }
            tally.cut(&mut memory, Record::User(&numbered(0)), Depth::Few);
        }
    }
}

#[test]
fn a_save_over_a_newer_format() {
    let mut tally = tally("saves over a newer format");
    for chip in CHIPS {
        for good_copies in [0, 1] {
            let mut memory = used(chip, good_copies);
            for index in good_copies..chip.user_slots() {
                memory.put(chip.user_slot(index), &newer_format(10 + index as u32));
            }
            tally.cut(&mut memory, Record::User(&numbered(50)), Depth::Bytes);
        }
    }
}

#[test]
fn a_second_cut_after_a_first() {
    let mut tally = tally("second cuts");
    let (first, second) = (numbered(50), numbered(51));
    for chip in CHIPS {
        let user = (Record::User(&first), Record::User(&second));
        for (mut memory, (first, second)) in [
            (Memory::blank(chip), (Record::Factory, Record::Factory)),
            (used(chip, 0), user),
            (used(chip, chip.saves_in_a_turn()), user),
            (in_format_1(chip, 2), user),
        ] {
            for moment in moments(&mut start(&mut memory).0, &mut memory, first) {
                let mut states = moment.states(Depth::Few);
                states.sort();
                states.dedup();
                for state in states {
                    let mut memory = moment.memory.clone();
                    memory.put(moment.cells.start, &state);
                    // The firmware never replaces a good factory record.
                    let is_done = found(&memory).records.factory == Condition::Good;
                    if !(is_done && matches!(second, Record::Factory)) {
                        tally.cut(&mut memory, second, Depth::Few);
                    }
                }
            }
        }
    }
}

#[test]
fn a_save_that_is_restarted_at_any_step() {
    let mut tally = tally("restarted saves");
    let (first, second) = (numbered(50), numbered(51));
    for (chip, saves) in
        CHIPS.into_iter().flat_map(|chip| [(chip, 0), (chip, chip.saves_in_a_turn())])
    {
        let fresh = used(chip, saves);
        for steps in 0.. {
            let mut memory = fresh.clone();
            let (mut store, old) = start(&mut memory);
            store.save_user(&mut memory, &first);
            (0..steps).for_each(|_| store.continue_save(&mut memory));
            if !store.is_saving() {
                break;
            }
            // The first save counts from the moment that its mark is begun.
            let olds = [old, found(&memory)];
            tally.cut_with(&mut store, &mut memory, Record::User(&second), Depth::Few, &olds);
        }
    }
}

#[test]
fn a_save_that_meets_a_worn_cell() {
    let mut tally = tally("saves past a worn cell");
    for chip in [EEPROM, FLASH] {
        for (saves, place) in [1, chip.saves_in_a_turn()]
            .into_iter()
            .flat_map(|saves| (0..16).map(move |place| (saves, place)))
        {
            let mut memory = used(chip, saves);
            let cell = chip.user_slot(2 * saves % chip.user_slots()) + place;
            memory.worn = cell..cell + 1;
            tally.cut(&mut memory, Record::User(&numbered(50)), Depth::Few);
        }
    }
}
