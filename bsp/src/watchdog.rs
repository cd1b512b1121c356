//! The watchdog.

/// A watchdog that the board has already started.
pub trait Watchdog {
    /// Puts off the reset by at least 250 ms.
    fn feed(&mut self);
}

impl Watchdog for () {
    fn feed(&mut self) {}
}
