//! The A4 formatting: lays a value out on a row of digits.

use core::slice::IterMut;

use ldn_protocols::{DOT, LONE_DOT, Style, Text};

use super::font::Glyphs;

/// The value does not fit, and may not be cut.
pub(super) struct TooWide;

/// Fills `row` with the glyph of each digit.
///
/// Bit 0 of `dots` is the last character that is not a space.
#[inline(always)]
pub(super) fn lay_out(
    row: &mut [u8],
    text: &Text,
    mut dots: u8,
    mut minus: bool,
    style: &Style,
    glyphs: Glyphs,
) -> Result<(), TooWide> {
    let is_number = text.is_number();
    let mut sign = text.sign();
    let (mut gap, mut zeros, mut length) = (text.gap(), text.zeros(), text.body_length());
    let (mut body, mut trailing) = (text.body(), text.trailing());
    if is_number {
        sign = if sign & !DOT == b'-' { b'-' } else { 0 };
        gap = 0;
        if !style.keep_zeros {
            zeros = 0;
        }
        zeros = zeros.max(digits_for(dots).saturating_sub(length));
    } else if text.is_empty() {
        (dots, minus) = (0, false);
    } else if length == 0 {
        // With nothing after them, the spaces after a sign are trailing ones.
        (gap, trailing) = (0, gap);
    } else if let (DOT.., [_, rest @ ..]) = (sign, body) {
        (body, length) = (rest, length - 1);
    }
    if minus {
        sign = b'-' | sign & DOT;
    }

    let width = row.len() as u8;
    let mut place = gap + zeros + length + u8::from(sign != 0);
    let margin = match width.checked_sub(place) {
        Some(spare) => spare.saturating_sub(trailing),
        None if style.cut => 0,
        None => return Err(TooWide),
    };
    let (blank, zero) = glyphs.blank_and_zero();
    let mut digits = row.iter_mut();
    repeat(&mut digits, margin, blank);
    if sign != 0 {
        repeat(&mut digits, 1, glyphs.of(sign));
    }
    repeat(&mut digits, gap, blank);
    repeat(&mut digits, zeros, zero);
    if let (true, [LONE_DOT, rest @ ..]) = (is_number, body) {
        repeat(&mut digits, 1, zero | DOT);
        body = rest;
    }
    for &cell in body {
        let Some(digit) = digits.next() else { break };
        *digit = glyphs.of(cell);
    }
    repeat(&mut digits, trailing, blank);

    // A place to the left of the panel wraps round to one far to its right.
    place += margin;
    while dots != 0 {
        place = place.wrapping_sub(1);
        if dots & 1 != 0
            && let Some(digit) = row.get_mut(usize::from(place))
        {
            *digit |= DOT;
        }
        dots >>= 1;
    }
    Ok(())
}

/// Gives the next `count` digits the same glyph.
#[inline(always)]
fn repeat(digits: &mut IterMut<'_, u8>, mut count: u8, glyph: u8) {
    while count != 0
        && let Some(digit) = digits.next()
    {
        (*digit, count) = (glyph, count - 1);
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
