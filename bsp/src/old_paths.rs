//! Keeps what boards without a build script use: macros that scan `board.toml` as it is compiled.

/// The number that a line `KEY = NUMBER` of the crate's `board.toml` gives, as a `u32` constant.
#[doc(hidden)]
#[macro_export]
macro_rules! board_number {
    ($key:literal) => {
        const {
            let file = include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/board.toml"));
            $crate::number_in(file, $key.as_bytes()).expect(concat!(
                "board.toml needs a line: ",
                $key,
                " = DECIMAL_NUMBER"
            ))
        }
    };
}

/// The pin that a line `KEY = "PD2"` of the crate's `board.toml` gives, as a constant `('D', 2)`.
/// With an index, it is that pin of a list on one line: `KEY = ["PC0", "PC1"]`.
#[doc(hidden)]
#[macro_export]
macro_rules! board_pin {
    ($key:literal) => {
        $crate::board_pin!($key, 0)
    };
    ($key:literal, $index:expr) => {
        const {
            let file = include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/board.toml"));
            $crate::pin_in(file, $key.as_bytes(), $index).expect(concat!(
                "board.toml needs a pin, such as \"PD2\", or a longer list of them, for ",
                $key
            ))
        }
    };
}

/// The decimal number after `key =` at the start of a line.
pub const fn number_in(file: &[u8], key: &[u8]) -> Option<u32> {
    let Some(value) = value_in(file, key) else { return None };
    decimal(value)
}

/// The pin in the quotes numbered `index` after `key =` at the start of a line.
pub const fn pin_in(file: &[u8], key: &[u8], index: usize) -> Option<(char, u8)> {
    let Some(line) = value_in(file, key) else { return None };
    let (mut quotes, mut start, mut place) = (0, 0, 0);
    while place < line.len() && !matches!(line[place], b'\n' | b'#') {
        if matches!(line[place], b'"' | b'\'') {
            if quotes == 2 * index + 1 {
                return pin_named(line.split_at(place).0.split_at(start).1);
            }
            (quotes, start) = (quotes + 1, place + 1);
        }
        place += 1;
    }
    None
}

/// The port and the bit of a name such as `PD2`.
pub const fn pin_named(name: &[u8]) -> Option<(char, u8)> {
    let (port, bit) = match *name {
        [b'P', port, ones @ b'0'..=b'9'] => (port, ones - b'0'),
        [b'P', port, tens @ b'1'..=b'3', ones @ b'0'..=b'9'] => {
            (port, (tens - b'0') * 10 + ones - b'0')
        }
        _ => return None,
    };
    if port.is_ascii_uppercase() { Some((port as char, bit)) } else { None }
}

/// The rest of the file after `key =` at the start of a line.
const fn value_in<'a>(mut file: &'a [u8], key: &[u8]) -> Option<&'a [u8]> {
    loop {
        if let Some(rest) = strip(file.trim_ascii_start(), key)
            && let Some(rest) = strip(rest.trim_ascii_start(), b"=")
        {
            return Some(rest.trim_ascii_start());
        }
        loop {
            let [first, rest @ ..] = file else { return None };
            file = rest;
            if *first == b'\n' {
                break;
            }
        }
    }
}

const fn strip<'a>(mut text: &'a [u8], mut prefix: &[u8]) -> Option<&'a [u8]> {
    while let [wanted, more @ ..] = prefix {
        match text {
            [seen, rest @ ..] if *seen == *wanted => (text, prefix) = (rest, more),
            _ => return None,
        }
    }
    Some(text)
}

const fn decimal(mut text: &[u8]) -> Option<u32> {
    let mut number = None;
    loop {
        match (text, number) {
            ([digit @ b'0'..=b'9', ..], None) => number = Some((*digit - b'0') as u32),
            ([digit @ b'0'..=b'9', ..], Some(high)) => {
                number = Some(high * 10 + (*digit - b'0') as u32)
            }
            ([b'_', ..], _) => {}
            ([] | [b' ' | b'\t' | b'\r' | b'\n' | b'#', ..], _) => return number,
            _ => return None,
        }
        text = text.split_at(1).1;
    }
}

#[cfg(test)]
mod tests {
    use super::{number_in, pin_in};

    #[test]
    fn finds_a_pin_alone_or_in_a_list() {
        let file =
            b"latch = 'PB12' # \"PB1\"\ndip = [\"PC0\", \"PD7\"]\nlight = \"C4\"\nx = \"PA1\"";
        assert_eq!(pin_in(file, b"latch", 0), Some(('B', 12)));
        assert_eq!(pin_in(file, b"latch", 1), None);
        assert_eq!(pin_in(file, b"dip", 1), Some(('D', 7)));
        assert_eq!(pin_in(file, b"dip", 2), None);
        assert_eq!(pin_in(file, b"light", 0), None);
    }

    #[test]
    fn finds_only_a_decimal_number_on_the_keys_own_line() {
        let file = b"# clock = 1\nclocks = 2\r\n  clock=16_000_000 # Hz\nsize = 0x10\ndigits = 6";
        assert_eq!(number_in(file, b"clock"), Some(16_000_000));
        assert_eq!(number_in(file, b"digits"), Some(6));
        assert_eq!(number_in(file, b"size"), None);
        assert_eq!(number_in(file, b"page"), None);
    }
}
