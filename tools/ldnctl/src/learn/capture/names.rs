//! Reads control characters that are written as `<STX>`, `[02]`, `\x02` or `^B`.

use std::collections::BTreeSet;

use regex::bytes::{Captures, Regex};

use super::{Row, byte, pattern};
use crate::learn::frames::is_most;

/// The names of the bytes from 0 to 32.
const NAMES: &str = "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI \
                     DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US SP";

/// A file uses a notation only if it writes one of these with it: STX, ETX, LF and CR.
const MARKERS: [u8; 4] = [0x02, 0x03, b'\n', b'\r'];

struct Notation {
    pattern: &'static Regex,
    /// Reads what the pattern's one group matched.
    read: fn(&[u8]) -> Option<u8>,
    /// A sender could use it for a value, as in `[42]`.
    is_numeric: bool,
}

/// Replaces the names in each row. Returns whether the file has any.
pub fn decode(rows: &mut [Row]) -> bool {
    // Every notation comes by chance in enough noise.
    let is_legible = |row: &&Row| row.bytes.is_ascii();
    if !is_most(rows.iter().filter(is_legible).count(), rows.len()) {
        return false;
    }
    let decimal = pattern!(r"[<\[{](\d{1,3})[>\]}]");
    let has_decimal_cr =
        rows.iter().any(|row| pattern!(r"[<\[{]0?13[>\]}]|<[23]>").is_match(&row.bytes));
    let numeric = if has_decimal_cr {
        Notation { pattern: decimal, read: |digits| byte(digits, 10), is_numeric: true }
    } else {
        let pattern = pattern!(r"(?i)[<\[{](?:0x|\$|#)?([0-9a-f]{2})h?[>\]}]");
        Notation { pattern, read: |digits| byte(digits, 16), is_numeric: true }
    };
    let by_name = Notation {
        pattern: pattern!(r"[<\[{(]([A-Za-z][A-Za-z1-4]{1,4})[>\]})]"),
        read: named,
        is_numeric: false,
    };
    let by_escape = Notation {
        pattern: pattern!(r"\\(x[0-9a-fA-F]{2}|u00[0-9a-fA-F]{2}|[0-3][0-7]{2}|[0abfnrtv\\])"),
        read: |code| match code {
            [b'x' | b'u', digits @ ..] => byte(digits, 16),
            &[letter] => escaped(letter),
            digits => byte(digits, 8),
        },
        is_numeric: false,
    };
    // `cat -v` writes CR as `^M`, and leaves LF as it is.
    let by_caret = Notation {
        pattern: pattern!(r"\^([@-_])"),
        read: |it| Some(it[0] - b'@'),
        is_numeric: false,
    };

    let keeps_lf = by_caret.bytes_in(rows).contains(&b'\r');
    let mut notations = vec![by_name, numeric, by_escape, by_caret];
    let written = BTreeSet::from_iter(notations.iter().flat_map(|it| it.bytes_in(rows)));
    notations.retain(|notation| !notation.bytes_in(rows).is_empty());
    if notations.is_empty() {
        return false;
    }
    let names_lf = written.contains(&b'\n');
    let names_line_ends = names_lf || written.contains(&b'\r') && !keeps_lf;
    for row in rows {
        let length = row.bytes.iter().take_while(|byte| !b"\r\n".contains(byte)).count();
        let (text, ending) = row.bytes.split_at(length);
        // Python prints each read as b'...'.
        let quoted = pattern!(r"^b'(.*)'$").captures(text).and_then(|parts| parts.get(1));
        let text = quoted.map_or(text, |inside| inside.as_bytes()).to_vec();
        let mut bytes = notations.iter().fold(text, |text, notation| notation.replace(&text));
        // Otherwise the line break is the terminal's, to make the file readable.
        if !names_line_ends && quoted.is_none() && bytes.last() != Some(&0x03) {
            bytes.extend(ending);
        }
        row.bytes = bytes;
    }
    true
}

impl Notation {
    /// The bytes that `rows` write this way; none if what looks like it is the sender's own text.
    fn bytes_in(&self, rows: &[Row]) -> BTreeSet<u8> {
        let found = rows.iter().flat_map(|row| self.pattern.captures_iter(&row.bytes));
        let bytes = BTreeSet::from_iter(found.filter_map(|parts| (self.read)(&parts[1])));
        let is_unusual = |byte: &u8| byte.is_ascii_graphic() || (0x10..0x1B).contains(byte);
        let is_value = self.is_numeric
            && bytes.iter().any(is_unusual)
            && rows.iter().all(|row| {
                !self.pattern.replace_all(&row.bytes, &b""[..]).iter().any(u8::is_ascii_digit)
            });
        let has_marker = MARKERS.iter().any(|marker| bytes.contains(marker));
        if has_marker && !is_value { bytes } else { BTreeSet::new() }
    }

    fn replace(&self, text: &[u8]) -> Vec<u8> {
        let read =
            |parts: &Captures<'_>| (self.read)(&parts[1]).map_or(parts[0].into(), |it| vec![it]);
        self.pattern.replace_all(text, read).into()
    }
}

/// The byte that has `name`, in either case.
pub fn named(name: &[u8]) -> Option<u8> {
    let others = [("NL", b'\n'), ("TAB", b'\t'), ("NULL", 0), ("SPACE", b' '), ("DEL", 0x7F)];
    let mut names = NAMES.split(' ').zip(0..).chain(others);
    names.find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes())).map(|(_, byte)| byte)
}

/// The byte that C writes as a backslash and `letter`.
pub fn escaped(letter: u8) -> Option<u8> {
    let place = b"0abtnvfr\\".iter().position(|&known| known == letter)?;
    Some(b"\0\x07\x08\t\n\x0B\x0C\r\\"[place])
}
