//! Times the line's silences with timer 1.

use ldn_bsp::{LineConfig, Micros, StopBits};

use super::{registers, write_bits};

/// TIMSK1 and TIFR1: both compare matches.
const BOTH_MATCHES: u8 = 0x06;

/// TCCR1B: the clock divided by 8, and by 64.
const FINE: u8 = 0x02;
const COARSE: u8 = 0x03;

/// Match A is the pause and match B the silence, both counted from the last character.
///
/// The USART reports a character in the middle of its first stop bit. A second stop bit is added to
/// the silence, and below 9600 baud so is the other half of the first. From there up that half is
/// at most 52 us, and the loop and the transmitter's wait for its own clock take about as long.
pub struct QuietTimer<const CLOCK: u32>(());

impl<const CLOCK: u32> QuietTimer<CLOCK> {
    /// The timer as reset leaves it.
    pub const NEW: Self = Self(());

    /// The interrupts at both ends of a silence take longer than this, so the timer leaves it out.
    const LEAD_MICROS: Micros = 160_000 / (CLOCK / 1000);

    /// The count that lasts at least `time`. The prescaler runs freely, so the first tick may be
    /// short; a match comes a tick after its count is reached, which makes up for that.
    #[inline(never)] // One copy saves about 30 bytes of AVR flash.
    fn count(time: Micros, coarse: bool) -> u16 {
        let fine = if CLOCK.is_multiple_of(8_000_000) {
            time.wrapping_mul(CLOCK / 8_000_000)
        } else {
            time.wrapping_mul(CLOCK.div_ceil(31_250)) / 256 + 1
        };
        if coarse { (fine / 8) as u16 + 1 } else { fine as u16 }
    }
}

impl<const CLOCK: u32> ldn_drivers::QuietTimer for QuietTimer<CLOCK> {
    fn configure(&mut self, config: &LineConfig) {
        let mut half_bits = if config.format.stop_bits == StopBits::One { 0 } else { 2 };
        half_bits += u32::from(config.baud < 9600);
        let rest_of_character = (half_bits * 500_000).checked_div(config.baud).unwrap_or(0);
        let silence =
            config.silence.wrapping_add(rest_of_character).wrapping_sub(Self::LEAD_MICROS);
        let coarse = (silence >> 8) as u16 >= const { (500_000_000 / (CLOCK / 1000) / 256) as u16 };
        let timer = registers!(TC1);
        write_bits!(timer.tccr1a(), 0);
        write_bits!(timer.tccr1b(), if coarse { COARSE } else { FINE });
        write_bits!(timer.ocr1b(), Self::count(silence, coarse));
        // With no pause its match comes after the silence, when both are switched off.
        write_bits!(timer.ocr1a(), config.pause.map_or(0xFFF0, |time| Self::count(time, coarse)));
    }

    fn restart(&mut self) {
        let timer = registers!(TC1);
        write_bits!(timer.tcnt1(), 0);
        write_bits!(timer.tifr1(), BOTH_MATCHES);
        write_bits!(timer.timsk1(), BOTH_MATCHES);
    }

    fn stop(&mut self) {
        write_bits!(registers!(TC1).timsk1(), 0);
    }
}
