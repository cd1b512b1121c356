//! Lays a line of text out on digits: from the left, with its dots joined.

use ldn_bsp::MAX_DIGITS;
use ldn_protocols::{DOT, LONE_DOT, Layout};

use super::font::Glyphs;

/// Fills `row` with the segments of each digit. Bit 0 of `dots` is the leftmost.
pub(super) fn lay_out(row: &mut [u8], bytes: &[u8], mut dots: u8, layout: &Layout, glyphs: Glyphs) {
    // One more than fits, because a zero is only a leading one if a digit follows it.
    let mut cells = heapless::Vec::<u8, { MAX_DIGITS + 1 }, u8>::new();
    for &byte in bytes {
        match (byte, cells.last_mut()) {
            (b'.' | b',', Some(last)) if *last & DOT == 0 => *last |= DOT,
            (b'.' | b',', _) => drop(cells.push(LONE_DOT)),
            _ => drop(cells.push(if (b' '..DOT).contains(&byte) { byte } else { b' ' })),
        }
    }
    let mut to_the_right = row.len() as u8;
    let mut is_leading = layout.blank_zeros;
    for (place, digit) in row.iter_mut().enumerate() {
        let mut cell = cells.get(place).copied().unwrap_or(b' ');
        to_the_right -= 1;
        if dots & 1 != 0 || (to_the_right == layout.decimals && to_the_right != 0) {
            cell |= DOT;
        }
        dots >>= 1;
        let has_next = cells.get(place + 1).is_some_and(|next| (next & !DOT).is_ascii_digit());
        if is_leading && cell == b'0' && has_next {
            cell = b' ';
        } else if place != 0 || cell != b'-' {
            is_leading = false;
        }
        *digit = glyphs.of(cell);
    }
}
