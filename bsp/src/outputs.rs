//! The switched outputs: their table, and the trait that drives them.
//!
//! A board's constants, the simulator, scenarios, the emulators and the conformance suite all loop
//! over the table. So a new output is a row here, and the line of the application that switches it.

use crate::Colour;
use crate::indicator::{Reported, table};

table! {
    /// Something that a board switches on and off with a pin of its own.
    enum OutputKind -> OutputInfo;
    /// Some of the outputs, a bit for each.
    struct OutputSet(u8);

    /// The ALARM output.
    Alarm = 0 {
        pin: "alarm",
        reported: Reported::Alone("alarm"),
        label: "ALARM",
        lamp: Some(Colour::Red),
        description: "the ALARM output",
    }
    /// A sounder that makes its own tone.
    Sounder = 1 {
        pin: "sounder",
        reported: Reported::Alone("sound"),
        label: "sound",
        lamp: None,
        description: "the sounder",
    }
}

/// What the tools need to know of an [`OutputKind`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OutputInfo {
    /// The output's key in the `[pins]` of `board.toml`.
    pub pin: &'static str,
    /// The output's name in scenarios and in the JSON line.
    pub reported: Reported,
    /// The output's word in a log, and beside its lamp.
    pub label: &'static str,
    /// The colour of the lamp that stands for it in a picture of the panel, if one does.
    pub lamp: Option<Colour>,
    /// The output's name in a sentence, such as "the sounder".
    pub description: &'static str,
}

impl OutputSet {
    /// The set that the arguments of [`Outputs::set`] describe.
    pub const fn of(alarm: bool, sound: bool) -> Self {
        Self::NONE.with(OutputKind::Alarm, alarm).with(OutputKind::Sounder, sound)
    }
}

/// A board's [`OutputKind`]s. All are off from power-on.
pub trait Outputs {
    /// Switches ALARM and the sounder on or off.
    fn set(&mut self, alarm: bool, sound: bool);

    /// Switches the outputs in `on` on, and all others off. The application calls only this. A
    /// board with more than ALARM and the sounder needs its own version.
    fn switch(&mut self, on: OutputSet) {
        self.set(on.has(OutputKind::Alarm), on.has(OutputKind::Sounder));
    }
}

impl Outputs for () {
    fn set(&mut self, _alarm: bool, _sound: bool) {}
}
