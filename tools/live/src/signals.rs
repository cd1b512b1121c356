//! Turns the signals that end a process into an orderly exit.

use std::sync::{Arc, OnceLock};
use std::time::Duration;
use std::{process, thread};

use anyhow::{Context, Result};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::{self, Handle};

use super::inbox::{Command, Inbox};
use super::port::LinkName;

/// How long the main thread has to obey. It cannot while it writes to a pipe that nobody reads.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(2);

pub struct Signals {
    handle: Handle,
    link: Arc<OnceLock<LinkName>>,
}

impl Signals {
    pub fn catch(inbox: &Inbox) -> Result<Self> {
        let mut signals = iterator::Signals::new([SIGINT, SIGTERM, SIGHUP, SIGQUIT])
            .context("cannot catch signals")?;
        let caught = Self { handle: signals.handle(), link: Arc::default() };
        let link = caught.link.clone();
        inbox.spawn(move |inbox| {
            if signals.forever().next().is_some() {
                inbox.command(Command::Quit);
                thread::sleep(SHUTDOWN_TIMEOUT);
                if !signals.is_closed() {
                    link.get().inspect(|link| link.remove());
                    ratatui::crossterm::terminal::disable_raw_mode().ok();
                    process::exit(0);
                }
            }
            Ok(())
        })?;
        Ok(caught)
    }

    /// Has this link removed even if the main thread is stuck.
    pub fn guard(&self, link: Option<&LinkName>) {
        if let Some(link) = link {
            self.link.get_or_init(|| link.clone());
        }
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        self.handle.close();
    }
}
