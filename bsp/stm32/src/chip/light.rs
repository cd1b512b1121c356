//! A light sensor on one of PA0 to PA7, read by ADC1 against the supply.
//!
//! The HAL waits for each conversion, without a limit.

use ldn_bsp::LightSensor;

use super::hal::gpio::{Analog, Pin};
use super::hal::rcc::{Enable, Reset};
use super::{CYCLES_PER_MICROSECOND, Rcc, pac, registers, wait_for, write_bits};

// CR2. Writing `ON` again, with no other change, starts a conversion.
const ON: u32 = 1 << 0;
const CALIBRATE: u32 = 1 << 2;

/// SMPR2: 239.5 cycles, which suits a source of up to 50 kilohms.
const LONGEST_SAMPLE: u32 = 0b111;

/// A conversion takes 42 us and the calibration 14 us.
const PATIENCE: u32 = 100 * CYCLES_PER_MICROSECOND;

/// A sensor whose voltage rises with the light.
pub struct LightInput {
    level: Option<u8>,
}

impl LightInput {
    /// Takes a first reading.
    pub fn new<const CHANNEL: u8>(_pin: Pin<'A', CHANNEL, Analog>, rcc: &mut Rcc) -> Self {
        const { assert!(CHANNEL < 8, "of port A, only PA0 to PA7 reach the ADC") };
        pac::ADC1::enable(rcc);
        pac::ADC1::reset(rcc);
        let adc = registers().ADC1;
        write_bits!(adc.smpr2(), LONGEST_SAMPLE << (3 * CHANNEL));
        write_bits!(adc.sqr3(), CHANNEL.into());
        write_bits!(adc.cr2(), ON);
        // It needs 1 us to wake before it can be calibrated.
        cortex_m::asm::delay(2 * CYCLES_PER_MICROSECOND);
        write_bits!(adc.cr2(), ON | CALIBRATE);
        wait_for(PATIENCE, || adc.cr2().read().bits() & CALIBRATE == 0);
        // The calibration leaves its code in the data register, which must not pass for a reading.
        write_bits!(adc.sr(), 0);
        write_bits!(adc.cr2(), ON);
        wait_for(PATIENCE, || adc.sr().read().eoc().bit_is_set());
        Self { level: None }
    }
}

impl LightSensor for LightInput {
    /// Gives the last conversion and starts the next.
    fn level(&mut self) -> Option<u8> {
        let adc = registers().ADC1;
        if adc.sr().read().eoc().bit_is_set() {
            self.level = Some((adc.dr().read().bits() >> 4) as u8);
            write_bits!(adc.cr2(), ON);
        }
        self.level
    }
}
