//! Builds the host board for a live run, as the command line describes it.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use ldn_app::MenuKind;
use ldn_app::settings::{Key, quote};
use ldn_app::store::Condition;

use super::serve::{Extras, serve};
use super::storage_file::StorageFile;
use super::{Options, resolve};
use crate::device::{Device, Setup};
use crate::host::Host;
use crate::sets::Sets;
use crate::shape;

/// A live display on the host board.
#[derive(clap::Args, Clone, Debug)]
pub struct Simulated {
    #[command(flatten)]
    sets: Sets,

    /// Keep the display's storage in this file, which may be a board's settings.bin
    #[arg(long, value_name = "FILE")]
    storage: Option<PathBuf>,

    /// The panel, 1 to 16 wide: 6 for digits, 2x6 for two rows with lamps, matrix 8 for a dot matrix
    #[arg(long, value_name = "P", default_value = "6", allow_negative_numbers = true)]
    #[arg(num_args = 1..=2, action = clap::ArgAction::Set)]
    panel: Vec<String>,

    /// The address switch, 0 to 15, which ssd1 reads
    #[arg(long, value_name = "N", default_value = "0", allow_negative_numbers = true)]
    dip: String,

    /// The key menu: a4, m1 or a2
    #[arg(long, value_name = "MENU", default_value = "a4")]
    menu: String,

    #[command(flatten)]
    options: Options,
}

impl Simulated {
    /// Runs it, as [`run`](super::run) does any device.
    pub fn run(&self) -> Result<()> {
        let named = self.sets.assignments()?;
        let panel =
            shape::parse(&self.panel.join(" ")).map_err(anyhow::Error::msg).context("--panel")?;
        let dip = self.dip.parse().ok().filter(|&dip| dip <= 15).with_context(|| {
            format!("--dip: there is no position {}; use 0 to 15", quote(&self.dip))
        })?;
        let menu = self.menu()?;
        let joins_pieces = !named.has(Key::FrameGap);
        let storage = self.storage.as_deref().map(StorageFile::open).transpose()?;

        let stored = storage.as_ref().and_then(|file| file.contents().cloned());
        let mut memory = stored
            .or_else(|| Host::new(&Setup::default()).memory())
            .context("the host board has no storage")?;
        let (found, before) = memory.load();
        // A file may end up on a real display, which must get only what its user has chosen.
        let settings = if storage.is_some() {
            named.resolve_over(&before, panel.width())?
        } else {
            resolve(named, panel.width())?
        };
        if settings != before || (found.user != Condition::Good && !self.sets.is_empty()) {
            memory.save(&settings);
        }

        let mut host = Host::with_memory(panel, memory);
        host.menu = menu;
        serve(&mut host, &settings, &self.options, Extras { storage, joins_pieces, dip })
    }

    /// This check is not left to clap, whose messages take several lines.
    fn menu(&self) -> Result<MenuKind> {
        let found = MenuKind::ALL.iter().find(|(name, _)| name.eq_ignore_ascii_case(&self.menu));
        found.map(|&(_, menu)| menu).ok_or_else(|| {
            let names: Vec<_> = MenuKind::ALL.iter().map(|&(name, _)| name).collect();
            anyhow!("--menu: there is no menu {}; use {}", quote(&self.menu), names.join(", "))
        })
    }
}
