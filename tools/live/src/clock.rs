//! Ties virtual time to the wall clock.

use std::time::{Duration, Instant};

use ldn_scenario::wire::{MILLISECOND, Nanos};

/// How much time a device may owe. One that cannot keep up would otherwise answer ever later.
const LONGEST_LAG: Nanos = 20 * MILLISECOND;

pub struct Clock {
    instant: Instant,
    /// The virtual time at `instant`.
    time: Nanos,
}

impl Clock {
    pub fn start(time: Nanos) -> Self {
        Self { instant: Instant::now(), time }
    }

    pub fn now(&self) -> Nanos {
        self.at(Instant::now())
    }

    pub fn at(&self, instant: Instant) -> Nanos {
        match instant.checked_duration_since(self.instant) {
            Some(since) => self.time + nanos(since),
            None => self.time.saturating_sub(nanos(self.instant - instant)),
        }
    }

    /// Slips back for a device that has only reached `time`.
    pub fn wait_for(&mut self, time: Nanos) {
        if self.now() > time + LONGEST_LAG {
            *self = Self::start(time + LONGEST_LAG);
        }
    }
}

pub fn nanos(duration: Duration) -> Nanos {
    duration.as_nanos() as Nanos
}
