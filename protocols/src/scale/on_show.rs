//! The weight on show, and how long it may stay while frames bring no other.

use super::reading::Reading;
use super::refusal::Refusal;
use crate::attributes::status::STABLE;
use crate::{Attributes, Output, Style, Update, Value};

/// A weight is too old after so many frames in a row that bring none.
const MAX_MISSED_FRAMES: u8 = 3;

#[derive(Default)]
pub struct OnShow {
    /// The marks of the weight on show, as CONFIGS has them.
    status: u8,
    /// After so many more frames that bring no weight it goes. 0 if no weight is on show.
    misses_left: u8,
}

impl OnShow {
    pub fn replace(&mut self, reading: &Reading, style: &Style, output: &mut impl Output) {
        (self.status, self.misses_left) = (reading.status(), MAX_MISSED_FRAMES);
        output.show(&Update {
            value: Value::Formatted { text: &reading.text, dots: reading.dots, style },
            attributes: Attributes::from_a4(0, 0, self.status),
        });
    }

    /// Notes a frame that is not shown, and says whether the weight has gone because of it.
    pub fn miss(&mut self, refusal: Refusal, output: &mut impl Output) -> bool {
        if !refusal.ages_the_weight() || self.misses_left == 0 {
            return false;
        }
        self.misses_left -= 1;
        if self.misses_left == 0 {
            output.withdraw();
        } else if refusal == Refusal::NoWeight {
            output.set_attributes(false, Attributes::from_a4(0, 0, self.status & !STABLE));
        }
        self.misses_left == 0
    }

    /// Notes that something else has taken the weight's place.
    pub fn forget(&mut self) {
        self.misses_left = 0;
    }
}
