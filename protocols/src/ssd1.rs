//! The ELV SSD 1: two rows and four lamps on a line that only it listens to.
//!
//! ```text
//! boundary address command data... sum boundary
//! ```

use crate::framer::Framer;
use crate::{
    Attributes, BlinkRate, DOT, Dropped, Event, Fault, Output, Protocol, Speed, Style, Text,
    Timing, Update, Value,
};

/// The manual's text and its examples disagree on which of these starts a frame.
const STX: u8 = 0x02;
const ETX: u8 = 0x03;
const DLE: u8 = 0x10;

const MOST_DECIMALS: u8 = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Damage {
    /// No boundary has come since power-on.
    JoinedLate,
    Fault(Fault),
    /// A DLE was the last thing that came.
    Dangling,
}

/// The SSD 1 protocol.
pub struct Ssd1 {
    width: u8,
    dot_takes_a_place: bool,
    damage: Option<Damage>,
    escaped: bool,
    /// Each row's mode, which outlasts its values.
    modes: [Attributes; 2],
    /// A byte more than the longest frame shows that one is too long.
    bytes: heapless::Vec<u8, 11, u8>,
}

impl Ssd1 {
    /// The protocol at power-on, for rows that leading zeros fill to `width`. On a dot matrix the
    /// dot takes a place of its own.
    pub fn new(width: u8, dot_takes_a_place: bool) -> Self {
        Self {
            width,
            dot_takes_a_place,
            damage: Some(Damage::JoinedLate),
            escaped: false,
            modes: Default::default(),
            bytes: heapless::Vec::new(),
        }
    }

    fn on_byte(&mut self, byte: u8, output: &mut impl Output) {
        match (core::mem::take(&mut self.escaped), byte) {
            (false, DLE) => self.escaped = true,
            (false, STX | ETX) => {
                let result = match self.damage.take() {
                    None | Some(Damage::JoinedLate) if self.bytes.is_empty() => Ok(()),
                    None => self.act(output),
                    Some(Damage::JoinedLate) => Err(Dropped::JoinedLate),
                    Some(Damage::Fault(fault)) => Err(Dropped::Fault(fault)),
                    Some(Damage::Dangling) => Err(Dropped::Malformed("nothing after a DLE")),
                };
                if let Err(reason) = result {
                    output.dropped(|| reason);
                }
                self.bytes.clear();
            }
            _ => drop(self.bytes.push(byte)),
        }
    }

    #[inline(always)]
    fn act(&mut self, output: &mut impl Output) -> Result<(), Dropped> {
        let wrong_length = Dropped::Length { seen: self.bytes.len() as u16 };
        let [ref summed @ .., seen] = *self.bytes else { return Err(wrong_length) };
        let [address, command, ref data @ ..] = *summed else { return Err(wrong_length) };
        let expected = summed.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
        if seen != expected {
            return Err(Dropped::Checksum { seen, expected });
        }
        let own = output.dip() << 1;
        let elsewhere = Dropped::Address { seen: address, own };
        if address & !1 != own {
            return Err(elsewhere);
        }
        let row = address & 1;
        let (mut text, mut cells) = (Text::default(), [0; 6]);
        let value = match (command, data) {
            (0, &[config, a, b, c, d]) => {
                let dots = dots(config)?;
                text.push_integer(u32::from_le_bytes([a, b, c, d]), d >= 0x80);
                if config & 1 != 0 {
                    text.pad(
                        self.width.saturating_sub(u8::from(self.dot_takes_a_place && dots != 0)),
                    );
                }
                Value::Formatted {
                    text: &text,
                    dots,
                    style: &Style { keep_zeros: true, cut: false },
                }
            }
            (1, &[config, ref digits @ ..]) if digits.len() == cells.len() => {
                let mut dots = dots(config)?;
                for (cell, &digit) in cells.iter_mut().zip(digits).rev() {
                    *cell = if digit <= 9 { b'0' + digit } else { b' ' }
                        | if dots & 1 != 0 { DOT } else { 0 };
                    dots >>= 1;
                }
                Value::Cells(&cells)
            }
            (2, segments @ [_, _, _, _, _, _]) => Value::Segments(segments),
            (3, &[config]) => {
                self.modes[usize::from(row)] = mode(config);
                output.dress(row != 0, mode(config));
                return Ok(());
            }
            (4, &[lamp @ (0 | 1), config]) => {
                output.set_lamp(2 * row + lamp, mode(config));
                return Ok(());
            }
            (4, [_, _]) => return Err(Dropped::Malformed("a lamp other than 0 or 1")),
            (..=4, _) => return Err(wrong_length),
            _ => return Err(Dropped::Malformed("a command other than 0 to 4")),
        };
        let update = Update { value, attributes: self.modes[usize::from(row)] };
        if row == 0 {
            output.show(&update);
        } else if !output.show_lower(&update) {
            return Err(elsewhere);
        }
        Ok(())
    }
}

/// The dot that a value's configuration byte asks for, with the last digit in bit 0.
fn dots(config: u8) -> Result<u8, Dropped> {
    match config >> 1 & 7 {
        decimals @ ..=MOST_DECIMALS => Ok(1 << decimals & !1),
        _ => Err(Dropped::Malformed("more than five decimals")),
    }
}

/// The configuration byte of a row or a lamp.
fn mode(config: u8) -> Attributes {
    let rate = match config >> 2 & 3 {
        0 => BlinkRate::QuarterHertz,
        1 => BlinkRate::HalfHertz,
        2 => BlinkRate::OneHertz,
        _ => BlinkRate::TwoHertz,
    };
    let blinking = Attributes::default().with_blink((config & 3 == 2).then_some(rate));
    blinking.with_effects(false, config & 3 == 1, false)
}

impl Protocol for Ssd1 {
    const HAS_EFFECTS: bool = true;

    fn start(&mut self, speed: &Speed) -> Timing {
        Framer::timing(speed)
    }

    #[inline(always)]
    fn handle(&mut self, event: Event<'_>, output: &mut impl Output) {
        match event {
            Event::Bytes(bytes) => bytes.iter().for_each(|&byte| self.on_byte(byte, output)),
            Event::Spoiled(_, fault) => {
                (self.damage, self.escaped) = (Some(Damage::Fault(fault)), false)
            }
            // Left waiting, it would swallow the start of the next frame.
            Event::Silence if self.escaped => {
                (self.damage, self.escaped) = (Some(Damage::Dangling), false)
            }
            Event::Silence | Event::Pause | Event::Timer => {}
        }
    }

    fn started(&mut self, _power_on: bool, output: &mut impl Output) {
        output.put(Value::FromRight(&[]));
    }

    fn timed_out(&mut self, output: &mut impl Output) {
        self.modes = Default::default();
        output.put_lower(Value::FromRight(&[b'-'; 16]));
    }
}
