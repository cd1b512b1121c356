//! First inputs, from the project's own scenarios and products.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use ldn_app::settings::Settings;
use ldn_scenario::scenario::{self, Case};

use crate::files::settings_text;

/// The checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate is in the workspace")
}

fn paths(extension: &str) -> BTreeSet<PathBuf> {
    let mut folders = vec![root().join("scenarios"), root().join("products")];
    let mut paths = BTreeSet::new();
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).expect("reading the checkout") {
            let path = entry.expect("reading the checkout").path();
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|it| it == extension) {
                paths.insert(path);
            }
        }
    }
    paths
}

fn texts(extension: &str) -> impl Iterator<Item = String> {
    paths(extension).into_iter().map(|path| fs::read_to_string(path).expect("reading a seed"))
}

/// Every case of every scenario.
pub fn cases() -> impl Iterator<Item = Case> {
    paths("scn").into_iter().flat_map(|path| scenario::load(&path).expect("reading a scenario"))
}

/// The settings of each case, without repeats.
pub fn settings() -> Vec<Settings> {
    let mut all = Vec::new();
    for settings in cases().filter_map(|case| case.setup.settings) {
        if !all.contains(&settings) {
            all.push(settings);
        }
    }
    all
}

/// Each `set` step as a file, and a file with every setting in UTF-8 and UTF-16.
pub fn settings_files() -> Vec<Vec<u8>> {
    let full = settings_text(&Settings::default());
    let wide = full.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut files = BTreeSet::from([full.into_bytes(), wide]);
    for text in texts("scn") {
        let steps = text.lines().filter_map(|line| line.strip_prefix("set "));
        files.extend(steps.map(|pairs| pairs.replace(' ', "\n").replace('=', " = ").into()));
    }
    files.extend(product_files());
    files.into_iter().collect()
}

/// Each case as a file.
pub fn scenario_files() -> Vec<Vec<u8>> {
    let cases = |text: String| {
        let text = text.replace("\ncase ", "\0case ");
        Vec::from_iter(text.split('\0').map(Vec::from))
    };
    texts("scn").flat_map(cases).collect()
}

pub fn product_files() -> Vec<Vec<u8>> {
    texts("toml").map(Vec::from).collect()
}
