//! The ambient light sensor.

/// An ambient light sensor.
pub trait LightSensor {
    /// Whether the board has a sensor. If not, the application leaves out its dimmer.
    const PRESENT: bool = true;

    /// A recent reading, from 0 in the dark to 255 in full light, without waiting for one. `None`
    /// asks for full brightness.
    fn level(&mut self) -> Option<u8>;
}

impl LightSensor for () {
    const PRESENT: bool = false;

    fn level(&mut self) -> Option<u8> {
        None
    }
}
