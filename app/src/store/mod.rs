//! Keeps the factory's record and the user's in the board's storage, safe from a power cut.
//!
//! `docs/storage.md` describes the format.

mod area;
#[cfg(feature = "host")]
mod image;
mod record;
mod slot;

use ldn_bsp::Storage;

use crate::settings::Settings;
use area::Area;
#[cfg(feature = "host")]
pub use image::image;
pub use record::{Calibration, Identity};
use slot::{Contents, Slot};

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

/// Loads the records, and saves one a little at a time.
pub struct Store {
    identity: Identity,
    /// The sequence number of the newest record, readable or not.
    sequence: u16,
    /// Where the user's record in force is.
    current: Option<u16>,
    slot: Slot,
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
        Self { identity: Identity::BUILT_IN, sequence: 0, current: None, slot: Slot::new() }
    }

    /// Sets `settings` to the user's, or else to the factory's defaults, or else to the built-in
    /// ones. It writes nothing.
    pub fn load(&mut self, storage: &mut impl Storage, settings: &mut Settings) -> Loaded {
        settings.reset();
        let (factory, user) = (Area::factory(storage), Area::user(storage));
        let factory = self.load_area(storage, factory, settings);
        Loaded { factory, user: self.load_area(storage, user, settings) }
    }

    /// Sets `settings` to the factory's defaults, or else to the built-in ones. No save may be
    /// under way.
    pub fn load_factory_defaults(&mut self, storage: &mut impl Storage, settings: &mut Settings) {
        let user = (self.sequence, self.current);
        settings.reset();
        self.load_area(storage, Area::factory(storage), settings);
        (self.sequence, self.current) = user;
    }

    #[inline(never)]
    fn load_area(
        &mut self,
        storage: &mut impl Storage,
        area: Area,
        into: &mut Settings,
    ) -> Condition {
        let mut condition = Condition::Blank;
        let (mut newest, mut newest_good) = (None, None);
        self.current = None;
        for offset in area.slots() {
            let body = match self.slot.read(storage, offset) {
                Contents::Empty => continue,
                Contents::Garbled => &[][..],
                Contents::Body(body) => body,
            };
            let mut settings = Settings::default();
            let (sequence, identity) = record::decode(body, area.is_factory(), &mut settings);
            if is_newer(sequence, newest) {
                newest = sequence;
            }
            if let Some(identity) = identity
                && is_newer(sequence, newest_good)
            {
                (newest_good, self.current, condition) = (sequence, Some(offset), Condition::Good);
                *into = settings;
                if area.is_factory() {
                    self.identity = identity;
                }
            } else if condition == Condition::Blank {
                condition = Condition::Damaged;
            }
        }
        self.sequence = newest.unwrap_or(0);
        condition
    }

    pub(crate) const fn calibration(&self) -> Calibration {
        self.identity.light
    }

    /// Starts to save the user's record. Until the save is complete the one before it stays in
    /// force, so a save may be started while another is under way.
    pub fn save_user(&mut self, storage: &mut impl Storage, settings: &Settings) {
        self.sequence = self.sequence.wrapping_add(1);
        self.slot.fill(|body| record::encode(body, self.sequence, None, settings));
        let place = Area::user(storage).place_after(storage, self.current);
        self.slot.start_writing(place);
    }

    /// Starts to save a factory record, where there is no good one.
    fn save_factory(
        &mut self,
        storage: &mut impl Storage,
        identity: &Identity,
        defaults: &Settings,
    ) {
        self.slot.fill(|body| record::encode(body, 0, Some(identity), defaults));
        let place = Area::factory(storage).place_after(storage, None);
        self.slot.start_writing(place);
    }

    pub(crate) fn save_built_in_factory(&mut self, storage: &mut impl Storage) {
        self.save_factory(storage, &Identity::BUILT_IN, &Settings::default());
    }

    /// Whether a save is under way.
    #[inline(always)]
    pub fn is_saving(&self) -> bool {
        self.slot.is_writing()
    }

    /// Takes the save one write further if the memory is ready, without waiting.
    #[inline(never)]
    pub fn continue_save(&mut self, storage: &mut impl Storage) {
        if let Some(offset) = self.slot.continue_writing(storage)
            && offset >= Area::user(storage).start()
        {
            self.current = Some(offset);
        }
    }
}

/// Sequence numbers wrap, and those in storage at one time are close together.
fn is_newer(sequence: Option<u16>, than: Option<u16>) -> bool {
    match (sequence, than) {
        (Some(sequence), Some(than)) => sequence.wrapping_sub(than).cast_signed() > 0,
        (sequence, _) => sequence.is_some(),
    }
}
