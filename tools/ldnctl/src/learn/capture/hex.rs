//! Reads bytes that are written in hex.

use anyhow::{Result, bail};

use super::{Row, byte, pattern};
use crate::learn::frames::{is_most, is_text};

/// A line with no more digits than this may be a sender's bare number.
const MAX_NUMBER_DIGITS: usize = 10;

/// Replaces each row with the bytes that it spells. Returns whether the file is hex.
pub fn decode(rows: &mut [Row], is_certain: bool) -> Result<bool> {
    if let Some(bytes) = wrapped(rows) {
        return Ok(replace(rows, bytes, is_certain));
    }
    let lines = Vec::from_iter(rows.iter().map(|row| line(&row.bytes)));
    let Some(bad) = lines.iter().position(Option::is_none) else {
        return Ok(replace(rows, lines.into_iter().flatten().collect(), is_certain));
    };
    let good = lines.into_iter().flatten().collect::<Vec<_>>();
    if is_certain || is_most(good.len(), rows.len()) && is_hex(rows, &good.concat()) {
        let text = rows[bad].bytes.trim_ascii();
        bail!(
            "line {} is not hex: \"{}\"; mend or delete it, or give --input text if the file is not hex",
            rows[bad].number,
            text[..text.len().min(60)].escape_ascii()
        );
    }
    Ok(false)
}

fn replace(rows: &mut [Row], lines: Vec<Vec<u8>>, is_certain: bool) -> bool {
    let is_hex = is_certain || is_hex(rows, &lines.concat());
    if is_hex {
        rows.iter_mut().zip(lines).for_each(|(row, bytes)| row.bytes = bytes);
    }
    is_hex
}

/// Whether `rows`, which could spell `bytes`, do so and are not a sender's own digits.
fn is_hex(rows: &[Row], bytes: &[u8]) -> bool {
    // With no letters, hex can spell neither CR nor LF, and a sender's numbers can spell digits.
    if !rows.iter().any(|row| row.bytes.iter().any(u8::is_ascii_alphabetic)) {
        let count = |wanted: [u8; 2]| bytes.iter().filter(|byte| wanted.contains(byte)).count();
        let (starts, ends) = (count([0x01, 0x02]), count([0x03, 0x04]));
        return is_text(bytes) && starts >= 3 && starts.abs_diff(ends) <= 1;
    }
    let is_long_with_letters = |row: &Row| {
        row.bytes.iter().filter(|byte| byte.is_ascii_hexdigit()).count() > 2 * MAX_NUMBER_DIGITS
            && pattern!("[a-fA-F]").is_match(&row.bytes)
    };
    // A sender's own hex can spell digits too, but no frame would end.
    let has_marker = bytes.iter().any(|byte| !(byte & 0x7F).is_ascii_alphanumeric());
    is_text(bytes) && has_marker || rows.iter().any(is_long_with_letters)
}

/// Unspaced hex whose lines break, or whose file ends, inside a byte. Each row's bytes.
fn wrapped(rows: &[Row]) -> Option<Vec<Vec<u8>>> {
    let texts = || rows.iter().map(|row| row.bytes.trim_ascii());
    if texts().all(|text| text.len() % 2 == 0)
        || texts().all(|it| it.len() <= 2 * MAX_NUMBER_DIGITS)
    {
        return None;
    }
    let mut digits = Vec::new();
    let spell = |text: &[u8]| {
        digits.extend(text);
        let whole = Vec::from_iter(digits.drain(..digits.len() / 2 * 2));
        pairs(&whole)
    };
    let lines = texts().map(spell).collect::<Option<Vec<_>>>()?;
    // After a lost digit the rest is no text, and must not pass for the sender's.
    is_text(&lines.concat()).then_some(lines)
}

/// The bytes of a line, which may end with the same bytes as text.
fn line(text: &[u8]) -> Option<Vec<u8>> {
    // `od` writes `*` for repeated lines, and `xxd -i` puts C around the bytes.
    if pattern!(r"^\s*(?:\*|(?:unsigned|const|uint8_t) .*[{;])\s*$").is_match(text) {
        return Some(Vec::new());
    }
    let cell = pattern!(r#"(?i)^(?:0x|\\x|\$|#|%|&h)([0-9a-f]+)|^([0-9a-f]+)h?"#);
    cells(text, b" \t\r\n,;:-[]<>{}\"'\x1A", |rest| {
        let parts = cell.captures(rest)?;
        let bytes = match (parts.get(1), parts.get(2)) {
            (Some(digit), _) if digit.len() == 1 => vec![byte(digit.as_bytes(), 16)?],
            // Arduino's `print(byte, HEX)` leaves out a leading zero.
            (_, Some(digit)) if digit.len() == 1 && text.trim_ascii().len() > MAX_NUMBER_DIGITS => {
                vec![byte(digit.as_bytes(), 16)?]
            }
            (marked, plain) => pairs(marked.or(plain)?.as_bytes())?,
        };
        Some((bytes, parts.get(0)?.end()))
    })
}

/// The bytes of all the cells of a line, up to any column that repeats them as text. `cell` gives
/// the bytes and the length of the first cell in its argument.
pub fn cells(
    mut rest: &[u8],
    separators: &[u8],
    cell: impl Fn(&[u8]) -> Option<(Vec<u8>, usize)>,
) -> Option<Vec<u8>> {
    /// No dump has more bytes on a line.
    const MAX_LINE_BYTES: usize = 256;
    let mut bytes = Vec::new();
    loop {
        let Some(start) = rest.iter().position(|byte| !separators.contains(byte)) else {
            return Some(bytes);
        };
        let legible = |byte: &&u8| byte.is_ascii_alphanumeric();
        let is_column = (1..=MAX_LINE_BYTES).contains(&bytes.len())
            && rest[0].is_ascii_whitespace()
            && bytes.iter().filter(legible).eq(rest.iter().filter(legible));
        if is_column {
            return Some(bytes);
        }
        let (more, length) = cell(&rest[start..])?;
        bytes.extend(more);
        rest = &rest[start + length..];
    }
}

/// A byte for every two hex digits.
pub fn pairs(digits: &[u8]) -> Option<Vec<u8>> {
    digits.chunks(2).map(|pair| byte(pair, 16).filter(|_| pair.len() == 2)).collect()
}
