//! One row of the panel: what it holds, and how a value gets there.

use ldn_bsp::MAX_DIGITS;
use ldn_protocols::{Attributes, Range, Style, Text, Value};

use super::blinker::Blinker;
use super::font::Glyphs;
use super::format::{self, TooWide};
use super::line;

const UPPER_BAR: u8 = 0x01;
const MIDDLE_BAR: u8 = 0x40;
const LOWER_BAR: u8 = 0x08;

/// The places of a row.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub width: u8,
    pub glyphs: Glyphs,
}

/// What each place of a row holds, from the left.
pub(super) struct Places {
    pub bytes: [u8; MAX_DIGITS],
    /// They are segments even on a dot matrix, which otherwise keeps cells.
    pub are_segments: bool,
}

pub(super) struct Row {
    pub attributes: Attributes,
    pub blinker: Blinker,
    pub places: Places,
}

impl Row {
    pub const NEW: Self =
        Self { attributes: Attributes::NONE, blinker: Blinker::STEADY, places: Places::NEW };

    #[inline(always)] // Each caller then holds only its own kind of value: 1,000 bytes of AVR flash.
    pub fn put(&mut self, value: Value<'_>, room: Room) {
        let places = &mut self.places;
        match value {
            Value::Formatted { text, dots, style } => {
                self.format(text, dots, style, room.width, room.glyphs)
            }
            Value::Line { bytes, dots, layout } => {
                line::lay_out(places.cells(room), bytes, dots, layout, room.glyphs)
            }
            Value::FromRight(cells) => places.fill_from_right(cells, room.width, room.glyphs),
            Value::FromLeft(cells) => places.fill_from_left(cells, room.width, room.glyphs),
            Value::Cells(cells) => places.right_align(cells, Some(room.glyphs), room.width),
            Value::Segments(segments) => places.right_align(segments, None, room.width),
            // So is anything that this display does not know how to show.
            _ => places.too_wide(room.width),
        }
    }

    /// Gives up its value for middle bars.
    pub fn run_out(&mut self, room: Room) {
        self.attributes.forget_value();
        self.places.middle_bars(room);
    }

    fn format(&mut self, text: &Text, dots: u8, style: &Style, width: u8, glyphs: Glyphs) {
        let bars = match self.attributes.range() {
            Range::Under => LOWER_BAR,
            Range::Over => UPPER_BAR,
            Range::Outside => UPPER_BAR | LOWER_BAR,
            Range::Within => {
                let row = self.places.cells(Room { width, glyphs });
                match format::lay_out(row, text, dots, &self.attributes, style, glyphs) {
                    Ok(()) => return,
                    Err(TooWide) => UPPER_BAR | MIDDLE_BAR | LOWER_BAR,
                }
            }
        };
        self.places.fill(bars, width);
    }
}

impl Places {
    pub const NEW: Self = Self { bytes: [0; MAX_DIGITS], are_segments: false };

    #[cfg(feature = "matrix")]
    pub fn get(&self, width: u8) -> &[u8] {
        self.bytes.get(..width.into()).unwrap_or_default()
    }

    /// The places, about to be filled with glyphs.
    fn cells(&mut self, room: Room) -> &mut [u8] {
        if cfg!(feature = "matrix") {
            self.are_segments = false;
        }
        self.bytes.get_mut(..room.width.into()).unwrap_or_default()
    }

    /// Lights the same segments in every place.
    pub fn fill(&mut self, segments: u8, width: u8) {
        self.bytes.get_mut(..width.into()).unwrap_or_default().fill(segments);
        if cfg!(feature = "matrix") {
            self.are_segments = true;
        }
    }

    pub fn too_wide(&mut self, width: u8) {
        self.fill(UPPER_BAR | MIDDLE_BAR | LOWER_BAR, width);
    }

    fn middle_bars(&mut self, room: Room) {
        let bar = match room.glyphs {
            // Whatever a product has made of the minus.
            Glyphs::Segments(_) => MIDDLE_BAR,
            #[cfg(feature = "matrix")]
            Glyphs::Cells => b'-',
        };
        self.cells(room).fill(bar);
    }

    /// Takes `cells` from the rightmost place, and blanks once they run out.
    #[inline(never)] // One copy saves about 240 bytes of AVR flash.
    pub fn fill_from_right(&mut self, cells: &[u8], width: u8, glyphs: Glyphs) {
        let mut cells = cells.iter();
        for place in self.cells(Room { width, glyphs }).iter_mut().rev() {
            *place = glyphs.of(cells.next().copied().unwrap_or(b' '));
        }
    }

    /// Takes `cells` from the leftmost place, and blanks once they run out.
    #[inline(never)] // One copy serves `show` and `put` (70 bytes of AVR flash).
    fn fill_from_left(&mut self, cells: &[u8], width: u8, glyphs: Glyphs) {
        let mut cells = cells.iter();
        for place in self.cells(Room { width, glyphs }) {
            *place = glyphs.of(cells.next().copied().unwrap_or(b' '));
        }
    }

    /// Takes cells for `glyphs`, or else segments, in reading order.
    #[inline(never)] // Inlined, it makes its caller longer by about 80 bytes of AVR flash.
    fn right_align(&mut self, bytes: &[u8], glyphs: Option<Glyphs>, width: u8) {
        let blank = if glyphs.is_some() { b' ' } else { 0 };
        if cfg!(feature = "matrix") {
            self.are_segments = glyphs.is_none();
        }
        let mut bytes = bytes.iter();
        for place in self.bytes.get_mut(..width.into()).unwrap_or_default().iter_mut().rev() {
            let byte = bytes.next_back().copied().unwrap_or(blank);
            *place = glyphs.map_or(byte, |glyphs| glyphs.of(byte));
        }
        if bytes.any(|&byte| byte != blank) {
            self.too_wide(width);
        }
    }
}
