//! The master, and the faults that every display meets alike. Times are by the master's clock.

use std::ops::Range;

use fastrand::Rng;
use ldn_bsp::Parity;
use ldn_oracle::Rules;
use ldn_scenario::wire::{Character, Framing, Nanos};

use super::DISPLAYS;
use crate::bench::SECOND;
use crate::dialects::{Dialect, Sender};

/// A request, and all else that is on the line until the next.
pub struct Round {
    pub address: u8,
    /// What the frames of this round ask that address to show: the request's value first.
    pub values: Vec<u16>,
    pub reply: Vec<u8>,
    /// Each character with its start, in order.
    pub line: Vec<(Nanos, Character)>,
    pub request: Range<Nanos>,
    /// Something else is on the line during the request, or the silence that ends it.
    pub is_damaged: bool,
    /// When the master gives up, if no reply has begun.
    pub deadline: Nanos,
    /// The end of the reply.
    pub answered: Option<Nanos>,
    /// The silence that the master leaves after it.
    pub gap: Nanos,
}

impl Round {
    /// When the next may start.
    pub fn end(&self) -> Nanos {
        self.answered.map_or(self.deadline, |end| self.deadline.max(end + self.gap))
    }

    pub fn add(&mut self, start: Nanos, character: Character) {
        let place = self.line.partition_point(|&(other, _)| other <= start);
        self.line.insert(place, (start, character));
    }

    /// Returns their end.
    fn add_bytes(&mut self, start: Nanos, framing: Framing, bytes: &[u8]) -> Nanos {
        bytes.iter().fold(start, |start, &byte| {
            self.add(start, Character { framing, byte, framing_error: false });
            start + framing.character_time()
        })
    }
}

/// The line pulled low for between a tenth of a bit and three bits: a start bit with nothing after it.
pub fn spike(framing: Framing, random: &mut Rng) -> Character {
    let framing = Framing { baud: framing.baud * 10 / random.u32(1..=30), ..framing };
    let format = ldn_app::settings::parse_format("8N1").unwrap();
    Character { framing: Framing { format, ..framing }, byte: 0xFF, framing_error: false }
}

/// Flips a data bit on the line, so the parity bit stays as it was.
fn flip(character: &mut Character, bit: u8) {
    character.byte ^= 1 << bit;
    let parity = &mut character.framing.format.parity;
    *parity = match *parity {
        Parity::Even => Parity::Odd,
        Parity::Odd => Parity::Even,
        other => other,
    };
}

pub struct Master {
    sender: Sender,
    framing: Framing,
    /// The least silence between frames: T3.5, or one character.
    gap: Nanos,
    random: Rng,
    now: Nanos,
    pub frames: u64,
    pub collisions: u64,
}

impl Master {
    pub fn new(dialect: &Dialect, framing: Framing, random: Rng) -> Self {
        let sender = dialect.sender();
        let gap = match sender.rules {
            Rules::Modbus(_) if framing.baud > 19_200 => 1_750_000,
            Rules::Modbus(_) => (SECOND * 77 / 2).div_ceil(framing.baud.into()),
            _ => framing.character_time(),
        };
        Self { sender, framing, gap, random, now: SECOND, frames: 0, collisions: 0 }
    }

    pub fn ask(&mut self) -> Round {
        let Self { sender, framing, gap, random, .. } = self;
        let (framing, gap, character) = (*framing, *gap, framing.character_time());
        let address = match random.u8(..100) {
            0..2 => 0,
            2..10 => random.u8(DISPLAYS + 1..=247),
            _ => random.u8(1..=DISPLAYS),
        };
        let value = random.u16(1..10_000);
        let mut round = Round {
            address,
            values: vec![value],
            reply: if address == 0 { Vec::new() } else { sender.reply(address, value) },
            line: Vec::new(),
            request: 0..0,
            is_damaged: false,
            deadline: 0,
            answered: None,
            gap,
        };

        // Noise on the idle line, which the master sits out.
        let mut start = self.now;
        if random.u8(..20) == 0 {
            let bytes = Vec::from_iter((0..random.u8(1..20)).map(|_| random.u8(..)));
            let baud = framing.baud * random.u32(50..200) / 100;
            start = round.add_bytes(start, Framing { baud, ..framing }, &bytes) + character + gap;
        }

        let mut frame = sender.frame(address, value);
        let fault = random.u8(..100);
        if fault == 3 {
            frame.truncate(random.usize(1..frame.len()));
        }
        let mut end = round.add_bytes(start, framing, &frame);
        (round.request, round.is_damaged) = (start..end, fault < 10);
        self.frames += 1;
        match fault {
            0..=2 => {
                for _ in 0..random.u8(1..=3) {
                    let place = round.line.len() - random.usize(1..=frame.len());
                    flip(&mut round.line[place].1, random.u8(..8));
                }
            }
            4..7 => round.add(random.u64(start..end), spike(framing, random)),
            // A second master, or the first one's retry, runs into the request or the reply.
            7..10 => {
                let other = random.u16(1..10_000);
                let to = if random.bool() { address } else { random.u8(DISPLAYS + 1..=247) };
                round.values.extend((to == address).then_some(other));
                let from = random.u64(start..end + gap + 6 * character);
                end = end.max(round.add_bytes(from, framing, &sender.frame(to, other)));
                self.collisions += 1;
            }
            _ => {}
        }
        // A UART that is out of step may still be reading for one character more.
        round.deadline = end + gap + character * if round.is_damaged { 3 } else { 1 } + gap / 20;
        round
    }

    pub fn finish(&mut self, round: &Round) {
        self.now = round.end();
    }
}
