//! The Zhongsheng register map: six characters, a number, blinking, and the display's settings.

use ldn_bsp::{Parity, StopBits};

use super::{Exception, Map, Write};
use crate::catalogue::{Addressing, Dialect, Effects, Framing, ProtocolInfo};
use crate::{Attributes, BlinkRate, Dropped, Output, Style, Text, Update, Value};

/// This protocol's entry in the catalogue.
pub const INFO: ProtocolInfo = ProtocolInfo {
    code: 9,
    name: "zhongsheng",
    feature: "zhongsheng",
    dialect: Dialect::ZhongshengMap,
    framing: Framing::ModbusRtu,
    addressing: Addressing::WithBroadcast { highest: 254 },
    effects: super::RTU_EFFECTS.union(Effects::BLINK_BY_DIGIT).union(Effects::WRITE_SETTINGS),
};

const TEXT_REGISTERS: usize = 6;
/// The sign, the decimals and the top byte of a 24-bit number.
const FORMAT: u8 = 6;
const NUMBER: u8 = 7;
const BLINK: u8 = 8;
/// Writing 1 stores what is on show. It reads as it was last written.
pub const STORE_LABEL: u8 = 9;
/// The display's address.
pub const ADDRESS: u8 = 10;
/// The baud rate, as a place in [`RATES`].
pub const RATE: u8 = 11;
/// The stop bits, as [`stop_bits_code`] gives them.
pub const STOP_BITS: u8 = 12;
/// The parity, as [`parity_code`] gives it.
pub const PARITY: u8 = 13;
/// The brightness, from 0 to 7.
pub const BRIGHTNESS: u8 = 14;
/// What shows at power-on: 0, 1 and 2 are zero, the address and the label.
pub const POWER_ON: u8 = 15;
/// The decimals of a number in register 7 alone.
pub const DECIMALS: u8 = 16;
/// Holds 1 if a number in register 7 alone is negative.
pub const NEGATIVE: u8 = 17;
const REGISTER_COUNT: u8 = 18;

/// The rates, in hundreds of baud.
pub const RATES: [u16; 10] = [48, 96, 144, 192, 384, 560, 576, 1152, 1280, 2560];

/// What a register reads while its setting has a value that the map has no code for.
pub const NO_CODE: u16 = 0xFFFF;

/// What the register [`STOP_BITS`] holds for these stop bits.
pub const fn stop_bits_code(stop_bits: StopBits) -> u16 {
    match stop_bits {
        StopBits::One => 0,
        StopBits::OneAndHalf => 1,
        StopBits::Two => 2,
    }
}

/// The stop bits that a value of the register [`STOP_BITS`] stands for, if it is legal.
pub const fn stop_bits_of(code: u16) -> Option<StopBits> {
    match code {
        0 => Some(StopBits::One),
        1 => Some(StopBits::OneAndHalf),
        2 => Some(StopBits::Two),
        _ => None,
    }
}

/// What the register [`PARITY`] holds for this parity: [`NO_CODE`] for mark and space.
pub const fn parity_code(parity: Parity) -> u16 {
    match parity {
        Parity::None => 0,
        Parity::Odd => 1,
        Parity::Even => 2,
        Parity::Mark | Parity::Space => NO_CODE,
    }
}

/// The parity that a value of the register [`PARITY`] stands for, if it is legal.
pub const fn parity_of(code: u16) -> Option<Parity> {
    match code {
        0 => Some(Parity::None),
        1 => Some(Parity::Odd),
        2 => Some(Parity::Even),
        _ => None,
    }
}

/// Something to show, in four words. The first says what the others hold: 0 nothing, 1 two
/// characters each, 2 registers 6 and 7.
pub type Label = [u16; 4];

const TEXT_LABEL: u16 = 1;
const NUMBER_LABEL: u16 = 2;

/// A [`Label`] with the bytes of its last three words in reading order, as the registers have them.
#[derive(Clone, Copy)]
struct Content {
    kind: u16,
    words: [[u8; 2]; 3],
}

impl Content {
    const NOTHING: Self = Self { kind: 0, words: [[0; 2]; 3] };

    #[inline(never)] // One copy saves about 20 bytes of AVR flash.
    fn copy_from(&mut self, other: &Self) {
        *self = *other;
    }
}

/// The Zhongsheng register map.
pub struct ZhongshengMap {
    registers: [[u8; 2]; REGISTER_COUNT as usize],
    /// A bit for each of [`RATES`] that the board can make.
    rates: u16,
    /// A bit for each register from 9 on that has been written and not yet taken up.
    written: u16,
    /// A bit for each register from 9 on that may not change.
    locked: u16,
    /// What is on show comes from register 7 alone, so 16 and 17 redraw it.
    follows_settings: bool,
    /// The last write ended with register 6, so register 7 may complete its number.
    awaits_number: bool,
    shown: Content,
    label: Content,
    /// A number's digits. Kept here, they need no stack frame.
    text: Text,
}

impl ZhongshengMap {
    /// The map at power-on. `settings` are registers 10 to 17.
    pub fn new(settings: [u16; 8], label: Label, rates: u16) -> Self {
        let mut map = Self {
            registers: [[0; 2]; _],
            rates,
            written: 0,
            locked: 0,
            follows_settings: false,
            awaits_number: false,
            shown: Content::NOTHING,
            label: Content::NOTHING,
            text: Text::EMPTY,
        };
        map.load(&settings, &label);
        map
    }

    /// Fills the registers and the label of a map that is all zeros.
    fn load(&mut self, settings: &[u16; 8], [kind, words @ ..]: &Label) {
        for [_, low] in &mut self.registers[..TEXT_REGISTERS] {
            *low = b'0';
        }
        store_words(&mut self.registers[ADDRESS as usize..], settings);
        store_words(&mut self.label.words, words);
        self.label.kind = *kind;
    }

    /// Sets register 9 to what it held before the power was cut.
    #[inline(never)] // Inlined, it makes its caller copy the map in pieces (220 bytes of AVR flash).
    pub fn restore_store_label(&mut self, value: u16) {
        self.registers[STORE_LABEL as usize] = value.to_be_bytes();
    }

    /// Register 9, as it was last written.
    pub fn store_label(&self) -> u16 {
        self.read(STORE_LABEL)
    }

    /// Refuses from now on any write that would change `register`, which is one from 9 up.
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
        self.take_setting(STORE_LABEL)?;
        let Content { kind, words: [a, b, c] } = &self.label;
        Some([*kind, word_of(a), word_of(b), word_of(c)])
    }

    #[inline(never)] // One copy saves about 30 bytes of AVR flash.
    fn read(&self, register: u8) -> u16 {
        self.registers.get(usize::from(register)).map_or(0, word_of)
    }

    fn is_legal(&self, register: u8, high: u8, low: u8) -> bool {
        match register {
            STORE_LABEL.. if self.locked & written_bit(register) != 0 => self
                .registers
                .get(usize::from(register))
                .is_some_and(|&[a, b]| a == high && b == low),
            FORMAT => high >> 4 <= 1 && high & 0x0F <= 5,
            ..STORE_LABEL => true,
            _ if high != 0 => false,
            STORE_LABEL | NEGATIVE => low <= 1,
            ADDRESS => (1..=254).contains(&low),
            RATE => low < 16 && self.rates >> low & 1 != 0,
            BRIGHTNESS => low <= 7,
            DECIMALS => low <= 5,
            // The stop bits, the parity, and what to show at power-on.
            _ => low <= 2,
        }
    }

    fn attributes(&self) -> Attributes {
        Attributes::default().with_blink((self.read(BLINK) != 0).then_some(BlinkRate::OneHertz))
    }

    /// Has `shown` hold the six characters.
    fn choose_text(&mut self) {
        self.shown.kind = TEXT_LABEL;
        let cells = self.shown.words.as_flattened_mut();
        for (cell, &[high, low]) in cells.iter_mut().zip(&self.registers) {
            *cell = if high == 0 && (0x20..=0x7E).contains(&low) { low } else { b' ' };
        }
    }

    /// Has `shown` hold a number: the two bytes of a [`FORMAT`], and its low word from `register`.
    #[inline(never)] // Three callers share it (40 bytes of AVR flash).
    fn choose_number(&mut self, format: u8, top: u8, register: u8) {
        let low_word = self.registers.get(usize::from(register)).copied().unwrap_or_default();
        self.shown = Content { kind: NUMBER_LABEL, words: [[format, top], low_word, [0; 2]] };
    }

    /// Puts the label back into the registers that it was stored from.
    fn restore_label(&mut self) {
        let Content { kind, ref words } = self.label;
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
    fn draw(&mut self, new: bool, output: &mut impl Output) {
        let attributes = new.then(|| self.attributes());
        let [[format, top], [high, low], _] = self.shown.words;
        match self.shown.kind {
            TEXT_LABEL => {
                present(Value::FromLeft(self.shown.words.as_flattened()), attributes, output);
            }
            NUMBER_LABEL => {
                let text = &mut self.text;
                text.clear();
                if format >> 4 != 0 {
                    text.push(b'-');
                }
                text.push_integer(u32::from_be_bytes([0, top, high, low]), false);
                let dots = 1u8.wrapping_shl((format & 0x0F).into()) & !1;
                let style = &Style { keep_zeros: false, cut: false };
                present(Value::Formatted { text, dots, style }, attributes, output);
            }
            _ => {}
        }
    }
}

/// Shows a new value with its `attributes`, or without them puts up an old one.
#[inline(always)] // Each caller then holds only the layout of its own kind of value.
fn present(value: Value<'_>, attributes: Option<Attributes>, output: &mut impl Output) {
    match attributes {
        Some(attributes) => output.show(&Update { value, attributes }),
        None => output.put(value),
    }
}

#[inline(never)] // An AVR's compiler takes seven instructions to swap two bytes (40 bytes of AVR flash).
fn word_of(register: &[u8; 2]) -> u16 {
    u16::from_be_bytes(*register)
}

/// Puts `words` in `registers`, each with its high byte first.
#[inline(never)] // The settings and the label share it (10 bytes of AVR flash).
fn store_words(registers: &mut [[u8; 2]], words: &[u16]) {
    for (register, word) in registers.iter_mut().zip(words) {
        *register = word.to_be_bytes();
    }
}

#[inline(never)] // An AVR shifts in a loop (20 bytes of AVR flash).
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
        if usize::from(write.start) + write.registers.len() > REGISTER_COUNT.into() {
            return Err(Exception::Address);
        }
        for (&[high, low], register) in write.registers.iter().zip(write.start..) {
            if !self.is_legal(register, high, low) {
                return Err(Exception::Value);
            }
        }
        Ok(())
    }

    fn apply(&mut self, write: Write<'_>, output: &mut impl Output) {
        let start = write.start;
        let covered = start..start + write.registers.len() as u8;
        write.copy_to(&mut self.registers);
        if covered.contains(&BLINK) {
            output.blink_only(self.read(BLINK));
            output.set_attributes(false, self.attributes());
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
        let is_new = has_number || usize::from(start) < TEXT_REGISTERS;
        if is_new {
            self.follows_settings = start == NUMBER && !is_second_half;
            if has_number {
                let [format, top] = self.registers[FORMAT as usize];
                self.choose_number(format, top, NUMBER);
            } else {
                self.choose_text();
            }
        }
        let is_redrawn = self.follows_settings && (is_new || covered.end > DECIMALS);
        if is_redrawn {
            let low_byte = |register: u8| self.registers[usize::from(register)][1];
            self.choose_number(low_byte(NEGATIVE) << 4 | low_byte(DECIMALS), 0, NUMBER);
        }
        if is_new || is_redrawn {
            self.draw(is_new, output);
        }

        if covered.contains(&STORE_LABEL) && self.store_label() == 1 && self.shown.kind != 0 {
            self.label.copy_from(&self.shown);
        }
        for register in start.max(STORE_LABEL)..covered.end {
            self.written |= written_bit(register);
            output.settings_written();
        }
    }

    fn started(&mut self, power_on: bool, output: &mut impl Output) {
        match self.read(POWER_ON) {
            // Later on, any of these could pass for a value that has just been sent.
            _ if !power_on => return,
            0 => self.shown = Content { kind: NUMBER_LABEL, ..Content::NOTHING },
            1 => self.choose_number(0, 0, ADDRESS),
            _ => {
                self.restore_label();
                self.shown.copy_from(&self.label);
            }
        }
        self.draw(false, output);
    }

    fn timed_out(&mut self, _output: &mut impl Output) {
        (self.shown.kind, self.follows_settings) = (0, false);
        self.registers[BLINK as usize] = [0; 2];
    }
}
