//! A chip on virtual time. The suite never returns, so it runs in a thread, which takes turns with
//! the examiner at holding the [`World`].

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::{mem, panic, thread};

use anyhow::{Result, ensure};
use ldn_bsp::{Fault, Heard, LineConfig, Parts};
use ldn_conformance::order::USUAL;
use ldn_emulate::Misbehaviour;
use ldn_scenario::device::{Device, Event, Surroundings};
use ldn_scenario::snapshot::Snapshot;
use ldn_scenario::state::State;
use ldn_scenario::wire::{Character, Framing, MILLISECOND, Nanos, Wire};

use super::Promise;
use super::port::{Absent, Part};

/// How many things the line can keep for the loop.
const ROOM: usize = 40;

#[derive(Clone, Copy, Default)]
pub struct Build {
    /// The promise that it breaks.
    pub flaw: Option<Promise>,
    /// The page size, if its storage is flash.
    pub page: Option<u16>,
    pub sends: bool,
    /// Its storage never answers a read, with a watchdog (`true`) or without.
    pub hangs: Option<bool>,
    /// What an emulator says of its pins, and from what time on.
    pub rule: Option<(&'static str, Nanos)>,
}

#[derive(Default)]
pub struct World {
    pub build: Build,
    pub now: Nanos,
    /// When the examiner's turn comes.
    limit: Nanos,
    pub surroundings: Surroundings,
    pub state: Snapshot,
    pub shown_at: Nanos,
    pub fed_at: Nanos,
    /// The longest time between two feeds.
    pub hunger: Nanos,
    pub memory: Vec<u8>,
    /// Writes that are under way: when each ends, where, and what.
    pub writing: Vec<(Nanos, u16, u8)>,
    pub wire: Wire,
    pub config: Option<LineConfig>,
    pub heard: VecDeque<(Heard, u8)>,
    pub pause: Option<Nanos>,
    pub silence: Option<Nanos>,
    pub written: Vec<u8>,
    /// Each byte with the end of its last stop bit.
    pub leaving: VecDeque<(Nanos, u8)>,
    events: Vec<(Nanos, Event)>,
}

impl World {
    pub fn breaks(&self, promise: Promise) -> bool {
        self.build.flaw == Some(promise)
    }

    pub fn framing(&self) -> Framing {
        let LineConfig { baud, format, .. } = self.config.unwrap_or(USUAL);
        Framing { baud, format }
    }

    pub fn restart_timer(&mut self) {
        let (Some(config), framing) = (self.config, self.framing()) else { return };
        let after = |micros: u32| self.now + Nanos::from(micros) * 1000;
        let rest = framing.character_time() - framing.arrival_time();
        let pause = match config.pause {
            Some(pause) if self.breaks(Promise::Pause) => Some(pause + 1000),
            None if self.breaks(Promise::NoPause) && config.silence == 50_000 => Some(25_000),
            pause => pause,
        };
        self.silence =
            Some(after(config.silence) + rest * u64::from(!self.breaks(Promise::Silence)));
        self.pause = pause.map(after);
    }

    fn hear(&mut self, heard: Heard, byte: u8) {
        if self.heard.len() < ROOM {
            self.heard.push_back((heard, byte));
        } else if self.heard.len() == ROOM && !self.breaks(Promise::Overrun) {
            self.heard.push_back((Heard::Spoiled(Fault::Overrun), 0));
        }
    }

    /// Whether the loop has to read.
    pub fn is_urgent(&self) -> bool {
        let patience = if self.config.is_some_and(|it| it.pause.is_some()) { 20 } else { 0 };
        self.heard.len() > patience || self.heard.iter().any(|it| it.0 != Heard::Bytes(1))
    }

    /// Does all that is due, and says when the next thing is.
    fn settle(&mut self) -> Nanos {
        let now = self.now;
        while let Some(arrival) = self.wire.next_arrival(self.framing()).filter(|it| it.time <= now)
        {
            self.wire.listen_from(arrival.time);
            let fault = match arrival.fault {
                _ if !self.leaving.is_empty() && !self.breaks(Promise::Overheard) => {
                    Some(Fault::Overheard)
                }
                Some(Fault::Parity) if self.breaks(Promise::Parity) => None,
                Some(Fault::Framing) if self.breaks(Promise::Framing) => None,
                fault => fault,
            };
            // As a driver does that takes a byte for a flag.
            let is_lost = self.breaks(Promise::Order) && arrival.byte == 0xFE;
            if !is_lost && !self.breaks(Promise::Answers) {
                self.hear(fault.map_or(Heard::Bytes(1), Heard::Spoiled), arrival.byte);
                self.restart_timer();
            }
        }
        if self.pause.take_if(|time| *time <= now).is_some() {
            self.hear(Heard::Pause, 0);
        }
        if self.silence.take_if(|time| *time <= now).is_some() {
            self.hear(Heard::Silence, 0);
        }
        while let Some(&(end, byte)) = self.leaving.front().filter(|it| it.0 <= now) {
            self.leaving.pop_front();
            self.events.push((end, Event::Sent(byte)));
        }
        for (_, offset, byte) in self.writing.extract_if(.., |it| it.0 <= now) {
            self.memory[usize::from(offset)] = byte;
        }
        let arrival = self.wire.next_arrival(self.framing()).map(|it| it.time);
        let times = [arrival, self.pause, self.silence, self.leaving.front().map(|it| it.0)];
        times.into_iter().flatten().min().unwrap_or(Nanos::MAX)
    }
}

/// The suite's side.
pub struct Chip {
    pub world: RefCell<World>,
    turns: (Sender<World>, Receiver<World>),
}

impl Chip {
    /// Lets `time` pass, or less if `ends`.
    pub fn pass(&self, time: Nanos, ends: impl Fn(&World) -> bool) {
        let world = &mut *self.world.borrow_mut();
        let end = world.now + time;
        loop {
            let next = world.settle();
            if world.now >= end || ends(world) {
                return;
            } else if world.now < world.limit {
                world.now = end.min(next).min(world.limit);
            } else {
                self.turns.0.send(mem::take(world)).ok();
                // The power has gone, and this is the only way out of the suite.
                *world = self.turns.1.recv().unwrap_or_else(|_| panic::resume_unwind(Box::new(())));
            }
        }
    }
}

/// The examiner's side.
pub struct Model {
    world: World,
    turns: Option<(Sender<World>, Receiver<World>)>,
}

impl Model {
    pub fn new(build: Build) -> Self {
        Self { world: World { build, memory: vec![0xFF; 1024], ..World::default() }, turns: None }
    }
}

impl Device for Model {
    fn power_on(&mut self) -> Result<()> {
        let World { build, now, surroundings, memory, .. } = mem::take(&mut self.world);
        self.world = World { build, now, surroundings, memory, fed_at: now, ..World::default() };
        let world = &mut self.world;
        world.state.alarm = world.breaks(Promise::OutputsOff);
        if world.breaks(Promise::Dark) {
            world.state.picture.fill(0xFF);
        } else if world.breaks(Promise::Keeps) {
            world.memory.fill(0xFF);
        }
        let ((give, taken), (given, take)) = (channel(), channel());
        self.turns = Some((give, take));
        thread::spawn(move || {
            let Ok(world) = taken.recv() else { return };
            let chip = Chip { world: RefCell::new(world), turns: (given, taken) };
            macro_rules! run {
                ($keys:expr) => {{
                    let [clock, line, panel, light, outputs, storage, watchdog] = [Part(&chip); 7];
                    let keys = $keys;
                    let mut parts =
                        Parts { clock, line, panel, keys, light, outputs, storage, watchdog };
                    ldn_conformance::run(&mut parts)
                }};
            }
            match build.flaw {
                Some(Promise::Present) => run!(Absent(Part(&chip))),
                _ => run!(Part(&chip)),
            }
        });
        Ok(())
    }

    fn now(&self) -> Nanos {
        self.world.now
    }

    fn run_until(&mut self, time: Nanos) -> Result<()> {
        let Some((give, take)) = &self.turns else { return Ok(()) };
        self.world.limit = time;
        give.send(mem::take(&mut self.world)).ok();
        self.world = take.recv()?;
        if let Some((rule, _)) = self.world.build.rule.take_if(|(_, from)| *from <= time) {
            return Err(Misbehaviour(rule.into()).into());
        }
        let patience = match self.world.build.flaw {
            Some(Promise::Feed) => 200 * MILLISECOND,
            // A clock that stands still would keep the chip in resets.
            Some(Promise::Bites | Promise::Starts) => Nanos::MAX,
            _ if self.world.build.hangs == Some(false) => Nanos::MAX,
            _ => 500 * MILLISECOND,
        };
        let is_fed = self.world.hunger.max(self.world.now - self.world.fed_at) <= patience;
        ensure!(is_fed, Misbehaviour("the watchdog reset the chip".into()));
        Ok(())
    }

    fn framing(&self) -> Framing {
        self.world.framing()
    }

    fn send(&mut self, character: Character) -> Nanos {
        self.world.wire.send(self.world.now, character)
    }

    fn is_sending(&self) -> bool {
        !self.world.leaving.is_empty()
    }

    fn surround(&mut self, surroundings: Surroundings) {
        self.world.surroundings = surroundings;
    }

    fn state(&self) -> State {
        self.snapshot().into()
    }

    fn snapshot(&self) -> Snapshot {
        let World { now, shown_at, state, .. } = &self.world;
        let has_faded = self.world.breaks(Promise::StaysLit) && now - shown_at > 500 * MILLISECOND;
        if has_faded { Snapshot::default() } else { state.clone() }
    }

    fn take_events(&mut self) -> Vec<(Nanos, Event)> {
        mem::take(&mut self.world.events)
    }
}
