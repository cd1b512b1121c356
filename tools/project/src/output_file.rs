//! Writes a file so that no failure can spoil it.

use std::fs::{self, File, Metadata};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use tempfile::{Builder, NamedTempFile};

use crate::input_file::name;

/// As many symbolic links as Linux follows.
const MOST_LINKS: usize = 40;

/// Makes `path` hold `bytes`. Whenever this is cut short, a file has all its old bytes or all its
/// new ones. A symbolic link is followed, and the owner and the permissions stay.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let (old, target) = (fs::metadata(path).ok(), follow_links(path));
    // A pipe or a device, such as /dev/stdout, must be written to and not replaced.
    if old.is_some() && !target.as_ref().is_ok_and(|target| target.is_file()) {
        return fs::write(path, bytes).context("cannot write this file");
    }
    let replaced = target.and_then(|target| replace(&target, old, bytes));
    replaced.context("cannot write this file, so it is as it was")
}

fn replace(path: &Path, old: Option<Metadata>, bytes: &[u8]) -> Result<()> {
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    ensure!(folder.is_dir(), "there is no folder {}", name(folder));
    // A rename asks only the folder's permission.
    ensure!(old.as_ref().is_none_or(|old| !old.permissions().readonly()), "it is read-only");

    let mut file = new_file(folder, old)?;
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|refused| refused.error)?;
    // The new name is in place, and some file systems cannot sync a folder.
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
    Ok(())
}

/// An empty file that is removed unless it is kept, like `old` or else like any new one.
fn new_file(folder: &Path, old: Option<Metadata>) -> Result<NamedTempFile> {
    #[cfg(unix)]
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    let mut builder = Builder::new();
    #[cfg(unix)]
    builder.permissions(fs::Permissions::from_mode(
        old.as_ref().map_or(0o666, |it| it.mode() & 0o777),
    ));
    let file = builder.prefix(".ldn-").tempfile_in(folder);
    let file = file.map_err(|error| anyhow!("its folder takes no new file ({})", error.kind()))?;
    if let Some(old) = old {
        // Only root may give a file away.
        #[cfg(unix)]
        fchown(&file, Some(old.uid()), Some(old.gid())).ok();
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(file)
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
