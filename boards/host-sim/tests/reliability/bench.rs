//! One display on the host board, with a sender and a finger.

use ldn_app::settings::Settings;
use ldn_bsp::KeySet;
use ldn_project::sets;
use ldn_scenario::device::{Device, Event, Setup, Surroundings};
use ldn_scenario::wire::{Character, MILLISECOND, Nanos};
use ldn_sim::host::Host;

pub const SECOND: Nanos = 1000 * MILLISECOND;
pub const MINUTE: Nanos = 60 * SECOND;

pub const BARS: &str = "------";

pub fn settings(pairs: &str) -> Settings {
    let named = sets::named(pairs.split_whitespace(), "test").unwrap();
    named.resolve().unwrap()
}

pub struct Bench {
    pub display: Host,
    around: Surroundings,
    /// What the display has sent.
    pub sent: Vec<u8>,
    /// How many frames it has taken.
    pub accepted: usize,
}

impl Bench {
    /// A display that has started, on a quiet line.
    pub fn new(setup: &Setup, around: Surroundings) -> Self {
        let mut bench = Self { display: Host::new(setup), around, sent: Vec::new(), accepted: 0 };
        bench.display.surround(around);
        bench.display.power_on().unwrap();
        bench.wait(100 * MILLISECOND);
        bench
    }

    pub fn with(pairs: &str, around: Surroundings) -> Self {
        Self::new(&Setup { settings: Some(settings(pairs)), ..Setup::default() }, around)
    }

    pub fn put(&mut self, character: Character) {
        let end = self.display.send(character);
        self.run_until(end);
    }

    pub fn stream(&mut self, bytes: &[u8]) {
        let framing = self.display.framing();
        bytes.iter().for_each(|&byte| self.put(Character { framing, byte, framing_error: false }));
    }

    /// Streams, and waits until any reply is over.
    pub fn send(&mut self, bytes: &[u8]) {
        self.stream(bytes);
        self.wait(60 * MILLISECOND);
    }

    pub fn hold(&mut self, keys: KeySet, down: bool) {
        self.around.keys = self.around.keys.with(keys, down);
        self.display.surround(self.around);
    }

    pub fn press(&mut self, keys: KeySet, millis: Nanos) {
        self.hold(keys, true);
        self.wait(millis * MILLISECOND);
        self.hold(keys, false);
        self.wait(100 * MILLISECOND);
    }

    pub fn wait(&mut self, time: Nanos) {
        self.run_until(self.display.now() + time);
    }

    pub fn run_until(&mut self, time: Nanos) {
        self.display.run_until(time).unwrap();
        for (_, event) in self.display.take_events() {
            match event {
                Event::Sent(byte) => self.sent.push(byte),
                Event::Accepted => self.accepted += 1,
                _ => {}
            }
        }
    }

    /// What the digits show, without the spaces around it.
    pub fn text(&self) -> String {
        self.display.state().text().trim().into()
    }
}
