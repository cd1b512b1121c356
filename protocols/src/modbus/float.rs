//! Turns an IEEE 754 single into decimal digits, exactly and without floating-point code.
//!
//! A single is a 24-bit integer times a power of two. That integer is written in decimal with a zero
//! for each decimal place, and then doubled or halved as on paper.

use crate::Text;

/// The exponent of a single whose integer stands as it is.
const INTEGER_EXPONENT: u8 = 150;

/// A single with this exponent is below 2^-30, and rounds to zero like all that are smaller.
const NEGLIGIBLE_EXPONENT: u8 = 96;

/// From the lowest: room for seven decimals and the 39 digits of the largest single.
type Digits = heapless::Vec<u8, 46, u8>;

/// Fills an empty `text` with the single in these little-endian bytes, rounded half away from zero to at most
/// seven `decimals`, without its point. Returns `false` for NaN and the infinities.
pub(super) fn push_float(text: &mut Text, bytes: &[u8; 4], decimals: u8) -> bool {
    let [low, middle, high, top] = *bytes;
    let mut exponent = (top << 1 | high >> 7).max(NEGLIGIBLE_EXPONENT);
    if exponent == u8::MAX {
        return false;
    }
    let mut digits = Digits::new();
    digits.resize(decimals.into(), 0).ok();
    // The integer's bits go in from the top, and then zeros.
    let [mut low, mut middle, mut high] = [low, middle, high | 0x80];
    for _ in INTEGER_EXPONENT - 24..exponent.max(INTEGER_EXPONENT) {
        add(&mut digits, decimals, true, high >= 0x80);
        (high, middle, low) = (high << 1 | middle >> 7, middle << 1 | low >> 7, low << 1);
    }
    // What the last halving leaves over is worth a half, and all before it less than that together.
    let mut has_half = false;
    while exponent < INTEGER_EXPONENT {
        has_half = halve(&mut digits);
        exponent += 1;
    }
    add(&mut digits, 0, false, has_half);

    if digits.is_empty() || top >= 0x80 {
        text.push(if digits.is_empty() { b'0' } else { b'-' });
    }
    while let Some(digit) = digits.pop() {
        text.push(b'0' + digit);
    }
    true
}

/// Doubles the number above the `lowest` digits if `doubles`, and adds `carry` to it.
fn add(digits: &mut Digits, lowest: u8, doubles: bool, mut carry: bool) {
    let mut place = lowest;
    while let Some(digit) = digits.get_mut(usize::from(place)) {
        place += 1;
        let sum = *digit + if doubles { *digit } else { 0 } + u8::from(carry);
        carry = sum >= 10;
        *digit = if carry { sum - 10 } else { sum };
    }
    if carry {
        digits.push(1).ok();
    }
}

/// Halves the number without leaving a leading zero, and says whether it was odd.
fn halve(digits: &mut Digits) -> bool {
    let mut is_odd = false;
    for digit in digits.iter_mut().rev() {
        let value = if is_odd { *digit + 10 } else { *digit };
        (*digit, is_odd) = (value >> 1, value & 1 != 0);
    }
    if digits.last() == Some(&0) {
        digits.pop();
    }
    is_odd
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::format;

    use proptest::prelude::*;

    use super::*;

    /// A single times 10^7 has at most 41 bits, so the host's double holds it exactly.
    fn check(single: f32, decimals: u8) {
        let mut text = Text::default();
        let is_number = push_float(&mut text, &single.to_le_bytes(), decimals);
        assert_eq!(is_number, single.is_finite(), "{single:e}");
        let mut expected = Text::default();
        if is_number {
            let rounded = (f64::from(single) * f64::from(10u32.pow(decimals.into()))).round();
            // Adding zero takes the minus from -0.
            format!("{:.0}", rounded + 0.0).bytes().for_each(|byte| expected.push(byte));
        }
        assert_eq!(text, expected, "{single:e} to {decimals} decimals");
    }

    fn check_around(single: f32, decimals: u8) {
        for single in [single.next_down(), single, single.next_up()] {
            check(single, decimals);
            check(-single, decimals);
        }
    }

    #[test]
    fn both_ends_of_every_exponent_match_the_host() {
        for decimals in 0..8 {
            (0..=255).for_each(|exponent| check_around(f32::from_bits(exponent << 23), decimals));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(20_000))]

        #[test]
        fn any_single_matches_the_host(bits: u32, decimals in 0..8u8) {
            check(f32::from_bits(bits), decimals);
        }

        #[test]
        fn singles_at_and_beside_a_half_match_the_host(
            whole in prop_oneof![0..1100u32, 0..1u32 << 23],
            decimals in 0..8u8,
        ) {
            let nearest = (f64::from(whole) + 0.5) / f64::from(10u32.pow(decimals.into()));
            check_around(nearest as f32, decimals);
            // An odd number over 2^(decimals + 1) is exactly on a half.
            check_around((2 * whole + 1) as f32 / f32::from(2u16 << decimals), decimals);
        }
    }
}
