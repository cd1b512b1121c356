//! A real serial port, at any of the display's rates and formats.

#![cfg(unix)]

use std::fmt::Display;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use ldn_bsp::{Parity, StopBits};
use ldn_project::input_file::name;
use ldn_scenario::wire::Framing;
use rustix::fs::{self, Mode, OFlags};
use rustix::io::Errno;
use rustix::termios::{self, InputModes, OptionalActions, QueueSelector};
use serialport::{DataBits, SerialPort as _, TTYPort};

/// What to say of a port that has been unplugged.
pub const GONE: &str = "the device has gone; plug it in and start again";

const BUSY: &str = "another program is using it; close that, or use another port";

/// `serialport` locks the port and sets the line, but offers neither writes that never block nor
/// marks on damaged bytes. The traffic goes through a second handle, which has both.
pub struct SerialPort {
    place: String,
    handle: Arc<OwnedFd>,
    claim: TTYPort,
    framing: Option<Framing>,
}

fn claim(device: &Path, framing: Framing) -> Result<(OwnedFd, TTYPort)> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let handle = match fs::open(device, flags, Mode::empty()) {
        Ok(handle) => handle,
        Err(Errno::NOENT | Errno::NODEV | Errno::NXIO) => {
            bail!("there is no such device; plug it in, or use one such as /dev/ttyUSB0")
        }
        Err(Errno::BUSY) => bail!(BUSY),
        Err(Errno::ACCESS) => {
            bail!("permission denied; join the group that owns it, often dialout")
        }
        Err(error) => bail!("cannot open it: {error}; use a port such as /dev/ttyUSB0"),
    };
    ensure!(termios::isatty(&handle), "it is not a serial port; use one such as /dev/ttyUSB0");

    let claim = serialport::new(device.to_string_lossy(), framing.baud).open_native();
    let claim = claim.map_err(|error| match error.kind() {
        serialport::ErrorKind::NoDevice => anyhow!(BUSY),
        _ => refusal(framing, error),
    })?;
    Ok((handle, claim))
}

fn refusal(framing: Framing, error: impl Display) -> anyhow::Error {
    anyhow!("cannot set it to {framing}: {error}; use another baud or format")
}

impl SerialPort {
    /// Opens and locks `device`. An error starts with `--port DEVICE`, and says what to do.
    pub fn open(device: &Path, framing: Framing) -> Result<Self> {
        let place = format!("--port {}", name(device));
        let (handle, claim) = claim(device, framing).context(place.clone())?;
        let mut port = Self { place, handle: handle.into(), claim, framing: None };
        port.set_framing(framing)?;
        Ok(port)
    }

    /// The handle for the traffic. It never blocks, and what it reads goes through [`Marks`].
    pub fn handle(&self) -> Arc<OwnedFd> {
        self.handle.clone()
    }

    /// Changes the rate and format, once all that was written has left.
    pub fn set_framing(&mut self, framing: Framing) -> Result<()> {
        if self.framing == Some(framing) {
            return Ok(());
        }
        let result = self.apply(framing);
        // A failure may leave it half set.
        self.framing = result.is_ok().then_some(framing);
        let explain = |error| match termios::tcgetattr(&self.handle) {
            Ok(_) => refusal(framing, error),
            Err(_) => anyhow!(GONE),
        };
        result.map_err(explain).context(self.place.clone())
    }

    fn apply(&mut self, Framing { baud, format }: Framing) -> Result<()> {
        let (claim, handle) = (&mut self.claim, &*self.handle);
        // A reply that is still leaving belongs to the old rate.
        termios::tcdrain(handle)?;
        claim.set_baud_rate(baud)?;
        claim.set_stop_bits(match format.stop_bits {
            StopBits::One => serialport::StopBits::One,
            StopBits::OneAndHalf | StopBits::Two => serialport::StopBits::Two,
        })?;
        claim.set_data_bits(if format.data_bits == 7 {
            DataBits::Seven
        } else {
            DataBits::Eight
        })?;
        claim.set_parity(match format.parity {
            Parity::None => serialport::Parity::None,
            Parity::Even | Parity::Space => serialport::Parity::Even,
            Parity::Odd | Parity::Mark => serialport::Parity::Odd,
        })?;

        let mut modes = termios::tcgetattr(handle)?;
        // Otherwise a damaged digit vanishes, and the rest show as a wrong number.
        modes.input_modes |= InputModes::INPCK | InputModes::PARMRK;
        modes.input_modes -= InputModes::IGNPAR;
        let has_fixed_parity = matches!(format.parity, Parity::Mark | Parity::Space);
        #[cfg(target_os = "linux")]
        modes.control_modes.set(termios::ControlModes::CMSPAR, has_fixed_parity);
        #[cfg(not(target_os = "linux"))]
        ensure!(!has_fixed_parity, "mark and space parity need Linux");
        termios::tcsetattr(handle, OptionalActions::Now, &modes)?;
        Ok(termios::tcflush(handle, QueueSelector::IFlush)?)
    }
}

/// How much has come of the system's `FF 00` before a damaged byte. A true `FF` comes twice.
#[derive(Clone, Copy)]
pub enum Marks {
    /// Nothing.
    None,
    /// The `FF`.
    First,
    /// The `FF` and the `00`.
    Both,
}

impl Marks {
    /// Takes what was read, and gives any byte that it completes and whether that is damaged.
    pub fn decode(&mut self, value: u8) -> Option<(u8, bool)> {
        let byte;
        (*self, byte) = match (*self, value) {
            (Self::None, 0xFF) => (Self::First, None),
            (Self::First, 0x00) => (Self::Both, None),
            (Self::Both, _) => (Self::None, Some((value, true))),
            _ => (Self::None, Some((value, false))),
        };
        byte
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_are_read_as_posix_gives_them() {
        let mut marks = Marks::None;
        let bytes = b"1\xFF\xFF\x00\xFF\x002\xFF\x00\xFF3".iter();
        let decoded = bytes.filter_map(|&byte| marks.decode(byte));
        assert_eq!(
            decoded.collect::<Vec<_>>(),
            [(b'1', false), (0xFF, false), (0, false), (b'2', true), (0xFF, true), (b'3', false)]
        );
    }
}
