//! A board's `board.toml`, found by scanning `boards/`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use ldn_bsp::Shape;
use serde::Deserialize;

use crate::chip::Chip;

/// The root of the checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is a folder of the checkout")
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Board {
    /// The name of its folder, its package and its binary.
    #[serde(skip)]
    pub name: String,
    pub description: String,
    pub chip: Chip,
    /// The core's clock in Hz.
    pub clock: u32,
    /// `simavr`, or the name of a QEMU machine.
    pub emulator: Option<String>,
    /// The Cargo features of the protocols that every image has.
    pub protocols: Vec<String>,
    /// `a4`, `m1` or `a2`. A board without keys has none.
    pub menu: Option<String>,
    pub panel: Panel,
    pub storage: Storage,
    pub budget: Budget,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Panel {
    pub digits: u8,
}

impl Panel {
    pub const fn shape(&self) -> Shape {
        Shape::Row(self.digits)
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Storage {
    pub size: u16,
    /// The size of a flash page. EEPROM has none.
    pub page: Option<u16>,
}

/// In bytes.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Budget {
    pub flash: u32,
    /// Static RAM and the deepest stack together.
    pub ram: u32,
}

impl Board {
    /// Every board that has a firmware image, by name.
    pub fn all() -> Result<Vec<Self>> {
        Self::folders()?.iter().map(|folder| Self::load(folder)).collect()
    }

    pub fn named(name: &str) -> Result<Self> {
        let folders = Self::folders()?;
        match folders.iter().find(|folder| name_of(folder) == name) {
            Some(folder) => Self::load(folder),
            None => {
                let names: Vec<_> = folders.iter().map(|folder| name_of(folder)).collect();
                bail!("there is no board {name:?}; use {}", names.join(", "))
            }
        }
    }

    /// The boards with these names, or all if there are none.
    pub fn named_or_all(names: &[String]) -> Result<Vec<Self>> {
        if names.is_empty() {
            Self::all()
        } else {
            names.iter().map(|name| Self::named(name)).collect()
        }
    }

    fn folders() -> Result<Vec<PathBuf>> {
        let entries = fs::read_dir(root().join("boards"))?;
        let mut folders = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        folders.retain(|folder| folder.join("board.toml").is_file());
        folders.sort();
        Ok(folders)
    }

    fn load(folder: &Path) -> Result<Self> {
        let path = folder.join("board.toml");
        let board: Self = toml::from_str(&fs::read_to_string(&path)?)
            .with_context(|| path.display().to_string())?;
        Ok(Self { name: name_of(folder), ..board })
    }
}

fn name_of(folder: &Path) -> String {
    folder.file_name().unwrap_or_default().to_string_lossy().into()
}
