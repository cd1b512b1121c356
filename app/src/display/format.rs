//! The A4 formatting: lays a value out on a row of digits.

use ldn_protocols::{DOT, LONE_DOT, Text};

use super::font::segments;

const ZERO: u8 = 0x3F;

/// What formatting follows beside the text.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// Show a minus, whatever sign the text has.
    pub minus: bool,
    pub keep_zeros: bool,
    pub cut: bool,
}

/// The value does not fit, and may not be cut.
pub(super) struct TooWide;

/// Fills `row` with the segments of each digit.
///
/// Bit 0 of `dots` is the last character that is not a space.
#[inline(always)]
pub(super) fn lay_out(
    row: &mut [u8],
    text: &Text,
    mut dots: u8,
    style: Style,
) -> Result<(), TooWide> {
    if text.is_empty() {
        row.fill(0);
        return Ok(());
    }
    let mut sign = text.sign();
    let mut gap = text.gap();
    let mut zeros = text.zeros();
    let mut length = text.body_length();
    let mut body = text.body();
    let is_number = text.is_number();
    if is_number {
        sign = sign.map(|sign| sign & !DOT).filter(|&sign| sign == b'-');
        gap = 0;
        if !style.keep_zeros {
            zeros = 0;
        }
        zeros = zeros.max(digits_for(dots).saturating_sub(length));
    } else if sign.is_some_and(|sign| sign & DOT != 0) {
        body = body.get(1..).unwrap_or_default();
        length = length.saturating_sub(1);
    }
    if style.minus {
        sign = Some(b'-' | sign.unwrap_or(0) & DOT);
    }

    let width = row.len() as u8;
    let total = u8::from(sign.is_some()) + gap + zeros + length;
    if total > width && !style.cut {
        return Err(TooWide);
    }
    let margin = width.saturating_sub(total).saturating_sub(text.trailing());
    row.fill(0);
    let mut place = margin;
    if let Some(sign) = sign {
        light(row, place, segments(sign));
        place += 1;
    }
    place += gap;
    for _ in 0..zeros {
        light(row, place, ZERO);
        place += 1;
    }
    let bare_point = is_number && body.first() == Some(&LONE_DOT);
    for (digit, &cell) in row.get_mut(place.into()..).unwrap_or_default().iter_mut().zip(body) {
        *digit = segments(cell);
    }
    if bare_point {
        light(row, place, ZERO);
    }
    // A place to the left of the panel wraps round to one far to its right.
    place = margin + total;
    while dots != 0 {
        place = place.wrapping_sub(1);
        if dots & 1 != 0 {
            light(row, place, DOT);
        }
        dots >>= 1;
    }
    Ok(())
}

#[inline(always)]
fn light(row: &mut [u8], place: u8, segments: u8) {
    if let Some(digit) = row.get_mut(usize::from(place)) {
        *digit |= segments;
    }
}

/// How many digits a number needs to hold the leftmost of `dots`: at least one.
fn digits_for(mut dots: u8) -> u8 {
    let mut digits = 1;
    while dots > 1 {
        dots >>= 1;
        digits += 1;
    }
    digits
}
