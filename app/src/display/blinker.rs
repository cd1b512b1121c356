//! The phase of something that blinks.

use ldn_bsp::{Clock, Micros, has_come};
use ldn_protocols::{Attributes, BlinkRate};

use crate::plugins::HAS_EFFECTS;

pub(super) struct Blinker {
    /// When it next changes, while it blinks.
    next: Option<Micros>,
    dark: bool,
    rate: BlinkRate,
}

impl Blinker {
    pub const STEADY: Self = Self { next: None, dark: false, rate: BlinkRate::OneHertz };

    /// Starts or stops as `attributes` say. If it goes on at the same rate, so does its phase.
    ///
    /// No change is due before the loop's next tick, so [`advance`](Self::advance) sees it in time.
    #[inline(always)]
    pub fn follow(&mut self, attributes: &Attributes, clock: &mut impl Clock) {
        if !attributes.blink() {
            (self.next, self.dark) = (None, false);
        } else if self.next.is_none() || (HAS_EFFECTS && self.rate != attributes.blink_rate()) {
            self.rate = attributes.blink_rate();
            self.start(clock);
        }
    }

    #[inline(never)]
    fn start(&mut self, clock: &mut impl Clock) {
        (self.next, self.dark) = (Some(clock.now().wrapping_add(self.half_period())), false);
    }

    #[inline(always)]
    fn half_period(&self) -> Micros {
        match self.rate {
            BlinkRate::TwoHertz if HAS_EFFECTS => 250_000,
            BlinkRate::HalfHertz if HAS_EFFECTS => 1_000_000,
            BlinkRate::QuarterHertz if HAS_EFFECTS => 2_000_000,
            _ => 500_000,
        }
    }

    #[inline(always)]
    pub fn is_dark(&self) -> bool {
        self.dark
    }

    /// Changes over if that is due, and says so.
    #[inline(always)]
    pub fn advance(&mut self, now: &Micros, wake: &mut Micros) -> bool {
        let half_period = self.half_period();
        let Some(time) = &mut self.next else { return false };
        let is_due = is_due(time, now, wake);
        if is_due {
            (*time, self.dark) = (time.wrapping_add(half_period), !self.dark);
        }
        is_due
    }
}

/// Whether `time` has come. If not, `wake` is brought forward to it.
#[inline(never)]
pub(super) fn is_due(time: &Micros, now: &Micros, wake: &mut Micros) -> bool {
    let is_due = has_come(*time, *now);
    if !is_due && has_come(*time, *wake) {
        *wake = *time;
    }
    is_due
}
