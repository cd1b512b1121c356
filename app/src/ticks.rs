//! The loop's slow beat, by which the menus and the messages count time.

/// How often the keys and the light sensor are read and the watchdog is fed.
pub(crate) const TICKS_PER_SECOND: u8 = 32;
