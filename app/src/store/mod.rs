//! Keeps the factory's record and the user's in the board's storage, safe from a power cut.
//!
//! `docs/storage.md` describes the format.

mod area;
mod checksum;
mod draft;
#[cfg(feature = "host")]
mod image;
mod record;
mod save;
mod sequence;
mod slot;
mod survey;

use ldn_bsp::Storage;
use ldn_settings::Settings;
pub use ldn_settings::{Calibration, Identity};

use area::{Area, NOWHERE};
#[cfg(feature = "host")]
pub use image::{Image, image};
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

    const BLANK: Self = Self { factory: Condition::Blank, user: Condition::Blank };
}

/// [`Storage::WRITABLE`], for a storage whose type has no name.
#[inline(always)]
pub(crate) const fn is_writable<S: Storage>(_storage: &S) -> bool {
    S::WRITABLE
}

/// Whose settings to load.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    /// The user's, or else the factory's defaults, or else the built-in ones.
    User,
    /// The factory's defaults, or else the built-in ones.
    Factory,
}

/// Loads the records, and saves one a little at a time.
#[repr(C)]
pub struct Store {
    survey: Survey,
    save: Save,
}

impl Default for Store {
    fn default() -> Self {
        Self::new()
    }
}

impl Store {
    /// A store that must load before it saves. Setting it up takes less flash than [`new`](Self::new).
    pub(crate) const UNLOADED: Self = Self { survey: Survey::ZEROS, save: Save::IDLE };

    /// A store that has loaded nothing.
    #[inline(always)]
    pub const fn new() -> Self {
        Self { survey: Survey::EMPTY, save: Save::IDLE }
    }

    /// Sets `settings` to the user's, or else to the factory's defaults, or else to the built-in
    /// ones. It writes nothing. No save may be under way.
    pub fn load(&mut self, storage: &mut impl Storage, settings: &mut Settings) -> Loaded {
        self.load_from(Source::User, storage, settings, |settings| settings.check().is_ok());
        self.records()
    }

    /// Sets `settings` to the factory's defaults, or else to the built-in ones. No save may be
    /// under way.
    pub fn load_factory_defaults(&mut self, storage: &mut impl Storage, settings: &mut Settings) {
        self.load_from(Source::Factory, storage, settings, |settings| settings.check().is_ok());
    }

    /// Loads `settings` from `source`. A copy counts as damaged unless its settings are such that
    /// `is_usable`. Pass the same function each time, or an image has this code twice.
    #[inline(never)] // Power-on and the menu's reset share one copy.
    pub(crate) fn load_from(
        &mut self,
        source: Source,
        storage: &mut impl Storage,
        settings: &mut Settings,
        is_usable: impl Fn(&Settings) -> bool,
    ) {
        self.survey.make(storage, settings, is_usable);
        if is_writable(storage) && self.survey.newest != NOWHERE {
            self.save.draft.follow(storage, self.survey.newest);
        }
        let Survey { factory, user, .. } = self.survey;
        let slot = if source == Source::User && user != NOWHERE { user } else { factory };
        if slot == NOWHERE {
            settings.reset();
        } else {
            self.survey.reader.decode(storage, slot, settings);
        }
    }

    /// What the last load found.
    pub(crate) const fn records(&self) -> Loaded {
        self.survey.records
    }

    /// The light sensor's calibration: the factory's, or else the built-in one.
    pub const fn calibration(&self) -> Calibration {
        self.survey.light
    }

    /// The serial number in the factory's record, if [`load`](Self::load) has found that good.
    #[cfg(feature = "host")]
    pub fn serial(&self, storage: &mut impl Storage) -> Option<u32> {
        (self.survey.factory != NOWHERE).then(|| record::serial(storage, self.survey.factory))
    }

    /// Starts to save the user's record. Until its first copy is complete the record before it stays
    /// in force, so a save may be started while another is under way.
    pub fn save_user(&mut self, storage: &mut impl Storage, settings: &Settings) {
        if is_writable(storage) {
            self.save.draft.for_user();
            self.save.start(Area::User, settings);
        }
    }

    /// Starts to save the factory's record. This is only for storage that has no good one.
    pub fn save_factory(&mut self, identity: &Identity, defaults: &Settings) {
        self.save.draft.for_factory(identity);
        self.save.start(Area::Factory, defaults);
    }

    /// Whether a save is under way.
    pub fn is_saving(&self) -> bool {
        self.save.is_under_way()
    }

    /// Whether a save has yet to complete its first copy. After that a power cut cannot lose it, and
    /// nobody need wait for the second.
    pub(crate) fn is_at_risk(&self) -> bool {
        self.save.is_at_risk()
    }

    /// Whether the last save was given up, because no slot would take it. The record before it is
    /// still in force.
    pub fn has_failed(&self) -> bool {
        self.save.has_failed()
    }

    /// Takes the save one step further if the memory is ready, without waiting.
    #[inline(never)] // It is rare, and would make the loop save more registers.
    pub fn continue_save(&mut self, storage: &mut impl Storage) {
        self.save.step(storage, &mut self.survey);
    }
}
