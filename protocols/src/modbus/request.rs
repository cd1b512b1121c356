//! Takes a request apart, and what a register map must do with it.

use core::ops::Range;

use crate::Output;

const READ: u8 = 3;
const WRITE_SINGLE: u8 = 6;
const WRITE_MULTIPLE: u8 = 16;

/// Why a request is refused. The discriminant is the exception code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exception {
    /// The function is not supported.
    Function = 1,
    /// The map has no such registers.
    Address = 2,
    /// The request is malformed, or a value is illegal.
    Value = 3,
}

/// A well-formed request to write registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Write<'a> {
    /// The address of the first.
    pub start: u16,
    /// From 1 to 123 registers, each with its high byte first.
    pub registers: &'a [[u8; 2]],
    /// It came as function 6.
    pub single: bool,
}

/// A register map. Every one takes function 16.
pub trait Map {
    /// It takes function 6.
    const WRITES_SINGLE: bool = false;

    /// It takes function 3, for so many registers from address 0, at most 18.
    const READABLE: u8 = 0;

    /// See [`Protocol::HAS_EFFECTS`](crate::Protocol::HAS_EFFECTS).
    const HAS_EFFECTS: bool = false;

    /// Whether `write` is legal. It changes nothing: the frame may yet turn out to be damaged.
    fn check(&self, write: Write<'_>) -> Result<(), Exception>;

    /// Carries out a write that has passed [`check`](Map::check).
    fn apply(&mut self, write: Write<'_>, output: &mut impl Output);

    /// A register below [`READABLE`](Map::READABLE).
    fn read(&self, _register: u8) -> u16 {
        0
    }

    /// See [`Protocol::started`](crate::Protocol::started).
    fn started(&mut self, _power_on: bool, _output: &mut impl Output) {}

    /// See [`Protocol::timed_out`](crate::Protocol::timed_out).
    fn timed_out(&mut self, _output: &mut impl Output) {}
}

/// What a legal request asks for.
pub(super) enum Request {
    Write,
    Read(Range<u8>),
}

/// Checks a frame from its address to the byte before its CRC.
#[inline(always)]
pub(super) fn check<M: Map>(map: &M, request: &[u8]) -> Result<Request, Exception> {
    let is_whole = match *request {
        [_, WRITE_MULTIPLE, _, _, 0, quantity @ 1..=123, count, ref data @ ..] => {
            count == quantity * 2 && data.len() == usize::from(count)
        }
        [_, WRITE_MULTIPLE, ..] => false,
        [_, WRITE_SINGLE, ..] if M::WRITES_SINGLE => request.len() == 6,
        [_, READ, high, start, 0, quantity @ 1..=125] if M::READABLE != 0 => {
            let end = start.checked_add(quantity).filter(|&end| high == 0 && end <= M::READABLE);
            return end.map(|end| Request::Read(start..end)).ok_or(Exception::Address);
        }
        [_, READ, ..] if M::READABLE != 0 => false,
        _ => return Err(Exception::Function),
    };
    let write = write_in::<M>(request).filter(|_| is_whole).ok_or(Exception::Value)?;
    map.check(write).map(|()| Request::Write)
}

/// The write in a request that [`check`] has passed.
#[inline(always)]
pub(super) fn write_in<M: Map>(request: &[u8]) -> Option<Write<'_>> {
    let (high, low, data, single) = match *request {
        [_, WRITE_SINGLE, high, low, ref data @ ..] if M::WRITES_SINGLE => (high, low, data, true),
        [_, _, high, low, _, _, _, ref data @ ..] => (high, low, data, false),
        _ => return None,
    };
    let start = u16::from(high) << 8 | u16::from(low);
    Some(Write { start, registers: data.as_chunks().0, single })
}

/// How long `request` should be without its CRC, or 0 if its function does not tell.
#[inline(never)]
pub(super) fn proper_length(request: &[u8]) -> usize {
    match *request {
        [_, 1..=6, ..] => 6,
        [_, 15 | WRITE_MULTIPLE, _, _, _, _, count, ..] => 7 + usize::from(count),
        [_, 15 | WRITE_MULTIPLE, ..] => 7,
        _ => 0,
    }
}
