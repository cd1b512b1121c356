//! Takes a request apart, and what a register map must do with it.

use crate::Output;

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
}

/// A register map.
pub trait Map {
    /// Whether `write` is legal. It changes nothing: the frame may yet turn out to be damaged.
    fn check(&self, write: Write<'_>) -> Result<(), Exception>;

    /// Carries out a write that has passed [`check`](Map::check).
    fn apply(&mut self, write: Write<'_>, output: &mut impl Output);
}

/// Reads a frame from its address to the byte before its CRC.
#[inline(always)]
pub(super) fn parse(request: &[u8]) -> Result<Write<'_>, Exception> {
    match *request {
        [_, WRITE_MULTIPLE, _, _, 0, quantity @ 1..=123, count, ref data @ ..]
            if count == quantity * 2 && data.len() == usize::from(count) =>
        {
            write_in(request).ok_or(Exception::Value)
        }
        [_, WRITE_MULTIPLE, ..] => Err(Exception::Value),
        _ => Err(Exception::Function),
    }
}

/// The write in a request that [`parse`] has passed.
#[inline(always)]
pub(super) fn write_in(request: &[u8]) -> Option<Write<'_>> {
    let [_, _, high, low, _, _, _, ref data @ ..] = *request else { return None };
    Some(Write { start: u16::from(high) << 8 | u16::from(low), registers: data.as_chunks().0 })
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
