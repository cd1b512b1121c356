//! What the factory's record says of one unit.

use serde::{Deserialize, Serialize};

/// What the light sensor reads at the two ends of its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Calibration {
    /// In the dark.
    pub dark: u8,
    /// In full light: at least 15 more.
    pub bright: u8,
}

/// What the factory's record says of this unit, beside its default settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identity {
    /// The serial number, or 0.
    pub serial: u32,
    /// The light sensor's calibration.
    pub light: Calibration,
}

impl Identity {
    /// No serial number, and the sensor's whole range.
    pub const BUILT_IN: Self = Self { serial: 0, light: Calibration { dark: 0, bright: 255 } };
}
