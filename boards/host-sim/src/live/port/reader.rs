//! Reads a client's bytes into the inbox, and notes when they came.

use std::io::{self, PipeReader};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::{Errno, read, retry_on_intr};

use crate::live::inbox::{Byte, Chunk, Client, Inbox};

/// A pipe whose other end closes with the port.
#[derive(Clone)]
pub struct Stop(Arc<PipeReader>);

impl Stop {
    pub fn new(pipe: PipeReader) -> Self {
        Self(Arc::new(pipe))
    }

    /// Sleeps until `source` has something to tell. Returns false once the port has closed.
    pub fn wait_for(&self, source: impl AsFd) -> io::Result<bool> {
        let mut watched =
            [PollFd::new(&*self.0, PollFlags::IN), PollFd::new(&source, PollFlags::IN)];
        retry_on_intr(|| poll(&mut watched, None))?;
        Ok(watched[0].revents().is_empty())
    }
}

/// Reads `source`, which must not block, until it ends or fails or the port closes.
pub fn pump(
    source: impl AsFd,
    client: Arc<dyn Client>,
    mut decode: impl FnMut(u8) -> Option<Byte>,
    inbox: &Inbox,
    stop: &Stop,
) -> io::Result<()> {
    // Twice the longest Modbus frame, so that one is never split.
    let mut buffer = [0; 512];
    let mut last = Instant::now();
    while stop.wait_for(&source)? {
        let count = match read(&source, &mut buffer) {
            Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
            Err(Errno::AGAIN | Errno::INTR) => continue,
            result => result?,
        };
        let arrived = Instant::now();
        let bytes: Vec<Byte> = buffer[..count].iter().filter_map(|&byte| decode(byte)).collect();
        if !bytes.is_empty() {
            let chunk = Chunk { bytes, client: client.clone(), arrived, apart: arrived - last };
            // Time spent waiting for room is no pause of the client's.
            last = if inbox.push(chunk) { Instant::now() } else { arrived };
        }
    }
    Ok(())
}

/// For a source whose bytes need no decoding.
pub fn plain(byte: u8) -> Option<Byte> {
    Some(byte.into())
}
