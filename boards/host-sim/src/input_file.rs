//! Reads a text file, however it was saved.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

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
    let guess = match *bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    };
    // A byte-order mark overrides the guess.
    Ok(guess.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n"))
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
