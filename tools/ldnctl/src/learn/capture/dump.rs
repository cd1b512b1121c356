//! Reads a dump whose lines begin with an offset, as `xxd`, `hexdump` and `od` print them.

use anyhow::{Result, bail};

use super::hex::{cells, pairs};
use super::{LIMIT_MIB, Row, byte, names, number, pattern};

/// A first line with fewer bytes may be a sender's counter and its value.
const MIN_LINE_BYTES: usize = 8;

/// How the bytes after the offset are written.
#[derive(Clone, Copy)]
enum Style {
    Hex,
    /// Groups with their last byte first: `hexdump`, `od -x` and `xxd -e`.
    HexWords,
    /// `od`.
    OctalWords,
    /// Four columns a byte: `od -c`, `od -a` and `od -b`.
    Characters,
}

enum Line<'a> {
    Bytes {
        offset: &'a [u8],
        rest: &'a [u8],
    },
    /// `*`: the line before it repeats up to the next offset.
    Repeat,
    /// A blank line, or the numbers of the columns.
    Nothing,
}

/// Replaces each row with the bytes that it shows. Returns whether the file is a dump.
pub fn decode(rows: &mut [Row]) -> Result<bool> {
    let lines = Vec::from_iter(rows.iter().map(|row| split(&row.bytes)));
    let Some(Some(Line::Bytes { offset, rest })) =
        lines.iter().find(|line| !matches!(line, Some(Line::Nothing)))
    else {
        return Ok(false);
    };
    // `xxd` marks its offsets with a colon. `hexdump` and `od` do not, and turn their words round.
    let is_turned = !rest.starts_with(b":") && (6..=7).contains(&offset.len());
    let hex = if is_turned { [Style::HexWords, Style::Hex] } else { [Style::Hex, Style::HexWords] };
    let styles = hex.into_iter().chain([Style::OctalWords, Style::Characters]);
    let fits = |style: &Style| style.read(rest).is_some_and(|bytes| bytes.len() >= MIN_LINE_BYTES);
    let mut furthest = None;
    for style in styles.filter(fits) {
        for radix in [16, 8, 10] {
            match assemble(&lines, style, radix) {
                Ok(decoded) => {
                    rows.iter_mut().zip(decoded).for_each(|(row, bytes)| row.bytes = bytes);
                    return Ok(true);
                }
                Err(index) => furthest = furthest.max(Some(index)),
            }
        }
    }
    match furthest {
        Some(index) if number(offset, 16) == Some(0) => bail!(
            "line {} of this dump is damaged, follows a missing line, or lies beyond {LIMIT_MIB} MiB; \
             save the dump again, or give --input text if the file is no dump",
            rows[index].number
        ),
        _ => Ok(false),
    }
}

fn split(text: &[u8]) -> Option<Line<'_>> {
    if pattern!(r"(?i)^(?:\s*|(?:\s+|\s*offset\S*\s+)00? +0?1 +0?2 +0?3 .*\s*|[- ]+\s*)$")
        .is_match(text)
    {
        return Some(Line::Nothing);
    }
    if text.trim_ascii() == b"*" {
        return Some(Line::Repeat);
    }
    let parts =
        pattern!(r"(?i)^\s*(?:0x)?([0-9a-f]{4,16})h?((?:[: \t][^\r\n]*)?)\s*$").captures(text)?;
    Some(Line::Bytes { offset: parts.get(1)?.as_bytes(), rest: parts.get(2)?.as_bytes() })
}

/// Each line's bytes, or the index of the first line that does not follow from those before it.
fn assemble(lines: &[Option<Line<'_>>], style: Style, radix: u32) -> Result<Vec<Vec<u8>>, usize> {
    let mut decoded = vec![Vec::new(); lines.len()];
    // The index and the offset of the last line with an offset.
    let mut last: Option<(usize, usize)> = None;
    let (mut repeats, mut total) = (false, 0);
    for (index, line) in lines.iter().enumerate() {
        let (offset, rest) = match line.as_ref().ok_or(index)? {
            Line::Bytes { offset, rest } => (number(offset, radix).ok_or(index)?, rest),
            Line::Repeat => {
                repeats = true;
                continue;
            }
            Line::Nothing => continue,
        };
        let bytes = style.read(rest).ok_or(index)?;
        // A monitor starts again from 0 for each burst.
        if let Some((before, start)) = last.filter(|_| offset != 0) {
            let (before, length) = (&mut decoded[before], offset.checked_sub(start).ok_or(index)?);
            total = length.saturating_add(total);
            let is_repeated = repeats && length.checked_rem(before.len()) == Some(0);
            // The last word is padded, and the offset that closes the dump tells by how much.
            let is_padded =
                bytes.is_empty() && (length..length.saturating_add(4)).contains(&before.len());
            if total as u64 > LIMIT_MIB << 20
                || !(length == before.len() || is_repeated || is_padded)
            {
                return Err(index);
            }
            *before = before.iter().copied().cycle().take(length).collect();
        }
        decoded[index] = bytes;
        (last, repeats) = (Some((index, offset)), false);
    }
    Ok(decoded)
}

impl Style {
    fn read(self, text: &[u8]) -> Option<Vec<u8>> {
        let text = text.strip_prefix(b":").unwrap_or(text);
        let groups = |read: fn(&[u8]) -> Option<Vec<u8>>| {
            cells(text, b" \t-", |rest| {
                let group = rest.split(|byte| b" \t-".contains(byte)).next()?;
                Some((read(group)?, group.len()))
            })
        };
        match self {
            Self::Hex => groups(pairs),
            Self::HexWords => groups(|group| Some(pairs(group)?.into_iter().rev().collect())),
            Self::OctalWords => groups(|group| {
                let word = u16::try_from(number(group, 8).filter(|_| group.len() == 6)?).ok()?;
                Some(word.to_le_bytes().into())
            }),
            Self::Characters => text.chunks(4).map(character).collect(),
        }
    }
}

fn character(cell: &[u8]) -> Option<u8> {
    match cell.trim_ascii() {
        [] => Some(b' '),
        &[character] => Some(character),
        &[b'\\', letter] => names::escaped(letter),
        name => byte(name, 8).filter(|_| name.len() == 3).or_else(|| names::named(name)),
    }
}
