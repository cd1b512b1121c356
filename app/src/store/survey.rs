//! Finds the copy of a record that is in force.

use ldn_bsp::Storage;

use super::area::{Area, NOWHERE};
use super::checksum::Checksum;
use super::record::{self, Calibration};
use super::{Condition, is_writable, sequence, slot};
use crate::settings::Settings;

/// What an area holds.
pub(super) struct Survey {
    /// The newest good copy, or [`NOWHERE`].
    pub in_force: u16,
    /// The newest copy with a good CRC, even if only a later release can read it, or [`NOWHERE`].
    pub newest: u16,
    checksum: Checksum,
}

impl Survey {
    /// Stands in until [`make`](Self::make).
    pub const EMPTY: Self = Self { in_force: 0, newest: 0, checksum: Checksum::START };

    /// Looks through `area`. It tries copies out in `settings` and `light`, which end up with the
    /// copy in force, or spoiled if there is none.
    #[inline(never)]
    pub fn make(
        &mut self,
        storage: &mut impl Storage,
        area: Area,
        settings: &mut Settings,
        light: &mut Calibration,
    ) -> Condition {
        (self.in_force, self.newest) = (NOWHERE, NOWHERE);
        let (mut condition, mut tried) = (Condition::Blank, NOWHERE);
        let (start, mut slot) = (area.start(storage), area.end(storage));
        // The line is deaf meanwhile. Going backwards, all but two copies are seen to be older
        // than one already found, and need no CRC.
        while slot > start {
            slot -= slot::SIZE;
            if !slot::is_marked(storage, slot) {
                continue;
            }
            condition = Condition::Damaged;
            if sequence::is_after(storage, slot, self.in_force)
                && slot::is_intact(storage, slot, &mut self.checksum)
            {
                if is_writable(storage) && sequence::is_after(storage, slot, self.newest) {
                    self.newest = slot;
                }
                tried = slot;
                if record::decode(storage, slot, settings, light).is_some() {
                    self.in_force = slot;
                }
            }
        }
        if self.in_force == NOWHERE {
            return condition;
        }
        if tried != self.in_force {
            record::decode(storage, self.in_force, settings, light);
        }
        Condition::Good
    }
}
