//! Keeps a display's storage in a file between runs.

use std::fs::{self, File, Permissions};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};

use crate::device::Device;
use crate::input_file::name;
use crate::memory::Memory;
use crate::wire::{MILLISECOND, Nanos};

/// A save is over when nothing has been written for this long. To be wrong does no harm: the
/// storage is made to be cut off at any point.
const QUIET: Nanos = 250 * MILLISECOND;

/// As many symbolic links as Linux follows.
const MOST_LINKS: usize = 40;

pub struct StorageFile {
    path: PathBuf,
    /// What the file holds, unless it is missing or empty.
    contents: Option<Memory>,
    writes: u64,
    /// When the save that is under way will count as over.
    quiet_at: Option<Nanos>,
}

impl StorageFile {
    /// Reads the file and leaves it as it is.
    pub fn open(path: &Path) -> Result<Self> {
        let contents = read(path).with_context(|| format!("--storage {}", name(path)))?;
        Ok(Self { path: path.into(), contents, writes: 0, quiet_at: None })
    }

    pub fn contents(&self) -> Option<&Memory> {
        self.contents.as_ref()
    }

    /// Writes the file if `device` has completed a save. Call it often.
    pub fn follow(&mut self, device: &dyn Device) -> Result<()> {
        let load = |memory: &Memory| memory.load();
        // New settings must be in the file before the display tells anyone that they are saved.
        let has_news = self.note_writes(device)
            && device.memory().as_ref().map(load) != self.contents.as_ref().map(load);
        if has_news || self.quiet_at.take_if(|time| *time <= device.now()).is_some() {
            self.write(device)?;
        }
        Ok(())
    }

    /// Lets a save that is under way finish, and writes the file.
    pub fn close(mut self, device: &mut dyn Device) -> Result<()> {
        let limit = device.now() + 40 * QUIET;
        loop {
            device.run_until(device.now() + QUIET)?;
            if !self.note_writes(device) || device.now() >= limit {
                return self.write(device);
            }
        }
    }

    /// Makes the file hold the device's storage as it is now.
    pub fn write(&mut self, device: &dyn Device) -> Result<()> {
        if let Some(memory) = device.memory().filter(|memory| self.contents() != Some(memory)) {
            replace(&self.path, memory.bytes()).map_err(|error| {
                let path = name(&self.path);
                anyhow!("--storage {path}: cannot write this file, so it is as it was: {error}")
            })?;
            self.contents = Some(memory);
        }
        Ok(())
    }

    /// Whether the device has written since the last call.
    fn note_writes(&mut self, device: &dyn Device) -> bool {
        let writes = device.state().writes;
        let has_written = std::mem::replace(&mut self.writes, writes) != writes;
        if has_written {
            self.quiet_at = Some(device.now() + QUIET);
        }
        has_written
    }
}

fn read(path: &Path) -> Result<Option<Memory>> {
    let refusal = |cause| anyhow!("{cause}; use a board's settings.bin, or a name that is free");
    // Before it is opened, which for a pipe would block.
    let metadata = match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        result => result.context("cannot read this file")?,
    };
    ensure!(metadata.is_file(), refusal("it is not a plain file".into()));
    // As mktemp leaves it.
    if metadata.len() == 0 {
        return Ok(None);
    }
    Memory::page_size_for(metadata.len()).map_err(refusal)?;
    let bytes = fs::read(path).context("cannot read this file")?;
    Memory::recognise(bytes).map(Some).map_err(refusal)
}

/// Whenever this is cut short, the file has all its old bytes or all its new ones.
fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let path = follow_links(path)?;
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    ensure!(folder.is_dir(), "there is no folder {}", name(folder));
    let old = fs::metadata(&path).ok();
    // A rename asks only the folder's permission.
    ensure!(old.as_ref().is_none_or(|old| !old.permissions().readonly()), "it is read-only");

    let mode = Permissions::from_mode(old.as_ref().map_or(0o666, |old| old.mode() & 0o777));
    let mut file = tempfile::Builder::new()
        .prefix(".ldn-storage-")
        .permissions(mode)
        .tempfile_in(folder)
        .map_err(|error| anyhow!("its folder takes no new file ({})", error.kind()))?;
    if let Some(old) = old {
        // Only root may give a file away.
        fchown(&file, Some(old.uid()), Some(old.gid())).ok();
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(&path).map_err(|refused| refused.error)?;
    // The new name is in place, and some file systems cannot sync a folder.
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
    Ok(())
}

/// Unlike `canonicalize`, this follows a link to a file that is still to be made.
fn follow_links(path: &Path) -> Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = path.with_file_name("").join(target),
            Err(_) => return Ok(path),
        }
    }
    bail!("its symbolic links form a loop")
}
