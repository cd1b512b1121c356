//! Keeps the factory's record and the user's in the board's storage, safe from a power cut.
//!
//! `docs/storage.md` describes the format.

mod area;
mod checksum;
#[cfg(feature = "host")]
mod image;
mod protocol_defaults;
mod record;
mod save;
mod sequence;
mod slot;
mod stream;
mod survey;

use ldn_bsp::Storage;

use crate::settings::Settings;
use area::{Area, NOWHERE};
#[cfg(feature = "host")]
pub use image::{Image, image};
pub use record::{Calibration, Identity};
use save::Save;
use survey::Survey;

/// What was found of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// A good copy.
    Good,
    /// It has never been saved.
    Blank,
    /// It has been saved, and no good copy is left.
    Damaged,
}

/// What was found of both records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loaded {
    /// The factory's.
    pub factory: Condition,
    /// The user's.
    pub user: Condition,
}

impl Loaded {
    /// Both are good.
    pub const GOOD: Self = Self { factory: Condition::Good, user: Condition::Good };
}

/// [`Storage::WRITABLE`], for a storage whose type has no name.
#[inline(always)]
pub(crate) const fn is_writable<S: Storage>(_storage: &S) -> bool {
    S::WRITABLE
}

/// Loads the records, and saves one a little at a time.
#[repr(C)]
pub struct Store {
    light: Calibration,
    survey: Survey,
    save: Save,
}

impl Default for Store {
    fn default() -> Self {
        Self::new()
    }
}

impl Store {
    /// A store that has loaded nothing.
    #[inline(always)]
    pub const fn new() -> Self {
        // `load` sets the calibration, and zeros take the least flash.
        Self { light: Calibration { dark: 0, bright: 0 }, survey: Survey::EMPTY, save: Save::new() }
    }

    /// Sets `settings` to the user's, or else to the factory's defaults, or else to the built-in
    /// ones. It writes nothing. No save may be under way.
    pub fn load(&mut self, storage: &mut impl Storage, settings: &mut Settings) -> Loaded {
        let user = self.survey.make(storage, Area::User, settings, &mut self.light);
        self.save.in_force = self.survey.in_force;
        if is_writable(storage) && self.survey.newest != NOWHERE {
            self.save.next.follow(storage, self.survey.newest);
        }
        let factory = self.load_factory(storage, settings);
        if user == Condition::Good {
            record::decode(storage, self.save.in_force, settings, &mut self.light);
        }
        Loaded { factory, user }
    }

    /// Sets `settings` to the factory's defaults, or else to the built-in ones. No save may be
    /// under way.
    #[inline(always)]
    pub fn load_factory_defaults(&mut self, storage: &mut impl Storage, settings: &mut Settings) {
        self.load_factory(storage, settings);
    }

    /// The same, and says what was found of the factory's record.
    #[inline(never)]
    pub(crate) fn load_factory(
        &mut self,
        storage: &mut impl Storage,
        settings: &mut Settings,
    ) -> Condition {
        let condition = self.survey.make(storage, Area::Factory, settings, &mut self.light);
        if condition != Condition::Good {
            settings.reset();
            self.light = Identity::BUILT_IN.light;
        }
        condition
    }

    /// The light sensor's calibration: the factory's, or else the built-in one.
    pub const fn calibration(&self) -> Calibration {
        self.light
    }

    /// The serial number in the factory's record, directly after [`load`](Self::load) has found that
    /// good.
    #[cfg(feature = "host")]
    pub fn serial(&self, storage: &mut impl Storage) -> Option<u32> {
        let slot = Some(self.survey.in_force).filter(|&slot| slot != NOWHERE)?;
        record::serial(storage, slot)
    }

    /// Starts to save the user's record. Until the save is complete the one before it stays in
    /// force, so a save may be started while another is under way.
    #[inline(never)]
    pub fn save_user(&mut self, storage: &mut impl Storage, settings: &Settings) {
        if is_writable(storage) {
            self.save.start(None, settings);
        }
    }

    /// Starts to save the factory's record. This is only for storage that has no good one: the old
    /// copy is not kept safe.
    #[inline(always)]
    pub fn save_factory(&mut self, identity: &Identity, defaults: &Settings) {
        self.save.start(Some(identity), defaults);
    }

    /// Whether a save is under way.
    #[inline(always)]
    pub fn is_saving(&self) -> bool {
        self.save.is_under_way()
    }

    /// Whether the last save was given up, because no slot would take it. The record before it is
    /// still in force.
    #[inline(always)]
    pub fn has_failed(&self) -> bool {
        self.save.has_failed()
    }

    /// Takes the save one step further if the memory is ready, without waiting.
    #[inline(never)]
    pub fn continue_save(&mut self, storage: &mut impl Storage) {
        self.save.step(storage);
    }
}
