//! Lists, reads and copies the source files below a folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use walkdir::{DirEntry, WalkDir};

/// The files in and below `folder`, in order, without Git's files and what Cargo has built.
pub fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_left_out = |entry: &DirEntry| {
        let is_named = ["target", ".git"].iter().any(|name| entry.file_name() == *name);
        entry.depth() > 0 && (is_named || entry.path().join("CACHEDIR.TAG").exists())
    };
    let walk = WalkDir::new(folder).sort_by_file_name().into_iter();
    let paths = walk.filter_entry(|it| !is_left_out(it)).map(|it| it.map(DirEntry::into_path));
    let mut paths = paths.collect::<Result<Vec<_>, _>>()?;
    paths.retain(|path| path.is_file());
    Ok(paths)
}

/// The contents of each of its [`files`], by its path from `folder`.
pub fn read(folder: &Path) -> Result<BTreeMap<PathBuf, Vec<u8>>> {
    let read = |path: PathBuf| {
        let bytes = fs::read(&path).with_context(|| format!("cannot read {path:?}"))?;
        Ok((path.strip_prefix(folder)?.into(), bytes))
    };
    files(folder)?.into_iter().map(read).collect()
}

/// Copies what [`read`] finds.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    read(from)?.iter().try_for_each(|(path, bytes)| write(&to.join(path), bytes))
}

/// Writes a file, and makes the folders above it.
fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let folders = path.parent().map_or(Ok(()), fs::create_dir_all);
    folders.and_then(|()| fs::write(path, bytes)).with_context(|| format!("cannot write {path:?}"))
}
