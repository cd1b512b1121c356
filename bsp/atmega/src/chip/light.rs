//! A light sensor on one of PC0 to PC5, read by the ADC against AVcc.

use ldn_bsp::LightSensor;

use super::{registers, write_bits};

/// ADMUX: AVcc as the reference, and the top eight bits in ADCH.
const AVCC_LEFT_ADJUSTED: u8 = 0x60;

/// ADCSRA: on, start a conversion, the clock divided by 128.
const CONVERT: u8 = 0xC7;

/// A sensor whose voltage rises with the light.
pub struct LightInput(());

impl LightInput {
    /// Takes a first reading from PC`bit`.
    pub fn on_port_c(bit: u8) -> Self {
        let adc = registers!(ADC);
        write_bits!(adc.didr0(), 1 << bit);
        write_bits!(adc.admux(), AVCC_LEFT_ADJUSTED | bit);
        write_bits!(adc.adcsra(), CONVERT);
        while adc.adcsra().read().adsc().bit_is_set() {}
        Self(())
    }
}

impl LightSensor for LightInput {
    /// Gives the last conversion and starts the next.
    fn level(&mut self) -> Option<u8> {
        let adc = registers!(ADC);
        let [_, level] = adc.adc().read().bits().to_le_bytes();
        write_bits!(adc.adcsra(), CONVERT);
        Some(level)
    }
}
