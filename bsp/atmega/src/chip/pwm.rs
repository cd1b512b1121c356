//! PWM on PD6, from timer 0.

use core::convert::Infallible;

use embedded_hal::digital::OutputPin;
use embedded_hal::pwm::{ErrorType, SetDutyCycle};

use super::{Output, registers, write_bits};

/// TCCR0A: fast PWM, with the pin left to its port.
const DETACHED: u8 = 0x03;

/// TCCR0A: fast PWM, with the pin low until the compare match.
const INVERTED: u8 = 0xC3;

/// TCCR0B: the clock divided by 64, which is 977 Hz at 16 MHz.
const DIVIDE_BY_64: u8 = 0x03;

/// PWM on PD6.
pub struct Pwm(Output<'D', 6>);

impl Pwm {
    /// Starts with the pin fully high.
    pub fn high() -> Self {
        let pin = Output::drive(true);
        write_bits!(registers!(TC0).tccr0a(), DETACHED);
        write_bits!(registers!(TC0).tccr0b(), DIVIDE_BY_64);
        Self(pin)
    }
}

impl ErrorType for Pwm {
    type Error = Infallible;
}

impl SetDutyCycle for Pwm {
    fn max_duty_cycle(&self) -> u16 {
        255
    }

    fn set_duty_cycle(&mut self, duty: u16) -> Result<(), Infallible> {
        let timer = registers!(TC0);
        match duty as u8 {
            // Fast PWM cannot be fully high, so both ends are left to the port.
            duty @ (0 | 255) => {
                write_bits!(timer.tccr0a(), DETACHED);
                self.0.set_state((duty != 0).into())
            }
            duty => {
                write_bits!(timer.ocr0a(), !duty);
                write_bits!(timer.tccr0a(), INVERTED);
                Ok(())
            }
        }
    }
}
