//! `learn`: guesses at settings, and keeps the first with which the firmware shows the capture.

mod ascii;
mod frames;
mod listen;
mod scale;
mod trial;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ldn_app::settings::{Assignments, Key, Settings, parse_format};
use ldn_bsp::Format;
use ldn_encoder::Number;
use ldn_sim::input_file::name;
use ldn_sim::sets;
use ldn_sim::wire::format_name;
use serde_json::json;

use crate::line::Place;
use crate::output::{Output, failure, note};
use trial::Trial;

/// How much of a capture is looked at.
const LONGEST: usize = 16 * 1024;

/// Work out the settings that would show an unknown sender's value
#[derive(clap::Args)]
#[command(mut_group("place", |group| group.arg("capture")), after_help = "\
Examples:
  ldnctl learn --port /dev/ttyUSB0 > display.toml
  ldnctl learn capture.bin --shows 12.50

It only listens. Let the value change meanwhile, and compare what it prints with the sender's own
display.")]
pub struct Arguments {
    #[command(flatten)]
    place: Place,

    /// A file of the sender's raw bytes, or - for standard input
    capture: Option<PathBuf>,

    /// A value that the sender showed, to settle the field, the point and the direction
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true, value_parser = parse_number)]
    shows: Option<Number>,

    /// The sender's rate, if it is known
    #[arg(long, value_name = "RATE", value_parser = crate::scan::parse_rate)]
    baud: Option<u32>,

    /// The sender's format, if it is known
    #[arg(long, value_parser = |text: &str| parse_format(text).ok_or("use one such as 8N1 or 7E1"))]
    format: Option<Format>,

    /// How long to wait for the first byte, and then at the right rate for enough frames
    #[arg(long, default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=3600))]
    seconds: u64,
}

fn parse_number(text: &str) -> Result<Number, &'static str> {
    Number::parse(text).ok_or("use a number, such as -12.50")
}

/// Settings, and what the firmware made of the capture with them.
struct Finding {
    pairs: Vec<String>,
    /// What the capture cannot settle.
    doubts: Vec<String>,
    trial: Trial,
}

fn resolve(pairs: &[String]) -> Result<(Settings, Assignments)> {
    let named = sets::named(pairs, "learn")?;
    Ok((named.resolve()?, named))
}

pub fn run(arguments: &Arguments, output: Output) -> Result<()> {
    let (place, (bytes, framing)) = match &arguments.capture {
        Some(path) => (name(path), (read(path)?, None)),
        None => listen::listen(arguments)?,
    };
    let (seven_bits, bytes) = without_parity(bytes);
    let Some(mut finding) = find(&bytes, arguments.shows.as_ref()) else {
        let cause = match (&arguments.shows, find(&bytes, None)) {
            (Some(value), Some(other)) => {
                format!("no settings show {value}; the likeliest show {}", other.trial.examples())
            }
            _ => format!(
                "no settings show a number from these {} bytes; it takes three whole frames of ASCII, \
                 at the right rate; they begin \"{}\"",
                bytes.len(),
                bytes[..bytes.len().min(60)].escape_ascii()
            ),
        };
        return Err(failure(format!("{place}: {cause}")));
    };

    let baud = framing.map(|framing| framing.baud).or(arguments.baud);
    let format = framing.map(|framing| framing.format).or(arguments.format);
    let format = seven_bits.map(String::from).or(format.map(format_name));
    finding.pairs.extend(format.map(|format| format!("format={format}")));
    let is_scale = finding.pairs.iter().any(|pair| pair == "protocol=scale");
    match baud {
        Some(baud) => finding.pairs.push(format!("baud={baud}")),
        None if is_scale => finding.pairs.push("baud=auto".into()),
        None => finding
            .doubts
            .push("these bytes do not tell the rate: add baud, unless it is 9600".into()),
    }
    let (settings, named) = resolve(&finding.pairs)?;
    let Trial { values, dropped, .. } = &finding.trial;
    let mut notes = vec![format!(
        "with these settings the firmware takes {} frames, drops {dropped}, and shows {}",
        values.len(),
        finding.trial.examples()
    )];
    let digits = finding.trial.digits();
    notes.extend((digits > 6).then(|| format!("the widest value needs {digits} digits")));
    notes.extend(finding.doubts.iter().cloned());
    // The file often goes unread into a redirection.
    if !io::IsTerminal::is_terminal(&io::stdout()) {
        finding.doubts.iter().for_each(|doubt| note(doubt));
    }
    let keys = Key::all().into_iter().filter(|&key| named.has(key));
    output.settings_file(&settings, keys, &notes, json!({"values": values, "dropped": dropped}))
}

/// A layout of fixed length proves more than a checksum, and that more than a line of text.
fn find(bytes: &[u8], shows: Option<&Number>) -> Option<Finding> {
    let ascii = ascii::find(bytes, shows);
    let has_checksum =
        |finding: &Finding| finding.pairs.iter().any(|pair| pair.starts_with("checksum"));
    let fixed = || scale::find_fixed(bytes, shows);
    match ascii {
        Some(ascii) if has_checksum(&ascii) => fixed().or(Some(ascii)),
        ascii => fixed()
            .or_else(|| scale::find_loose(bytes, shows))
            .or(ascii)
            .or_else(|| scale::find_printout(bytes, shows)),
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let source: Box<dyn Read> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path)?)
        };
        let mut bytes = Vec::new();
        source.take(LONGEST as u64).read_to_end(&mut bytes).map(|_| bytes)
    };
    read().with_context(|| format!("{}: cannot read this file", name(path)))
}

/// The format of a 7-bit sender that was heard at 8N1, and the bytes without its parity.
fn without_parity(bytes: Vec<u8>) -> (Option<&'static str>, Vec<u8>) {
    let share = |test: fn(&u8) -> bool| {
        100 * bytes.iter().filter(|byte| test(byte)).count() / bytes.len().max(1)
    };
    let format = match (share(|byte| !byte.is_ascii()), share(|byte| byte.count_ones() % 2 == 0)) {
        (5.., 95..) => "7E1",
        (5.., ..5) => "7O1",
        _ => return (None, bytes),
    };
    (Some(format), bytes.into_iter().map(|byte| byte & 0x7F).collect())
}
