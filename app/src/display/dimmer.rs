//! Turns the light sensor's readings into a brightness that neither jumps nor flickers.

use ldn_bsp::MAX_BRIGHTNESS;

use ldn_settings::Calibration;

/// Readings between two steps of brightness: a tenth of a second.
const READINGS_PER_STEP: u8 = 3;

pub(super) struct Dimmer {
    dark: u8,
    /// How much of the sensor's range each level has.
    band: u8,
    level: u8,
    /// Readings in a row that have asked for another level.
    dissenting_readings: u8,
}

impl Dimmer {
    pub const NEW: Self = Self { dark: 0, band: 0, level: 0, dissenting_readings: 0 };

    /// Starts at the level for `reading`.
    pub fn start(&mut self, calibration: Calibration, reading: Option<u8>) {
        (self.dark, self.level) = (calibration.dark, MAX_BRIGHTNESS);
        self.band = calibration.bright.saturating_sub(calibration.dark) / MAX_BRIGHTNESS;
        for _ in 0..MAX_BRIGHTNESS * READINGS_PER_STEP {
            self.follow(reading);
        }
    }

    pub fn level(&self) -> u8 {
        self.level
    }

    /// Moves towards the level for `reading`, and says whether the level changed. A reading must
    /// be a quarter of a band beyond this level's to count.
    pub fn follow(&mut self, reading: Option<u8>) -> bool {
        let light = reading.map_or(u8::MAX, |reading| reading.max(self.dark) - self.dark);
        let top = self.level.wrapping_mul(self.band);
        let (bottom, margin) = (top.wrapping_sub(self.band), self.band / 4);
        let next = if self.level < MAX_BRIGHTNESS && light >= top && light - top >= margin {
            self.level + 1
        } else if light < bottom && bottom - light > margin {
            self.level - 1
        } else {
            self.dissenting_readings = 0;
            return false;
        };
        self.dissenting_readings += 1;
        if self.dissenting_readings < READINGS_PER_STEP {
            return false;
        }
        (self.level, self.dissenting_readings) = (next, 0);
        true
    }
}
