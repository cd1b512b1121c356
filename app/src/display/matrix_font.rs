//! The 5x7 font of a dot matrix.

use embedded_graphics::geometry::Point;
use embedded_graphics::image::GetPixel;
use embedded_graphics::mono_font::iso_8859_2::FONT_5X7;
use ldn_bsp::CHARACTER_COLUMNS;

/// A character's columns from the left, each with its top dot in bit 0.
pub type Columns = [u8; CHARACTER_COLUMNS as usize];

/// The Polish letters, by their bytes in Windows-1250.
const POLISH: [(u8, char); 18] = [
    (0xB9, 'ą'),
    (0xE6, 'ć'),
    (0xEA, 'ę'),
    (0xB3, 'ł'),
    (0xF1, 'ń'),
    (0xF3, 'ó'),
    (0x9C, 'ś'),
    (0x9F, 'ź'),
    (0xBF, 'ż'),
    (0xA5, 'Ą'),
    (0xC6, 'Ć'),
    (0xCA, 'Ę'),
    (0xA3, 'Ł'),
    (0xD1, 'Ń'),
    (0xD3, 'Ó'),
    (0x8C, 'Ś'),
    (0x8F, 'Ź'),
    (0xAF, 'Ż'),
];

/// The crate draws a letter four dots wide and six high. That leaves a capital no room for its
/// accent, and makes M, N and W look like H, and V like U. These take their place.
const REDRAWN: [(char, Columns); 14] = [
    ('Ć', drawn(b"...#. .##.. #..#. #.... #..#. .##.. .....")),
    ('Ń', drawn(b"..#.. #...# ##..# #.#.# #..## #...# .....")),
    ('Ó', drawn(b"...#. .##.. #..#. #..#. #..#. .##.. .....")),
    ('Ś', drawn(b"....# .###. #.... .##.. ...#. ###.. .....")),
    ('Ź', drawn(b"....# ####. ..#.. .#... #.... ####. .....")),
    ('Ż', drawn(b"..#.. ##### ...#. ..#.. .#... ##### .....")),
    ('Ł', drawn(b".#... .#... .##.. ##... .#... .#### .....")),
    ('ł', drawn(b".##.. ..#.. ..##. .##.. ..#.. .###. .....")),
    ('M', drawn(b"#...# ##.## #.#.# #...# #...# #...# .....")),
    ('N', drawn(b"#...# ##..# #.#.# #..## #...# #...# .....")),
    ('V', drawn(b"#...# #...# #...# .#.#. .#.#. ..#.. .....")),
    ('W', drawn(b"#...# #...# #...# #.#.# ##.## #...# .....")),
    ('m', drawn(b"..... ..... ##.#. #.#.# #.#.# #.#.# .....")),
    ('w', drawn(b"..... ..... #...# #.#.# #.#.# .#.#. .....")),
];

/// The columns of seven rows of five dots, from the top, with a space between them.
const fn drawn(rows: &[u8; 41]) -> Columns {
    let mut columns = [0; _];
    let mut index = 0;
    while index < rows.len() {
        if rows[index] == b'#' {
            columns[index % 6] |= 1 << (index / 6);
        }
        index += 1;
    }
    columns
}

/// The character of a byte in Windows-1250, if it is ASCII or a Polish letter.
pub fn character(byte: u8) -> Option<char> {
    match byte {
        b' '..=b'~' => Some(byte.into()),
        _ => POLISH.iter().find(|&&(code, _)| code == byte).map(|&(_, letter)| letter),
    }
}

/// The columns of a byte in Windows-1250. One that is not ASCII or a Polish letter is blank.
pub fn columns(byte: u8) -> Columns {
    let character = character(byte).unwrap_or(' ');
    if let Some(&(_, columns)) = REDRAWN.iter().find(|&&(own, _)| own == character) {
        return columns;
    }
    // The font is one image, with sixteen characters to a row.
    let index = FONT_5X7.glyph_mapping.index(character) as i32;
    let corner = Point::new(index % 16 * 5, index / 16 * 7);
    let is_lit =
        |x, y| FONT_5X7.image.pixel(corner + Point::new(x, y)).is_some_and(|dot| dot.is_on());
    let column = |x| (0..7).rev().fold(0, |bits, y| bits << 1 | u8::from(is_lit(x, y)));
    [column(0), column(1), column(2), column(3), column(4), 0]
}

/// The columns that look like a digit with these segments lit.
pub fn columns_of_segments(segments: u8) -> Columns {
    let dots = |segment: u8, dots: u8| if segments >> segment & 1 != 0 { dots } else { 0 };
    let bars = dots(0, 0x01) | dots(6, 0x08) | dots(3, 0x40);
    let left = bars | dots(5, 0x0F) | dots(4, 0x78);
    let right = bars | dots(1, 0x0F) | dots(2, 0x78);
    [left, bars, bars, bars, right, dots(7, 0x40)]
}
