//! The rates that the USART can make from a clock.

/// What to write to the USART for a rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Divisor {
    /// UBRR0.
    pub register: u16,
    /// U2X0: eight samples a bit, in place of sixteen.
    pub double_speed: bool,
}

/// The divisor nearest to `baud`, if it is within 2.5%.
pub const fn divisor(clock: u32, baud: u32) -> Option<Divisor> {
    // In hundreds, both fit 16 bits. Every rate and every usual crystal is a whole number of them.
    let (clock, baud) = ((clock / 800) as u16, (baud / 100) as u16);
    let Some(eighths) = (clock + baud / 2).checked_div(baud) else { return None };
    // `eighths` needs a clock of `eighths * baud`, and may miss it by a fortieth of that. Measured
    // against `clock`, which is a constant, the test takes no multiplication.
    let spare = clock % baud;
    let missing = baud - spare;
    let is_near = if spare < missing { spare <= clock / 41 } else { missing <= clock / 39 };
    if !is_near || eighths > 8192 {
        return None;
    }
    // Sixteen samples a bit stand more noise, so they are used wherever they are as accurate.
    let double_speed = eighths & 1 == 1 && eighths <= 4096;
    let cycles = if double_speed { eighths } else { eighths / 2 };
    Some(Divisor { register: cycles.wrapping_sub(1), double_speed })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From the datasheet's tables of UBRR settings.
    #[test]
    fn divisors_match_the_datasheet() {
        for (clock, baud, register, double_speed) in [
            (16_000_000, 2400, 832, true),
            (16_000_000, 9600, 103, false),
            (16_000_000, 14_400, 138, true),
            (16_000_000, 38_400, 25, false),
            (16_000_000, 57_600, 34, true),
            (16_000_000, 115_200, 16, true),
            (11_059_200, 19_200, 35, false),
            (11_059_200, 115_200, 5, false),
        ] {
            assert_eq!(divisor(clock, baud), Some(Divisor { register, double_speed }), "{baud}");
        }
    }

    #[test]
    fn a_rate_is_made_exactly_when_it_is_within_a_fortieth() {
        for clock in [1_000_000, 8_000_000, 11_059_200, 16_000_000, 20_000_000] {
            for baud in (400..=256_000).step_by(100) {
                let needed = (clock / 8 + baud / 200 * 100) / baud * baud;
                let is_near = u32::abs_diff(needed, clock / 8) * 40 <= needed;
                assert_eq!(divisor(clock, baud).is_some(), is_near, "{baud} from {clock}");
            }
        }
    }

    #[test]
    fn a_slow_rate_still_fits_twelve_bits() {
        assert_eq!(divisor(16_000_000, 300), Some(Divisor { register: 3332, double_speed: false }));
        assert_eq!(divisor(20_000_000, 300), None);
    }

    /// The datasheet gives errors of -3.5% and 8.5% for these.
    #[test]
    fn a_rate_that_is_too_far_off_is_refused() {
        assert_eq!(divisor(16_000_000, 230_400), None);
        assert_eq!(divisor(8_000_000, 115_200), None);
        assert_eq!(divisor(8_000_000, 230_400), None);
        assert_eq!(divisor(1_000_000, 256_000), None);
    }
}
