//! The parts of the host board that a product's board may lack.

use ldn_bsp::{Colour, MarkSet, OutputSet};
use ldn_project::board_file::BoardFile;
use ldn_scenario::snapshot::Snapshot;

#[derive(Clone, Copy)]
pub struct Fittings {
    pub keys: bool,
    pub light: bool,
    /// A bit for each pole of the address switch.
    pub dip: u8,
    outputs: OutputSet,
    tty: bool,
    /// A panel without marks has only red, too.
    marks: MarkSet,
}

impl Fittings {
    pub const ALL: Self = Self {
        keys: true,
        light: true,
        dip: u8::MAX,
        outputs: OutputSet::ALL,
        tty: true,
        marks: MarkSet::ALL,
    };

    pub fn of(board: &BoardFile) -> Self {
        let has = |name| board.pins.one(name).is_some();
        Self {
            keys: has("keys"),
            light: has("light"),
            dip: board.pins.all("dip").iter().fold(0, |poles, _| poles << 1 | 1),
            outputs: board.pins.outputs(),
            tty: has("tty"),
            marks: board.panel.marks(),
        }
    }

    /// Takes from all that the firmware drives what the board has no part for.
    pub fn keep(self, driven: &mut Snapshot) {
        let marks = driven.marks().bits();
        let colour = match marks & Colour::Yellow as u16 {
            1.. if self.marks == MarkSet::NONE => Colour::Red as u16,
            colour => colour,
        };
        driven.set_marks(MarkSet::from_bits(marks & self.marks.bits() | colour));
        driven.set_outputs(OutputSet::from_bits(driven.outputs().bits() & self.outputs.bits()));
        driven.tty &= self.tty;
    }
}
