//! Reads the body of a record, in format 1 or 2.
//!
//! `ldn_settings::Record` defines format 2. An AVR has no RAM for a whole record, so this reads the
//! same bytes straight from the storage.

use ldn_bsp::Storage;
use ldn_settings::schema::FORMAT;
use ldn_settings::{COUNT, Calibration, Settings};

use super::slot::{self, BODY_AT, LENGTH_AT};

pub(super) const FORMAT_AT: u8 = BODY_AT;
/// Holds 1 if an identity follows, as in the factory's record, and else 0.
pub(super) const KIND_AT: u8 = FORMAT_AT + 1;
pub(super) const SERIAL_AT: u8 = KIND_AT + 1;
const LIGHT_AT: u8 = SERIAL_AT + 4;
pub(super) const IDENTITY_END: u8 = LIGHT_AT + 2;

/// Format 1 has a count, and then two bytes for each of at most this many settings.
const FORMAT_1_COUNT: u8 = 39;

/// The dimmer needs a step of the sensor for each level.
const LEAST_LIGHT_RANGE: u8 = 15;

/// Where in a copy its settings are.
pub(super) struct Extent {
    pub is_format_1: bool,
    pub start: u8,
    pub end: u8,
}

impl Extent {
    pub const EMPTY: Self = Self { is_format_1: false, start: 0, end: 0 };

    /// Finds the settings of the copy in `slot`.
    pub fn of(storage: &mut impl Storage, slot: u16) -> Self {
        let is_format_1 = is_format_1(storage, slot);
        let head = if has_identity(storage, slot) { IDENTITY_END } else { SERIAL_AT };
        Self {
            is_format_1,
            start: head + u8::from(is_format_1),
            end: slot::read(storage, slot, LENGTH_AT),
        }
    }
}

pub(super) fn is_format_1(storage: &mut impl Storage, slot: u16) -> bool {
    slot::read(storage, slot, FORMAT_AT) == 1
}

/// Whether the copy in `slot` says that it is the factory's.
pub(super) fn has_identity(storage: &mut impl Storage, slot: u16) -> bool {
    slot::read(storage, slot, KIND_AT) != 0
}

/// Reads the settings in an intact `slot`, and says whether each is in its range. If not, `settings`
/// holds a part of them.
///
/// A setting that the record lacks gets its default. In format 2, bytes behind the last setting
/// belong to features that came with a later release, and are passed over.
#[inline(never)] // The survey and the load share one copy.
pub(super) fn decode(storage: &mut impl Storage, slot: u16, settings: &mut Settings) -> Option<()> {
    let Extent { is_format_1, start: mut place, end } = Extent::of(storage, slot);
    let is_known = if is_format_1 {
        let count = slot::read(storage, slot, place - 1);
        count <= FORMAT_1_COUNT && end == place + 2 * count
    } else {
        slot::read(storage, slot, FORMAT_AT) == FORMAT
    };
    if !is_known {
        return None;
    }
    // The protocol comes first, so each default is that protocol's.
    for index in 0..COUNT as u8 {
        let mut bytes = [0; 2];
        if place < end {
            bytes[0] = slot::read(storage, slot, place);
            place += 1;
            if is_format_1 || Settings::is_wide(index) {
                bytes[1] = slot::read(storage, slot, place);
                place += 1;
            }
        } else {
            bytes = settings.default_at(index).to_le_bytes();
        }
        settings.set_at(index, u16::from_le_bytes(bytes))?;
    }
    (place <= end).then_some(())
}

/// The calibration in a `slot` of the factory's, if it is legal.
pub(super) fn calibration(storage: &mut impl Storage, slot: u16) -> Option<Calibration> {
    let dark = slot::read(storage, slot, LIGHT_AT);
    let bright = slot::read(storage, slot, LIGHT_AT + 1);
    (dark < bright && bright - dark >= LEAST_LIGHT_RANGE).then_some(Calibration { dark, bright })
}

/// The serial number in a `slot` of the factory's.
#[cfg(feature = "host")]
pub(super) fn serial(storage: &mut impl Storage, slot: u16) -> u32 {
    u32::from_le_bytes([0, 1, 2, 3].map(|byte| slot::read(storage, slot, SERIAL_AT + byte)))
}
