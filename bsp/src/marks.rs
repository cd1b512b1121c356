//! The marks beside the digits: their table, and the colour that travels with them.
//!
//! The simulator, scenarios, the emulators and the conformance suite all loop over the table. So a
//! new mark is a row here, and the line of the application that lights it.

use crate::indicator::{Group, Reported, table};

const UNIT: Group = Group { name: "unit", together: None };

table! {
    /// An LED beside the digits.
    enum Mark -> MarkInfo;
    /// The marks that are lit, and in bits 5 and 6 the [`Colour`] of the digits. On a panel of
    /// shift registers, each byte from the lowest is one mark register.
    struct MarkSet(u16);

    /// The unit g.
    Gram = 0 { reported: Reported::InGroup(UNIT, "g"), label: "g" }
    /// The unit kg.
    Kilogram = 1 { reported: Reported::InGroup(UNIT, "kg"), label: "kg" }
    /// The unit t.
    Tonne = 2 { reported: Reported::InGroup(UNIT, "t"), label: "t" }
    /// The weight is net.
    Net = 3 { reported: Reported::Alone("net"), label: "NET" }
    /// The weight is at rest.
    Stable = 4 { reported: Reported::Alone("stable"), label: "stable" }
}

const _: () = assert!(MarkSet::ALL.0 & MarkSet::COLOUR_BITS == 0, "bits 5 and 6 are the colour");

/// What the tools need to know of a [`Mark`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MarkInfo {
    /// The mark's name in scenarios and in the JSON line.
    pub reported: Reported,
    /// The mark's word on the panel.
    pub label: &'static str,
}

impl MarkSet {
    const COLOUR_BITS: u16 = Colour::Yellow as u16;

    /// Every mark and both colours, as the display test lights them.
    pub const EVERY_LED: Self = Self(Self::ALL.0 | Self::COLOUR_BITS);

    /// What [`Marks`] can hold of this set. Of several units, that is the smallest.
    pub(crate) const fn narrowed(self) -> Marks {
        let unit = if self.has(Mark::Gram) {
            Unit::Gram
        } else if self.has(Mark::Kilogram) {
            Unit::Kilogram
        } else if self.has(Mark::Tonne) {
            Unit::Tonne
        } else {
            Unit::None
        };
        let colour = match self.0 & Self::COLOUR_BITS {
            Self::COLOUR_BITS => Colour::Yellow,
            bits if bits == Colour::Green as u16 => Colour::Green,
            _ => Colour::Red,
        };
        Marks { unit, net: self.has(Mark::Net), stable: self.has(Mark::Stable), colour }
    }
}

impl From<Marks> for MarkSet {
    fn from(marks: Marks) -> Self {
        Self(marks.bits().into())
    }
}

/// A unit mark. The discriminant is its bit in [`Marks::bits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// No mark is lit.
    None = 0,
    /// The mark g.
    Gram = 0x01,
    /// The mark kg.
    Kilogram = 0x02,
    /// The mark t.
    Tonne = 0x04,
}

/// The colour of the digits. The discriminant is its bits in [`Marks::bits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// Red, and the only colour of a one-colour panel.
    Red = 0x20,
    /// Green digits.
    Green = 0x40,
    /// Red and green together.
    Yellow = 0x60,
}

/// The unit, NET, stable and the colour, for a panel that has no other [`Mark`]. It ignores those
/// that it does not have.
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
    pub const fn bits(self) -> u8 {
        self.unit as u8 | (self.net as u8) << 3 | (self.stable as u8) << 4 | self.colour as u8
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panel_that_takes_marks_gets_what_the_application_gave() {
        for unit in [Unit::None, Unit::Gram, Unit::Kilogram, Unit::Tonne] {
            for colour in [Colour::Red, Colour::Green, Colour::Yellow] {
                for (net, stable) in [(false, false), (true, false), (false, true), (true, true)] {
                    let marks = Marks { unit, net, stable, colour };
                    assert_eq!(MarkSet::from(marks).narrowed(), marks);
                }
            }
        }
    }
}
