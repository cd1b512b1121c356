//! Reads a text file, however it was saved.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The text of a file of at most `mebibytes`, with LF at the end of each line.
///
/// It may be UTF-8 or UTF-16, with or without a byte-order mark. Bytes of another code page become
/// U+FFFD, which is harmless in a comment and an error anywhere else.
pub fn read(path: &Path, mebibytes: u64) -> Result<String> {
    let limit = mebibytes << 20;
    let read_bytes = || {
        let file = File::open(path)?;
        let too_large = || format!("it is larger than {mebibytes} MiB");
        ensure!(file.metadata()?.len() <= limit, too_large());
        // A pipe or a device has no length to ask for.
        let mut bytes = Vec::new();
        file.take(limit + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= limit, too_large());
        Ok(bytes)
    };
    let bytes = read_bytes().with_context(|| format!("{}: cannot read this file", name(path)))?;
    decode(&name(path), &bytes)
}

/// The text of a file's bytes, as [`read`] gives it. `file` is its name for messages.
pub fn decode(file: &str, bytes: &[u8]) -> Result<String> {
    let is_utf_32 = matches!(*bytes, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]);
    ensure!(!is_utf_32, "{file}: it is in UTF-32; save it as UTF-8");
    // A byte-order mark overrides the guess.
    Ok(tidy(&guess_encoding(bytes).decode(bytes).0))
}

/// UTF-16 has a zero beside each ASCII character, and other text has no zeros at all.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let start = &bytes[..bytes.len().min(1024)];
    let zeros = |side| start.chunks_exact(2).filter(|pair| pair[side] == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > even + start.len() / 32 => UTF_16LE,
        (even, odd) if even > odd + start.len() / 32 => UTF_16BE,
        _ => UTF_8,
    }
}

/// Unifies the line ends, and drops DOS's end-of-file mark and the byte-order marks that joining
/// files leaves at the start of a line.
fn tidy(text: &str) -> String {
    let mut tidy = String::with_capacity(text.len() + 1);
    for line in text.trim_end_matches('\x1A').lines().flat_map(|line| line.split('\r')) {
        tidy.extend([line.trim_start_matches('\u{FEFF}'), "\n"]);
    }
    tidy
}

/// A path for a message, with nothing in it that a terminal would act on.
pub fn name(path: &Path) -> String {
    let mut name = String::new();
    for character in path.to_string_lossy().chars() {
        if character.is_control() {
            name.extend(character.escape_default());
        } else {
            name.push(character);
        }
    }
    name
}
