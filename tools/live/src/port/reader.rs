//! Reads a client's bytes into the inbox, and notes when they came.

use std::io::{self, PipeReader};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::{Errno, read, retry_on_intr};

use crate::inbox::{Byte, Chunk, Client, Inbox};

/// How much to read at once: twice the longest Modbus frame, so that one is never split.
pub const CHUNK_BYTES: usize = 512;

/// A pipe whose other end closes with the port.
#[derive(Clone)]
pub struct Stop(Arc<PipeReader>);

impl Stop {
    pub fn new(pipe: PipeReader) -> Self {
        Self(Arc::new(pipe))
    }

    /// Sleeps until a source has something to tell. Returns false once the port has closed.
    pub fn wait_for(&self, sources: &[BorrowedFd<'_>]) -> io::Result<bool> {
        let mut watched = vec![PollFd::new(&*self.0, PollFlags::IN)];
        watched.extend(sources.iter().map(|source| PollFd::new(source, PollFlags::IN)));
        retry_on_intr(|| poll(&mut watched, None))?;
        Ok(watched[0].revents().is_empty())
    }
}

/// Puts the times on one source's chunks.
pub struct Feeder<'a> {
    inbox: &'a Inbox,
    last: Instant,
}

impl<'a> Feeder<'a> {
    pub fn new(inbox: &'a Inbox) -> Self {
        Self { inbox, last: Instant::now() }
    }

    /// Takes bytes that have just been read. Blocks while the inbox is full.
    pub fn feed(&mut self, bytes: Vec<Byte>, client: Arc<dyn Client>) {
        if !bytes.is_empty() {
            let arrived = Instant::now();
            let chunk = Chunk { bytes, client, arrived, apart: arrived - self.last };
            // Time spent waiting for room is no pause of the client's.
            self.last = if self.inbox.push(chunk) { Instant::now() } else { arrived };
        }
    }
}

/// What `source`, which must not block, has now. Its end is an error.
pub fn take(source: impl AsFd) -> io::Result<Vec<u8>> {
    let mut buffer = [0; CHUNK_BYTES];
    match retry_on_intr(|| read(&source, &mut buffer)) {
        Ok(0) => Err(io::ErrorKind::UnexpectedEof.into()),
        Err(Errno::AGAIN) => Ok(Vec::new()),
        count => Ok(buffer[..count?].into()),
    }
}

/// Reads one client's `source` until it ends or fails or the port closes.
pub fn pump(
    source: impl AsFd,
    client: Arc<dyn Client>,
    mut decode: impl FnMut(u8) -> Option<Byte>,
    inbox: &Inbox,
    stop: &Stop,
) -> io::Result<()> {
    let mut feeder = Feeder::new(inbox);
    while stop.wait_for(&[source.as_fd()])? {
        feeder.feed(take(&source)?.into_iter().filter_map(&mut decode).collect(), client.clone());
    }
    Ok(())
}
