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

use anyhow::Result;
use ldn_emulate::{Emulator, Misbehaviour};
use ldn_image::build::{self, Image};
use ldn_project::board::Board;
use ldn_project::board_file::BoardFile;
use ldn_scenario::device::{Device, Setup};

use candidate::Candidate;
use promise::Promise;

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
    /// The promise is broken, and this was seen.
    Broken(String),
    /// The promise was not checked, for this reason.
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
        anyhow::ensure!($holds, $crate::Verdict::Broken(format!($($seen)+)))
    };
}
use require;

/// Ends a check as skipped, for `reason`, unless it is `possible`.
fn only_if(possible: bool, reason: &str) -> Result<()> {
    if possible { Ok(()) } else { Err(Verdict::Skipped(reason.into()).into()) }
}

/// The board's image with the suite in place of the application.
pub fn build_suite(board: &Board) -> Result<Image> {
    let features = [&board.protocols[..], &["conformance".into()]].concat();
    Image::new(board, build::compile(board, &features)?, None)
}

/// Runs the suite's `image`, with a line for each promise on standard output and then the totals.
/// Says whether none is broken.
pub fn report(board: &Board, emulator: &dyn Emulator, image: &Image) -> Result<bool> {
    let sight = if board.emulator.as_deref() == Some("simavr") { Sight::Full } else { Sight::Qemu };
    let setup = Setup { panel: board.panel.shape(), ..Setup::default() };
    let verdicts = examine(board, &mut *emulator.start(image, &setup)?, sight)?;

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
    Ok(broken == 0)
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
