//! The rows of the compiled table of layouts, which the build script makes from `layouts.txt`.

use ldn_layout::code::{ALSO_TEXT, MARK, ONLY_IF_NAMED};

use super::Format;
use super::inbox::HOLE;

include!(concat!(env!("OUT_DIR"), "/scale_table.rs"));

/// The byte of the table at `place`.
pub fn code(place: u16) -> u8 {
    CODE.byte_within(place.into())
}

/// Whether items whose code begins with `first` are worth a try on `byte`. Most begin with a character,
/// and this test takes a fifth of the cycles that a try takes to fail there.
pub fn may_begin_with(first: u8, byte: u8) -> bool {
    first >= MARK || first | 0x20 == byte | 0x20 || byte == HOLE
}

/// Where the part with this number begins.
pub fn part(number: u8) -> u16 {
    PARTS.word(number)
}

/// One layout, or the end of the table. The default is the first.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Row(u16);

impl Row {
    pub const END: Self = Self(END);

    pub fn next(self) -> Self {
        Self(self.0 + 2 + u16::from(code(self.sequence())))
    }

    /// Where the row's length is. Its items follow.
    pub fn sequence(self) -> u16 {
        self.0 + 1
    }

    /// The row's format, as a [`Format`]'s number.
    pub fn format(self) -> u8 {
        code(self.0) & !(ONLY_IF_NAMED | ALSO_TEXT)
    }

    /// Whether frames are tried against the row. A row of another format than the `named` one is tried too,
    /// so that a part of its frames is not taken for a frame of the named format.
    pub fn is_tried(self, named: Option<Format>) -> bool {
        code(self.0) & ONLY_IF_NAMED == 0 || named.is_some_and(|it| it as u8 == self.format())
    }

    pub fn may_begin_with(self, byte: u8) -> bool {
        may_begin_with(code(self.sequence() + 1), byte)
    }

    pub fn takes_raw_bytes(self) -> bool {
        self.0 < RAW_END
    }

    /// Whether `scale-format=text` takes the row's frames, though they have a format of their own.
    pub fn is_also_text(self) -> bool {
        code(self.0) & ALSO_TEXT != 0
    }

    pub fn title(self) -> &'static str {
        TITLES.iter().find(|row| row.0 == self.0).map_or("none", |row| row.1)
    }

    /// The rows that have a weight. This is for a PC.
    pub fn with_weights() -> impl Iterator<Item = Self> {
        TITLES.iter().filter(|row| row.2).map(|row| Self(row.0))
    }
}
