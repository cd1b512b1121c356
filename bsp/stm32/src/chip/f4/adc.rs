//! An STM32F405's ADC1, at 5.25 MHz.

use crate::chip::{CYCLES_PER_MICROSECOND, registers, switch_on, write_bits};

// CR2
const ON: u32 = 1 << 0;
const START: u32 = 1 << 30;

/// CR1: results of eight bits.
const EIGHT_BIT_RESULTS: u32 = 0b10 << 24;

/// SMPR1 and SMPR2: 480 cycles for each channel, which suits a source of up to 50 kilohms.
const LONGEST_SAMPLES: [u32; 2] = [0x07FF_FFFF, 0x3FFF_FFFF];

/// A conversion takes 93 us.
pub const CONVERSION_TIMEOUT_CYCLES: u32 = 200 * CYCLES_PER_MICROSECOND;

/// Makes it ready to convert `channel`.
pub fn start(channel: u8) {
    switch_on!(apb2enr.adc1en, apb2rstr.adcrst);
    let adc = registers().ADC1;
    write_bits!(adc.cr1(), EIGHT_BIT_RESULTS);
    write_bits!(adc.cr2(), ON);
    write_bits!(adc.smpr1(), LONGEST_SAMPLES[0]);
    write_bits!(adc.smpr2(), LONGEST_SAMPLES[1]);
    write_bits!(adc.sqr3(), channel.into());
    // It needs 3 us to wake.
    cortex_m::asm::delay(4 * CYCLES_PER_MICROSECOND);
}

pub fn convert() {
    write_bits!(registers().ADC1.cr2(), ON | START);
}

pub fn take_result() -> u8 {
    registers().ADC1.dr().read().bits() as u8
}
