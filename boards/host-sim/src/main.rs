//! `ldn-sim`: the command line.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};
use ldn_sim::host::Host;
use ldn_sim::scenario;

/// A simulated serial LED display.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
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
    },
}

fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Run { scenarios } => run(&scenarios),
    };
    result.unwrap_or_else(|error| {
        writeln!(io::stderr(), "{error:#}").ok();
        ExitCode::from(2)
    })
}

fn run(paths: &[PathBuf]) -> Result<ExitCode> {
    let files = paths.iter().map(|path| scenario::load(path)).collect::<Result<Vec<_>>>()?;
    let mut output = BufWriter::new(io::stdout().lock());
    let (mut passed, mut failed) = (0, 0);
    for case in files.iter().flatten() {
        let mismatch = scenario::run(case, &mut Host::new(&case.setup), &mut output)
            .and_then(|mismatch| Ok(output.flush().map(|()| mismatch)?))
            .context("cannot write to standard output")?;
        if let Some(mismatch) = mismatch {
            writeln!(io::stderr(), "{mismatch}").ok();
            failed += 1;
        } else {
            passed += 1;
        }
    }
    writeln!(io::stderr(), "{passed} passed, {failed} failed").ok();
    Ok(ExitCode::from(u8::from(failed > 0)))
}
