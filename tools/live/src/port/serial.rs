//! A real serial port, at the display's rate and format.

use std::os::fd::OwnedFd;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use ldn_project::input_file::name;
use ldn_scenario::wire::Framing;
use ldn_serial::{GONE, Marks, SerialPort};

use super::reader::{Stop, pump};
use crate::inbox::{Byte, Client, Inbox};

struct Cable(Arc<OwnedFd>);

impl Client for Cable {
    fn reply(&self, bytes: &[u8]) {
        rustix::io::write(&self.0, bytes).ok();
    }
}

pub fn open(device: &Path, framing: Framing, inbox: &Inbox, stop: Stop) -> Result<SerialPort> {
    let place = format!("--port {}", name(device));
    let serial = SerialPort::open(device, framing)?;
    let cable = Arc::new(Cable(serial.handle()));
    inbox.spawn(move |inbox| {
        let mut marks = Marks::None;
        let decode =
            |byte| marks.decode(byte).map(|(value, is_damaged)| Byte { value, is_damaged });
        pump(&*cable.0, cable.clone(), decode, inbox, &stop).map_err(|_| anyhow!("{place}: {GONE}"))
    })?;
    Ok(serial)
}
