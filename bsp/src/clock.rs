//! The time, and sleep.

/// Microseconds. As a point in time it wraps every 71 minutes: compare with [`has_come`].
pub type Micros = u32;

/// Whether `time` is `now` or earlier. The two must be less than 35 minutes apart.
pub const fn has_come(time: Micros, now: Micros) -> bool {
    now.wrapping_sub(time).cast_signed() >= 0
}

/// A clock that runs from power-on.
pub trait Clock {
    /// How far [`now`](Clock::now) may lag the true time. Delays that must never end early are
    /// made longer by this much.
    const RESOLUTION: Micros;

    /// The time. It never runs backwards, and wraps from `u32::MAX` to 0.
    fn now(&mut self) -> Micros;

    /// Sleeps until `time`, or until the line has something that cannot wait (see
    /// [`Line::read`](crate::Line::read)). If either is already so, it returns at once. To return
    /// early costs only power.
    fn sleep_until(&mut self, time: Micros);
}
