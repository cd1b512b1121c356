//! Finds the copy of each record that is in force.

use ldn_bsp::Storage;
use ldn_settings::{Calibration, Identity, Settings};

use super::area::{self, Area, NOWHERE};
use super::checksum::Checksum;
use super::{Condition, Loaded, is_writable, record, sequence, slot};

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
    /// It holds another program's bytes.
    pub is_foreign: bool,
    /// The factory's calibration, or else the built-in one.
    pub light: Calibration,
    records: Loaded,
    checksum: Checksum,
}

impl Survey {
    /// Stands in until [`make`](Self::make).
    pub const EMPTY: Self = Self {
        factory: NOWHERE,
        user: NOWHERE,
        newest: 0,
        factory_copies: 0,
        is_foreign: false,
        light: Calibration { dark: 0, bright: 0 },
        records: Loaded::GOOD,
        checksum: Checksum::START,
    };

    /// Looks through the storage. It tries copies out in `settings`, which it leaves in no useful
    /// state. A copy is good only if its settings are such that `is_usable`.
    pub fn make(
        &mut self,
        storage: &mut impl Storage,
        settings: &mut Settings,
        is_usable: impl Fn(&Settings) -> bool,
    ) -> Loaded {
        (self.factory, self.user, self.newest) = (NOWHERE, NOWHERE, NOWHERE);
        (self.factory_copies, self.light) = (0, Identity::BUILT_IN.light);
        self.records = Loaded::BLANK;
        let mut has_frame = false;
        // The line is not served meanwhile. Going backwards, most of the user's copies are seen to
        // be no newer than one already found, and need no CRC.
        let mut slot = Area::User.end(storage);
        while slot > 0 {
            slot -= slot::SIZE;
            if slot::is_marked(storage, slot) {
                let length = slot::length(storage, slot);
                has_frame |= length != 0 && slot::has_whole_mark(storage, slot);
                self.examine(storage, slot, length, settings, &is_usable);
            }
        }
        self.is_foreign = false;
        if self.factory != NOWHERE {
            (self.records.factory, has_frame) = (Condition::Good, true);
        }
        if self.user != NOWHERE {
            self.records.user = Condition::Good;
        } else if !has_frame {
            self.is_foreign = self.records != Loaded::BLANK;
            self.records = Loaded::BLANK;
        }
        self.records
    }

    /// Judges one marked slot. Its record counts as damaged until a good copy is found.
    fn examine(
        &mut self,
        storage: &mut impl Storage,
        slot: u16,
        length: u8,
        settings: &mut Settings,
        is_usable: impl Fn(&Settings) -> bool,
    ) {
        let may_be_users = slot >= area::format_1_user_start(storage);
        let is_factorys = !may_be_users
            || (slot < Area::Factory.end(storage) && record::has_identity(storage, slot));
        let is_newer =
            sequence::is_after(storage, slot, if is_factorys { self.factory } else { self.user });
        // Only a save needs to know whether the factory's second copy is whole.
        let is_intact = (is_newer || (is_factorys && is_writable(storage)))
            && slot::is_intact(storage, slot, length, &mut self.checksum);
        let is_good = is_newer
            && is_intact
            && slot::read(storage, slot, record::KIND_AT) == u8::from(is_factorys)
            && record::decode(storage, slot, settings).is_some()
            && is_usable(settings);
        if is_factorys {
            self.records.factory = Condition::Damaged;
            self.factory_copies += u8::from(is_intact);
            if is_good && let Some(light) = record::calibration(storage, slot) {
                (self.factory, self.light) = (slot, light);
            }
            // In format 1 it may be the user's only copy, damaged in the byte that says so.
            if may_be_users && !is_intact && record::is_format_1(storage, slot) {
                self.records.user = Condition::Damaged;
            }
        } else {
            self.records.user = Condition::Damaged;
            if is_writable(storage) && is_intact && sequence::is_after(storage, slot, self.newest) {
                self.newest = slot;
            }
            if is_good {
                self.user = slot;
            }
        }
    }

    /// The copy in force in `area`, or [`NOWHERE`].
    pub fn in_force(&mut self, area: Area) -> &mut u16 {
        match area {
            Area::Factory => &mut self.factory,
            Area::User => &mut self.user,
        }
    }

    /// Whether a copy in force lies in the `size` bytes from `start`. `size` is a power of two, and
    /// `start` a multiple of it.
    pub fn is_in_use(&self, start: u16, size: u16) -> bool {
        [self.factory & !(size - 1), self.user & !(size - 1)].contains(&start)
    }
}
