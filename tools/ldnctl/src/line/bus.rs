//! A serial line for tests: bit by bit and on virtual time, with the firmware or a sender on it.

use std::iter::Cycle;
use std::time::{Duration, Instant};
use std::vec::IntoIter;

use anyhow::{Result, ensure};
use ldn_app::settings::{Settings, parse_format};
use ldn_project::sets;
use ldn_scenario::device::{Device, Event, Setup};
use ldn_scenario::wire::{Character, Framing, MILLISECOND, Nanos, Wire};
use ldn_serial::GONE;
use ldn_sim::host::Host;

use super::{Line, Received};

pub struct Bus {
    pub displays: Vec<Host>,
    /// A rate that the adapter cannot be set to.
    pub lacks: u32,
    /// The adapter is unplugged just before it is set to this rate.
    pub goes_at: u32,
    has_gone: bool,
    /// What a sender repeats without pause, and how.
    sender: Option<(Cycle<IntoIter<u8>>, Framing)>,
    sent_until: Nanos,
    /// Into the adapter.
    wire: Wire,
    framing: Framing,
    start: Instant,
    time: Nanos,
}

pub fn settings(pairs: &str) -> Settings {
    sets::named(pairs.split_whitespace(), "test").unwrap().resolve().unwrap()
}

pub fn framing(baud: u32, format: &str) -> Framing {
    Framing { baud, format: parse_format(format).unwrap() }
}

impl Bus {
    /// Displays with these settings, and an adapter at 9600 8N1.
    pub fn with(displays: &[&str]) -> Self {
        let display = |pairs: &&str| {
            let mut host =
                Host::new(&Setup { settings: Some(settings(pairs)), ..Setup::default() });
            host.power_on().unwrap();
            host
        };
        let mut bus = Self {
            displays: displays.iter().map(display).collect(),
            lacks: 0,
            goes_at: 0,
            has_gone: false,
            sender: None,
            sent_until: 0,
            wire: Wire::default(),
            framing: framing(9600, "8N1"),
            start: Instant::now(),
            time: 0,
        };
        (0..100).for_each(|_| bus.step());
        bus
    }

    pub fn with_sender(bytes: &[u8], framing: Framing) -> Self {
        Self { sender: Some((Vec::from(bytes).into_iter().cycle(), framing)), ..Self::with(&[]) }
    }

    fn step(&mut self) {
        self.time += MILLISECOND;
        for display in &mut self.displays {
            let framing = display.framing();
            display.run_until(self.time).unwrap();
            // A byte is known only once it has left, so the adapter hears each a character late.
            for (time, event) in display.take_events() {
                if let Event::Sent(byte) = event {
                    self.wire.send_over(time, Character { framing, byte, framing_error: false });
                }
            }
        }
        while let Some((bytes, framing)) = &mut self.sender
            && self.sent_until <= self.time
        {
            let character =
                Character { framing: *framing, byte: bytes.next().unwrap(), framing_error: false };
            self.sent_until = self.wire.send(self.sent_until, character);
        }
    }
}

impl Line for Bus {
    fn place(&self) -> &str {
        "the bus"
    }

    fn is_serial(&self) -> bool {
        true
    }

    fn framing(&self) -> Framing {
        self.framing
    }

    fn set_framing(&mut self, framing: Framing) -> Result<()> {
        self.has_gone |= framing.baud == self.goes_at;
        ensure!(!self.has_gone, GONE);
        ensure!(framing.baud != self.lacks, "cannot set it to {framing}");
        if std::mem::replace(&mut self.framing, framing) != framing {
            self.wire.listen_from(self.time);
        }
        Ok(())
    }

    fn now(&self) -> Instant {
        self.start + Duration::from_nanos(self.time)
    }

    fn send(&mut self, bytes: &[u8]) -> Result<Instant> {
        for display in &mut self.displays {
            for &byte in bytes {
                display.send(Character { framing: self.framing, byte, framing_error: false });
            }
        }
        Ok(self.now() + self.time(bytes.len()))
    }

    fn receive(&mut self, deadline: Instant) -> Result<Vec<Received>> {
        ensure!(!self.has_gone, GONE);
        let mut heard = Vec::new();
        loop {
            self.wire.forget_glitches(self.time, self.framing);
            while let Some(it) =
                self.wire.next_arrival(self.framing).filter(|it| it.time <= self.time)
            {
                heard.push((it.byte, it.fault.is_some()));
                self.wire.listen_from(it.time);
            }
            if !heard.is_empty() || self.now() >= deadline {
                return Ok(heard);
            }
            self.step();
        }
    }
}
