//! Weak lines: those with no header, unit or checksum, which could be fields of an unknown frame.

use super::table::Row;

/// With no silence, a weak line shows when it is the last of so many in a row.
const CONVINCING_LINES: u8 = 5;

/// What has come since the last silence.
#[derive(Default)]
pub struct Burst {
    /// How many weak lines in a row have ended alike.
    run: u8,
    /// Stands for the way in which the lines of the run ended.
    ending: u8,
    /// The burst has had something else than the run of weak lines.
    is_mixed: bool,
    /// The last line waits for the silence.
    pub is_holding: bool,
    /// The layout of the line that is held.
    pub held_row: Row,
}

impl Burst {
    /// Notes a weak line, and says whether it ends as those before it.
    pub fn add_weak(&mut self, ending: u8) -> bool {
        let is_alike = self.run == 0 || self.ending == ending;
        if !is_alike {
            self.add_other();
        }
        self.ending = ending;
        if !self.is_long_run() {
            self.run += 1;
        }
        is_alike
    }

    /// Notes a piece that is no weak line.
    pub fn add_other(&mut self) {
        (self.run, self.is_mixed) = (0, true);
    }

    /// Whether the last weak line may show before a silence.
    pub fn is_long_run(&self) -> bool {
        self.run >= CONVINCING_LINES
    }

    /// Whether the last weak line may show at the silence.
    pub fn is_pure(&self) -> bool {
        !self.is_mixed
    }
}
