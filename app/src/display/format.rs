//! The A4 formatting: lays a value out on a row of digits.

use ldn_protocols::{Attributes, DOT, LONE_DOT, Style, Text};

use super::font::Glyphs;

/// The value does not fit, and may not be cut.
pub(super) struct TooWide;

/// Fills `row` with the glyph of each digit.
///
/// Bit 0 of `dots` is the last character that is not a space, unless `attributes` count spaces.
pub(super) fn lay_out(
    row: &mut [u8],
    text: &Text,
    mut dots: u8,
    attributes: &Attributes,
    style: &Style,
    glyphs: Glyphs,
) -> Result<(), TooWide> {
    let counts_spaces = attributes.dots_count_spaces();
    let mut minus = attributes.minus();
    let mut sign = text.sign();
    let (mut gap, mut zeros, mut length) = (text.gap(), text.zeros(), text.body_length());
    let (mut next, mut trailing) = (0u8, text.trailing());
    let mut leading_dot = LONE_DOT;
    if text.is_number() {
        // A number that begins with its point gets a zero for it.
        leading_dot = b'0' | DOT;
        sign = if sign & !DOT == b'-' { b'-' } else { 0 };
        gap = 0;
        if !style.keep_zeros {
            zeros = 0;
        }
        let spaces = if counts_spaces { trailing } else { 0 };
        let digits = digits_for(dots, spaces);
        if zeros + length < digits {
            zeros = digits - length;
        }
    } else if text.is_empty() {
        minus = false;
        if !counts_spaces {
            dots = 0;
        }
    } else if length == 0 {
        // With nothing after them, the spaces after a sign are trailing ones.
        (gap, trailing) = (0, gap);
    } else if sign >= DOT {
        (next, length) = (1, length - 1);
    }
    if minus {
        sign = b'-' | sign & DOT;
    }

    let width = row.len() as u8;
    let mut before_body = gap + zeros + u8::from(sign != 0);
    let mut margin = 0;
    if before_body + length + trailing < width {
        margin = width - (before_body + length + trailing);
    } else if before_body + length > width && !style.cut {
        return Err(TooWide);
    }
    before_body += margin;
    let mut place = before_body + length;
    for digit in &mut *row {
        let cell = if !take_one(&mut before_body) {
            let cell = text.body().get(usize::from(next)).copied().unwrap_or(b' ');
            next += 1;
            if cell == LONE_DOT && next == 1 { leading_dot } else { cell }
        } else if take_one(&mut margin) {
            b' '
        } else if sign != 0 {
            core::mem::take(&mut sign)
        } else if take_one(&mut gap) {
            b' '
        } else {
            b'0'
        };
        *digit = glyphs.of(cell);
    }

    if counts_spaces {
        place += trailing;
    }
    // A place to the left of the panel wraps round to one far to its right.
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

/// Counts a run down, and says whether any of it was left.
fn take_one(run: &mut u8) -> bool {
    let is_left = *run != 0;
    if is_left {
        *run -= 1;
    }
    is_left
}

/// How many digits a number needs to hold the leftmost of `dots`, of which so many `spaces` after
/// it take the first: at least one.
fn digits_for(mut dots: u8, mut spaces: u8) -> u8 {
    let mut digits = 1;
    while dots > 1 {
        dots >>= 1;
        if !take_one(&mut spaces) {
            digits += 1;
        }
    }
    digits
}
