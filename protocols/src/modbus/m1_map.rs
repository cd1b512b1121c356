//! The M1.17 register map: dots, configuration, and a byte for each digit.

use super::{Exception, Map, Write};
use crate::catalogue::{Addressing, Dialect, Framing, ProtocolInfo};
use crate::{Attributes, DOT, Output, Update, Value};

/// The dots and the configuration come before the digits.
const HEADER_REGISTERS: usize = 2;
const MOST_DIGITS: usize = 16;

/// The M1.17 register map.
pub struct M1Map {
    /// How many registers this panel has.
    count: u8,
    /// A bit for each register that has been written since power-on or the timeout.
    written: u16,
    /// As last written. Function 6 fills them one at a time.
    registers: [[u8; 2]; HEADER_REGISTERS + MOST_DIGITS / 2],
}

impl M1Map {
    /// The catalogue's entry for this map, with the fixed silences above 19200 baud.
    pub const INFO: ProtocolInfo = ProtocolInfo {
        code: 8,
        name: "modbus-m1",
        feature: "modbus-m1",
        dialect: Dialect::M1Map,
        framing: Framing::ModbusRtu,
        addressing: Addressing::WithBroadcast { highest: 247 },
        effects: super::RTU_EFFECTS,
    };

    /// The catalogue's entry for this map, with silences that follow the rate at every rate.
    pub const OLD_INFO: ProtocolInfo =
        ProtocolInfo { code: 7, name: "modbus-m1-old", ..Self::INFO };

    /// The map of a panel of so many `digits`.
    pub const fn new(digits: u8) -> Self {
        Self {
            count: HEADER_REGISTERS as u8 + digits.div_ceil(2),
            written: 0,
            registers: [[0; 2]; _],
        }
    }

    fn show(&self, output: &mut impl Output) {
        let [dots, [high, low], ref digits @ ..] = self.registers;
        let mut dots = u16::from_be_bytes(dots);
        let mut cells = [0; MOST_DIGITS];
        for (cell, &byte) in cells.iter_mut().zip(digits.as_flattened()) {
            *cell = if byte & !DOT < b' ' { b' ' } else { byte };
            if dots & 1 != 0 {
                *cell |= DOT;
            }
            dots >>= 1;
        }
        let brightness = match high & 7 {
            1 => 4,
            2 => 8,
            3 => 11,
            4 => 15,
            _ => 0,
        };
        let attributes = Attributes::from_a4(brightness, low, 0);
        output.show(&Update { value: Value::FromRight(&cells), attributes });
    }
}

/// A bit for each register before `end`.
fn below(end: u8) -> u16 {
    !u16::MAX.wrapping_shl(end.into())
}

impl Map for M1Map {
    fn writes_single(&self) -> bool {
        true
    }

    fn check(&self, write: Write<'_>) -> Result<(), Exception> {
        let fits = if write.single {
            write.start < self.count
        } else {
            write.start == 0 && write.registers.len() == self.count.into()
        };
        if fits { Ok(()) } else { Err(Exception::Address) }
    }

    fn apply(&mut self, write: Write<'_>, output: &mut impl Output) {
        write.copy_to(&mut self.registers);
        let (start, end) = (write.start, write.start.wrapping_add(write.registers.len() as u8));
        let covered = below(end) & !below(start);
        // A master that comes back to the last register leaves the missing ones out on purpose.
        let is_repeated = self.written & covered != 0;
        self.written |= covered;
        if end == self.count && (is_repeated || self.written == below(end)) {
            self.show(output);
        }
    }

    fn timed_out(&mut self, _output: &mut impl Output) {
        (self.written, self.registers) = (0, [[0; 2]; _]);
    }
}
