//! Runs the very image that would be flashed, under the emulator that its board names.

mod cases;
mod lack;
#[cfg(unix)]
mod live;
pub mod parallel;
#[cfg(unix)]
mod qemu;
pub mod simavr;

use std::fmt;
use std::path::PathBuf;
use std::process::ExitCode;

#[cfg(not(unix))]
use anyhow::bail;
use anyhow::{Context, Result};
use ldn_app::settings::Settings;
use ldn_scenario::device::{Device, Setup};
use ldn_scenario::scenario::Case;
use ldn_scenario::wire::Framing;

use crate::board::Board;
use crate::build::Image;
use crate::size::{self, Gauge};
pub use cases::{Outcome, Program, load, run_cases};

/// A display under an emulator.
pub trait Emulated: Device {
    /// The most bytes of stack that it can have needed so far, if the emulator can tell.
    fn deepest_stack(&mut self) -> Result<Option<u32>>;
}

/// An emulator that is ready to run one board's images.
pub trait Emulator: Sync {
    /// Why it cannot run `case`. The board's own panel and rates have been checked already.
    fn obstacle(&self, case: &Case) -> Option<String>;

    /// A display that is still switched off. `image` was built to `setup`.
    fn start(&self, image: &Image, setup: &Setup) -> Result<Box<dyn Emulated>>;
}

/// The firmware has crashed or has broken a rule for boards. As a [`Device`]'s error it fails one
/// case, where any other error ends the whole run.
#[derive(Debug)]
pub struct Misbehaviour(pub String);

impl fmt::Display for Misbehaviour {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Misbehaviour {}

/// Whether a UART that runs at `made` baud can talk to one at `named`: they are within 2.5%.
pub fn is_near(named: u32, made: u32) -> bool {
    named.abs_diff(made) * 40 <= named
}

/// The rate among the settings that a UART at `made` baud stands for.
fn nearest_rate(made: u32) -> Option<u32> {
    Settings::rates().min_by_key(|rate| rate.abs_diff(made)).filter(|&rate| is_near(rate, made))
}

/// What the stored settings have the line set to.
fn stored_framing(setup: &Setup) -> Framing {
    let settings = setup.settings.clone().unwrap_or_default();
    Framing { baud: settings.baud(), format: settings.format() }
}

/// The emulator that `board.toml` names, if it names one.
pub fn emulator(board: &Board) -> Result<Option<Box<dyn Emulator>>> {
    Ok(Some(match board.emulator.as_deref() {
        None => return Ok(None),
        Some("simavr") => Box::new(simavr::Simavr::new(board, simavr::Model::Corrected)?),
        #[cfg(unix)]
        Some(_) => Box::new(qemu::Qemu::new(board)?),
        #[cfg(not(unix))]
        Some(_) => bail!("{}: running QEMU needs Linux or another Unix", board.name),
    }))
}

/// The arguments of `cargo xtask emulate`.
#[derive(clap::Args)]
pub struct Arguments {
    /// A folder of boards/, or a product file
    board: String,
    /// Scenario files, or folders of them; with none, the display runs live
    #[arg(value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    /// Leave simavr's UART, SPI and interrupts as they come, with their inexact timing
    #[arg(long)]
    stock: bool,
    /// Then do what `cargo xtask size` does, with the stack that these scenarios have needed
    #[arg(long, requires = "scenarios")]
    size: bool,
    #[cfg(unix)]
    #[command(flatten)]
    live: live::Arguments,
}

/// `cargo xtask emulate`.
pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let board = Board::named(&arguments.board)?;
    let cases = load(&board, &arguments.scenarios)?;
    let emulator: Box<dyn Emulator> = if arguments.stock {
        Box::new(simavr::Simavr::new(&board, simavr::Model::Stock)?)
    } else {
        emulator(&board)?.with_context(|| format!("{} has no emulator", board.name))?
    };
    if arguments.scenarios.is_empty() {
        #[cfg(unix)]
        return live::run(&board, &*emulator, &arguments.live);
        #[cfg(not(unix))]
        bail!("a live display needs Linux or another Unix; here, name a scenario file");
    }
    let mut gauge = Gauge::new(&board)?;
    let has_passed =
        cases::report(&board, &*emulator, &cases, |case, outcome| gauge.note(case, outcome))?;
    let fits = !arguments.size || size::print(&[(board.clone(), gauge.finish()?)]);
    Ok(ExitCode::from(u8::from(!(has_passed && fits))))
}
