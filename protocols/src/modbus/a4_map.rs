//! The A4 register map: two registers of configuration, then the value.

use super::float::push_float;
use super::{Exception, Map, Write};
use crate::catalogue::{Addressing, Dialect, Framing, ProtocolInfo};
use crate::{Output, Text, Value, a4};

/// The address of the value's first register.
const VALUE_REGISTER: u8 = 2;

/// The most registers in a value.
const MAX_VALUE_REGISTERS: u8 = 32;

// The bits of a value type. With none it is an unsigned number in one register; a second may be
// written, and is ignored.
const SIGNED: u8 = 0x01;
/// A number in two registers.
const LONG: u8 = 0x02;
/// An IEEE 754 single.
const FLOAT: u8 = 0x04;
const TEXT: u8 = 0x08;
/// A register holds two characters, not one.
const PACKED: u8 = 0x10;
/// The text starts in the last register.
const REVERSED: u8 = 0x20;
/// A number's low word comes first, or a register's first or only character is in its low byte.
const LOW_FIRST: u8 = 0x40;

/// How the value's registers are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ValueType(u8);

impl ValueType {
    /// The type with this place in Fn18, from 0 to 15.
    pub const fn from_code(code: u8) -> Self {
        const TYPES: &[u8; 16] = &[
            LOW_FIRST | SIGNED,                   // int
            LOW_FIRST,                            // uint
            LONG | SIGNED,                        // long
            LONG,                                 // ulong
            LONG | LOW_FIRST | SIGNED,            // ilong
            LONG | LOW_FIRST,                     // iulong
            TEXT | LOW_FIRST,                     // str1
            TEXT | LOW_FIRST | REVERSED,          // str2
            TEXT,                                 // str3
            TEXT | REVERSED,                      // str4
            TEXT | PACKED,                        // str5
            TEXT | PACKED | LOW_FIRST,            // str6
            TEXT | PACKED | LOW_FIRST | REVERSED, // str7
            TEXT | PACKED | REVERSED,             // str8
            LONG | FLOAT,                         // float
            LONG | FLOAT | LOW_FIRST,             // ifloat
        ];
        Self(TYPES[code as usize % 16])
    }

    const fn is(self, bit: u8) -> bool {
        self.0 & bit != 0
    }

    /// The address after the longest value.
    const fn end(self) -> u8 {
        match self.0 & (TEXT | PACKED) {
            0 => VALUE_REGISTER + 2,
            TEXT => VALUE_REGISTER + MAX_VALUE_REGISTERS,
            _ => VALUE_REGISTER + MAX_VALUE_REGISTERS / 2,
        }
    }
}

/// The A4 register map.
pub struct A4Map {
    options: a4::Options,
    value_type: ValueType,
    /// The map also takes functions 3, 6 and 43/14.
    extras: bool,
    /// Kept here and not on the stack, where an 8-bit chip is slower to reach it.
    text: Text,
    /// A number's bytes from the lowest. The compiler joins them well only when it loads them.
    number: [u8; 4],
    /// As last written.
    registers: [[u8; 2]; (VALUE_REGISTER + MAX_VALUE_REGISTERS) as usize],
}

impl A4Map {
    /// The catalogue's entry for this map, with the fixed silences above 19200 baud.
    pub const INFO: ProtocolInfo = ProtocolInfo {
        code: 4,
        name: "modbus",
        feature: "modbus",
        dialect: Dialect::A4Map,
        framing: Framing::ModbusRtu,
        addressing: Addressing::WithBroadcast { highest: 247 },
        effects: super::RTU_EFFECTS,
    };

    /// The catalogue's entry for this map, with silences that follow the rate at every rate.
    pub const OLD_INFO: ProtocolInfo = ProtocolInfo { code: 3, name: "modbus-old", ..Self::INFO };

    /// The map with the configuration bytes of `options`, and a value of this type. With `extras` it
    /// takes functions 3, 6 and 43/14 too.
    pub fn new(options: a4::Options, value_type: ValueType, extras: bool) -> Self {
        Self {
            options,
            value_type,
            extras,
            text: Text::default(),
            number: [0; 4],
            registers: [[0; 2]; _],
        }
    }

    /// Puts the value, which has so many registers, into the text. Says whether it can be shown.
    fn read_value(&mut self, count: u8, dots: u8) -> bool {
        let kind = self.value_type;
        self.text.clear();
        if kind.is(TEXT) {
            self.read_text(count);
            return true;
        }
        self.gather_number();
        if kind.is(FLOAT) {
            // The leftmost dot is the point.
            let (mut dots, mut decimals) = (self.options.dots(dots), 0);
            while dots > 1 {
                (dots, decimals) = (dots >> 1, decimals + 1);
            }
            return push_float(&mut self.text, &self.number, decimals);
        }
        let is_negative = kind.is(SIGNED) && self.number[3] >= 0x80;
        self.text.push_integer(u32::from_le_bytes(self.number), is_negative);
        true
    }

    #[inline(never)] // For 14 bytes, `cargo xtask costs` has a symbol that shows this map in an image.
    fn gather_number(&mut self) {
        let kind = self.value_type;
        let [_, _, [a, b], [mut c, mut d], ..] = self.registers;
        if !kind.is(LONG) {
            c = if kind.is(SIGNED) && a >= 0x80 { 0xFF } else { 0 };
            d = c;
        }
        if kind.is(LOW_FIRST) {
            self.number = [b, a, d, c];
        } else {
            self.number = [d, c, b, a];
        }
    }

    fn read_text(&mut self, mut count: u8) {
        let kind = self.value_type;
        let mut place = VALUE_REGISTER;
        while count != 0 {
            count -= 1;
            let index = if kind.is(REVERSED) { VALUE_REGISTER + count } else { place };
            let Some(&[mut first, mut second]) = self.registers.get(usize::from(index)) else {
                break;
            };
            place += 1;
            // A zero byte is padding, and most of a long write is that.
            if first | second == 0 {
                continue;
            }
            if kind.is(LOW_FIRST) {
                (first, second) = (second, first);
            }
            if first != 0 {
                self.text.push(first);
            }
            if second != 0 && kind.is(PACKED) {
                self.text.push(second);
            }
        }
    }
}

impl Map for A4Map {
    fn writes_single(&self) -> bool {
        self.extras
    }

    fn identifies(&self) -> bool {
        self.extras
    }

    fn registers(&self) -> Option<&[[u8; 2]]> {
        self.registers.get(..self.value_type.end().into()).filter(|_| self.extras)
    }

    fn check(&self, write: Write<'_>) -> Result<(), Exception> {
        let end = write.start.wrapping_add(write.registers.len() as u8);
        if write.start <= VALUE_REGISTER
            && end > VALUE_REGISTER + u8::from(self.value_type.is(LONG))
            && end <= self.value_type.end()
        {
            Ok(())
        } else {
            Err(Exception::Address)
        }
    }

    fn apply(&mut self, Write { start, registers, .. }: Write<'_>, output: &mut impl Output) {
        let end = start + registers.len() as u8;
        let room = self.registers.get_mut(start.into()..);
        let Some(room) = room.and_then(|rest| rest.get_mut(..registers.len())) else { return };
        room.copy_from_slice(registers);
        // Configuration registers that this write leaves out count as zero.
        let [[high, low], [dots, status], ..] = self.registers;
        let first = if start == 0 { (high, low) } else { (0, 0) };
        let second = if start <= 1 { (dots, status) } else { (0, 0) };
        let is_number = self.read_value(end - VALUE_REGISTER, second.0);
        self.options.show(&self.text, first, second, output);
        if !is_number {
            output.put(Value::TooWide);
        }
    }
}
