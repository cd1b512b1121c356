//! Decides, before QEMU is started, whether it can run a case.
//!
//! Some of that shows only as a case unfolds, so it is rehearsed on a stand-in. Whether its
//! expectations hold there plays no part.

use std::io;

use anyhow::{Result, ensure};
use ldn_bsp::Parity;
use ldn_scenario::device::{Device, Event, Surroundings};
use ldn_scenario::scenario::{self, Case, Step};
use ldn_scenario::snapshot::Snapshot;
use ldn_scenario::state::State;
use ldn_scenario::wire::{Character, Framing, MILLISECOND, Nanos, Wire};

use crate::StandIn;

/// QEMU stops at each of the firmware's 40 ticks a second, which makes long waits slow.
const LONGEST_CASE: Nanos = 20_000 * MILLISECOND;

/// More than the crystal and the firmware take to start.
const START_UP_TIME: Nanos = 10 * MILLISECOND;

const KEYS: &str = "it needs keys or switches, and QEMU has no input pins";
const LIGHT: &str = "it needs the light sensor, and QEMU has no analogue input";
const ECHO: &str = "it needs the display to hear the line while it sends, which takes QEMU no time";
const FAULT: &str = "it needs a parity or framing error, and QEMU's USART makes none";
const MARK: &str = "it needs mark parity, and QEMU's USART has no ninth bit";
const EARLY: &str = "it sends while the chip starts, and QEMU has no crystal to wait for";
const LONG: &str = "it lasts more than 20 s, which is slow under QEMU";

/// Why QEMU cannot run `case`, if it cannot.
pub fn find(case: &Case, stand_in: StandIn) -> Option<&'static str> {
    let in_steps = case.steps.iter().find_map(|(_, step)| match step {
        Step::Press(..) | Step::Seek(..) | Step::Hold(_, true) | Step::Dip(1..) => Some(KEYS),
        Step::Light(light) if *light < u8::MAX => Some(LIGHT),
        _ => None,
    });
    in_steps.or_else(|| rehearse(case, stand_in))
}

fn rehearse(case: &Case, stand_in: StandIn) -> Option<&'static str> {
    let mut actions = case.clone();
    actions.steps.retain(|(_, step)| !step.is_expectation());
    let mut rehearsal = Rehearsal {
        device: stand_in(&case.setup),
        wire: Wire::default(),
        powered_at: 0,
        echo: false,
        events: Vec::new(),
    };
    scenario::run(&actions, &mut rehearsal, &mut io::sink()).err()?.downcast().ok()
}

/// The stand-in, which fails with the first obstacle that it meets.
struct Rehearsal {
    device: Box<dyn Device>,
    wire: Wire,
    powered_at: Nanos,
    echo: bool,
    events: Vec<(Nanos, Event)>,
}

impl Device for Rehearsal {
    fn power_on(&mut self) -> Result<()> {
        self.powered_at = self.now();
        self.wire.listen_from(self.now());
        self.device.power_on()
    }

    fn now(&self) -> Nanos {
        self.device.now()
    }

    fn run_until(&mut self, time: Nanos) -> Result<()> {
        ensure!(time <= LONGEST_CASE, LONG);
        while let Some(arrival) =
            self.wire.next_arrival(self.framing()).filter(|arrival| arrival.time <= time)
        {
            ensure!(arrival.fault.is_none(), FAULT);
            ensure!(self.framing().format.parity != Parity::Mark, MARK);
            ensure!(arrival.time >= self.powered_at + START_UP_TIME, EARLY);
            self.device.run_until(arrival.time)?;
            ensure!(!self.is_sending(), ECHO);
            self.wire.listen_from(arrival.time);
        }
        self.device.run_until(time)?;
        self.events.extend(self.device.take_events());
        let sent = |(_, event): &(_, Event)| matches!(event, Event::Sent(_));
        ensure!(!(self.echo && self.events.iter().any(sent)), ECHO);
        Ok(())
    }

    fn framing(&self) -> Framing {
        self.device.framing()
    }

    fn send(&mut self, character: Character) -> Nanos {
        self.wire.send(self.now(), character);
        self.device.send(character)
    }

    fn is_sending(&self) -> bool {
        self.device.is_sending()
    }

    fn surround(&mut self, surroundings: Surroundings) {
        self.echo = surroundings.echo;
        self.device.surround(surroundings);
    }

    fn state(&self) -> State {
        self.device.state()
    }

    fn snapshot(&self) -> Snapshot {
        self.device.snapshot()
    }

    fn take_events(&mut self) -> Vec<(Nanos, Event)> {
        std::mem::take(&mut self.events)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn obstacle(steps: &str) -> Option<&'static str> {
        find(&scenario::parse("test", &steps.replace("; ", "\n")).unwrap()[0], crate::host_board)
    }

    #[test]
    fn each_thing_that_qemu_lacks_is_named() {
        let request = "01 10 00 02 00 01 02 00 07 crc";
        for (steps, reason) in [
            ("boot; press enter".into(), KEYS),
            ("dip 2; boot".into(), KEYS),
            ("boot; light 40%".into(), LIGHT),
            ("boot; send 31!".into(), FAULT),
            ("set format=8E1; boot; line 9600 8O1; send 31".into(), FAULT),
            ("set format=8M1; boot; send 31".into(), MARK),
            ("boot now; send 31".into(), EARLY),
            ("boot; wait 1h".into(), LONG),
            (format!("set protocol=modbus; boot; echo on; send {request}"), ECHO),
            (format!("set protocol=modbus; boot; stream {request}; wait 5ms; send 31"), ECHO),
        ] {
            assert_eq!(obstacle(&steps), Some(reason), "{steps}");
        }
    }

    #[test]
    fn an_expectation_that_fails_changes_nothing() {
        assert_eq!(obstacle("boot; send 31; expect reply 55"), None);
        assert_eq!(obstacle("boot; expect reply 55; send 31!"), Some(FAULT));
    }
}
