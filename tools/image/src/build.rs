//! Builds a board's firmware and the image of its storage.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, anyhow, ensure};
use ldn_app::settings::{Key, Settings};
use ldn_app::store::{self, Identity};
use ldn_app::{Brand, MenuKind};
use ldn_bsp::Shape;
use ldn_project::board::Board;
use ldn_project::output_file;

use crate::elf::{Elf, intel_hex};
use crate::fit::TooLarge;
use crate::panics;
use crate::toolchain::{self, Toolchain};

/// All that goes on one unit.
pub struct Image {
    /// The program, with the storage in it where that is flash.
    pub elf: Elf,
    /// The raw bytes of the storage.
    pub storage: Vec<u8>,
}

impl Image {
    /// The board's program, with the protocol that `settings` name, and those settings stored.
    pub fn build(board: &Board, settings: &Settings) -> Result<Self> {
        let defaults = check_line(board, &board.defaults()?);
        defaults.with_context(|| format!("the defaults of {}", board.title()))?;
        check_line(board, settings)?;
        Self::new(board, compile(board, &features(board, settings, None))?, Some(settings))
    }

    /// Joins a program to a storage that holds `settings`, or is erased.
    pub fn new(board: &Board, elf: Elf, settings: Option<&Settings>) -> Result<Self> {
        Self::numbered(board, elf, settings, 0)
    }

    /// As [`new`](Self::new), with a serial number in the factory's record. 0 stands for none.
    pub fn numbered(
        board: &Board,
        mut elf: Elf,
        settings: Option<&Settings>,
        serial: u32,
    ) -> Result<Self> {
        let (identity, defaults) = (Identity { serial, ..Identity::BUILT_IN }, board.defaults()?);
        let (size, page) = (board.storage.size, board.storage.page);
        let storage = settings.map_or(vec![0xFF; size.into()], |user| {
            store::image(size, page, &identity, &defaults, user)
        });
        if page.is_some() {
            elf.embed(&storage)?;
        }
        Ok(Self { elf, storage })
    }

    /// Writes `firmware.elf`, `firmware.hex` and `settings.bin`.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let hex = intel_hex(&self.elf.flash_contents()?)?;
        fs::create_dir_all(folder).with_context(|| format!("cannot write to {folder:?}"))?;
        // A programmer would take half an image for a whole one.
        let files = [
            ("firmware.elf", &self.elf.0[..]),
            ("firmware.hex", hex.as_bytes()),
            ("settings.bin", &self.storage),
        ];
        files.into_iter().try_for_each(|(name, bytes)| {
            let path = folder.join(name);
            output_file::write(&path, bytes).with_context(|| format!("{path:?}"))
        })
    }
}

/// Refuses a rate or a format that the board cannot make.
pub fn check_line(board: &Board, settings: &Settings) -> Result<()> {
    let can_make = |baud| board.chip.supports(board.clock, baud, settings.format());
    let rates: Vec<_> =
        Settings::rates().filter(|&baud| can_make(baud)).map(|baud| baud.to_string()).collect();
    let (name, format) = (&board.name, settings.text(Key::Format));
    ensure!(!rates.is_empty(), "{name} cannot make format {format}; use another, such as 8E1");
    ensure!(
        can_make(settings.baud()),
        "{name} cannot make baud {} within 2.5%; use {}",
        settings.baud(),
        rates.join(", ")
    );
    Ok(())
}

/// The application's Cargo features: the board's own protocols, the one that `settings` name, and
/// `menu` or else the board's own.
pub fn features(board: &Board, settings: &Settings, menu: Option<MenuKind>) -> Vec<String> {
    let mut features = board.protocols.clone();
    let named = MenuKind::ALL.iter().find(|&&(_, kind)| Some(kind) == menu).map(|&(name, _)| name);
    features.extend(named.or(board.menu.as_deref()).map(|name| format!("menu-{name}")));
    features.push(settings.protocol_feature().into());
    features.extend(match board.panel.shape() {
        Shape::TwoRows(_) => Some("two-rows".into()),
        Shape::Matrix(_) => Some("matrix".into()),
        _ => None,
    });
    features.sort();
    features.dedup();
    features
}

/// The Cargo feature of every protocol, in the order of Fn07.
pub fn protocols() -> Vec<String> {
    let mut all: Vec<String> = Settings::protocol_features().map(String::from).collect();
    all.dedup();
    all
}

/// `cargo build` or `cargo clippy` for the board's program with these features.
pub fn cargo(
    toolchain: &Toolchain,
    subcommand: &str,
    board: &Board,
    features: &[String],
) -> Result<Command> {
    let mut command = toolchain.cargo(subcommand, &board.chip.rustflags)?;
    command.args(["--package", &board.name, "--features", "firmware"]);
    match &board.product {
        Some(product) => command.envs([product.brand.environment()]),
        None => command.env_remove(Brand::default().environment().0),
    };
    for feature in features {
        command.arg("--features").arg(format!("ldn-app/{feature}"));
    }
    Ok(command)
}

/// Compiles the board's program. Neither the user's settings nor the serial number go into it, so
/// Cargo finds it fresh when only those have changed.
///
/// One that does not fit the chip fails with [`TooLarge`].
pub fn compile(board: &Board, features: &[String]) -> Result<Elf> {
    compile_with(board, features, &[])
}

/// As [`compile`], with more arguments for Cargo.
pub(crate) fn compile_with(board: &Board, features: &[String], arguments: &[&str]) -> Result<Elf> {
    let toolchain = Toolchain::find(&board.chip)?;
    toolchain.warn_of_other_compilers();
    // Another build of this board must not replace the binary before it has been read.
    let _lock = toolchain::lock("firmware")?;
    let command = |subcommand| -> Result<Command> {
        let mut command = cargo(&toolchain, subcommand, board, features)?;
        command.args(arguments);
        Ok(command)
    };
    let mut child = command("build")?.stderr(Stdio::piped()).spawn().context("cannot run cargo")?;
    let mut output = String::new();
    for line in BufReader::new(child.stderr.take().context("cargo has no output")?).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).into_owned() + "\n";
        eprint!("{line}");
        output += &line;
    }
    let status = child.wait()?;
    if !status.success() {
        if panics::are_reachable(&output) {
            return Err(panics::explain(board, command("rustc")?));
        }
        let too_large = TooLarge::find(board, features, &output);
        return Err(too_large.map_or_else(|| anyhow!("cargo failed ({status})"), Into::into));
    }
    let program = Elf(fs::read(toolchain.binary(&board.name))?);
    TooLarge::check(board, features, program.flash()?, program.static_ram()?)?;
    Ok(program)
}
