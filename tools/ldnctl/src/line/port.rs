//! A serial port or a TCP connection, on which every wait has an end.

use std::net::{TcpStream, ToSocketAddrs};
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use ldn_app::settings::quote;
use ldn_project::input_file::name;
use ldn_scenario::wire::Framing;
use ldn_serial::{GONE, Marks, SerialPort};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;
use rustix::termios;

use super::{Line, Received};
use crate::output::failure;

/// How long a connection may take to open, and a port to take a frame.
const IO_TIMEOUT: Duration = Duration::from_secs(5);

/// Where the display or the sender is.
#[derive(clap::Args)]
#[group(id = "place", required = true, multiple = false)]
pub struct Place {
    /// The serial port, such as /dev/ttyUSB0
    #[arg(long, value_name = "DEVICE")]
    port: Option<PathBuf>,

    /// A serial server that passes raw bytes, on this machine unless a host is given
    #[arg(long, value_name = "[HOST:]PORT")]
    tcp: Option<String>,
}

struct Port {
    /// The option that names it.
    place: String,
    handle: Arc<OwnedFd>,
    serial: Option<(SerialPort, Marks)>,
    framing: Framing,
}

impl Place {
    pub fn open(&self, framing: Framing) -> Result<impl Line + use<>> {
        let Some(device) = &self.port else {
            let address = self.tcp.as_deref().context("give --port or --tcp")?;
            let place = format!("--tcp {}", address.escape_debug());
            let handle = Arc::new(connect(address, &place)?.into());
            return Ok(Port { place, handle, serial: None, framing });
        };
        let port = SerialPort::open(device, framing).map_err(failure)?;
        let (place, handle) = (format!("--port {}", name(device)), port.handle());
        // The lock stays. This flag would outlast a Ctrl-C on a pseudo-terminal, and bar it for good.
        termios::ioctl_tiocnxcl(&handle).ok();
        Ok(Port { place, handle, serial: Some((port, Marks::None)), framing })
    }
}

fn connect(address: &str, place: &str) -> Result<TcpStream> {
    let (host, port) = address.rsplit_once(':').unwrap_or(("127.0.0.1", address));
    let port: u16 = port.parse().ok().with_context(|| {
        format!("--tcp: {} is not [HOST:]PORT, as in 5020 or 192.0.2.7:4001", quote(address))
    })?;
    let open = || {
        let mut result = Err(std::io::ErrorKind::AddrNotAvailable.into());
        for address in (host.trim_matches(['[', ']']), port).to_socket_addrs()? {
            result = result.or_else(|_| TcpStream::connect_timeout(&address, IO_TIMEOUT));
        }
        let stream = result?;
        stream.set_nodelay(true)?;
        // Otherwise the system keeps megabytes of values for a server that has stopped or been
        // unplugged, and they would count as sent and show hours late. Some sandboxes lack this.
        #[cfg(target_os = "linux")]
        rustix::net::sockopt::set_tcp_user_timeout(&stream, IO_TIMEOUT.as_millis() as u32).ok();
        stream.set_nonblocking(true).map(|()| stream)
    };
    open().map_err(|error| {
        failure(format!("{place}: cannot connect: {error}; check the server's address and port"))
    })
}

impl Line for Port {
    fn place(&self) -> &str {
        &self.place
    }

    fn is_serial(&self) -> bool {
        self.serial.is_some()
    }

    fn framing(&self) -> Framing {
        self.framing
    }

    fn set_framing(&mut self, framing: Framing) -> Result<()> {
        if let Some((port, marks)) = &mut self.serial {
            port.set_framing(framing).map_err(failure)?;
            *marks = Marks::None;
        }
        self.framing = framing;
        Ok(())
    }

    fn now(&self) -> Instant {
        Instant::now()
    }

    fn send(&mut self, mut bytes: &[u8]) -> Result<Instant> {
        let (length, deadline) = (bytes.len(), Instant::now() + IO_TIMEOUT);
        while !bytes.is_empty() {
            if !self.wait(PollFlags::OUT, deadline)? {
                return Err(self.stalled());
            }
            match rustix::io::write(&self.handle, bytes) {
                Ok(count) => bytes = &bytes[count..],
                Err(Errno::AGAIN | Errno::INTR) if Instant::now() < deadline => {}
                Err(Errno::AGAIN | Errno::INTR | Errno::TIMEDOUT) => return Err(self.stalled()),
                Err(_) => return Err(self.gone()),
            }
        }
        Ok(Instant::now() + self.time(length))
    }

    fn receive(&mut self, deadline: Instant) -> Result<Vec<Received>> {
        let mut buffer = [0; 1024];
        while self.wait(PollFlags::IN, deadline)? {
            let bytes = match rustix::io::read(&self.handle, &mut buffer) {
                Ok(count @ 1..) => buffer[..count].iter(),
                Err(Errno::AGAIN | Errno::INTR) if Instant::now() < deadline => continue,
                Err(Errno::AGAIN | Errno::INTR) => break,
                Err(Errno::TIMEDOUT) => return Err(self.stalled()),
                _ => return Err(self.gone()),
            };
            return Ok(match &mut self.serial {
                Some((_, marks)) => bytes.filter_map(|&byte| marks.decode(byte)).collect(),
                None => bytes.map(|&byte| (byte, false)).collect(),
            });
        }
        Ok(Vec::new())
    }

    /// A server may hang up once it has read the frame. If it had not, it resets the connection,
    /// which a write tells.
    fn rest_until(&mut self, deadline: Instant) -> Result<()> {
        let result = self.discard_until(deadline);
        if result.is_ok() || self.is_serial() {
            return result;
        }
        let left = deadline.saturating_duration_since(Instant::now());
        thread::sleep(left + Duration::from_millis(50));
        let was_reset = rustix::io::write(&self.handle, &[]).is_err();
        if was_reset { result } else { Ok(()) }
    }
}

impl Port {
    fn wait(&self, flags: PollFlags, deadline: Instant) -> Result<bool> {
        loop {
            let left = deadline.saturating_duration_since(Instant::now()).try_into()?;
            match poll(&mut [PollFd::new(&self.handle, flags)], Some(&left)) {
                Ok(ready) => return Ok(ready > 0),
                Err(Errno::INTR) => {}
                Err(_) => return Err(self.gone()),
            }
        }
    }

    fn stalled(&self) -> anyhow::Error {
        failure(format!("{}: it takes no more; is anything reading it?", self.place))
    }

    fn gone(&self) -> anyhow::Error {
        let cause = match self.serial {
            Some(_) => GONE,
            None => "the server has closed the connection; it may take only one client at a time",
        };
        failure(format!("{}: {cause}", self.place))
    }
}
