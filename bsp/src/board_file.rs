//! Lets a board's code use the numbers in its `board.toml`, so that each is written once.

/// The number that a line `KEY = NUMBER` of the crate's `board.toml` gives, as a `u32` constant.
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

/// The decimal number after `key =` at the start of a line.
pub const fn number_in(mut file: &[u8], key: &[u8]) -> Option<u32> {
    loop {
        if let Some(rest) = strip(file.trim_ascii_start(), key)
            && let Some(rest) = strip(rest.trim_ascii_start(), b"=")
        {
            return decimal(rest.trim_ascii_start());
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
    use super::number_in;

    #[test]
    fn finds_only_a_decimal_number_on_the_keys_own_line() {
        let file = b"# clock = 1\nclocks = 2\r\n  clock=16_000_000 # Hz\nsize = 0x10\ndigits = 6";
        assert_eq!(number_in(file, b"clock"), Some(16_000_000));
        assert_eq!(number_in(file, b"digits"), Some(6));
        assert_eq!(number_in(file, b"size"), None);
        assert_eq!(number_in(file, b"page"), None);
    }
}
