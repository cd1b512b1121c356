//! The options `--set` and `--settings`, for every command that takes settings.

use std::path::PathBuf;

use anyhow::Result;
use ldn_app::settings::Assignments;

use crate::settings_file;

/// Settings named on the command line, or in a file that it names.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct Sets {
    /// A setting, by name or menu code; may be repeated, and wins over --settings
    #[arg(long = "set", value_name = "NAME=VALUE")]
    pairs: Vec<String>,

    /// A TOML file of settings, one NAME = VALUE a line
    #[arg(long, value_name = "FILE")]
    settings: Option<PathBuf>,
}

impl Sets {
    /// Whether neither option was given.
    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty() && self.settings.is_none()
    }

    /// The file's settings, with those of `--set` laid over them.
    pub fn assignments(&self) -> Result<Assignments> {
        let from_file = self.settings.as_deref().map(settings_file::load).transpose()?;
        Ok(named(&self.pairs, "--set")?.over(from_file.unwrap_or_default()))
    }
}

/// Reads each of `pairs` as `NAME=VALUE`. An error starts with `place`.
pub fn named(pairs: impl IntoIterator<Item: AsRef<str>>, place: &str) -> Result<Assignments> {
    let mut named = Assignments::default();
    for pair in pairs {
        named.assign_pair(pair.as_ref(), place)?;
    }
    Ok(named)
}
