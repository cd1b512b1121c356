//! The parts of the host board that a product's board may lack.

use ldn_project::board_file::BoardFile;
use ldn_scenario::state::State;

/// The marks of a panel that has one colour and nothing beside its characters.
const RED: u8 = 0x20;

#[derive(Clone, Copy)]
pub struct Fittings {
    pub keys: bool,
    pub light: bool,
    /// A bit for each pole of the address switch.
    pub dip: u8,
    alarm: bool,
    sounder: bool,
    tty: bool,
    marks: bool,
}

impl Fittings {
    pub const ALL: Self = Self {
        keys: true,
        light: true,
        dip: u8::MAX,
        alarm: true,
        sounder: true,
        tty: true,
        marks: true,
    };

    pub fn of(board: &BoardFile) -> Self {
        let has = |name| board.pins.one(name).is_some();
        Self {
            keys: has("keys"),
            light: has("light"),
            dip: board.pins.all("dip").iter().fold(0, |poles, _| poles << 1 | 1),
            alarm: has("alarm"),
            sounder: has("sounder"),
            tty: has("tty"),
            marks: board.panel.has_marks(),
        }
    }

    /// What these leave of all that the firmware drives.
    pub fn keep(self, state: State) -> State {
        State {
            marks: if self.marks || state.marks == 0 { state.marks } else { RED },
            alarm: state.alarm && self.alarm,
            sound: state.sound && self.sounder,
            tty: state.tty && self.tty,
            ..state
        }
    }
}
