//! Tells a porter which promises of the `bsp` traits a port breaks.
//!
//! The board runs `ldn-conformance` in place of the application. That checks what it can from
//! inside, and then takes orders on the line while the rest is watched from here.

mod candidate;
mod hearing;
mod parts;
mod promise;
mod sending;
#[cfg(test)]
mod tests;

use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use ldn_project::board_file::BoardFile;
use ldn_scenario::device::{Device, Setup};

use crate::board::Board;
use crate::build::{self, Image};
use crate::emulate::{self, Misbehaviour};
use candidate::Candidate;
use promise::Promise;

/// The arguments of `cargo xtask conform`.
#[derive(clap::Args)]
pub struct Arguments {
    /// A folder of boards/
    board: String,
    /// Only write the suite's image here, for a real chip or another emulator
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// What stands between the examiner and the port, and so what can be seen of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sight {
    /// Every pin, and every bit on the line.
    Full,
    /// The outputs, and whole bytes.
    Qemu,
}

/// What became of a promise. As an error it ends a check.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Verdict {
    Kept,
    /// With what was seen.
    Broken(String),
    /// With the reason.
    Skipped(String),
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Kept => "kept",
            Self::Broken(_) => "BROKEN",
            Self::Skipped(_) => "skipped",
        })
    }
}

impl std::error::Error for Verdict {}

/// Ends a check with a broken promise, unless the condition holds.
macro_rules! require {
    ($holds:expr, $($seen:tt)+) => {
        anyhow::ensure!($holds, $crate::conform::Verdict::Broken(format!($($seen)+)))
    };
}
use require;

/// Ends a check as skipped, for `reason`, unless it is `possible`.
fn only_if(possible: bool, reason: &str) -> Result<()> {
    if possible { Ok(()) } else { Err(Verdict::Skipped(reason.into()).into()) }
}

/// `cargo xtask conform`.
pub fn run(Arguments { board, out }: &Arguments) -> Result<ExitCode> {
    let board = Board::named(board)?;
    let features = [&board.protocols[..], &["conformance".into()]].concat();
    let image = Image::new(&board, build::compile(&board, &features)?, None)?;
    if let Some(out) = out {
        image.write(out)?;
        eprintln!("{}: the suite is built; docs/conformance.md says how to read it", board.name);
        return Ok(ExitCode::SUCCESS);
    }
    let emulator = emulate::emulator(&board)?.with_context(|| {
        format!("{} has no emulator; write the suite's image with --out DIR", board.name)
    })?;
    let sight = if board.emulator.as_deref() == Some("simavr") { Sight::Full } else { Sight::Qemu };
    let setup = Setup { panel: board.panel.shape(), ..Setup::default() };
    let verdicts = examine(&board, &mut *emulator.start(&image, &setup)?, sight)?;

    let mut counts = [0; 3];
    for (promise, verdict) in &verdicts {
        let (count, remark) = match verdict {
            Verdict::Kept => (0, String::new()),
            Verdict::Broken(seen) => (1, format!("\n        seen: {seen}")),
            Verdict::Skipped(reason) => (2, format!(" ({reason})")),
        };
        counts[count] += 1;
        writeln!(io::stdout(), "{:7} {promise}{remark}", verdict.to_string()).ok();
    }
    let [kept, broken, skipped] = counts;
    writeln!(io::stdout(), "{}: {kept} kept, {broken} broken, {skipped} skipped", board.name).ok();
    Ok(ExitCode::from(u8::from(broken > 0)))
}

/// The verdict on every promise, for a `device` that runs the suite and is still switched off.
fn examine(
    board: &BoardFile,
    device: &mut dyn Device,
    sight: Sight,
) -> Result<Vec<(Promise, Verdict)>> {
    let mut candidate = Candidate::new(board, device, sight);
    let mut verdicts: Vec<(Promise, Verdict)> = Vec::new();
    // The promise whose breach keeps the board from starting.
    let mut fatal = None;
    for &promise in Promise::ALL {
        if verdicts.iter().any(|(judged, _)| *judged == promise) {
            continue;
        }
        let mut broken = verdicts.iter().filter(|(_, it)| matches!(it, Verdict::Broken(_)));
        let cause = fatal.or_else(|| Some(broken.find(|(it, _)| promise.rests_on(*it))?.0));
        if let Some(cause) = cause {
            verdicts.push((promise, Verdict::Skipped(format!("mend {} first", cause.method()))));
            continue;
        }
        let result = candidate.prepare().and_then(|()| promise.check(&mut candidate));
        let Err(error) = result else {
            verdicts.push((promise, Verdict::Kept));
            continue;
        };
        let (blamed, verdict) = match error.downcast::<Misbehaviour>() {
            Ok(Misbehaviour(rule)) => {
                (Promise::behind(&rule).unwrap_or(promise), Verdict::Broken(rule))
            }
            Err(error) => (promise, error.downcast()?),
        };
        if matches!(verdict, Verdict::Broken(_)) {
            fatal = (!candidate.restart_later()).then_some(blamed);
        }
        if blamed != promise {
            verdicts.retain(|(judged, _)| *judged != blamed);
            verdicts.push((promise, Verdict::Skipped(format!("mend {} first", blamed.method()))));
        }
        verdicts.push((blamed, verdict));
    }
    verdicts.sort_by_key(|&(promise, _)| promise as u8);
    Ok(verdicts)
}
