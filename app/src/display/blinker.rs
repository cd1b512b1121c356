//! The phase of something that blinks.

use ldn_bsp::{Clock, Micros, has_come};
use ldn_protocols::catalogue::Effects;
use ldn_protocols::{Attributes, BlinkRate};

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
    #[cfg_attr(feature = "two-rows", inline(never))] // Both rows and the lamps then share one copy.
    pub fn follow(&mut self, attributes: &Attributes, clock: &mut impl Clock, effects: Effects) {
        if !attributes.blink() {
            (self.next, self.dark) = (None, false);
        } else if self.next.is_none()
            || (effects.contains(Effects::BLINK_RATE) && self.rate != attributes.blink_rate())
        {
            self.rate = attributes.blink_rate();
            (self.next, self.dark) = (Some(after(clock, half_period(self.rate, effects))), false);
        }
    }

    pub fn is_dark(&self) -> bool {
        self.dark
    }

    /// Changes over if that is due, and says so.
    #[cfg_attr(feature = "two-rows", inline(never))] // Both rows and the lamps then share one copy.
    pub fn advance(&mut self, now: &Micros, wake: &mut Micros, effects: Effects) -> bool {
        let Some(time) = &mut self.next else { return false };
        let is_due = is_due(time, now, wake);
        if is_due {
            (*time, self.dark) = (time.wrapping_add(half_period(self.rate, effects)), !self.dark);
        }
        is_due
    }
}

#[inline(never)] // The start of a blink and each change share it (50 bytes of AVR flash).
fn half_period(rate: BlinkRate, effects: Effects) -> Micros {
    let has_rates = effects.contains(Effects::BLINK_RATE);
    match rate {
        BlinkRate::TwoHertz if has_rates => 250_000,
        BlinkRate::HalfHertz if has_rates => 1_000_000,
        BlinkRate::QuarterHertz if has_rates => 2_000_000,
        _ => 500_000,
    }
}

/// The time after `delay`. A board's reading of its clock is long, and rare paths share this copy.
#[inline(never)] // One copy saves about 320 bytes of AVR flash.
pub(crate) fn after(clock: &mut impl Clock, delay: Micros) -> Micros {
    clock.now().wrapping_add(delay)
}

/// Whether `time` has come. If not, `wake` is brought forward to it.
#[inline(never)] // One copy saves about 120 bytes of AVR flash.
pub(crate) fn is_due(time: &Micros, now: &Micros, wake: &mut Micros) -> bool {
    let is_due = has_come(*time, *now);
    if !is_due && has_come(*time, *wake) {
        *wake = *time;
    }
    is_due
}

/// Clears `deadline` if it has come, and says so. If it is still to come, `wake` is brought forward
/// to it.
#[inline(never)] // Each copy would load the deadline with four long instructions (20 bytes of AVR flash).
pub(super) fn take_if_due(deadline: &mut Option<Micros>, now: &Micros, wake: &mut Micros) -> bool {
    deadline.take_if(|time| is_due(time, now, wake)).is_some()
}
