//! What a display shows at one instant, and its line of JSON.

use std::fmt::Write;

use ldn_app::font;
use serde::Serialize;

use crate::wire::Nanos;

/// What a display shows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct State {
    /// The lit segments of each digit from the left: bit 0 is a, bit 6 is g, bit 7 the dot.
    pub segments: Vec<u8>,
    /// The lit marks, as [`ldn_bsp::Marks::bits`] gives them.
    pub marks: u8,
    /// ALARM is on.
    pub alarm: bool,
    /// The sounder is on.
    pub sound: bool,
    /// From 1 to 15, or 0 while the panel is dark.
    pub brightness: u8,
    /// Storage bytes written or erased so far.
    pub writes: u64,
}

impl State {
    /// `none`, `g`, `kg` or `t`.
    pub fn unit(&self) -> &'static str {
        match self.marks & 0x07 {
            0 => "none",
            1 => "g",
            2 => "kg",
            4 => "t",
            _ => "several",
        }
    }

    /// Whether NET is lit.
    pub fn net(&self) -> bool {
        self.marks & 0x08 != 0
    }

    /// Whether the stable mark is lit.
    pub fn stable(&self) -> bool {
        self.marks & 0x10 != 0
    }

    /// `red`, `green` or `yellow`; `none` only before the first picture.
    pub fn colour(&self) -> &'static str {
        ["none", "red", "green", "yellow"][usize::from(self.marks >> 5 & 3)]
    }

    /// The digits as text, as near as segments can be read back. A dot follows its character.
    pub fn text(&self) -> String {
        let mut text = String::new();
        for &segments in &self.segments {
            let likeliest = (b'0'..=b'9').chain(*b" -nrot").chain(b'A'..=b'~').chain(b'!'..=b'@');
            let mut alike = likeliest.filter(|&byte| font::segments(byte) == segments & 0x7F);
            text.push(match segments & 0x7F {
                0x01 => '‾',
                0x09 => '⁐',
                0x49 => '≡',
                _ => alike.next().map_or('¿', char::from),
            });
            if segments & 0x80 != 0 {
                text.push('.');
            }
        }
        text
    }

    /// All of it in words: `[ -12.50] kg NET red 15/15`.
    pub fn describe(&self) -> String {
        let marks = [
            (self.unit() != "none", self.unit()),
            (self.net(), "NET"),
            (self.stable(), "stable"),
            (self.alarm, "ALARM"),
            (self.sound, "sound"),
        ];
        let lit: String =
            marks.iter().filter(|mark| mark.0).flat_map(|mark| [" ", mark.1]).collect();
        format!("[{}]{lit} {} {}/15", self.text(), self.colour(), self.brightness)
    }

    /// The line that `print` writes at `time`, with the bytes that the display has sent.
    pub fn json(&self, time: Nanos, reply: &[u8]) -> String {
        #[derive(Serialize)]
        struct Line {
            ms: f64,
            segments: [String; 1],
            unit: &'static str,
            net: bool,
            stable: bool,
            alarm: bool,
            sound: bool,
            brightness: u8,
            colour: &'static str,
            reply: String,
            writes: u64,
        }
        let line = Line {
            ms: (time / 1000) as f64 / 1000.0,
            segments: [hex(&self.segments)],
            unit: self.unit(),
            net: self.net(),
            stable: self.stable(),
            alarm: self.alarm,
            sound: self.sound,
            brightness: self.brightness,
            colour: self.colour(),
            reply: hex(reply),
            writes: self.writes,
        };
        serde_json::to_string(&line).expect("numbers and strings always serialise")
    }
}

/// Bytes as `01 1F FF`.
pub fn hex(bytes: &[u8]) -> String {
    let mut text = String::new();
    for byte in bytes {
        write!(text, "{}{byte:02X}", if text.is_empty() { "" } else { " " }).ok();
    }
    text
}
