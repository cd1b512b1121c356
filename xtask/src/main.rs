//! `cargo xtask`: builds, emulates, measures and flashes the firmware.

mod board;
mod build;
mod check;
mod chip;
mod elf;
mod toolchain;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use board::Board;
use build::{Image, Sets};

/// Builds, emulates, measures and flashes ldn's firmware.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// List the boards
    Boards,
    /// Install the cross toolchains and the emulators
    Setup,
    /// Write a board's firmware.elf, firmware.hex and settings.bin
    Build {
        /// A folder of boards/
        board: String,
        #[command(flatten)]
        sets: Sets,
        /// Where to write them
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
    /// Run clippy on the source for each board's own target
    Lint {
        /// Boards to lint; all by default
        boards: Vec<String>,
    },
    /// Write docs/settings.md from the settings' declaration
    Docs,
}

fn main() -> ExitCode {
    run(Task::parse()).unwrap_or_else(|error| {
        eprintln!("{error:#}");
        ExitCode::from(2)
    })
}

fn run(task: Task) -> Result<ExitCode> {
    match task {
        Task::Boards => {
            for board in Board::all()? {
                println!("{:12} {}", board.name, board.description);
            }
        }
        Task::Setup => toolchain::setup()?,
        Task::Build { board, sets, out } => {
            let (board, settings) = (Board::named(&board)?, sets.assignments()?.resolve()?);
            let image = Image::build(&board, &settings)?;
            image.write(&out)?;
            let (flash, ram) = (image.elf.flash()?, image.elf.static_ram()?);
            eprintln!("{}: built, {flash} bytes of flash and {ram} of static RAM", board.name);
        }
        Task::Lint { boards } => check::cross_lint(&Board::named_or_all(&boards)?)?,
        Task::Docs => check::write_docs()?,
    }
    Ok(ExitCode::SUCCESS)
}
