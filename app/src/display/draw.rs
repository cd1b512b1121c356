//! Turns what is on show into the panel's picture, marks and brightness.

#[cfg(any(feature = "two-rows", feature = "matrix"))]
use ldn_bsp::Shape;
use ldn_bsp::{Board, MAX_BRIGHTNESS, MAX_DIGITS, MarkSet, Micros, OutputSet, Outputs, Panel};
use ldn_protocols::catalogue::Effects;

#[cfg(feature = "two-rows")]
use super::lower;
#[cfg(feature = "matrix")]
use super::matrix;
use super::row::Row;
use super::{Display, EVERY_LED, after, has_sensor, marks};
use crate::settings::Settings;

const DARK: [u8; MAX_DIGITS] = [0; MAX_DIGITS];

impl Display {
    /// Has the timeout run from `time`, and not from the first [`draw`](Self::draw) after a start.
    pub fn run_timeout_from(&mut self, time: Micros) {
        self.fresh = false;
        self.expires = self.timeout.map(|timeout| time.wrapping_add(timeout));
    }

    /// Sends everything to the panel and the outputs. `effects` are those of the image: a constant, so
    /// that the compiler leaves out the code for all others.
    pub fn draw(&mut self, board: &mut impl Board, settings: &Settings, effects: Effects) {
        self.changed = false;
        if core::mem::take(&mut self.fresh)
            && let Some(timeout) = self.timeout
        {
            // It is not due before the loop's next tick, so `advance` sees it in time.
            self.expires = Some(after(board.clock(), timeout));
        }
        let Row { attributes, blinker, places } = &mut self.upper;
        blinker.follow(attributes, board.clock(), effects);
        let marks = marks::of(attributes, self.covered, settings);
        let brightness = match (attributes.brightness(), settings.brightness()) {
            (0, 0) if has_sensor(board.light()) => self.dimmer.level(),
            (0, 0) => MAX_BRIGHTNESS,
            (0, level) | (level, _) => level,
        };
        board.outputs().switch(OutputSet::of(
            attributes.alarm(),
            effects.contains(Effects::SOUND) && attributes.sound(),
        ));

        let shape = board.panel().shape();
        let is_blank = effects.contains(Effects::BLANK) && attributes.blank();
        let mut partly_dark;
        let row = if self.covered {
            &self.cover.bytes
        } else if !is_blank && !blinker.is_dark() {
            &places.bytes
        } else if !effects.contains(Effects::BLINK_BY_DIGIT) || is_blank {
            &DARK
        } else {
            partly_dark = places.bytes;
            darken(&mut partly_dark, self.blinking_digits);
            &partly_dark
        };
        let row = row.get(..shape.width().into()).unwrap_or_default();
        let tested = if crate::HAS_MENU { self.tested } else { 0 };
        #[cfg(feature = "two-rows")]
        let mut both_rows = [0; 2 * MAX_DIGITS + 1];
        #[cfg(feature = "matrix")]
        let columns;
        let picture = match shape {
            #[cfg(feature = "two-rows")]
            Shape::TwoRows(_) => {
                self.lower.start_timeouts(&self.expires);
                let picture = both_rows.get_mut(..shape.bytes().into()).unwrap_or_default();
                self.lower.paint(picture, row, board.clock(), effects);
                if tested != 0 {
                    lower::paint_test(picture, tested);
                }
                picture
            }
            #[cfg(feature = "matrix")]
            Shape::Matrix(width) => {
                columns = self.matrix_picture(width, board.clock(), effects);
                &columns[..]
            }
            _ => row,
        };
        let marks = if tested == EVERY_LED { MarkSet::EVERY_LED } else { marks };
        board.panel().show_with_marks(picture, marks, brightness);
    }

    #[cfg(feature = "matrix")]
    fn matrix_picture(
        &mut self,
        width: u8,
        clock: &mut impl ldn_bsp::Clock,
        effects: Effects,
    ) -> matrix::Picture {
        let Row { attributes, blinker, .. } = &self.upper;
        let scrolls = self.matrix.follow(attributes.scroll(), width, clock);
        if self.tested == EVERY_LED {
            return matrix::every_dot(width);
        }
        if self.covered {
            let mut cover = matrix::Matrix::new();
            cover.set_places(&self.cover, width);
            return cover.picture(width, 0);
        }
        let dark = match (attributes.blank(), blinker.is_dark() && !scrolls) {
            (false, false) => 0,
            (false, true) if effects.contains(Effects::BLINK_BY_DIGIT) => self.blinking_digits,
            _ => u16::MAX,
        };
        self.matrix.picture(width, dark)
    }
}

/// Darkens each digit that has a bit in `digits`, from the leftmost.
#[inline(never)] // Inlined, it makes its caller longer by about 10 bytes of AVR flash.
fn darken(row: &mut [u8], mut digits: u16) {
    for digit in row {
        if digits & 1 != 0 {
            *digit = 0;
        }
        digits >>= 1;
    }
}
