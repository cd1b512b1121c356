//! `ldn-sim`: the command line.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::{Parser, Subcommand};
use ldn_sim::device::Device;
use ldn_sim::input_file::name;
use ldn_sim::picture;
use ldn_sim::scenario::{Outcome, Scenario};

const EXAMPLES: &str = "\
Examples:
  ldn-sim                                          An ASCII display on a new pseudo-terminal
  ldn-sim --set protocol=modbus --link /tmp/ldn    A Modbus display at a path that you choose
  ldn-sim --set baud=19200 --port /dev/ttyUSB0     On a real serial port
  ldn-sim --panel 8 --tcp 5020 --json              Eight digits on TCP, for a program to watch
  ldn-sim --settings a.toml --storage a.bin        Settings from a file; keep what the menu saves
  ldn-sim run scenarios/ascii.scn                  Run a scenario file";

/// A simulated serial LED display.
///
/// With no command it runs live, and shows what to type to put a first value on it.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,

    #[cfg(unix)]
    #[command(flatten)]
    live: ldn_sim::live::Simulated,
}

#[derive(Subcommand)]
enum Command {
    /// Run scenario files on virtual time
    ///
    /// Exits with 0 if every expect holds, 1 if one fails, and 2 for a file that cannot be used.
    Run {
        /// The scenario files
        #[arg(required = true, value_name = "SCENARIO")]
        scenarios: Vec<PathBuf>,

        /// Draw the panel as the last case leaves it
        #[arg(long, value_name = "FILE")]
        svg: Option<PathBuf>,
    },
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let result = match &arguments.command {
        Some(Command::Run { scenarios, svg }) => run(scenarios, svg.as_deref()),
        None => live(&arguments),
    };
    result.unwrap_or_else(|error| {
        writeln!(io::stderr(), "{error:#}").ok();
        ExitCode::from(2)
    })
}

#[cfg(unix)]
fn live(arguments: &Arguments) -> Result<ExitCode> {
    arguments.live.run()?;
    Ok(ExitCode::SUCCESS)
}

#[cfg(not(unix))]
fn live(_arguments: &Arguments) -> Result<ExitCode> {
    anyhow::bail!("a live display needs Linux or another Unix; here, use ldn-sim run SCENARIO")
}

fn run(paths: &[PathBuf], svg: Option<&Path>) -> Result<ExitCode> {
    if let Some(svg) = svg {
        // As in `--svg *.scn`, where the picture's name has been forgotten.
        let is_scenario = svg.extension().is_some_and(|it| it.eq_ignore_ascii_case("scn"))
            || paths.iter().any(|path| path == svg);
        ensure!(
            !is_scenario,
            "--svg {}: that is a scenario; name a file such as panel.svg",
            name(svg)
        );
    }
    let files = paths.iter().map(|path| Scenario::load(path)).collect::<Result<Vec<_>>>()?;
    let mut output = BufWriter::new(io::stdout().lock());
    let (mut passed, mut failed) = (0, 0);
    let mut last = None;
    for file in files {
        file.run(&mut output, |outcome| {
            if let Some(mismatch) = &outcome.mismatch {
                io::stderr().write_all(format!("{mismatch}\n").as_bytes()).ok();
                failed += 1;
            } else {
                passed += 1;
            }
            last = Some(outcome);
        })
        .map_err(|error| match error.is::<io::Error>() {
            true => error.context("cannot write to standard output"),
            false => error,
        })?;
    }
    if let Some((path, Outcome { host, title, .. })) = svg.zip(last) {
        fs::write(path, picture::svg(&host.state(), &title))
            .with_context(|| format!("--svg {}: cannot write this file", name(path)))?;
    }
    writeln!(io::stderr(), "{passed} passed, {failed} failed").ok();
    Ok(ExitCode::from(u8::from(failed > 0)))
}
