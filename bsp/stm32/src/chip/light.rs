//! A light sensor, read by ADC1 against the supply.

use ldn_bsp::LightSensor;

use super::family::adc;
use super::pins::{Mode, Pin};
use super::{registers, wait_for};

/// A sensor whose voltage rises with the light.
pub struct LightInput(Option<u8>);

fn has_converted() -> bool {
    registers().ADC1.sr().read().eoc().bit_is_set()
}

impl LightInput {
    /// Takes a first reading. [`light!`](crate::light) finds the pin and its channel.
    pub fn new(pin: Pin, channel: u8) -> Self {
        pin.set_mode(Mode::Analog);
        adc::start(channel);
        adc::convert();
        wait_for(adc::CONVERSION_TIMEOUT_CYCLES, has_converted);
        Self(None)
    }
}

impl LightSensor for LightInput {
    /// Gives the last conversion and starts the next.
    fn level(&mut self) -> Option<u8> {
        if has_converted() {
            self.0 = Some(adc::take_result());
            adc::convert();
        }
        self.0
    }
}
