//! Lists the boards, so that `ldn-sim` and `ldnctl` know them away from the checkout.
//!
//! The list is a macro, so that only those programs include the boards' files. As a constant it
//! would have every edit of a `board.toml` rebuild this library, and all that rests on it.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |name| PathBuf::from(env::var_os(name).expect("Cargo sets it"));
    let own = folder("CARGO_MANIFEST_DIR");
    let root = own.ancestors().nth(2).expect("this crate is tools/project in the checkout");
    // A board that comes or goes changes the lock file, and an edit of a board does not.
    println!("cargo::rerun-if-changed={}", root.join("Cargo.lock").display());
    let boards = entries(&root.join("boards"))?.join(", ");
    let text = format!(
        "/// A [`Catalogue`](product::Catalogue) with the file of each board in the checkout.
#[macro_export]
macro_rules! built_in_boards {{
    () => {{ $crate::product::Catalogue(&[{boards}]) }};
}}
"
    );
    fs::write(folder("OUT_DIR").join("built_in_boards.rs"), text)
}

/// For each board, the source of a pair: its name, and the text of its `board.toml`.
fn entries(boards: &Path) -> io::Result<Vec<String>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(boards)? {
        let entry = entry?;
        let (name, path) = (entry.file_name(), entry.path().join("board.toml"));
        if path.is_file() {
            let (name, path) = (name.to_string_lossy(), path.to_string_lossy());
            entries.push(format!("({name:?}, include_str!({path:?}))"));
        }
    }
    entries.sort();
    Ok(entries)
}
