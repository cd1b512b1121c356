//! The A4 formatting: lays a value out on a row of digits.

use ldn_protocols::{DOT, LONE_DOT, Text};

/// The settings that formatting follows.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub keep_zeros: bool,
    pub cut: bool,
}

/// The value does not fit, and may not be cut.
pub(super) struct TooWide;

/// Fills `row` with a cell for each digit: an ASCII character, and [`DOT`].
///
/// Bit 0 of `dots` is the last character that is not a space.
#[inline(always)]
pub(super) fn lay_out(
    row: &mut [u8],
    text: &Text,
    dots: u8,
    minus: bool,
    style: Style,
) -> Result<(), TooWide> {
    if text.is_empty() {
        row.fill(b' ');
        return Ok(());
    }
    let mut sign = text.sign();
    let mut gap = text.gap();
    let mut zeros = text.zeros();
    let mut length = text.body_length();
    let mut body = text.body().iter().copied();
    let is_number = text.is_number();
    if is_number {
        sign = sign.map(|sign| sign & !DOT).filter(|&sign| sign == b'-');
        gap = 0;
        if !style.keep_zeros {
            zeros = 0;
        }
        zeros = zeros.max(digits_for(dots).saturating_sub(length));
    } else if sign.is_some_and(|sign| sign & DOT != 0) {
        body.next();
        length = length.saturating_sub(1);
    }
    if minus {
        sign = Some(b'-' | sign.unwrap_or(0) & DOT);
    }

    let width = row.len() as u8;
    let total = u8::from(sign.is_some()) + gap + zeros + length;
    if total > width && !style.cut {
        return Err(TooWide);
    }
    let mut margin = width.saturating_sub(total).saturating_sub(text.trailing());
    // Cells from this one to the last character, which is what `dots` counts.
    let mut remaining = margin + total;
    let mut first = true;
    for cell in row {
        *cell = if take(&mut margin) {
            b' '
        } else if let Some(sign) = sign.take() {
            sign
        } else if take(&mut gap) {
            b' '
        } else if take(&mut zeros) {
            b'0'
        } else {
            match (body.next(), core::mem::take(&mut first)) {
                (Some(LONE_DOT), true) if is_number => b'0' | DOT,
                (cell, _) => cell.unwrap_or(b' '),
            }
        };
        if take(&mut remaining) && dots != 0 && remaining < 8 && dots >> remaining & 1 != 0 {
            *cell |= DOT;
        }
    }
    Ok(())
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

#[inline(always)]
fn take(count: &mut u8) -> bool {
    let any = *count > 0;
    if any {
        *count -= 1;
    }
    any
}
