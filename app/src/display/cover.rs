//! What stands in front of the value for a while: a menu, a message, or the power-on text.

use ldn_bsp::Shape;

use super::{Display, room};
use crate::brand::Brand;

/// The step of the display test that lights everything.
pub(crate) const EVERY_LED: u8 = 0xFF;

impl Display {
    /// Puts `cells`, from the rightmost digit, in place of the value.
    pub fn cover(&mut self, cells: &[u8], shape: Shape) {
        self.cover.fill_from_right(cells, shape.width(), room(shape, self.font).glyphs);
        self.put_cover_on();
    }

    /// The display test: lights these segments on every digit of every row. [`EVERY_LED`] lights
    /// the marks, colours, lamps and dots of a matrix too.
    pub fn test(&mut self, segments: u8, shape: Shape) {
        self.cover.fill(segments, shape.width());
        self.put_cover_on();
        self.tested = segments;
    }

    fn put_cover_on(&mut self) {
        (self.covered, self.changed, self.tested) = (true, true, 0);
        if Brand::MAY_SPLASH {
            self.splash_ticks = 0;
        }
    }

    /// As [`cover`](Self::cover), for so many calls of [`age_splash`](Self::age_splash).
    pub fn splash(&mut self, cells: &[u8], ticks: u8, shape: Shape) {
        self.cover(cells, shape);
        self.splash_ticks = ticks;
    }

    /// Takes so many `ticks` off the time of the power-on text, if that is on show.
    pub fn age_splash(&mut self, ticks: u8) {
        if Brand::MAY_SPLASH && self.splash_ticks != 0 {
            self.splash_ticks = self.splash_ticks.saturating_sub(ticks);
            if self.splash_ticks == 0 {
                self.uncover();
            }
        }
    }

    /// Brings the value back.
    pub fn uncover(&mut self) {
        (self.covered, self.changed, self.tested) = (false, true, 0);
    }
}
