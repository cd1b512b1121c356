//! Times the line's silences with timer 1.

use ldn_bsp::{LineConfig, Micros};

use super::{registers, write_bits};

/// TIMSK1 and TIFR1: both compare matches.
const BOTH_MATCHES: u8 = 0x06;

/// TCCR1B: the clock divided by 8, and by 64.
const FINE: u8 = 0x02;
const COARSE: u8 = 0x03;

/// Match A is the pause and match B the silence, both counted from the last character.
///
/// The USART reports a character in the middle of its first stop bit, and the silence is counted
/// from there and any second stop bit. The half bit that this leaves out is time in which the line
/// is already idle, and the transmitter waits up to a bit for its own clock before it starts.
pub struct QuietTimer<const CLOCK: u32>(());

impl<const CLOCK: u32> QuietTimer<CLOCK> {
    /// The timer as reset leaves it.
    pub const NEW: Self = Self(());

    /// Eight-cycle ticks in `time`, rounded up.
    fn fine_ticks(time: Micros) -> u32 {
        time.wrapping_mul(const { CLOCK.div_ceil(8 * 15_625) }).div_ceil(64)
    }
}

impl<const CLOCK: u32> ldn_drivers::QuietTimer for QuietTimer<CLOCK> {
    fn configure(&mut self, config: &LineConfig) {
        let stop_bits = u32::from(config.format.stop_bits as u8 - 2);
        let second_stop_bit = (CLOCK / 16 * stop_bits).checked_div(config.baud).unwrap_or(0);
        let silence = Self::fine_ticks(config.silence).wrapping_add(second_stop_bit);
        let (prescaler, shift) = if silence < 0xFF00 { (FINE, 0) } else { (COARSE, 3) };
        // The prescaler runs freely, so the first tick may be short. A match comes a tick after
        // its count is reached, which makes up for that.
        let ticks = |fine: u32| (fine >> shift) as u16 + u16::from(shift != 0);
        let timer = registers().TC1;
        write_bits!(timer.tccr1a(), 0);
        write_bits!(timer.tccr1b(), prescaler);
        write_bits!(timer.ocr1b(), ticks(silence));
        // With no pause its match comes after the silence, when both are switched off.
        write_bits!(
            timer.ocr1a(),
            config.pause.map_or(0xFFF0, |time| ticks(Self::fine_ticks(time)))
        );
    }

    #[inline(always)]
    fn restart(&mut self) {
        let timer = registers().TC1;
        write_bits!(timer.tcnt1(), 0);
        write_bits!(timer.tifr1(), BOTH_MATCHES);
        write_bits!(timer.timsk1(), BOTH_MATCHES);
    }

    #[inline(always)]
    fn stop(&mut self) {
        write_bits!(registers().TC1.timsk1(), 0);
    }
}
