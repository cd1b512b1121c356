//! The switched outputs.

/// ALARM and the sounder. Both are off from power-on.
pub trait Outputs {
    /// Switches each on or off.
    fn set(&mut self, alarm: bool, sound: bool);
}

impl Outputs for () {
    fn set(&mut self, _alarm: bool, _sound: bool) {}
}
