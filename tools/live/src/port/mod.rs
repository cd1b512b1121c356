//! Opens whatever carries the line.

mod link;
mod pseudo_terminal;
mod reader;
mod serial;
mod tcp;
mod visitors;

use std::io::{self, PipeWriter};

use anyhow::{Context, Result};
use ldn_project::input_file::name;
use ldn_scenario::wire::Framing;
use ldn_serial::SerialPort;

use super::inbox::Inbox;
use super::options::Transport;
use super::suggestion::Target;
use link::Link;
pub use link::LinkName;
use reader::Stop;

/// An open port, whose threads fill the inbox until it is dropped.
pub struct Port {
    name: String,
    target: Target,
    /// Before `_running`, so that the link goes before its pseudo-terminal does.
    link: Option<Link>,
    serial: Option<SerialPort>,
    _running: PipeWriter,
}

impl Port {
    pub fn open(transport: &Transport<'_>, framing: Framing, inbox: &Inbox) -> Result<Self> {
        let (stop, running) = io::pipe().context("cannot make a pipe")?;
        let stop = Stop::new(stop);
        let mut serial = None;
        let (name, target, link) = match *transport {
            Transport::PseudoTerminal { link } => {
                let device = pseudo_terminal::open(inbox, stop)
                    .context("cannot make a pseudo-terminal; use --tcp or --port")?;
                let link = link.map(|path| Link::make(path, &device)).transpose()?;
                let path = link.as_ref().map_or(&device, |link| &link.name.path);
                // A name that had to be escaped for the screen would be wrong in a command.
                let typed = if path.to_str() == Some(&name(path)) { path } else { &device };
                (name(path), Target::Path(name(typed)), link)
            }
            Transport::Serial(device) => {
                serial = Some(serial::open(device, framing, inbox, stop)?);
                (name(device), Target::Cable, None)
            }
            Transport::Tcp(address) => {
                let address = tcp::listen(address, inbox, stop)?;
                (address.to_string(), Target::Tcp(tcp::reachable(address)), None)
            }
        };
        Ok(Self { name, target, link, serial, _running: running })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn target(&self) -> &Target {
        &self.target
    }

    pub fn link(&self) -> Option<&LinkName> {
        self.link.as_ref().map(|link| &link.name)
    }

    /// Whether its bytes have already come over a real line.
    pub fn is_paced(&self) -> bool {
        matches!(self.target, Target::Cable)
    }

    /// Changes the rate and format, where they mean anything.
    pub fn set_framing(&mut self, framing: Framing) -> Result<()> {
        self.serial.as_mut().map_or(Ok(()), |serial| serial.set_framing(framing))
    }

    /// Call it often.
    pub fn maintain(&mut self) {
        if let Some(link) = &mut self.link {
            link.renew();
        }
    }
}
