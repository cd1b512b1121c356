//! Builds the host board for a live run, as the command line describes it.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use ldn_app::settings::{Key, quote};
use ldn_app::store::Condition;
use ldn_app::{MenuKind, ProtocolSet};
use ldn_live::{Extras, Options, StorageFile, serve, unused_setting_warnings, with_frame_gap};
use ldn_project::product::{Catalogue, Product, menu_named};
use ldn_project::sets::Sets;
use ldn_project::shape;
use ldn_scenario::device::{Device, Setup};

use crate::host::Host;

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
    #[arg(conflicts_with = "product")]
    #[arg(num_args = 1..=2, action = clap::ArgAction::Set)]
    panel: Vec<String>,

    /// The address switch, 0 to 15, which ssd1 reads
    #[arg(long, value_name = "N", default_value = "0", allow_negative_numbers = true)]
    dip: String,

    /// The key menu: a4, m1 or a2
    #[arg(long, value_name = "MENU", default_value = "a4", conflicts_with = "product")]
    menu: String,

    #[command(flatten)]
    options: Options,
}

impl Simulated {
    /// Runs it, as [`ldn_live::run`] does any device. A `product` brings its own panel and menu.
    pub fn run(&self, product: Option<Product>, boards: Catalogue) -> Result<()> {
        self.run_with::<()>(product, boards)
    }

    /// Runs it with the external protocols of `X`, which must have been registered.
    pub(crate) fn run_with<X: ProtocolSet + 'static>(
        &self,
        mut product: Option<Product>,
        boards: Catalogue,
    ) -> Result<()> {
        let named = self.sets.assignments()?;
        let fresh =
            product.clone().map_or_else(|| self.plain(), |product| Ok(Setup::of(product)))?;
        let dip = self.dip.parse().ok().filter(|&dip| dip <= 15).with_context(|| {
            format!("--dip: there is no position {}; use 0 to 15", quote(&self.dip))
        })?;
        let joins_pieces = !named.has(Key::FrameGap);
        let storage =
            self.storage.as_deref().map(|path| StorageFile::open(path, &boards.storages()));
        let storage = storage.transpose()?;

        let stored = storage.as_ref().and_then(|file| file.contents().cloned());
        let mut memory = stored
            .or_else(|| Host::new(&fresh).memory())
            .context("the host board has no storage")?;
        let (found, mut before) = memory.load();
        if ![found.factory, found.user].contains(&Condition::Good) {
            before = fresh.defaults();
        }
        // A file may end up on a real display, which must get only what its user has chosen.
        let chosen = named.clone();
        let named = if storage.is_some() { named } else { with_frame_gap(named, &before)? };
        let width = fresh.panel.width();
        let settings = match &product {
            Some(product) if before == fresh.defaults() => {
                named.resolve_as(&product.brand, width)?
            }
            _ => named.resolve_over(&before, width)?,
        };
        product.as_mut().map(|product| product.admit(&named, &settings)).transpose()?;
        if settings != before || (found.user != Condition::Good && !self.sets.is_empty()) {
            memory.save(&settings);
        }

        let title = product.as_ref().map(Product::title).unwrap_or_default();
        let mut host =
            Host::built_to(&product.map_or(fresh, Setup::of), memory).with_protocols::<X>();
        let warnings = unused_setting_warnings(&chosen, &settings);
        let extras = Extras { storage, joins_pieces, dip, title, warnings };
        serve(&mut host, &settings, &self.options, extras)
    }

    /// The display that `--panel` and `--menu` describe.
    fn plain(&self) -> Result<Setup> {
        let panel =
            shape::parse(&self.panel.join(" ")).map_err(anyhow::Error::msg).context("--panel")?;
        Ok(Setup { panel, menu: Some(self.menu()?), ..Setup::default() })
    }

    /// This check is not left to clap, whose messages take several lines.
    fn menu(&self) -> Result<MenuKind> {
        menu_named(&self.menu).ok_or_else(|| {
            let names: Vec<_> = MenuKind::ALL.iter().map(|&(name, _)| name).collect();
            anyhow!("--menu: there is no menu {}; use {}", quote(&self.menu), names.join(", "))
        })
    }
}
