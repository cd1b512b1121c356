//! What the examiner and a board say to each other.
//!
//! An order is [`LENGTH`] bytes: [`MARK`], an action, its arguments and a [`checksum`]. It is found
//! by those alone, so that a line with broken silences can still be examined. An action leaves an
//! answer, which the examiner then fetches piece by piece.

use ldn_bsp::{
    Colour, Format, LineConfig, MarkSet, Marks, OutputKind, OutputSet, Parity, Shape, StopBits,
    Unit,
};

/// The line between trials: 9600 8N1.
pub const USUAL: LineConfig =
    LineConfig { baud: 9600, format: format(0), tty: false, pause: None, silence: 200_000 };

/// An order's first byte.
pub const MARK: u8 = 0xC5;
/// The bytes of an order's arguments.
pub const ARGUMENTS: usize = 10;
/// The bytes of an order.
pub const LENGTH: usize = ARGUMENTS + 3;
/// The bytes of an answer. The first is the number of those in use, and the second its action.
pub const ANSWER: usize = 2 + 14 * ENTRY;
/// The bytes of an answer that one [`FETCH`] sends.
pub const PIECE: usize = 16;
/// The bytes of a trial's log entry: its [`kind`], a first byte, the number of bytes that count up
/// from it, and the time of the last in units of 16 us, low byte first.
pub const ENTRY: usize = 5;

/// Answers as [`status`] says.
pub const STATUS: u8 = 1;
/// Sends a [`PIECE`] of the answer, its checksum, and a spare byte for a line that is released too
/// soon. Arguments: where it starts, and 1 to put it on the panel instead.
pub const FETCH: u8 = 2;
/// Arguments: the seed of a [`pattern`], the number of some [`marks`], the brightness, five bytes
/// that each switch an [`OutputKind`] on, and the two bytes of a [`MarkSet`] that is lit as well.
pub const SHOW: u8 = 3;
/// Runs the line and logs what happens. Arguments: the rate in hundreds (two bytes), the number of
/// a [`format()`], the [`flag`]s, the pause or 0 and the silence in ms, the time without reading
/// and the whole time in tens of ms, and the number of bytes to write.
pub const TRIAL: u8 = 4;
/// Leaves the watchdog unfed for so many times 5 ms (two bytes).
pub const STARVE: u8 = 5;
/// Writes [`STORED`] so many bytes before the end of the storage.
pub const STORE: u8 = 6;

/// What [`STORE`] writes.
pub const STORED: u8 = 0x5A;
/// The first of the bytes that a trial writes. They count up.
pub const WRITTEN: u8 = 0x30;
/// When a trial sends, in ms.
pub const SEND_AT: u8 = 60;

/// Where each thing is in the answer to [`STATUS`]. Numbers have their low byte first.
pub mod status {
    /// Two bytes: a bit for each [`Inside`](crate::Inside) promise that is broken.
    pub const BROKEN: usize = 2;
    /// Four bytes: the clock.
    pub const NOW: usize = 4;
    /// Two bytes: the panel's [`shape`](super::shape).
    pub const SHAPE: usize = 8;
    /// Two bytes: the storage's size.
    pub const SIZE: usize = 10;
    /// Two bytes: the storage's page size, or 0.
    pub const PAGE: usize = 12;
    /// The storage's fourth byte from the end.
    pub const STORED: usize = 14;
    /// 1 if the storage had room for the checks that write.
    pub const HAD_ROOM: usize = 15;
    /// 1 if the board says that it has keys.
    pub const HAS_KEYS: usize = 16;
    /// The keys that are down, in the bits of `KeySet::from_bits`.
    pub const KEYS: usize = 17;
    /// The address switch.
    pub const DIP: usize = 18;
    /// Two bytes: 1 if there is a light level, and the level.
    pub const LIGHT: usize = 19;
    /// 1 if the watchdog is not `()`.
    pub const HAS_WATCHDOG: usize = 21;
    /// The length of the answer.
    pub const END: usize = 22;
}

/// The choices of a trial.
pub mod flag {
    /// Receive from the TTY loop.
    pub const TTY: u8 = 1;
    /// Read in a hurry, every 5 ms.
    pub const HURRY: u8 = 2;
    /// Configure again after the time without reading.
    pub const FORGET: u8 = 4;
    /// Write a byte and discard it, before the others.
    pub const DISCARD: u8 = 8;
    /// Send at [`SEND_AT`](super::SEND_AT).
    pub const SEND: u8 = 16;
}

/// What an entry of a trial's log is about.
pub mod kind {
    /// Good characters.
    pub const BYTES: u8 = 1;
    /// Characters with a wrong parity bit.
    pub const PARITY: u8 = 2;
    /// Characters without a stop bit.
    pub const FRAMING: u8 = 3;
    /// An overrun.
    pub const OVERRUN: u8 = 4;
    /// Characters that came while the board was sending.
    pub const OVERHEARD: u8 = 5;
    /// A pause.
    pub const PAUSE: u8 = 6;
    /// A silence.
    pub const SILENCE: u8 = 7;
    /// A read has given a count that its buffer cannot have.
    pub const BAD_COUNT: u8 = 8;
    /// The line does not support the rate and format.
    pub const UNSUPPORTED: u8 = 9;
    /// The line has taken so many of the bytes that were written.
    pub const WROTE: u8 = 10;
    /// `is_sending` has changed to this.
    pub const SENDING: u8 = 11;
    /// The line has taken a write while it was sending.
    pub const WROTE_WHILE_SENDING: u8 = 12;
}

/// A sum in which the order of the bytes counts, and which is not 0 for zeros.
#[inline(never)] // One copy saves about 10 bytes of AVR flash.
pub fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0x3B, |sum: u8, &byte| sum.rotate_left(1).wrapping_add(byte))
}

/// A format by its number. Bits 0 to 2 are the parity, 3 and 4 the stop bits, and 5 is for 7 bits.
pub const fn format(number: u8) -> Format {
    let parity = match number & 7 {
        0 => Parity::None,
        1 => Parity::Even,
        2 => Parity::Odd,
        3 => Parity::Mark,
        _ => Parity::Space,
    };
    let stop_bits = match number >> 3 & 3 {
        0 => StopBits::One,
        1 => StopBits::OneAndHalf,
        _ => StopBits::Two,
    };
    Format { data_bits: 8 - (number >> 5 & 1), parity, stop_bits }
}

/// Marks by their number. Bits 0 and 1 are the unit, 2 NET, 3 stable, and 4 and 5 the colour.
pub const fn marks(number: u8) -> Marks {
    let unit = match number & 3 {
        0 => Unit::None,
        1 => Unit::Gram,
        2 => Unit::Kilogram,
        _ => Unit::Tonne,
    };
    let colour = match number >> 4 {
        0 => Colour::Red,
        1 => Colour::Green,
        _ => Colour::Yellow,
    };
    Marks { unit, net: number & 4 != 0, stable: number & 8 != 0, colour }
}

/// Where the byte of the first [`OutputKind`] is among the arguments of [`SHOW`].
const OUTPUTS_AT: usize = 3;
/// Where the [`MarkSet`] is among the arguments of [`SHOW`].
const MARKS_AT: usize = 8;

const _: () =
    assert!(OutputSet::ALL.bits() >> (MARKS_AT - OUTPUTS_AT) == 0, "SHOW needs more room");

/// The arguments of [`SHOW`].
pub fn show_arguments(
    seed: u8,
    marks_number: u8,
    brightness: u8,
    outputs: OutputSet,
    more_marks: MarkSet,
) -> [u8; ARGUMENTS] {
    let mut arguments = [0; ARGUMENTS];
    arguments[..OUTPUTS_AT].copy_from_slice(&[seed, marks_number, brightness]);
    for &output in OutputKind::ALL {
        arguments[OUTPUTS_AT + output as usize] = outputs.has(output).into();
    }
    arguments[MARKS_AT..].copy_from_slice(&more_marks.bits().to_le_bytes());
    arguments
}

/// The outputs that the arguments of [`SHOW`] switch on.
pub(crate) fn outputs_to_show(arguments: &[u8; ARGUMENTS]) -> OutputSet {
    let bytes = arguments[OUTPUTS_AT..MARKS_AT].iter().rev();
    OutputSet::from_bits(bytes.fold(0, |bits, &byte| bits << 1 | u8::from(byte != 0)))
}

/// The marks and the colour that the arguments of [`SHOW`] light.
pub(crate) fn marks_to_show(arguments: &[u8; ARGUMENTS]) -> MarkSet {
    let more = u16::from_le_bytes([arguments[MARKS_AT], arguments[MARKS_AT + 1]]);
    MarkSet::from_bits(u16::from(marks(arguments[1]).bits()) | more)
}

/// A shape as two bytes.
pub const fn shape(shape: Shape) -> [u8; 2] {
    [shape.width(), shape.bytes()]
}

/// The bits that have an LED, in byte `index` of a picture.
pub const fn leds(shape: Shape, index: u8) -> u8 {
    match shape {
        Shape::Matrix(_) => 0x7F,
        Shape::TwoRows(digits) if index == 2 * digits => 0x0F,
        _ => 0xFF,
    }
}

/// Byte `index` of a picture in which no two bytes are alike. `!seed` gives its negative.
pub const fn pattern(shape: Shape, seed: u8, index: u8) -> u8 {
    (index.wrapping_mul(37) ^ seed) & leds(shape, index)
}
