//! Recovers a sender's bytes from a file, however a terminal program saved them.

mod banner;
mod dump;
mod encoding;
mod hex;
mod names;
mod stamps;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use ldn_project::input_file::name;

/// The size of the largest file that is read.
const LIMIT_MIB: u64 = 4;

/// A pattern over bytes, compiled at its first use.
macro_rules! pattern {
    ($text:expr) => {{
        static PATTERN: std::sync::LazyLock<regex::bytes::Regex> = std::sync::LazyLock::new(|| {
            let mut builder = regex::bytes::RegexBuilder::new($text);
            builder.unicode(false).build().expect("the pattern is valid")
        });
        &*PATTERN
    }};
}
pub(super) use pattern;

/// How a file spells the sender's bytes.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Spelling {
    /// Tell from the file
    Auto,
    /// Every byte of the file is the sender's
    Raw,
    /// A terminal's log, in which digits are digits
    Text,
    /// Hex, or a dump
    Hex,
}

/// What a sender sent.
#[derive(Default)]
pub struct Capture {
    pub bytes: Vec<u8>,
    /// Places in `bytes`, in order, and the second at which each came. Empty if that is unknown.
    pub times: Vec<(usize, f64)>,
}

/// A line of the file with its ending, and later the bytes that it stands for.
#[derive(Clone)]
struct Row {
    /// From 1.
    number: usize,
    seconds: Option<f64>,
    bytes: Vec<u8>,
}

impl Row {
    fn is_blank(&self) -> bool {
        self.bytes.trim_ascii().is_empty()
    }
}

/// The capture in a file or, for `-`, on standard input, and each way in which it was not raw.
pub fn read(path: &Path, spelling: Spelling) -> Result<(Capture, Vec<&'static str>)> {
    let read = || {
        let source: Box<dyn Read> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path)?)
        };
        let mut bytes = Vec::new();
        source.take((LIMIT_MIB << 20) + 1).read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 <= LIMIT_MIB << 20,
            "it is larger than {LIMIT_MIB} MiB; keep a part that has a negative and a large value"
        );
        decode(bytes, spelling)
    };
    read().with_context(|| format!("{}: cannot read this file", name(path)))
}

fn decode(file: Vec<u8>, spelling: Spelling) -> Result<(Capture, Vec<&'static str>)> {
    if spelling == Spelling::Raw {
        return Ok((Capture { bytes: file, times: Vec::new() }, Vec::new()));
    }
    let (text, encoding) = encoding::decode(file)?;
    let lines = pattern!(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+").find_iter(&text).zip(1..);
    let mut rows = Vec::from_iter(lines.map(|(line, number)| Row {
        number,
        seconds: None,
        bytes: line.as_bytes().into(),
    }));
    let mut steps = Vec::from_iter(encoding);
    steps.extend(banner::remove(&mut rows).then_some("a terminal's header or footer"));
    steps.extend(stamps::remove(&mut rows).then_some("a terminal's timestamps"));
    if spelling != Spelling::Text && dump::decode(&mut rows)? {
        steps.push("a dump with offsets");
    } else if spelling != Spelling::Text && hex::decode(&mut rows, spelling == Spelling::Hex)? {
        steps.push("hex");
    } else if names::decode(&mut rows) {
        steps.push("names for control characters");
    }

    let mut capture = Capture::default();
    for row in rows {
        capture.times.extend(row.seconds.map(|seconds| (capture.bytes.len(), seconds)));
        capture.bytes.extend(row.bytes);
    }
    Ok((capture, steps))
}

/// The value of `digits`, if they are nothing but digits of `radix`.
fn number(digits: &[u8], radix: u32) -> Option<usize> {
    let digits = str::from_utf8(digits).ok().filter(|digits| !digits.starts_with('+'))?;
    usize::from_str_radix(digits, radix).ok()
}

fn byte(digits: &[u8], radix: u32) -> Option<u8> {
    number(digits, radix)?.try_into().ok()
}
