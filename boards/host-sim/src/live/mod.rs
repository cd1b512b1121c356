//! Runs a display on the wall clock, with a port for clients and a view for people.
//!
//! ```text
//! port threads -> inbox -> replay -> device -> reports -> front panel, plain lines or JSON
//!       ^                    |
//!       +----- replies ------+
//! ```
//!
//! The ports have threads of their own so that they note when bytes came, however busy the device
//! keeps the main one.

mod clock;
mod inbox;
mod lines;
mod options;
mod panel;
mod port;
mod replay;
mod shell;
mod signals;
mod silence;
mod suggestion;
mod traffic;
mod view;

use std::io::ErrorKind;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use ldn_app::settings::{Assignments, Key, Settings};

use crate::device::Device;
use crate::wire::MILLISECOND;
use clock::Clock;
use inbox::{Command, Inbox};
use lines::Lines;
pub use options::Options;
use panel::Panel;
use port::Port;
use replay::Replay;
use signals::Signals;
use view::{Heading, View};

/// The longest that the device runs before keys, signals and the view have their turn.
const TURN: Duration = Duration::from_millis(20);

/// The sleep between turns while the line is in use. It adds to the time that a reply takes.
const BUSY_SLEEP: Duration = Duration::from_millis(1);

/// The sleep while only blinking and the timeout can change anything. A client cuts it short.
const IDLE_SLEEP: Duration = Duration::from_millis(50);

/// The settings for a live display: those named, and `frame-gap=50ms` unless that is among them,
/// because a PC's serial stack loses the timing inside a frame.
pub fn resolve(mut named: Assignments) -> Result<Settings> {
    if !named.has(Key::FrameGap) {
        named.assign(Key::FrameGap.name(), "50ms", "live mode")?;
    }
    Ok(named.resolve()?)
}

/// Switches on `device`, whose storage holds `settings`, and serves it until the user quits, a
/// signal comes or standard output is closed. An error prints as one line with `{:#}`.
///
/// It takes over the signals that end a process, so exit soon after it returns.
pub fn run(device: &mut dyn Device, settings: &Settings, options: &Options) -> Result<()> {
    let transport = options.transport()?;
    power_on(device)?;

    let inbox = Inbox::open();
    // Before there is a link that a signal could leave behind.
    let signals = Signals::catch(&inbox)?;
    let mut port = Port::open(&transport, device.framing(), &inbox)?;
    signals.guard(port.link());

    let heading = Heading::new(&port, settings, device);
    let panel = if options.json { None } else { Panel::open(&heading, &inbox) };
    let mut view: Box<dyn View> = match panel {
        Some(panel) => Box::new(panel),
        None => Box::new(Lines::new(heading, options.json)),
    };

    let mut clock = Clock::start(device.now());
    let mut replay = Replay::new(device, settings, port.is_paced());
    loop {
        let (began, target) = (Instant::now(), clock.now());
        while replay.now() < target && began.elapsed() < TURN {
            replay.step(target, &clock, &inbox)?;
        }
        let is_behind = replay.now() < target;
        if is_behind {
            clock.wait_for(replay.now());
        }
        match view.show(&replay.take_reports()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(()),
            result => result.context("cannot write to standard output")?,
        }
        port.maintain();

        let sleep = if replay.is_busy() { BUSY_SLEEP } else { IDLE_SLEEP };
        match inbox.wait(if is_behind { Duration::ZERO } else { sleep }, !replay.has_input()) {
            Some(Command::Quit) => return Ok(()),
            Some(Command::Fail(error)) => return Err(error),
            Some(Command::Redraw) => view.invalidate(),
            None => {}
        }
    }
}

/// Lets the quiet that a display needs after power-on pass before any client can know of it.
fn power_on(device: &mut dyn Device) -> Result<()> {
    device.power_on()?;
    let start = device.now();
    // A chip needs a moment before it has set its rate.
    device.run_until(start + 100 * MILLISECOND)?;
    device.run_until(device.now().max(start + 5 * device.framing().character_time()))
}

#[cfg(test)]
mod testing {
    use super::*;
    use crate::device::Setup;
    use crate::host::Host;

    pub fn settings(pairs: &str) -> Settings {
        let mut named = Assignments::default();
        pairs.split_whitespace().for_each(|pair| named.assign_pair(pair, "test").unwrap());
        resolve(named).unwrap()
    }

    pub fn display(settings: &Settings, digits: u8) -> Host {
        let mut host =
            Host::new(&Setup { digits, settings: Some(settings.clone()), ..Setup::default() });
        power_on(&mut host).unwrap();
        host
    }
}
