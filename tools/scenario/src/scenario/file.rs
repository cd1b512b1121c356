//! A scenario file that has been checked, and is run straight from its text.
//!
//! Parsed steps and cases take up to twenty times the room of their text, so none are kept.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use ldn_project::input_file;

use super::parser::Parser;
use super::runner::Runner;
use super::{Case, Context, LARGEST_FILE_MIB, Mismatch};
use crate::device::{Device, Setup};

/// A scenario file in which every step is legal.
pub struct Scenario {
    path: PathBuf,
    text: String,
    context: Context,
}

/// What became of a case.
pub struct Outcome<D> {
    /// The case's title.
    pub title: String,
    /// The display, as the case left it.
    pub device: D,
    /// The `expect` that stopped the case, if one did.
    pub mismatch: Option<Mismatch>,
}

impl Scenario {
    /// Reads a file, with the errors of [`Context::load`]. A case that does not fit its product is
    /// one more.
    pub fn load(path: &Path, context: &Context) -> Result<Self> {
        let text = input_file::read(path, LARGEST_FILE_MIB)?;
        let mut parser = Parser::new(path, &text, context);
        while let Some(case) = parser.next_case(&mut |_, _| {})? {
            if let Some(misfit) = case.misfit {
                bail!(misfit);
            }
        }
        Ok(Self { path: path.into(), text, context: context.clone() })
    }

    /// Runs each case on a device of its own, which `build` makes. `print` writes to `output`.
    pub fn run<D: Device>(
        &self,
        build: impl Fn(&Setup) -> D,
        output: &mut dyn Write,
        mut take: impl FnMut(Outcome<D>),
    ) -> Result<()> {
        let mut parser = Parser::new(&self.path, &self.text, &self.context);
        // The set-up is known only at the end of a case, so its steps come from a second reading.
        let mut again = parser.clone();
        while let Some(case) = parser.next_case(&mut |_, _| {})? {
            let mut device = build(&case.setup);
            let mut runner = Runner::new(&case, &mut device);
            let mut result = Ok(None);
            again.next_case(&mut |line, step| {
                if matches!(result, Ok(None)) {
                    result = runner.take(line, &step, output);
                }
            })?;
            let (mismatch, Case { title, .. }) = (result?, case);
            output.flush()?;
            take(Outcome { title, device, mismatch });
        }
        Ok(())
    }
}
