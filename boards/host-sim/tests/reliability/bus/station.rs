//! A display on the bus, with its own clock and its own faults.

use fastrand::Rng;
use ldn_scenario::device::{Device, Event};
use ldn_scenario::wire::{Character, Framing, Nanos};
use ldn_sim::host::Host;

use super::master::{Round, spike};
use crate::dialects::Dialect;

#[derive(Debug, Default)]
pub struct Tally {
    /// Frames that reached their display undamaged. A broadcast counts for each.
    pub undamaged: u64,
    /// Of those, the ones that it did not show.
    pub missed: u64,
    /// Times that a display showed what had not been sent to it.
    pub wrong: u64,
    /// Replies that were missing, wrong or not asked for.
    pub wrong_replies: u64,
    pub lost_to_damage: u64,
    pub unplugged: u64,
}

pub struct Station {
    pub address: u8,
    display: Host,
    /// Its clock's rate in thousandths of the master's.
    speed: u64,
    picture: Vec<u8>,
    /// For how many more rounds it is off the line.
    absence: u8,
}

/// A number on six digits.
fn segments(value: u16) -> Vec<u8> {
    const DIGITS: [u8; 10] = [0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F];
    format!("{value:6}")
        .chars()
        .map(|it| it.to_digit(10).map_or(0, |it| DIGITS[it as usize]))
        .collect()
}

impl Station {
    /// Every other one hears itself. Their clocks run from 2% slow to 2% fast.
    pub fn new(dialect: &Dialect, address: u8) -> Self {
        let display = dialect.display(address, "", address.is_multiple_of(2)).display;
        let speed = 980 + 10 * u64::from(address % 5);
        Self { address, picture: display.state().picture, display, speed, absence: 0 }
    }

    pub fn framing(&self) -> Framing {
        self.display.framing()
    }

    pub fn writes(&self) -> u64 {
        self.display.state().writes
    }

    fn run_until(&mut self, masters_time: Nanos) {
        self.display.run_until(masters_time * self.speed / 1000).unwrap();
    }

    fn masters_time(&self, own: Nanos) -> Nanos {
        (own * 1000).div_ceil(self.speed)
    }

    /// Takes it through a round, and adds its reply to that.
    pub fn serve(&mut self, round: &mut Round, random: &mut Rng, tally: &mut Tally) {
        let is_whole = self.listen(round, random, tally);
        let character = self.framing().character_time();
        self.run_until(round.end());
        while self.display.is_sending() {
            self.display.run_until(self.display.now() + character / 2).unwrap();
        }

        let (mut accepted, mut reply) = (0, Vec::new());
        for (time, event) in self.display.take_events() {
            match event {
                Event::Accepted => accepted += 1,
                Event::Sent(byte) => {
                    reply.push(byte);
                    let baud = (u64::from(self.framing().baud) * self.speed / 1000) as u32;
                    let framing = Framing { baud, ..self.framing() };
                    let start = self.masters_time(time - character);
                    round.add(start, Character { framing, byte, framing_error: false });
                    // After a collision a UART may be out of step for one character more.
                    let late = if round.is_damaged { character } else { 0 };
                    round.answered = Some(self.masters_time(time + late));
                }
                _ => {}
            }
        }

        let is_its_own = round.address == self.address || round.address == 0;
        let values = if is_its_own { &round.values[..] } else { &[] };
        let before = std::mem::replace(&mut self.picture, self.display.state().picture);
        let shows = |value: &u16| self.picture == segments(*value);
        let is_right = self.picture == before || values.iter().any(shows);
        count(&mut tally.wrong, !is_right || accepted > values.len(), self.address, round);
        if is_its_own && is_whole {
            tally.undamaged += 1;
            count(&mut tally.missed, accepted != 1 || !shows(&values[0]), self.address, round);
            count(&mut tally.wrong_replies, reply != round.reply, self.address, round);
        } else if round.address == self.address {
            tally.lost_to_damage += u64::from(accepted == 0);
        } else {
            count(&mut tally.wrong_replies, !reply.is_empty(), self.address, round);
        }
    }

    /// Gives it what it hears of a round, and says whether that has the request undamaged.
    fn listen(&mut self, round: &Round, random: &mut Rng, tally: &mut Tally) -> bool {
        // Its cable is pulled, or plugged in again, at any moment of the request.
        let moment = random.u64(round.request.clone());
        let connected = match self.absence {
            0 if random.u16(..2000) == 0 => {
                (self.absence, tally.unplugged) = (random.u8(1..100), tally.unplugged + 1);
                0..moment
            }
            0 => 0..Nanos::MAX,
            _ => {
                self.absence -= 1;
                (if self.absence == 0 { moment } else { Nanos::MAX })..Nanos::MAX
            }
        };
        // Noise that only this one picks up.
        let mut noise = (random.u8(..50) == 0).then(|| (moment, spike(self.framing(), random)));
        let is_whole = !round.is_damaged && noise.is_none() && connected == (0..Nanos::MAX);
        for &(start, character) in round.line.iter().filter(|it| connected.contains(&it.0)) {
            if let Some((start, spike)) = noise.take_if(|(time, _)| *time <= start) {
                self.hear(start, spike);
            }
            self.hear(start, character);
        }
        if let Some((start, spike)) = noise {
            self.hear(start, spike);
        }
        is_whole
    }

    fn hear(&mut self, start: Nanos, mut character: Character) {
        self.run_until(start);
        character.framing.baud = (u64::from(character.framing.baud) * 1000 / self.speed) as u32;
        self.display.send_over(character);
    }
}

/// Counts a failure, and describes the first few.
fn count(failures: &mut u64, has_failed: bool, address: u8, round: &Round) {
    *failures += u64::from(has_failed);
    if has_failed && *failures <= 3 {
        let line = Vec::from_iter(round.line.iter().map(|(start, it)| (start / 1000, it.byte)));
        println!("display {address}, values {:?} for {}: {line:?}", round.values, round.address);
    }
}
