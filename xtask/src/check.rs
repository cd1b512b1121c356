//! Lints the source for every chip, and keeps generated pages current.

use std::fs;

use anyhow::Result;
use ldn_app::MenuKind;
use ldn_app::settings::{Settings, reference_page};

use crate::board::{Board, root};
use crate::build;
use crate::toolchain::{self, Toolchain};

/// Runs clippy, with warnings denied, on each board and all that it uses: with every protocol and
/// menu, and with each protocol alone and each menu in turn.
pub fn cross_lint(boards: &[Board]) -> Result<()> {
    let mut all: Vec<String> = Settings::protocol_features().map(String::from).collect();
    all.dedup();
    let menus: Vec<_> = MenuKind::ALL.iter().map(|(name, _)| format!("menu-{name}")).collect();
    let alone = all.iter().enumerate().map(|(place, protocol)| {
        [Some(protocol), menus.get(place % (menus.len() + 1))]
            .into_iter()
            .flatten()
            .cloned()
            .collect()
    });
    let builds: Vec<Vec<String>> = alone.chain([[&all[..], &menus].concat()]).collect();
    for board in boards {
        let toolchain = Toolchain::find(board.chip.architecture())?;
        for features in &builds {
            eprintln!("{}: {}", board.name, features.join(", "));
            let mut clippy = build::cargo(&toolchain, "clippy", board, features)?;
            toolchain::run(clippy.args(["--quiet", "--", "-D", "warnings"]))?;
        }
    }
    Ok(())
}

/// Writes the settings page from their declaration.
pub fn write_docs() -> Result<()> {
    Ok(fs::write(root().join("docs/settings.md"), reference_page())?)
}
