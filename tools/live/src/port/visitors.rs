//! Tells when a pseudo-terminal's clients write, and when the last of them has left.
//!
//! The terminal's own hang-up lasts only until the next client opens it, and in a script that is
//! often before the display has looked. Linux's inotify keeps the order of events.

#![cfg_attr(not(target_os = "linux"), allow(dead_code))]

use std::os::fd::OwnedFd;
use std::path::Path;

pub enum Movement {
    Wrote,
    AllLeft,
}

pub struct Visitors {
    /// Readable when there are movements.
    pub queue: OwnedFd,
    watch: i32,
    /// How many have the terminal open, not counting those who had when the watch began.
    pub count: usize,
}

#[cfg(target_os = "linux")]
impl Visitors {
    /// `None` if the system has no watches left.
    pub fn watch(device: &Path) -> Option<Self> {
        use rustix::fs::inotify::{self, CreateFlags, WatchFlags};
        let queue = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok()?;
        let comings = WatchFlags::OPEN | WatchFlags::CLOSE;
        let watch = inotify::add_watch(&queue, device, comings | WatchFlags::MODIFY).ok()?;
        // Two equal events in a row are merged, which would spoil the count. The folder's copy of
        // each stands between them.
        inotify::add_watch(&queue, device.parent()?, comings).ok()?;
        Some(Self { queue, watch, count: 0 })
    }

    /// What has happened since the last call, oldest first.
    pub fn movements(&mut self) -> Vec<Movement> {
        use rustix::fs::inotify::{ReadFlags, Reader};
        let mut buffer = [std::mem::MaybeUninit::uninit(); 1024];
        let mut events = Reader::new(&self.queue, &mut buffer);
        let mut movements = Vec::new();
        while let Ok(event) = events.next() {
            match event.events() {
                // Too low a count mends itself as clients leave; too high a one never would.
                ReadFlags::QUEUE_OVERFLOW => self.count = 0,
                _ if event.wd() != self.watch => {}
                ReadFlags::OPEN => self.count += 1,
                ReadFlags::MODIFY => movements.push(Movement::Wrote),
                ReadFlags::CLOSE_WRITE | ReadFlags::CLOSE_NOWRITE => {
                    self.count = self.count.saturating_sub(1);
                    movements.extend((self.count == 0).then_some(Movement::AllLeft));
                }
                _ => {}
            }
        }
        movements
    }
}

#[cfg(not(target_os = "linux"))]
impl Visitors {
    pub fn watch(_device: &Path) -> Option<Self> {
        None
    }

    pub fn movements(&mut self) -> Vec<Movement> {
        Vec::new()
    }
}
