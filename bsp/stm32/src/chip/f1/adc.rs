//! An STM32F1's ADC1, at 6 MHz.

use crate::chip::{CYCLES_PER_MICROSECOND, registers, switch_on, wait_for, write_bits};

// CR2. Writing `ON` again, with no other change, starts a conversion.
const ON: u32 = 1 << 0;
const CALIBRATE: u32 = 1 << 2;

/// SMPR1 and SMPR2: 239.5 cycles for each channel, which suits a source of up to 50 kilohms.
const LONGEST_SAMPLES: [u32; 2] = [0x00FF_FFFF, 0x3FFF_FFFF];

/// A conversion takes 42 us and the calibration 14 us.
pub const CONVERSION_TIMEOUT_CYCLES: u32 = 100 * CYCLES_PER_MICROSECOND;

/// Makes it ready to convert `channel`.
pub fn start(channel: u8) {
    switch_on!(apb2enr.adc1en, apb2rstr.adc1rst);
    let adc = registers().ADC1;
    write_bits!(adc.smpr1(), LONGEST_SAMPLES[0]);
    write_bits!(adc.smpr2(), LONGEST_SAMPLES[1]);
    write_bits!(adc.sqr3(), channel.into());
    write_bits!(adc.cr2(), ON);
    // It needs 1 us to wake before it can be calibrated.
    cortex_m::asm::delay(2 * CYCLES_PER_MICROSECOND);
    write_bits!(adc.cr2(), ON | CALIBRATE);
    wait_for(CONVERSION_TIMEOUT_CYCLES, || adc.cr2().read().bits() & CALIBRATE == 0);
    // The calibration leaves its code in the data register, which must not pass for a reading.
    write_bits!(adc.sr(), 0);
}

pub fn convert() {
    write_bits!(registers().ADC1.cr2(), ON);
}

/// The top eight of its twelve bits.
pub fn take_result() -> u8 {
    (registers().ADC1.dr().read().bits() >> 4) as u8
}
