//! The events on a chip's pins that a benchmark or a test can ask to have kept.

use super::harness::Cycles;
use super::scan::Scan;

/// What a benchmark needs to see, to the cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trace {
    /// The receive-complete flag has risen.
    Received,
    /// The transmitter has taken a byte. The first of a frame is taken as it is written.
    Taken,
    /// A byte's last stop bit has ended.
    Sent(u8),
    /// The driver enable pin has gone to this level.
    DriverEnabled(bool),
    /// The latch has risen, and these segments are on the digits.
    Latched(Vec<u8>),
    /// Every place of a multiplexed panel has had its turn.
    Scanned(Scan),
    /// The EEPROM has started to write this value at this address.
    Storing(usize, u8),
    /// The watchdog has ended a hang.
    Restarted,
    /// The core has gone to sleep or has woken, after so many awake cycles.
    Asleep(bool, Cycles),
}
