//! Finds the board that a product names, and the boards that a storage image may be from.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use anyhow::{Result, bail};
use ldn_app::settings::quote;

use crate::board_file::{BoardFile, Storage};
use crate::memory::EEPROM_SIZE;

/// The boards of the checkout that this code was built from, while that is there, and after them
/// these: each one's name, and the text of its `board.toml`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Catalogue(pub &'static [(&'static str, &'static str)]);

impl Catalogue {
    /// The board of this name.
    pub fn find(self, name: &str) -> Result<BoardFile> {
        if in_checkout().any(|known| known == name) {
            return BoardFile::load(&folder().join(name));
        }
        if let Some((_, text)) = self.0.iter().find(|(known, _)| *known == name) {
            return BoardFile::parse(name, &format!("boards/{name}/board.toml"), text);
        }
        bail!("there is no board {}; use {}", quote(name), Vec::from_iter(self.names()).join(", "))
    }

    /// The storage of the host board, and of each board whose file can be read.
    pub fn storages(self) -> Vec<Storage> {
        let boards = self.names().into_iter().filter_map(|name| self.find(&name).ok());
        let own = Storage { size: EEPROM_SIZE, page: None };
        boards.map(|board| board.storage).chain([own]).collect()
    }

    fn names(self) -> BTreeSet<String> {
        in_checkout().chain(self.0.iter().map(|&(name, _)| name.into())).collect()
    }
}

fn folder() -> PathBuf {
    crate::root().join("boards")
}

fn in_checkout() -> impl Iterator<Item = String> {
    let entries = fs::read_dir(folder()).into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.path().join("board.toml").is_file())
        .map(|entry| entry.file_name().to_string_lossy().into())
}
