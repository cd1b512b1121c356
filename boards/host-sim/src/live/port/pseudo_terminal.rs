//! A new pseudo-terminal, which clients open and close as they would a serial port.
//!
//! Its master end tells when the last holder of the other end has left, and then goes on telling,
//! which leaves nothing to sleep on. So the display holds that end itself between clients, and
//! lets go when bytes show that one has come.

use std::ffi::OsString;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use rustix::fs::{self, Mode, OFlags};
use rustix::io::{self, FdFlags};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, LocalModes, OptionalActions, QueueSelector};

use super::reader::{Stop, plain, pump};
use crate::live::inbox::{Client, Inbox};

/// How often to look for a client if the display cannot hold the other end.
const RETRY: Duration = Duration::from_millis(20);

/// All who have the terminal open, from their first byte until the last of them leaves.
struct Visit(Mutex<Option<Arc<OwnedFd>>>);

impl Client for Visit {
    fn reply(&self, bytes: &[u8]) {
        let Some(master) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner) else { return };
        // With echo on, as `stty sane` leaves it, the reply would come back as a request.
        let echo = LocalModes::ECHO | LocalModes::ECHONL;
        if let Ok(mut modes) = termios::tcgetattr(master)
            && modes.local_modes.intersects(echo)
        {
            modes.local_modes -= echo;
            termios::tcsetattr(master, OptionalActions::Now, &modes).ok();
        }
        io::write(master, bytes).ok();
    }
}

/// Returns the path that clients open.
pub fn open(inbox: &Inbox, stop: Stop) -> Result<PathBuf> {
    let master = Arc::new(pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?);
    io::fcntl_setfd(&master, FdFlags::CLOEXEC)?;
    io::ioctl_fionbio(&master, true)?;
    pty::grantpt(&master)?;
    pty::unlockpt(&master)?;
    let path = PathBuf::from(OsString::from_vec(pty::ptsname(&master, [])?.into_bytes()));

    let mut held = Some(hold(&path)?);
    let mut raw = termios::tcgetattr(&master)?;
    raw.make_raw();
    termios::tcsetattr(&master, OptionalActions::Now, &raw)?;

    let device = path.clone();
    inbox.spawn(move |inbox| {
        while stop.wait_for(&master)? {
            match held.take() {
                // The exclusive mode of a client that is killed would lock out all later ones.
                Some(end) => drop(termios::ioctl_tiocnxcl(end)),
                None => thread::sleep(RETRY),
            }
            let visit = Arc::new(Visit(Mutex::new(Some(master.clone()))));
            // It ends with an error when the last client leaves.
            pump(&master, visit.clone(), plain, inbox, &stop).ok();
            visit.0.lock().unwrap_or_else(PoisonError::into_inner).take();
            held = hold(&device).ok();
            // After a client that left its own modes behind, libmodbus fails to set its parity.
            termios::tcsetattr(&master, OptionalActions::Now, &raw).ok();
        }
        Ok(())
    })?;
    Ok(path)
}

/// Opens the clients' end, and discards the replies that nobody read.
fn hold(path: &Path) -> io::Result<OwnedFd> {
    let end = fs::open(path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?;
    termios::tcflush(&end, QueueSelector::IFlush)?;
    Ok(end)
}
