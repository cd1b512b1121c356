//! The body of a record, in postcard.
//!
//! postcard cannot read a struct that has grown, so the settings are a sequence of numbers. A
//! shorter one, from an earlier release, leaves the later settings at their defaults.

use serde::{Deserialize, Serialize};

use crate::settings::Settings;

/// It changes only when the meaning of stored bytes does, and then with a migration.
const FORMAT: u8 = 1;

/// The same in every format, so that any release can tell which copy is the newest.
#[derive(Serialize, Deserialize)]
struct Header {
    format: u8,
    sequence: u16,
}

/// What the light sensor reads at the two ends of its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Calibration {
    /// In the dark.
    pub dark: u8,
    /// In full light: at least 15 more.
    pub bright: u8,
}

/// What the factory's record says of this unit, beside its default settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    /// The serial number, or 0.
    #[serde(with = "postcard::fixint::le")]
    pub serial: u32,
    /// The light sensor's calibration.
    pub light: Calibration,
}

impl Identity {
    /// No serial number, and the sensor's whole range.
    pub const BUILT_IN: Self = Self { serial: 0, light: Calibration { dark: 0, bright: 255 } };
}

/// Writes a body, with `identity` if it is the factory's, and returns its length.
pub(super) fn encode(
    body: &mut [u8],
    sequence: u16,
    identity: Option<&Identity>,
    settings: &Settings,
) -> u8 {
    let record = (Header { format: FORMAT, sequence }, identity, settings.values());
    // The longest body fits, as a test shows.
    postcard::to_slice(&record, body).map_or(0, |used| used.len() as u8)
}

/// Reads a body into `settings`, which hold the defaults. Returns its sequence number if it has
/// one, and an identity if all of it is good: the built-in one for a user's record.
pub(super) fn decode(
    body: &[u8],
    is_factory: bool,
    settings: &mut Settings,
) -> (Option<u16>, Option<Identity>) {
    let mut reader = postcard::Deserializer::from_bytes(body);
    let Ok(header) = Header::deserialize(&mut reader) else { return (None, None) };
    let mut read_rest = || {
        let identity = Option::<Identity>::deserialize(&mut reader).ok()?;
        let count = u8::deserialize(&mut reader).ok()?;
        for index in 0..count {
            settings.set_at(index, u16::deserialize(&mut reader).ok()?)?;
        }
        let found = identity.unwrap_or(Identity::BUILT_IN);
        let is_legal = identity.is_some() == is_factory
            && found.light.bright.saturating_sub(found.light.dark) >= 15
            && settings.check().is_ok();
        is_legal.then_some(found)
    };
    (Some(header.sequence), if header.format == FORMAT { read_rest() } else { None })
}
