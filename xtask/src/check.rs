//! Lints the source for every chip, and keeps generated pages current.

use std::fs;

use anyhow::Result;
use ldn_app::settings::{Settings, reference_page};

use crate::board::{Board, root};
use crate::build;
use crate::toolchain::{self, Toolchain};

/// Runs clippy, with warnings denied, on each board and all that it uses: with every protocol, and
/// with each alone.
pub fn cross_lint(boards: &[Board]) -> Result<()> {
    let mut all: Vec<String> = Settings::protocol_features().map(String::from).collect();
    all.dedup();
    for board in boards {
        let toolchain = Toolchain::find(board.chip.architecture())?;
        for protocols in all.chunks(1).chain([&all[..]]) {
            eprintln!("{}: {}", board.name, protocols.join(", "));
            let mut clippy = build::cargo(&toolchain, "clippy", board, protocols)?;
            toolchain::run(clippy.args(["--quiet", "--", "-D", "warnings"]))?;
        }
    }
    Ok(())
}

/// Writes the settings page from their declaration.
pub fn write_docs() -> Result<()> {
    Ok(fs::write(root().join("docs/settings.md"), reference_page())?)
}
