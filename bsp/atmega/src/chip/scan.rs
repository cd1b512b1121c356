//! Times the scan of a multiplexed panel with timer 0.

use core::convert::Infallible;

use embedded_hal::pwm::{ErrorType, SetDutyCycle};
use ldn_drivers::multiplex::TURN;

use super::{registers, write_bits};

/// TCCR0A: the count starts again at match A.
const CLEAR_ON_MATCH: u8 = 0x02;

/// TCCR0B: the clock divided by 64, so that a turn is 382 us at 11.0592 MHz.
const DIVIDE_BY_64: u8 = 0x03;

/// TIMSK0: both compare matches.
const BOTH_MATCHES: u8 = 0x06;

/// Match A starts a place's turn, and match B ends its light.
pub struct ScanTimer(());

impl ScanTimer {
    /// The timer as reset leaves it.
    pub const NEW: Self = Self(());

    /// Starts it. Its interrupts need the handlers of [`multiplexed_panel!`](crate::multiplexed_panel).
    pub fn start() {
        let timer = registers!(TC0);
        write_bits!(timer.tccr0a(), CLEAR_ON_MATCH);
        write_bits!(timer.tccr0b(), DIVIDE_BY_64);
        write_bits!(timer.ocr0a(), TURN - 1);
        write_bits!(timer.timsk0(), BOTH_MATCHES);
    }
}

impl ErrorType for ScanTimer {
    type Error = Infallible;
}

impl SetDutyCycle for ScanTimer {
    fn max_duty_cycle(&self) -> u16 {
        TURN.into()
    }

    fn set_duty_cycle(&mut self, duty: u16) -> Result<(), Infallible> {
        // A match comes as the counter leaves the value.
        write_bits!(registers!(TC0).ocr0b(), (duty as u8).saturating_sub(1));
        Ok(())
    }
}
