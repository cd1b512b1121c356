//! The LEDs.

use crate::{Colour, MarkSet, Marks, Unit};

/// The most digits that a panel may have.
pub const MAX_DIGITS: usize = 16;

/// The brightest level.
pub const MAX_BRIGHTNESS: u8 = 15;

/// The columns of a character on a dot matrix: five, and one between it and the next.
pub const CHARACTER_COLUMNS: u8 = 6;

/// The shape of a panel, with its width from 1 to [`MAX_DIGITS`], and the bytes of its picture.
///
/// In a digit's byte, bit 0 is segment a, bit 6 is g and bit 7 the dot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// One row of so many digits: a byte for each, from the left.
    Row(u8),
    /// Two rows, each with a red and a green lamp: the upper row, the lower row, and a byte whose
    /// bits from 0 are the upper red and green and the lower red and green. The application needs
    /// its `two-rows` feature for this.
    TwoRows(u8),
    /// A dot matrix seven dots high, for so many characters: a byte for each column from the left,
    /// with the top dot in bit 0. The application needs its `matrix` feature for this.
    Matrix(u8),
}

impl Shape {
    /// The digits of a row, or the characters of a matrix.
    pub const fn width(self) -> u8 {
        let (Self::Row(width) | Self::TwoRows(width) | Self::Matrix(width)) = self;
        width
    }

    /// The length of its picture.
    pub const fn bytes(self) -> u8 {
        match self {
            Self::Row(digits) => digits,
            Self::TwoRows(digits) => 2 * digits + 1,
            Self::Matrix(characters) => CHARACTER_COLUMNS * characters,
        }
    }
}

impl From<u8> for Shape {
    fn from(digits: u8) -> Self {
        Self::Row(digits)
    }
}

/// The LEDs. They stay dark until they have been given their first picture.
pub trait Panel {
    /// The panel's shape, which never changes.
    fn shape(&self) -> Shape;

    /// Shows a picture, laid out as [`Shape`] says, all at once, and keeps it lit. `brightness` runs
    /// from 1 to [`MAX_BRIGHTNESS`].
    ///
    /// It is called at least once a second. Send everything each time, the set-up of driver chips
    /// included: noise corrupts them.
    fn show(&mut self, picture: &[u8], marks: Marks, brightness: u8);

    /// As [`show`](Panel::show), with every mark and both colours lit, for the display test.
    /// [`Marks`] holds one unit, so a panel with several unit marks needs its own version of this.
    fn show_with_all_marks(&mut self, picture: &[u8], brightness: u8) {
        let marks = Marks { unit: Unit::Kilogram, net: true, stable: true, colour: Colour::Yellow };
        self.show(picture, marks, brightness);
    }

    /// As [`show`](Panel::show), with any of the table's marks. The application calls only this. A
    /// panel with a mark that [`Marks`] does not hold needs its own version.
    fn show_with_marks(&mut self, picture: &[u8], marks: MarkSet, brightness: u8) {
        if marks == MarkSet::EVERY_LED {
            self.show_with_all_marks(picture, brightness);
        } else {
            self.show(picture, marks.narrowed(), brightness);
        }
    }
}
