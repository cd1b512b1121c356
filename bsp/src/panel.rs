//! The LEDs.

/// The most digits that a panel may have.
pub const MAX_DIGITS: usize = 16;

/// The brightest level.
pub const MAX_BRIGHTNESS: u8 = 15;

/// A unit mark. The discriminant is its bit in [`Marks::bits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// No mark is lit.
    None = 0,
    /// g
    Gram = 0x01,
    /// kg
    Kilogram = 0x02,
    /// t
    Tonne = 0x04,
}

/// The colour of the digits. The discriminant is its bits in [`Marks::bits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// Red, and the only colour of a one-colour panel.
    Red = 0x20,
    /// Green.
    Green = 0x40,
    /// Red and green together.
    Yellow = 0x60,
}

/// What a panel shows beside its digits. It ignores those that it does not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Marks {
    /// The unit mark.
    pub unit: Unit,
    /// The NET mark.
    pub net: bool,
    /// The stable mark.
    pub stable: bool,
    /// The colour of the digits.
    pub colour: Colour,
}

impl Marks {
    /// One bit for each LED: from bit 0 they are g, kg, t, NET, stable, red and green.
    #[inline(always)]
    pub const fn bits(self) -> u8 {
        self.unit as u8 | (self.net as u8) << 3 | (self.stable as u8) << 4 | self.colour as u8
    }
}

/// A row of seven-segment digits. It stays dark until it has been given its first picture.
pub trait Panel {
    /// How many digits it has, from 1 to [`MAX_DIGITS`]. This never changes.
    fn digits(&self) -> u8;

    /// Shows a picture, all at once, and keeps it lit. `segments` has a byte for each digit from
    /// the left: bit 0 is segment a, bit 6 is g, bit 7 the dot. `brightness` runs from 1 to
    /// [`MAX_BRIGHTNESS`].
    ///
    /// It is called at least once a second. Send everything each time, the set-up of driver chips
    /// included: noise corrupts them.
    fn show(&mut self, segments: &[u8], marks: Marks, brightness: u8);
}
