//! `ldn_live::run` with a device like an emulator: slow, able to fail, telling only what it sends.

use std::io::Write;
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Result, bail};
use ldn_app::settings::{Assignments, Settings};
use ldn_live::Options;
use ldn_scenario::device::{Device, Event, Setup, Surroundings};
use ldn_scenario::state::State;
use ldn_scenario::wire::{Character, Framing, Nanos};
use ldn_sim::host::Host;

use crate::support::*;

enum Ending {
    Error,
    Panic,
}

struct Slow(Host, Receiver<Ending>);

impl Device for Slow {
    fn run_until(&mut self, time: Nanos) -> Result<()> {
        match self.1.try_recv() {
            Ok(Ending::Error) => bail!("the emulator has stopped"),
            Ok(Ending::Panic) => panic!("on purpose"),
            Err(_) => thread::sleep(Duration::from_nanos(5 * time.saturating_sub(self.now()))),
        }
        self.0.run_until(time)
    }

    fn take_events(&mut self) -> Vec<(Nanos, Event)> {
        let mut events = self.0.take_events();
        events.retain(|(_, event)| matches!(event, Event::Sent(_)));
        events
    }

    fn power_on(&mut self) -> Result<()> {
        self.0.power_on()
    }

    fn now(&self) -> Nanos {
        self.0.now()
    }

    fn framing(&self) -> Framing {
        self.0.framing()
    }

    fn send(&mut self, character: Character) -> Nanos {
        self.0.send(character)
    }

    fn is_sending(&self) -> bool {
        self.0.is_sending()
    }

    fn surround(&mut self, surroundings: Surroundings) {
        self.0.surround(surroundings);
    }

    fn state(&self) -> State {
        self.0.state()
    }
}

fn start(link: &Path) -> (Sender<Ending>, JoinHandle<Result<()>>) {
    let options = Options { link: Some(link.into()), json: true, ..Options::default() };
    let (sender, receiver) = channel();
    let display = thread::spawn(move || {
        let mut named = Assignments::default();
        named.assign("protocol", "modbus", "test")?;
        let settings = ldn_live::with_frame_gap(named, &Settings::default())?.resolve()?;
        let host = Host::new(&Setup { settings: Some(settings.clone()), ..Setup::default() });
        ldn_live::run(&mut Slow(host, receiver), &settings, &options)
    });
    wait_until("the link appears", || link.exists());
    (sender, display)
}

#[test]
fn a_slow_device_answers_and_its_failure_removes_the_link() {
    let (_folder, path) = free_path();
    let (ending, display) = start(&path);
    let mut client = open(&path);
    for (request, reply) in [(WRITE, ANSWER), (SINGLE_WRITE, REFUSAL), (WRITE, ANSWER)] {
        client.write_all(request).unwrap();
        assert_eq!(read(&mut client, reply.len()), reply);
    }
    ending.send(Ending::Error).unwrap();
    assert_eq!(display.join().unwrap().unwrap_err().to_string(), "the emulator has stopped");
    assert!(!path.is_symlink());
}

#[test]
fn a_panic_removes_the_link() {
    let (_folder, path) = free_path();
    let (ending, display) = start(&path);
    ending.send(Ending::Panic).unwrap();
    assert!(display.join().is_err());
    assert!(!path.is_symlink());
}
