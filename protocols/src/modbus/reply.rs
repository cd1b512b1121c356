//! Writes replies into the line, which holds them until T3.5.

use core::ops::Range;

use embedded_io::Write;

use super::Map;
use crate::Output;
use crate::checksum::{continue_crc, modbus_crc};

/// Writes a whole reply, with its CRC.
#[inline(never)]
pub(super) fn write_reply(reply: &[u8], output: &mut impl Output) {
    output.new_reply().write(reply).ok();
}

/// Writes the reply to a read.
#[inline(never)]
pub(super) fn write_registers(
    map: &impl Map,
    (address, function): (u8, u8),
    registers: Range<u8>,
    output: &mut impl Output,
) {
    let head = [address, function, (registers.len() * 2) as u8];
    let mut crc = modbus_crc(&head);
    let stream = output.new_reply();
    stream.write(&head).ok();
    for register in registers {
        let bytes = map.read(register).to_be_bytes();
        crc = continue_crc(crc, &bytes);
        stream.write(&bytes).ok();
    }
    stream.write(&[crc.0, crc.1]).ok();
}
