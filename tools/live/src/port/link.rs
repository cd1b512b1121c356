//! The symbolic link that gives a pseudo-terminal a name known in advance.

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{self, Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use ldn_project::input_file::name;
use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW, utimensat};

const RENEWAL_INTERVAL: Duration = Duration::from_millis(250);

#[derive(Clone)]
pub struct LinkName {
    pub path: PathBuf,
    device: PathBuf,
}

impl LinkName {
    /// Removes the link, unless something else has taken its place.
    pub fn remove(&self) {
        if self.is_intact() {
            fs::remove_file(&self.path).ok();
        }
    }

    fn is_intact(&self) -> bool {
        fs::read_link(&self.path).is_ok_and(|target| target == self.device)
    }
}

/// A link that lasts until this is dropped.
pub struct Link {
    pub name: LinkName,
    renewed: Instant,
}

impl Link {
    pub fn make(path: &Path, device: &Path) -> Result<Self> {
        let make = || {
            // The suggested command may be run from any folder.
            let path = path::absolute(path)?;
            clear(&path, device)?;
            symlink(device, &path).map_err(|error| {
                anyhow!("cannot make a link there: {error}; use a new name in a writable folder")
            })?;
            anyhow::Ok(Self {
                name: LinkName { path, device: device.into() },
                renewed: Instant::now(),
            })
        };
        make().with_context(|| format!("--link {}", name(path)))
    }

    /// Keeps the link from looking stale after a `chmod`, which makes its terminal look new.
    pub fn renew(&mut self) {
        if self.renewed.elapsed() < RENEWAL_INTERVAL {
            return;
        }
        self.renewed = Instant::now();
        let device = fs::metadata(&self.name.device);
        if device.is_ok_and(|device| is_older(&self.name.path, &device)) && self.name.is_intact() {
            let now = Timespec { tv_sec: 0, tv_nsec: UTIME_NOW };
            let times = Timestamps { last_access: now, last_modification: now };
            utimensat(CWD, &self.name.path, &times, AtFlags::SYMLINK_NOFOLLOW).ok();
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.name.remove();
    }
}

/// Removes what a display that was killed has left at `path`, and refuses anything else.
fn clear(path: &Path, own_device: &Path) -> Result<()> {
    let Ok(target) = fs::read_link(path) else {
        if path.exists() {
            bail!("it exists and is not a link; use a path that is free");
        }
        return Ok(());
    };
    // Only one look, since a terminal may go between two.
    let device = fs::metadata(path);
    let dangles = device.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound);
    let family = |device: &Path| name(device).trim_end_matches(char::is_numeric).to_owned();
    let is_terminal = family(&target) == family(own_device);
    // A dead terminal's number is soon given out again, perhaps to this very display.
    let is_reused = is_terminal && device.is_ok_and(|device| is_older(path, &device));
    if dangles || target == own_device || is_reused {
        return fs::remove_file(path).context("cannot remove the stale link");
    }
    let user = if is_terminal { "a running display or terminal" } else { "no pseudo-terminal" };
    bail!("it is a link to {}, which is {user}; use a path that is free", name(&target))
}

fn is_older(link: &Path, device: &fs::Metadata) -> bool {
    let Ok(link) = fs::symlink_metadata(link) else { return false };
    // Some file systems keep whole seconds, which would make a new link look the older.
    let nanoseconds = if link.mtime_nsec() == 0 { i64::MAX } else { link.mtime_nsec() };
    (link.mtime(), nanoseconds) < (device.ctime(), device.ctime_nsec())
}
