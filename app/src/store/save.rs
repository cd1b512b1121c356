//! Writes the two copies of a record, one step at a time, and reads each step back.

use ldn_bsp::Storage;

use super::area::{Area, NOWHERE, is_nowhere};
use super::draft::Draft;
use super::slot::{self, CRC_SIZE, ERASED, LENGTH_AT, MARK};
use super::survey::{Survey, Verdict};

/// A whole CRC in one step would overrun the line's queue at 115200 baud.
const CHECKED_IN_A_STEP: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
enum Stage {
    Done,
    /// No slot would take the record.
    Failed,
    /// Erasing another program's bytes where they could be taken for marks. Beside a record of ours
    /// they would read as damage.
    Wipe,
    /// Choosing the copy in force from which the next copy takes bytes.
    ChooseSource,
    /// Checking the CRC of that source. It may have been damaged since it was loaded, and the new copy
    /// would give the damage a good CRC.
    CheckSource,
    /// Getting ready to write one copy.
    Prepare,
    /// Moving on to the next slot, and erasing its page if the time has come.
    Seek,
    /// Seeing whether the slot can be used.
    Inspect,
    /// Everything but the mark, on EEPROM with erased bytes over the old one first; then the mark.
    Write,
}

/// A save: the record's first copy, its twin, and the twin of the factory's record if that has none.
// An AVR reaches only the first 64 bytes cheaply, so the draft stays last.
#[repr(C)]
pub(super) struct Save {
    stage: Stage,
    area: Area,
    /// Whose copy in force gives the bytes that RAM does not have.
    source: Area,
    cursor: u8,
    /// Where writing stops: after the CRC, and then after the mark.
    end: u8,
    /// How many bytes from the cursor on have yet to be read back.
    unchecked: u8,
    /// What belongs at the cursor and behind it.
    pair: [u8; 2],
    slot: u16,
    /// How many more slots may be tried.
    tries_left: u16,
    pub draft: Draft,
}

impl Save {
    pub const IDLE: Self = Self {
        stage: Stage::Done,
        area: Area::Factory,
        source: Area::Factory,
        cursor: 0,
        end: 0,
        unchecked: 0,
        pair: [0; 2],
        slot: 0,
        tries_left: 0,
        draft: Draft::EMPTY,
    };

    /// Starts to save the draft. It leaves the storage alone, which may still be busy with the save before.
    #[inline(never)] // The two records share one copy (20 bytes of AVR flash).
    pub fn start(&mut self, area: Area) {
        (self.stage, self.area, self.slot, self.cursor) = (Stage::Wipe, area, 0, 0);
        self.draft.is_twin = false;
    }

    pub fn is_under_way(&self) -> bool {
        self.stage > Stage::Failed
    }

    /// Whether a power cut now would lose it.
    pub fn is_at_risk(&self) -> bool {
        self.is_under_way() && !self.draft.is_twin
    }

    pub fn has_failed(&self) -> bool {
        self.stage == Stage::Failed
    }

    /// Starts at most one write or erase.
    pub fn step(&mut self, storage: &mut impl Storage, survey: &mut Survey) {
        if storage.ready().is_err() {
            return;
        }
        match self.stage {
            Stage::Done | Stage::Failed => {}
            Stage::Wipe => self.wipe(storage, survey),
            Stage::ChooseSource => self.choose_source(survey),
            Stage::CheckSource => self.check_source(storage, survey),
            Stage::Prepare => self.prepare(storage, survey),
            Stage::Seek => self.seek(storage, survey),
            Stage::Inspect => self.inspect(storage),
            Stage::Write => self.write(storage, survey),
        }
    }

    fn wipe(&mut self, storage: &mut impl Storage, survey: &mut Survey) {
        if !survey.is_foreign || self.slot >= Area::User.end(storage) {
            (self.stage, survey.is_foreign) = (Stage::ChooseSource, false);
        } else if let Some(page_size) = storage.page_size() {
            storage.erase(self.slot);
            self.slot += page_size;
        } else {
            slot::write(storage, self.slot, self.cursor, ERASED, ERASED);
            self.cursor ^= 1;
            if self.cursor == 0 {
                self.slot += slot::SIZE;
            }
        }
    }

    fn choose_source(&mut self, survey: &mut Survey) {
        self.slot = survey.copies(self.area).in_force;
        self.source = if is_nowhere(self.slot) { Area::Factory } else { self.area };
        survey.start_check();
        self.stage = Stage::CheckSource;
    }

    fn check_source(&mut self, storage: &mut impl Storage, survey: &mut Survey) {
        let source = survey.copies(self.source).in_force;
        if is_nowhere(source) {
            self.stage = Stage::Prepare;
            return;
        }
        match survey.continue_check(storage, source, CHECKED_IN_A_STEP) {
            Verdict::Open => {}
            Verdict::Intact => self.stage = Stage::Prepare,
            // There is nothing left to make a twin of.
            _ if self.draft.is_twin => self.stage = Stage::Done,
            _ => {
                survey.copies(self.source).give_up();
                self.stage = Stage::ChooseSource;
            }
        }
    }

    fn prepare(&mut self, storage: &mut impl Storage, survey: &mut Survey) {
        let source = survey.copies(self.source).in_force;
        survey.reader.close();
        if !is_nowhere(source) {
            survey.reader.open(storage, source);
        }
        self.draft.complete_head(&survey.reader);
        let rounds = if storage.page_size().is_some() { 2 } else { 1 };
        (self.stage, self.tries_left) = (Stage::Seek, rounds * self.area.slots(storage));
    }

    /// Slots are used in turn, which spreads the wear. On flash a first round looks for a blank one
    /// and only a second erases, because a cut erase leaves bytes that read as damage.
    fn seek(&mut self, storage: &mut impl Storage, survey: &mut Survey) {
        if self.tries_left == 0 {
            return self.end_copy(survey, false);
        }
        self.tries_left -= 1;
        self.slot = self.area.slot_after(storage, self.slot);
        let room = self.draft.room();
        if (room == slot::DOUBLE && !slot::can_be_double(storage, self.slot))
            || survey.is_in_use(self.slot, room)
        {
            return;
        }
        if let Some(page_size) = storage.page_size()
            && self.tries_left < self.area.slots(storage)
            && self.slot.is_multiple_of(page_size)
            && !survey.is_in_use(self.slot, page_size)
        {
            storage.erase(self.slot);
        }
        self.stage = Stage::Inspect;
    }

    fn inspect(&mut self, storage: &mut impl Storage) {
        let mut slots = (self.slot..self.slot + self.draft.room()).step_by(slot::SIZE.into());
        if storage.page_size().is_some() && !slots.all(|slot| slot::is_blank(storage, slot)) {
            self.stage = Stage::Seek;
        } else {
            self.begin(self.draft.length() + CRC_SIZE, [ERASED; 2]);
        }
    }

    #[inline(never)] // Its two callers share one copy.
    fn begin(&mut self, end: u8, mark: [u8; 2]) {
        (self.stage, self.cursor, self.end, self.unchecked) = (Stage::Write, 0, end, 0);
        self.pair = mark;
    }

    fn write(&mut self, storage: &mut impl Storage, survey: &mut Survey) {
        let is_mark = self.end == LENGTH_AT;
        while self.unchecked > 0 {
            // The mark is judged as a whole, as loading will judge it.
            if !is_mark && !self.is_stored(storage, 0) {
                self.stage = Stage::Seek;
                return;
            }
            (self.cursor, self.unchecked) = (self.cursor + 1, self.unchecked - 1);
            self.pair = [self.pair[1], self.draft.byte(storage, &survey.reader, self.cursor + 1)];
        }
        if self.cursor < self.end {
            // What is already there is not written again: that saves time and wear on EEPROM, and
            // leaves the mark erased on flash.
            let is_flash = storage.page_size().is_some();
            let is_there = self.is_stored(storage, 0) && (!is_flash || self.is_stored(storage, 1));
            self.unchecked = if is_there {
                1 + u8::from(is_flash)
            } else {
                slot::write(storage, self.slot, self.cursor, self.pair[0], self.pair[1])
            };
        } else if !is_mark {
            // The number is spent only now, so that saves which are restarted cannot race through
            // the numbers without wearing the memory.
            if !self.draft.is_twin {
                self.draft.advance_sequence();
            }
            self.begin(LENGTH_AT, MARK);
        } else if slot::is_marked(storage, self.slot) {
            let copies = survey.copies(self.area);
            copies.twin = if self.draft.is_twin { copies.in_force } else { NOWHERE };
            copies.in_force = self.slot;
            self.end_copy(survey, true);
        } else {
            self.stage = Stage::Seek;
        }
    }

    /// Whether the storage has the first or the second byte of the pair.
    fn is_stored(&self, storage: &mut impl Storage, which: u8) -> bool {
        slot::read(storage, self.slot, self.cursor + which) == self.pair[usize::from(which)]
    }

    /// Goes on to the next copy, if there is one. A twin that no slot takes is no failure: the
    /// record is in force without it.
    #[inline(never)] // Its two callers share one copy.
    fn end_copy(&mut self, survey: &Survey, is_written: bool) {
        self.stage = Stage::ChooseSource;
        if !self.draft.is_twin {
            self.draft.is_twin = true;
            if !is_written {
                self.stage = Stage::Failed;
            }
        } else if self.area == Area::User
            && !is_nowhere(survey.factory.in_force)
            && is_nowhere(survey.factory.twin)
        {
            self.area = Area::Factory;
        } else {
            self.stage = Stage::Done;
        }
    }
}
