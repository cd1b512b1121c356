//! The Zhongsheng register map: six characters, a number, blinking, and the display's settings.

use super::{Exception, Map, Write};
use crate::{Attributes, BlinkRate, Dropped, Output, Style, Text, Update, Value};

const CHARACTERS: usize = 6;
/// The sign, the decimals and the top byte of a 24-bit number.
const FORMAT: u8 = 6;
const NUMBER: u8 = 7;
const BLINK: u8 = 8;
/// Writing 1 stores what is on show. It reads as it was last written.
pub const STORE_LABEL: u8 = 9;
/// The display's address.
pub const ADDRESS: u8 = 10;
/// A place in [`RATES`].
pub const RATE: u8 = 11;
/// 0, 1 and 2 are 1, 1.5 and 2 stop bits.
pub const STOP_BITS: u8 = 12;
/// 0, 1 and 2 are none, odd and even.
pub const PARITY: u8 = 13;
/// From 0 to 7.
pub const BRIGHTNESS: u8 = 14;
/// 0, 1 and 2 show zero, the address and the label.
pub const POWER_ON: u8 = 15;
/// The decimals of a number in register 7 alone.
pub const DECIMALS: u8 = 16;
/// Its sign.
pub const NEGATIVE: u8 = 17;
const COUNT: u8 = 18;

/// The rates, in hundreds.
pub const RATES: [u16; 10] = [48, 96, 144, 192, 384, 560, 576, 1152, 1280, 2560];

/// What a register reads while its setting has a value that the map has no code for.
pub const NO_CODE: u16 = 0xFFFF;

/// Something to show, in four words. The first says what the others hold: 0 nothing, 1 two
/// characters each, 2 registers 6 and 7.
pub type Label = [u16; 4];

const TEXT_LABEL: u16 = 1;
const NUMBER_LABEL: u16 = 2;

/// The Zhongsheng register map.
pub struct ZhongshengMap {
    registers: [[u8; 2]; COUNT as usize],
    /// A bit for each of [`RATES`] that the board can make.
    rates: u16,
    /// A bit for each register from 9 on that has been written and not yet taken up.
    written: u16,
    /// The same for those that may not change.
    locked: u16,
    /// What is on show comes from register 7 alone, so 16 and 17 redraw it.
    follows_settings: bool,
    /// The last write ended with register 6, so register 7 may complete its number.
    awaits_number: bool,
    shown: Label,
    label: Label,
}

impl ZhongshengMap {
    /// The map at power-on. `settings` are registers 10 to 17.
    pub fn new(settings: [u16; 8], label: Label, rates: u16) -> Self {
        let mut registers = [[0; 2]; COUNT as usize];
        registers[..CHARACTERS].fill([0, b'0']);
        registers[ADDRESS as usize..].copy_from_slice(&settings.map(u16::to_be_bytes));
        Self {
            registers,
            rates,
            written: 0,
            locked: 0,
            follows_settings: false,
            awaits_number: false,
            shown: [0; 4],
            label,
        }
    }

    /// Sets register 9 to what it held before the power was cut.
    pub fn restore_store_label(&mut self, value: u16) {
        self.registers[STORE_LABEL as usize] = value.to_be_bytes();
    }

    /// Register 9, as it was last written.
    pub fn store_label(&self) -> u16 {
        self.read(STORE_LABEL)
    }

    /// Refuses from now on any write that would change `register`, which is one from 9 up.
    #[inline(always)]
    pub fn lock(&mut self, register: u8) {
        self.locked |= written_bit(register);
    }

    /// A setting's register, if it has been written since it was last taken.
    pub fn take_setting(&mut self, register: u8) -> Option<u16> {
        let bit = written_bit(register);
        let was_written = self.written & bit != 0;
        self.written &= !bit;
        was_written.then(|| self.read(register))
    }

    /// The label, if register 9 has been written since it was last taken.
    pub fn take_label(&mut self) -> Option<Label> {
        self.take_setting(STORE_LABEL).map(|_| self.label)
    }

    #[inline(never)] // Its copies would take 268 bytes more on the AVR.
    fn read(&self, register: u8) -> u16 {
        self.registers.get(usize::from(register)).copied().map_or(0, u16::from_be_bytes)
    }

    fn is_legal(&self, register: u8, value: u16) -> bool {
        match register {
            STORE_LABEL.. if self.locked & written_bit(register) != 0 => {
                value == self.read(register)
            }
            FORMAT => value >> 12 <= 1 && (value >> 8) & 0x0F <= 5,
            STORE_LABEL | NEGATIVE => value <= 1,
            ADDRESS => (1..=254).contains(&value),
            RATE => value < 16 && self.rates >> value & 1 != 0,
            STOP_BITS | PARITY | POWER_ON => value <= 2,
            BRIGHTNESS => value <= 7,
            DECIMALS => value <= 5,
            _ => true,
        }
    }

    fn attributes(&self) -> Attributes {
        Attributes::default().with_blink((self.read(BLINK) != 0).then_some(BlinkRate::OneHertz))
    }

    fn text(&self) -> Label {
        let character = |register| match self.read(register) {
            printable @ 0x20..=0x7E => printable,
            _ => b' '.into(),
        };
        let pair = |register| character(register) << 8 | character(register + 1);
        [TEXT_LABEL, pair(0), pair(2), pair(4)]
    }

    fn lone_number(&self) -> Label {
        [NUMBER_LABEL, self.read(NEGATIVE) << 12 | self.read(DECIMALS) << 8, self.read(NUMBER), 0]
    }

    /// Puts the label back into the registers that it was stored from.
    fn restore_label(&mut self) {
        let [kind, words @ ..] = self.label;
        let words = words.map(u16::to_be_bytes);
        if kind == TEXT_LABEL {
            for (register, &character) in self.registers.iter_mut().zip(words.as_flattened()) {
                *register = [0, character];
            }
        } else if kind == NUMBER_LABEL {
            self.registers[FORMAT as usize] = words[0];
            self.registers[NUMBER as usize] = words[1];
        }
    }

    /// Puts `shown` on the display. Only a value that is `new` starts the timeout again.
    #[inline(never)]
    fn draw(&self, new: bool, output: &mut impl Output) {
        let [kind, first, second, third] = self.shown;
        let cells = [first, second, third].map(u16::to_be_bytes);
        let [format, top] = cells[0];
        let mut text = Text::default();
        let value = match kind {
            TEXT_LABEL => Value::FromLeft(cells.as_flattened()),
            NUMBER_LABEL => {
                if format >> 4 != 0 {
                    text.push(b'-');
                }
                text.push_integer(u32::from(top) << 16 | u32::from(second), false);
                let dots = 1u8.wrapping_shl((format & 0x0F).into()) & !1;
                Value::Formatted {
                    text: &text,
                    dots,
                    style: &Style { keep_zeros: false, cut: false },
                }
            }
            _ => return,
        };
        if new {
            output.show(&Update { value, attributes: self.attributes() });
        } else {
            output.put(value);
        }
    }
}

fn written_bit(register: u8) -> u16 {
    1u16.wrapping_shl(register.wrapping_sub(STORE_LABEL).into())
}

impl Map for ZhongshengMap {
    const HAS_EFFECTS: bool = true;

    fn writes_single(&self) -> bool {
        true
    }

    fn registers(&self) -> Option<&[[u8; 2]]> {
        Some(&self.registers)
    }

    fn check(&self, write: Write<'_>) -> Result<(), Exception> {
        if usize::from(write.start) + write.registers.len() > COUNT.into() {
            return Err(Exception::Address);
        }
        let mut values = write.registers.iter().zip(write.start..);
        if values.all(|(&value, register)| self.is_legal(register, u16::from_be_bytes(value))) {
            Ok(())
        } else {
            Err(Exception::Value)
        }
    }

    fn apply(&mut self, write: Write<'_>, output: &mut impl Output) {
        let start = write.start;
        let covered = start..start + write.registers.len() as u8;
        for (register, &value) in self.registers.iter_mut().skip(start.into()).zip(write.registers)
        {
            *register = value;
        }
        if covered.contains(&BLINK) {
            output.blink_only(self.read(BLINK));
            output.dress(false, self.attributes());
        }

        let is_second_half = self.awaits_number && start == NUMBER;
        self.awaits_number = covered.end == NUMBER;
        // Neither half alone is the number, so one that has outlasted the timeout shows nothing.
        let is_dropped = output.part_is_late() && is_second_half;
        if is_dropped {
            output.dropped(|| Dropped::Timeout);
        }

        // Of text and a number in one write, the number comes last.
        let has_number = covered.contains(&NUMBER) && !is_dropped;
        let is_new = has_number || usize::from(start) < CHARACTERS;
        if is_new {
            self.follows_settings = start == NUMBER && !is_second_half;
            let number = [NUMBER_LABEL, self.read(FORMAT), self.read(NUMBER), 0];
            self.shown = if has_number { number } else { self.text() };
        }
        let is_redrawn = self.follows_settings && (is_new || covered.end > DECIMALS);
        if is_redrawn {
            self.shown = self.lone_number();
        }
        if is_new || is_redrawn {
            self.draw(is_new, output);
        }

        for register in covered.filter(|&register| register >= STORE_LABEL) {
            if register == STORE_LABEL && self.store_label() == 1 && self.shown[0] != 0 {
                self.label = self.shown;
            }
            self.written |= written_bit(register);
            output.settings_written();
        }
    }

    fn started(&mut self, power_on: bool, output: &mut impl Output) {
        self.shown = match self.read(POWER_ON) {
            // Later on, any of these could pass for a value that has just been sent.
            _ if !power_on => return,
            0 => [NUMBER_LABEL, 0, 0, 0],
            1 => [NUMBER_LABEL, 0, self.read(ADDRESS), 0],
            _ => {
                self.restore_label();
                self.label
            }
        };
        self.draw(false, output);
    }

    fn timed_out(&mut self, _output: &mut impl Output) {
        (self.shown, self.follows_settings) = ([0; 4], false);
        self.registers[BLINK as usize] = [0; 2];
    }
}
