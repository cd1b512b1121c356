//! A board's `board.toml`: what the tools, the emulators and the simulator know of it.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use anyhow::Result;
use ldn_bsp::{MAX_DIGITS, MarkSet, OutputSet, Shape};
use serde::Deserialize;

use crate::{input_file, toml_file};

/// The driver of a panel that names none.
const SHIFT_REGISTERS: &str = "74hc595";

/// The whole file. `docs/porting.md` describes each key.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BoardFile {
    /// The name of its folder, its package and its binary.
    #[serde(skip)]
    pub name: String,
    /// One line for `cargo xtask boards`.
    pub description: String,
    /// The name of a chip file.
    pub chip: String,
    /// The core's clock in Hz.
    pub clock: u32,
    /// `simavr`, or the name of a QEMU machine.
    pub emulator: Option<String>,
    /// The Cargo features of the protocols that an image has, unless a product names its own.
    pub protocols: Vec<String>,
    /// `a4`, `m1` or `a2`. A board without keys has none.
    pub menu: Option<String>,
    /// The LEDs.
    pub panel: Panel,
    /// What is wired to which pin.
    #[serde(default)]
    pub pins: Pins,
    /// The memory that keeps the settings.
    pub storage: Storage,
    /// What its image may take.
    pub budget: Budget,
}

/// The `[panel]` table.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "PanelTable")]
pub struct Panel {
    shape: Shape,
    /// The part that drives the LEDs, by which an emulator knows how to read them.
    pub driver: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PanelTable {
    digits: Option<u8>,
    rows: Option<u8>,
    characters: Option<u8>,
    driver: Option<String>,
}

/// The `[pins]` table: a pin, or a list of them, for each use.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "BTreeMap<String, toml::Value>")]
pub struct Pins(BTreeMap<String, Vec<Pin>>);

/// A port's letter and a bit: PD2 is `Pin('D', 2)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pin(pub char, pub u8);

/// The `[storage]` table.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Storage {
    /// In bytes.
    pub size: u16,
    /// The size of a flash page. EEPROM has none.
    pub page: Option<u16>,
}

/// The `[budget]` table, in bytes.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Budget {
    /// The program, without the storage.
    pub flash: u32,
    /// Static RAM and the deepest stack together.
    pub ram: u32,
}

impl BoardFile {
    /// Reads the `board.toml` in `folder`.
    pub fn load(folder: &Path) -> Result<Self> {
        let path = folder.join("board.toml");
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        Self::parse(&name, &input_file::name(&path), &input_file::read(&path, 1)?)
    }

    /// Reads the text of the board called `name`. `file` is its name for messages.
    pub fn parse(name: &str, file: &str, text: &str) -> Result<Self> {
        Ok(Self { name: name.into(), ..toml_file::parse(file, text)? })
    }
}

impl Panel {
    /// Its shape.
    pub const fn shape(&self) -> Shape {
        self.shape
    }

    /// Whether it has the unit, NET and stable marks and the colours, which take a shift register.
    pub fn has_marks(&self) -> bool {
        self.driver == SHIFT_REGISTERS
    }

    /// The marks that it has: those of one mark register, or none.
    pub fn marks(&self) -> MarkSet {
        const FIRST_REGISTER: u16 = 0x00FF;
        MarkSet::from_bits(if self.has_marks() { MarkSet::ALL.bits() & FIRST_REGISTER } else { 0 })
    }

    /// The digits of a row, or the characters of a matrix.
    pub const fn width(&self) -> u8 {
        self.shape.width()
    }
}

impl TryFrom<PanelTable> for Panel {
    type Error = String;

    fn try_from(table: PanelTable) -> Result<Self, String> {
        let shape = match (table.digits, table.rows, table.characters) {
            (Some(digits), None | Some(1), None) => Shape::Row(digits),
            (Some(digits), Some(2), None) => Shape::TwoRows(digits),
            (None, None, Some(characters)) => Shape::Matrix(characters),
            _ => return Err("a panel has digits, with rows = 1 or 2, or else characters".into()),
        };
        if !(1..=MAX_DIGITS).contains(&shape.width().into()) {
            return Err(format!("a panel cannot be {} wide; use 1 to {MAX_DIGITS}", shape.width()));
        }
        Ok(Self { shape, driver: table.driver.unwrap_or_else(|| SHIFT_REGISTERS.into()) })
    }
}

impl Pins {
    /// The pin with this use, if the board has one.
    pub fn one(&self, name: &str) -> Option<Pin> {
        self.all(name).first().copied()
    }

    /// The pins with this use, in the file's order.
    pub fn all(&self, name: &str) -> &[Pin] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    /// The outputs that have a pin.
    pub fn outputs(&self) -> OutputSet {
        OutputSet::matching(|output| self.one(output.info().pin).is_some())
    }

    /// Each pin with its use.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Pin)> {
        self.0.iter().flat_map(|(name, pins)| pins.iter().map(move |&pin| (&name[..], pin)))
    }
}

impl TryFrom<BTreeMap<String, toml::Value>> for Pins {
    type Error = String;

    fn try_from(table: BTreeMap<String, toml::Value>) -> Result<Self, String> {
        let (mut pins, mut uses) = (BTreeMap::new(), BTreeMap::new());
        for (name, value) in &table {
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            let mut list = Vec::new();
            for value in values {
                let pin = value.as_str().and_then(|text| ldn_bsp::pin_named(text.as_bytes()));
                let (port, bit) = pin.ok_or_else(|| {
                    format!("{name:?} cannot be on {value}; name a pin in capitals, as in \"PD2\"")
                })?;
                if let Some(other) = uses.insert(Pin(port, bit), name) {
                    return Err(format!("{value} is both {other:?} and {name:?}; move one"));
                }
                list.push(Pin(port, bit));
            }
            pins.insert(name.clone(), list);
        }
        Ok(Self(pins))
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "P{}{}", self.0, self.1)
    }
}
