//! PWM on PB6, from TIM4.

use core::convert::Infallible;

use embedded_hal::pwm::{ErrorType, SetDutyCycle};

use crate::chip::pins::{Mode, Pin};
use crate::chip::{CLOCK_HZ, registers, switch_on, write_bits};

/// Cycles in a millisecond, which is a multiple of the 15 levels.
const PERIOD_CYCLES: u16 = (CLOCK_HZ / 1000) as u16;

/// CCMR1: high until the count reaches CCR1, whose new value waits for the next period.
const PWM_PRELOADED: u32 = 0b110 << 4 | 1 << 3;

/// PWM at 1 kHz on PB6, which stands a pull-up to 5 V.
pub struct Pwm(());

impl Pwm {
    /// Starts with the pin fully high.
    pub fn high() -> Self {
        switch_on!(apb1enr.tim4en, apb1rstr.tim4rst);
        let timer = registers().TIM4;
        write_bits!(timer.arr(), (PERIOD_CYCLES - 1).into());
        write_bits!(timer.ccr1(), PERIOD_CYCLES.into());
        write_bits!(timer.ccmr1_output(), PWM_PRELOADED);
        timer.egr().write(|writer| writer.ug().set_bit());
        timer.ccer().write(|writer| writer.cc1e().set_bit());
        timer.cr1().write(|writer| writer.cen().set_bit());
        // Any sooner, the pin would be low and light whatever the shift registers woke up with.
        Pin::PWM.set_mode(Mode::Peripheral);
        Self(())
    }
}

impl ErrorType for Pwm {
    type Error = Infallible;
}

impl SetDutyCycle for Pwm {
    fn max_duty_cycle(&self) -> u16 {
        PERIOD_CYCLES
    }

    fn set_duty_cycle(&mut self, duty: u16) -> Result<(), Infallible> {
        write_bits!(registers().TIM4.ccr1(), duty.into());
        Ok(())
    }
}
