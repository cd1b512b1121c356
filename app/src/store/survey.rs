//! Finds the copy of each record that is in force.

use ldn_bsp::Storage;
use ldn_settings::{Calibration, Identity, Settings};

use super::area::{self, Area, NOWHERE};
use super::checksum::Checksum;
use super::record::{BRIGHT_AT, DARK_AT, KIND_AT, Reader};
use super::{Condition, Loaded, is_writable, sequence, slot};

/// The dimmer needs a step of the sensor for each level.
const LEAST_LIGHT_RANGE: u8 = 15;

/// What the storage holds. A save keeps it up to date.
pub(super) struct Survey {
    /// The newest good copy of the factory's record, or [`NOWHERE`].
    pub factory: u16,
    /// The newest good copy of the user's record, or [`NOWHERE`].
    pub user: u16,
    /// The user's newest copy with a good CRC, even if only a later release can read it, or
    /// [`NOWHERE`].
    pub newest: u16,
    /// How many copies of the factory's record have a good CRC.
    pub factory_copies: u8,
    /// Another program's bytes stand where marks would.
    pub is_foreign: bool,
    /// A slot has the frame of a record. If none has, any bytes are another program's.
    has_frame: bool,
    /// The factory's calibration, or else the built-in one.
    pub light: Calibration,
    pub reader: Reader,
    pub records: Loaded,
    checksum: Checksum,
}

impl Survey {
    /// Stands in until [`make`](Self::make), in the bytes that take least flash to set up.
    pub const ZEROS: Self = Self {
        factory: 0,
        user: 0,
        newest: 0,
        factory_copies: 0,
        is_foreign: false,
        has_frame: false,
        light: Calibration { dark: 0, bright: 0 },
        reader: Reader::NONE,
        records: Loaded::GOOD,
        checksum: Checksum::START,
    };

    /// What is taken for granted of a storage that has not been looked at.
    pub const EMPTY: Self = Self { factory: NOWHERE, user: NOWHERE, ..Self::ZEROS };

    /// Looks through the storage. It tries copies out in `settings`, which it leaves in no useful
    /// state. A copy is good only if its settings are such that `is_usable`.
    pub fn make(
        &mut self,
        storage: &mut impl Storage,
        settings: &mut Settings,
        is_usable: impl Fn(&Settings) -> bool,
    ) {
        (self.factory, self.user, self.newest) = (NOWHERE, NOWHERE, NOWHERE);
        (self.factory_copies, self.is_foreign, self.has_frame) = (0, false, false);
        (self.records, self.light) = (Loaded::BLANK, Identity::BUILT_IN.light);
        // The line is not served meanwhile. Going backwards, most of the user's copies are seen to
        // be no newer than one already found, and need no CRC.
        let mut slot = Area::User.end(storage);
        while slot > 0 {
            slot -= slot::SIZE;
            if slot::is_marked(storage, slot) {
                self.is_foreign = true;
                self.examine(storage, slot, settings, &is_usable);
            }
        }
        if self.factory != NOWHERE {
            self.records.factory = Condition::Good;
        }
        if self.user != NOWHERE {
            self.records.user = Condition::Good;
        }
        if self.has_frame {
            self.is_foreign = false;
        } else {
            self.records = Loaded::BLANK;
        }
    }

    /// Judges one marked slot. Its record counts as damaged until a good copy is found.
    #[inline(never)] // Inlined, its results are kept as flags and tested again.
    fn examine(
        &mut self,
        storage: &mut impl Storage,
        slot: u16,
        settings: &mut Settings,
        is_usable: impl Fn(&Settings) -> bool,
    ) {
        let may_be_users = slot >= area::format_1_user_start(storage);
        let kind = slot::read(storage, slot, KIND_AT);
        if !may_be_users || (kind == 1 && slot < Area::Factory.end(storage)) {
            self.records.factory = Condition::Damaged;
            // Only a save needs to know whether the second copy is whole.
            if !is_writable(storage) && !sequence::is_after(storage, slot, self.factory) {
                return;
            }
            if !self.is_intact(storage, slot) {
                // It may be the user's only copy of format 1, damaged in the byte for its kind.
                if may_be_users {
                    self.records.user = Condition::Damaged;
                }
                return;
            }
            self.factory_copies += 1;
            let (dark, bright) =
                (slot::read(storage, slot, DARK_AT), slot::read(storage, slot, BRIGHT_AT));
            if kind == 1
                && dark < bright
                && bright - dark >= LEAST_LIGHT_RANGE
                && sequence::is_after(storage, slot, self.factory)
                && self.reader.decode(storage, slot, settings)
                && is_usable(settings)
            {
                (self.factory, self.light) = (slot, Calibration { dark, bright });
            }
            return;
        }
        self.records.user = Condition::Damaged;
        if !sequence::is_after(storage, slot, self.user) || !self.is_intact(storage, slot) {
            return;
        }
        if is_writable(storage) && sequence::is_after(storage, slot, self.newest) {
            self.newest = slot;
        }
        if kind == 0 && self.reader.decode(storage, slot, settings) && is_usable(settings) {
            self.user = slot;
        }
    }

    /// Whether the copy in `slot` has a good CRC. It notes whether the slot has the frame of a record:
    /// a possible length, with a whole mark or a good CRC.
    #[inline(never)] // The two records share one copy.
    pub fn is_intact(&mut self, storage: &mut impl Storage, slot: u16) -> bool {
        let length = slot::read(storage, slot, slot::LENGTH_AT);
        if !slot::can_hold(storage, slot, length) {
            return false;
        }
        if slot::has_whole_mark(storage, slot) {
            self.has_frame = true;
        }
        self.checksum = Checksum::START;
        for place in slot::LENGTH_AT..length + slot::CRC_SIZE {
            self.checksum.push(slot::read(storage, slot, place));
        }
        if !self.checksum.has_met_itself() {
            return false;
        }
        self.has_frame = true;
        true
    }

    /// The copy in force in `area`, or [`NOWHERE`].
    pub fn in_force(&mut self, area: Area) -> &mut u16 {
        match area {
            Area::Factory => &mut self.factory,
            Area::User => &mut self.user,
        }
    }

    /// Whether a copy in force begins in the `size` bytes from `start`.
    pub fn is_in_use(&self, start: u16, size: u16) -> bool {
        self.factory.wrapping_sub(start) < size || self.user.wrapping_sub(start) < size
    }
}
