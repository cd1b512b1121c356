//! Turns text into what a panel would light for it, and back.

use ldn_app::font::Font;
use ldn_app::matrix_font;
use ldn_bsp::{CHARACTER_COLUMNS, Shape};

/// The dots of a matrix's column.
pub const MATRIX_HEIGHT: usize = 7;

const COLUMNS: usize = CHARACTER_COLUMNS as usize;

/// Segments that no character has, and what stands for them in text.
const BARS: [(u8, char); 3] = [(0x01, '‾'), (0x09, '⁐'), (0x49, '≡')];

/// What stands for anything else that is not a character.
const UNKNOWN: char = '¿';

/// The row that shows `text` on such a panel: segments, or the columns of a matrix.
pub fn draw(text: &str, shape: Shape, font: &Font) -> Result<Vec<u8>, String> {
    if let Shape::Matrix(_) = shape {
        return columns_of(text);
    }
    if let Some(other) = text.chars().find(|character| !character.is_ascii()) {
        return Err(format!("{other:?} is not ASCII; digits cannot show it, so use segments"));
    }
    // A dot joins the character before it, unless that has one.
    let mut row: Vec<u8> = Vec::new();
    for segments in text.bytes().map(|byte| font.segments(byte)) {
        match row.last_mut() {
            Some(last) if segments == 0x80 && *last < 0x80 => *last |= segments,
            _ => row.push(segments),
        }
    }
    Ok(row)
}

fn columns_of(text: &str) -> Result<Vec<u8>, String> {
    let mut columns = Vec::new();
    for character in text.chars() {
        let byte = (0..=u8::MAX).find(|&byte| matrix_font::character(byte) == Some(character));
        columns.extend(matrix_font::columns(byte.ok_or_else(|| {
            format!("a matrix has no {character:?}; use printable ASCII or a Polish letter")
        })?));
    }
    Ok(columns)
}

/// A matrix of `length` columns, dark but for `columns`, the first of which stands at `first`.
pub fn place(columns: &[u8], first: isize, length: usize) -> Vec<u8> {
    let column = |x: usize| columns.get(x.checked_add_signed(-first)?).copied();
    (0..length).map(|x| column(x).unwrap_or(0)).collect()
}

/// Digits as text, as near as segments can be read back. A dot follows its character.
pub fn read_segments(row: &[u8], font: &Font) -> String {
    let mut text = String::new();
    for &segments in row {
        let likeliest = (b'0'..=b'9').chain(*b" -nrot").chain(b'A'..=b'~').chain(b'!'..=b'@');
        let mut alike = likeliest.filter(|&byte| font.segments(byte) == segments & 0x7F);
        let bars = BARS.iter().find(|&&(bars, _)| bars == segments & 0x7F);
        text.push(bars.map_or_else(|| alike.next().map_or(UNKNOWN, char::from), |bars| bars.1));
        if segments & 0x80 != 0 {
            text.push('.');
        }
    }
    text
}

/// A matrix as text, and the column at which that starts. Scrolled text starts left of the panel,
/// and a character that an edge has cut reads as a space.
pub(crate) fn read_columns(columns: &[u8]) -> (String, isize) {
    let known: Vec<_> = (0..=u8::MAX)
        .filter_map(|byte| Some((matrix_font::columns(byte), matrix_font::character(byte)?)))
        .collect();
    let read = |glyph: &[u8]| match known.iter().find(|(columns, _)| columns == glyph) {
        Some(&(_, character)) => Some(character),
        None => (0..=u8::MAX)
            .find(|&segments| matrix_font::columns_of_segments(segments) == glyph)
            .and_then(|segments| read_segments(&[segments], &Font::COMPILED).chars().next()),
    };
    let readings = (0..COLUMNS).map(|cut| {
        let moved = place(columns, cut as isize, (columns.len() + cut).next_multiple_of(COLUMNS));
        let last = (moved.len() / COLUMNS).saturating_sub(1);
        let (mut text, mut unread) = (String::new(), 0);
        for (index, glyph) in moved.chunks(COLUMNS).enumerate() {
            let (character, is_cut) = (read(glyph), cut > 0 && (index == 0 || index == last));
            text.push(character.unwrap_or(if is_cut { ' ' } else { UNKNOWN }));
            if character.is_none() {
                unread += if is_cut { 1 } else { 3 };
            }
        }
        (unread, text, -(cut as isize))
    });
    let best = readings.min_by_key(|&(unread, ..)| unread);
    best.map_or_else(Default::default, |(_, text, first)| (text, first))
}

/// A matrix's rows from the top, with `#` for a lit dot and `.` for a dark one.
pub fn pixels(columns: &[u8]) -> [String; MATRIX_HEIGHT] {
    std::array::from_fn(|y| {
        columns.iter().map(|dots| if dots >> y & 1 != 0 { '#' } else { '.' }).collect()
    })
}
