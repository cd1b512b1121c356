//! A write that shows a first number, for each Modbus register map.

use ldn_app::settings::{Key, Settings};

use super::number;
use crate::live::silence::MODBUS_CRC;

/// A request of function 16.
pub struct Write {
    pub first: u8,
    pub registers: Vec<u16>,
    /// They hold characters, which read better in hex.
    pub is_text: bool,
}

impl Write {
    pub fn a4(settings: &Settings, digits: usize) -> Self {
        let is_text = settings.text(Key::ValueType).starts_with("str");
        Self { first: 2, registers: a4_value(settings, digits), is_text }
    }

    /// No dots, no configuration, and then a byte for every digit from the right.
    pub fn m1(digits: usize) -> Self {
        let mut text: Vec<u8> = number(digits).to_string().bytes().rev().collect();
        text.resize(digits.next_multiple_of(2), b' ');
        let pairs = text.chunks(2).map(|pair| u16::from_be_bytes([pair[0], pair[1]]));
        Self { first: 0, registers: [0, 0].into_iter().chain(pairs).collect(), is_text: true }
    }

    /// With register 6, so that the stored sign and decimals do not count.
    pub fn zhongsheng(digits: usize) -> Self {
        Self { first: 6, registers: vec![0, number(digits)], is_text: false }
    }

    pub fn frame(&self, settings: &Settings) -> Vec<u8> {
        let (address, count) = (settings.get(Key::Address) as u8, self.registers.len() as u8);
        let mut frame = vec![address, 16, 0, self.first, 0, count, 2 * count];
        frame.extend(self.registers.iter().flat_map(|register| register.to_be_bytes()));
        frame.extend(MODBUS_CRC.checksum(&frame).to_le_bytes());
        frame
    }
}

/// The value's registers. There are at least two, or `mbpoll` would use function 6.
fn a4_value(settings: &Settings, digits: usize) -> Vec<u16> {
    let text = &b"1234"[..digits.min(4)];
    let number = number(digits);
    let (per_register, low_first, reversed) = match settings.text(Key::ValueType).as_str() {
        "long" | "ulong" => return vec![0, number],
        "str1" => (1, true, false),
        "str2" => (1, true, true),
        "str3" => (1, false, false),
        "str4" => (1, false, true),
        "str5" => (2, false, false),
        "str6" => (2, true, false),
        "str7" => (2, true, true),
        "str8" => (2, false, true),
        // int and uint ignore a second register; in ilong and iulong it is the high word.
        _ => return vec![number, 0],
    };
    let pack = if low_first { u16::from_le_bytes } else { u16::from_be_bytes };
    let pairs = text.chunks(per_register).map(|part| [part[0], part.get(1).copied().unwrap_or(0)]);
    let mut registers: Vec<u16> = pairs.map(pack).collect();
    registers.resize(registers.len().max(2), 0);
    if reversed {
        registers.reverse();
    }
    registers
}
