//! A serial line bit by bit: what senders put on it, and what a UART makes of that.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;

use crc::{CRC_16_MODBUS, Crc};
use ldn_app::settings::Settings;
use ldn_bsp::{Fault, Format, Parity, StopBits};

/// Virtual time in nanoseconds.
pub type Nanos = u64;

/// A millisecond.
pub const MILLISECOND: Nanos = 1_000_000;

/// The CRC that ends a Modbus RTU frame.
pub static MODBUS_CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

/// A rate and a character format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Framing {
    /// Bits a second.
    pub baud: u32,
    /// The character format.
    pub format: Format,
}

impl Framing {
    /// The rate and format of a display with these settings.
    pub fn of(settings: &Settings) -> Self {
        Self { baud: settings.baud(), format: settings.format() }
    }

    /// How long a character takes.
    pub fn character_time(self) -> Nanos {
        self.quarter_bits(2 * u32::from(self.format.half_bits()))
    }

    /// How long after its start bit begins a UART reports a character: the middle of the first
    /// stop bit.
    pub fn arrival_time(self) -> Nanos {
        self.quarter_bits(4 * self.stop_bit() + 2)
    }

    fn quarter_bits(self, count: u32) -> Nanos {
        (Nanos::from(count) * 250_000_000).div_ceil(self.baud.into())
    }

    /// The place of the first stop bit, where the start bit's is 0.
    fn stop_bit(self) -> u32 {
        1 + u32::from(self.format.data_bits) + u32::from(self.format.parity != Parity::None)
    }

    fn data(self, byte: u8) -> u8 {
        byte & (u8::MAX >> (8 - self.format.data_bits))
    }

    fn parity_bit(self, data: u8) -> Option<bool> {
        match self.format.parity {
            Parity::None => None,
            Parity::Even => Some(data.count_ones() % 2 == 1),
            Parity::Odd => Some(data.count_ones().is_multiple_of(2)),
            Parity::Mark => Some(true),
            Parity::Space => Some(false),
        }
    }
}

impl fmt::Display for Framing {
    /// Writes `9600 8N1`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.baud, format_name(self.format))
    }
}

/// A format as people write it: `8N1`.
pub fn format_name(format: Format) -> String {
    let parity = match format.parity {
        Parity::None => 'N',
        Parity::Even => 'E',
        Parity::Odd => 'O',
        Parity::Mark => 'M',
        Parity::Space => 'S',
    };
    let stop = match format.stop_bits {
        StopBits::One => "1",
        StopBits::OneAndHalf => "1.5",
        StopBits::Two => "2",
    };
    format!("{}{parity}{stop}", format.data_bits)
}

/// A character as its sender makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Character {
    /// The sender's rate and format.
    pub framing: Framing,
    /// The data. A seven-bit format leaves out bit 7.
    pub byte: u8,
    /// The stop bit is low where a UART samples it. It rises just after, so the next character
    /// still has a start edge.
    pub framing_error: bool,
}

/// A character as a UART reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    /// When the UART reports it.
    pub time: Nanos,
    /// The character's data bits.
    pub byte: u8,
    /// [`Fault::Framing`] or [`Fault::Parity`].
    pub fault: Option<Fault>,
}

/// One sender: the spans for which it holds the line low, in order.
#[derive(Default)]
struct Driver {
    low: VecDeque<Range<Nanos>>,
    busy_until: Nanos,
}

impl Driver {
    fn send(&mut self, now: Nanos, character: Character) -> Nanos {
        self.busy_until = self.start(now.max(self.busy_until), character);
        self.busy_until
    }

    /// Adds a character, over any others at that time. Returns when it ends.
    fn start(&mut self, start: Nanos, character: Character) -> Nanos {
        let Character { framing, byte, framing_error } = character;
        let data = framing.data(byte);
        let parity = u16::from(framing.parity_bit(data).unwrap_or(false));
        let bits = (u16::from(data) | parity << framing.format.data_bits) << 1;
        let mut pull_low = |from, to| {
            self.pull_low(start + framing.quarter_bits(from)..start + framing.quarter_bits(to));
        };
        let stop = framing.stop_bit();
        for bit in (0..stop).filter(|bit| bits >> bit & 1 == 0) {
            pull_low(4 * bit, 4 * bit + 4);
        }
        if framing_error {
            pull_low(4 * stop, 4 * stop + 3);
        }
        start + framing.character_time()
    }

    fn pull_low(&mut self, mut span: Range<Nanos>) {
        match self.low.back_mut() {
            Some(last) if last.end == span.start => last.end = span.end,
            Some(last) if last.end > span.start => {
                let first = self.low.partition_point(|other| other.end < span.start);
                let after = self.low.partition_point(|other| other.start <= span.end);
                for other in self.low.drain(first..after) {
                    span = span.start.min(other.start)..span.end.max(other.end);
                }
                self.low.insert(first, span);
            }
            _ => self.low.push_back(span),
        }
    }

    fn is_low(&self, time: Nanos) -> bool {
        let next = self.low.get(self.low.partition_point(|span| span.end <= time));
        next.is_some_and(|span| span.start <= time)
    }

    fn next_edge(&self, from: Nanos) -> Option<Nanos> {
        self.low.get(self.low.partition_point(|span| span.start < from)).map(|span| span.start)
    }
}

/// The line into a display's UART. It is low while the sender or the display's echo pulls it low.
#[derive(Default)]
pub struct Wire {
    drivers: [Driver; 2],
    /// The UART looks for a start bit from here on.
    listening_from: Nanos,
}

impl Wire {
    /// Adds a character from the other end, now or behind its last. Returns when it ends.
    pub fn send(&mut self, now: Nanos, character: Character) -> Nanos {
        self.drivers[0].send(now, character)
    }

    /// Adds a character from another sender, now, whatever is on the line.
    pub fn send_over(&mut self, now: Nanos, character: Character) {
        self.drivers[0].start(now, character);
    }

    /// Adds a character of the display's own.
    pub fn echo(&mut self, now: Nanos, character: Character) {
        self.drivers[1].send(now, character);
    }

    fn is_high(&self, time: Nanos) -> bool {
        !self.drivers.iter().any(|driver| driver.is_low(time))
    }

    /// The first falling edge from `from` on, and where to look next if it is no start bit.
    fn next_edge(&self, from: Nanos, framing: Framing) -> Option<(Nanos, Option<Nanos>)> {
        let edge = self.drivers.iter().filter_map(|driver| driver.next_edge(from)).min()?;
        let middle = edge + framing.quarter_bits(2);
        if edge > 0 && !self.is_high(edge - 1) {
            return Some((edge, Some(edge + 1)));
        }
        // It may be too short for a start bit.
        Some((edge, self.is_high(middle).then_some(middle)))
    }

    /// Forgets the edges that have proved by `now` to be no start bits. A sender that is far too
    /// fast makes nothing else, and each would be looked at again for every later character.
    pub fn forget_glitches(&mut self, now: Nanos, framing: Framing) {
        while let Some((_, Some(next))) = self.next_edge(self.listening_from, framing)
            && next < now
        {
            self.listen_from(next);
        }
    }

    /// The next character that a UART set to `framing` will report, unless more is sent first.
    pub fn next_arrival(&self, framing: Framing) -> Option<Arrival> {
        let mut from = self.listening_from;
        let start = loop {
            match self.next_edge(from, framing)? {
                (_, Some(next)) => from = next,
                (edge, None) => break edge,
            }
        };
        let sample = |bit: u32| self.is_high(start + framing.quarter_bits(4 * bit + 2));
        let data_bits = u32::from(framing.format.data_bits);
        let byte = (0..data_bits).map(|bit| u8::from(sample(1 + bit)) << bit).sum();
        let fault = if !sample(framing.stop_bit()) {
            Some(Fault::Framing)
        } else if framing.parity_bit(byte).is_some_and(|bit| bit != sample(1 + data_bits)) {
            Some(Fault::Parity)
        } else {
            None
        };
        Some(Arrival { time: start + framing.arrival_time(), byte, fault })
    }

    /// Has the UART look for its next start bit from `time`: after an arrival, or at power-on.
    pub fn listen_from(&mut self, time: Nanos) {
        self.listening_from = time;
        for driver in &mut self.drivers {
            while driver.low.front().is_some_and(|span| span.end < time) {
                driver.low.pop_front();
            }
        }
    }
}
