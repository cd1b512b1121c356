//! Writes replies into the line, which holds them until T3.5.

use embedded_io::Write;

use crate::checksum::{continue_crc, modbus_crc};
use crate::{Name, Output};

/// The longest reply, which has the longest name: a line must hold this much.
pub const LONGEST_REPLY: usize = 8 + 2 + Name::LONGEST + 2;

/// The basic objects, as a stream or one at a time.
const CONFORMITY: u8 = 0x81;

/// Writes a whole reply, with its CRC.
pub(super) fn write_reply(reply: &[u8], output: &mut impl Output) {
    append(output.new_reply(), reply);
}

/// Writes a reply from two parts, and adds its CRC.
pub(super) fn write_parts(head: &[u8], body: &[u8], output: &mut impl Output) {
    let crc: [u8; 2] = continue_crc(modbus_crc(head), body).into();
    let stream = output.new_reply();
    append(stream, head);
    append(stream, body);
    append(stream, &crc);
}

#[inline(never)] // One copy saves about 90 bytes of AVR flash.
fn append(stream: &mut impl Write, bytes: &[u8]) {
    stream.write(bytes).ok();
}

/// Writes the reply to Read Device Identification: the objects from `first` to `last`, or as many
/// as fit and then the one to ask for next.
pub(super) fn write_identity(request: &[u8], first: u8, last: u8, output: &mut impl Output) {
    let &[address, function, kind, code, ..] = request else { return };
    let mut head = [address, function, kind, code, CONFORMITY, 0, 0, 0];
    let mut body = heapless::Vec::<u8, { LONGEST_REPLY - 10 }, u8>::new();
    let mut object = first;
    while object <= last {
        let name = match object {
            0 => Name::Vendor,
            1 => Name::Product,
            _ => Name::Version,
        };
        let length = output.name(name, 0);
        if body.len() as u8 + 2 + length > body.capacity() as u8 {
            (head[5], head[6]) = (0xFF, object);
            break;
        }
        body.push(object).ok();
        for index in 0..length + 1 {
            body.push(output.name(name, index)).ok();
        }
        head[7] += 1;
        object += 1;
    }
    write_parts(&head, &body, output);
}
