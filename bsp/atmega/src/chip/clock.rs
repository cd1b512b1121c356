//! The clock, from timer 2, and sleep.

use avr_device::interrupt;
use critical_section::CriticalSection;
use ldn_bsp::Micros;

use super::{registers, write_bits};

/// TCCR2B: the clock divided by 1024.
const DIVIDE_BY_1024: u8 = 0x07;

/// TIMSK2 and TIFR2: compare match A.
const ALARM: u8 = 0x02;

/// The longest sleep, in ticks. The counter has eight bits and no overflow interrupt, so it must be
/// read before it comes round. The rest is for serving the line, which the loop does first.
const LONGEST_SLEEP: u8 = 245;

/// The clock of a chip that runs at `CLOCK` Hz. `W` says whether the line needs the loop.
pub struct Clock<const CLOCK: u32, W> {
    time: Micros,
    count: u8,
    line_is_urgent: W,
}

impl<const CLOCK: u32, W: Fn(CriticalSection<'_>) -> bool> Clock<CLOCK, W> {
    const TICK: u16 = {
        assert!(1_024_000_000u32.is_multiple_of(CLOCK), "a tick must be whole microseconds");
        (1_024_000_000 / CLOCK) as u16
    };

    /// Starts the clock. Interrupts come on with the first sleep.
    #[inline(always)]
    pub fn start(line_is_urgent: W) -> Self {
        write_bits!(registers!(TC2).tccr2b(), DIVIDE_BY_1024);
        registers!(CPU).smcr().write(|w| w.se().set_bit());
        Self { time: 0, count: 0, line_is_urgent }
    }
}

impl<const CLOCK: u32, W: Fn(CriticalSection<'_>) -> bool> ldn_bsp::Clock for Clock<CLOCK, W> {
    const RESOLUTION: Micros = Self::TICK as Micros;

    #[inline(always)]
    fn now(&mut self) -> Micros {
        let count = registers!(TC2).tcnt2().read().bits();
        let ticks = count.wrapping_sub(core::mem::replace(&mut self.count, count));
        self.time = self.time.wrapping_add((u16::from(ticks) * Self::TICK).into());
        self.time
    }

    #[inline(always)]
    fn sleep_until(&mut self, time: Micros) {
        // From the last reading of the clock, which is never long ago.
        let ticks = match time.wrapping_sub(self.time).cast_signed() {
            ..=0 => 0,
            left if left >= i32::from(LONGEST_SLEEP) * i32::from(Self::TICK) => LONGEST_SLEEP,
            left => (left as u16).div_ceil(Self::TICK) as u8,
        };
        let timer = registers!(TC2);
        interrupt::disable();
        // The match comes as the counter leaves this value.
        write_bits!(timer.ocr2a(), self.count.wrapping_add(ticks).wrapping_sub(1));
        write_bits!(timer.tifr2(), ALARM);
        if timer.tcnt2().read().bits().wrapping_sub(self.count) < ticks {
            write_bits!(timer.timsk2(), ALARM);
            // SAFETY: interrupts are off wherever the token is used: above, and after each sleep.
            let token = unsafe { CriticalSection::new() };
            while !(self.line_is_urgent)(token) && timer.timsk2().read().bits() != 0 {
                // SAFETY: the instruction after `sei` always runs, so an interrupt that is pending
                // ends the sleep and cannot slip in before it. Nothing shared is borrowed here.
                unsafe { core::arch::asm!("sei", "sleep", "nop", "cli", options(nostack)) }
            }
        }
        // SAFETY: this is the loop itself, outside any critical section.
        unsafe { interrupt::enable() }
    }
}

// The alarm switches itself off, which is how the sleeping loop knows that it has rung.
#[avr_device::interrupt(atmega328p)]
fn TIMER2_COMPA() {
    write_bits!(registers!(TC2).timsk2(), 0);
}
