//! What is wired to which pin.

use ldn_bsp::KeySet;

/// A port's letter and a bit.
#[derive(Clone, Copy)]
pub struct Pin(pub char, pub u8);

pub const DRIVER_ENABLE: Pin = Pin('D', 2);
pub const TTY: Pin = Pin('D', 3);
pub const SOUNDER: Pin = Pin('D', 4);
pub const ALARM: Pin = Pin('D', 7);
pub const LATCH: Pin = Pin('B', 2);
/// MOSI.
pub const DATA: Pin = Pin('B', 3);
/// SCK.
pub const CLOCK: Pin = Pin('B', 5);
/// OC0A. Low is lit, and a resistor holds it high.
pub const OUTPUT_ENABLE: Pin = Pin('D', 6);
/// Its bit is its channel of the ADC.
pub const LIGHT: Pin = Pin('C', 4);
/// Each closes to ground.
pub const KEYS: [(KeySet, Pin); 4] = [
    (KeySet::ESCAPE, Pin('C', 0)),
    (KeySet::CHANGE, Pin('C', 1)),
    (KeySet::ENTER, Pin('C', 2)),
    (KeySet::PROGRAM, Pin('C', 3)),
];
