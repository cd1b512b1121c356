//! The files of an ldn project: boards, chips, products, settings and storage images.

pub mod board;
pub mod chip;
pub mod memory;
#[cfg(feature = "output-file")]
pub mod output_file;
pub mod product;
pub mod sets;
pub mod settings_file;
pub mod shape;
pub mod tree;

use std::path::Path;

pub use ldn_board_file::{board_file, input_file, toml_file};

include!(concat!(env!("OUT_DIR"), "/built_in_boards.rs"));

/// The root of the checkout that this code was built from.
pub fn root() -> &'static Path {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    folder.ancestors().nth(2).expect("this crate is tools/project in the checkout")
}
