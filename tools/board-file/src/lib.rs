//! Reads a board's `board.toml`, for the tools and for the board's own build script.
//!
//! The `main` of a board's `build.rs` calls [`generate`], and its `src/main.rs` takes the constants
//! in with `ldn_bsp::board!()`.

pub mod board_file;
mod constants;
pub mod input_file;
mod rules;
pub mod toml_file;

use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result, bail};

use board_file::BoardFile;

/// Writes the constants of the package's `board.toml` to `board.rs` in Cargo's `OUT_DIR`. A mistake
/// in the file stops the build with one line that has its place and the cure.
pub fn generate() {
    println!("cargo::rerun-if-changed=board.toml");
    if let Err(error) = write_constants() {
        println!("cargo::error={error:#}");
    }
}

fn write_constants() -> Result<()> {
    let variable = |name| env::var_os(name).context("only a build script can call generate()");
    let folder = PathBuf::from(variable("CARGO_MANIFEST_DIR")?);
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let source = source_of(&name, &input_file::read(&folder.join("board.toml"), 1)?)?;
    let path = PathBuf::from(variable("OUT_DIR")?).join("board.rs");
    fs::write(&path, source).with_context(|| format!("cannot write {path:?}"))
}

/// The Rust source for the board called `name`, whose file has this text.
fn source_of(name: &str, text: &str) -> Result<String> {
    let file = format!("boards/{name}/board.toml");
    let board = BoardFile::parse(name, &file, text)?;
    // From here on the text only gives places, so `board` may be changed before it is used.
    let place = |path: &[&str]| toml_file::place_of_key(&file, text, path);
    if let Err(mistake) = rules::check(&board) {
        bail!("{}: {}", place(&mistake.path), mistake.cause);
    }
    Ok(constants::source(&board, &|key| place(&["pins", key])))
}

#[cfg(test)]
mod tests;
