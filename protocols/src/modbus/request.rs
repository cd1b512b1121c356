//! Takes a request apart, and what a register map must do with it.

use crate::Output;

const READ: u8 = 3;
const WRITE_SINGLE: u8 = 6;
const WRITE_MULTIPLE: u8 = 16;
const ENCAPSULATED: u8 = 43;

/// The kind of [`ENCAPSULATED`] request that is Read Device Identification.
const IDENTIFY: u8 = 14;

/// The version, which follows the vendor and the product.
const LAST_OBJECT: u8 = 2;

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
    /// The address of the first register. No map has one above 255.
    pub start: u8,
    /// From 1 to 123 registers, each with its high byte first.
    pub registers: &'a [[u8; 2]],
    /// The request came as function 6.
    pub single: bool,
}

impl Write<'_> {
    /// Copies the written values to their places in a map's `registers`, as far as the map reaches.
    #[cfg(any(feature = "modbus-m1", feature = "zhongsheng"))]
    #[inline(never)] // Two maps share it (40 bytes of AVR flash).
    pub(super) fn copy_to(self, registers: &mut [[u8; 2]]) {
        for (written, place) in self.registers.iter().zip(usize::from(self.start)..) {
            let Some(register) = registers.get_mut(place) else { break };
            *register = *written;
        }
    }
}

/// A register map. Every one takes function 16.
pub trait Map {
    /// Whether the map may use blanking, sound, blink rates or blinking by digit. Firmware goes by
    /// the catalogue.
    #[doc(hidden)]
    const HAS_EFFECTS: bool = false;

    /// Whether the map takes function 6.
    fn writes_single(&self) -> bool;

    /// Whether the map takes function 43/14.
    fn identifies(&self) -> bool {
        false
    }

    /// If the map takes function 3, its registers from address 0: at most 35.
    fn registers(&self) -> Option<&[[u8; 2]]> {
        None
    }

    /// Whether `write` is legal. It changes nothing: the frame may yet turn out to be damaged.
    fn check(&self, write: Write<'_>) -> Result<(), Exception>;

    /// Carries out a write that has passed [`check`](Map::check).
    fn apply(&mut self, write: Write<'_>, output: &mut impl Output);

    /// Called once the display has started, with middle bars: at `power_on`, or under new settings.
    fn started(&mut self, _power_on: bool, _output: &mut impl Output) {}

    /// Called when the timeout has put middle bars on the display.
    fn timed_out(&mut self, _output: &mut impl Output) {}
}

/// What a legal request asks for.
pub(super) enum Request<'a> {
    Write,
    Read(&'a [[u8; 2]]),
    /// The objects from the first to the last.
    Identify(u8, u8),
}

/// Checks a frame from its address to the byte before its CRC.
pub(super) fn check<'a>(map: &'a impl Map, request: &[u8]) -> Result<Request<'a>, Exception> {
    let is_whole = match *request {
        [_, WRITE_MULTIPLE, _, _, 0, quantity @ 1..=123, count, ref data @ ..] => {
            count == quantity * 2 && data.len() == usize::from(count)
        }
        [_, WRITE_MULTIPLE, ..] => false,
        [_, WRITE_SINGLE, ..] if map.writes_single() => request.len() == 6,
        [_, READ, ref data @ ..] => return check_read(map, data),
        [_, ENCAPSULATED, ref data @ ..] if map.identifies() => return check_identify(data),
        _ => return Err(Exception::Function),
    };
    let write = write_in(request).filter(|_| is_whole).ok_or(Exception::Value)?;
    let [_, _, 0, ..] = request else { return Err(Exception::Address) };
    map.check(write).map(|()| Request::Write)
}

fn check_read<'a>(map: &'a impl Map, data: &[u8]) -> Result<Request<'a>, Exception> {
    let registers = map.registers().ok_or(Exception::Function)?;
    let &[high, start, 0, quantity @ 1..=125] = data else { return Err(Exception::Value) };
    let asked = registers.get(start.into()..usize::from(start) + usize::from(quantity));
    asked.filter(|_| high == 0).map(Request::Read).ok_or(Exception::Address)
}

/// Read codes 1 to 3 ask for a stream, which starts again at an unknown object, and 4 for one object.
fn check_identify(data: &[u8]) -> Result<Request<'static>, Exception> {
    match *data {
        [IDENTIFY, 1..=3, object @ ..=LAST_OBJECT] => Ok(Request::Identify(object, LAST_OBJECT)),
        [IDENTIFY, 1..=3, _] => Ok(Request::Identify(0, LAST_OBJECT)),
        [IDENTIFY, 4, object @ ..=LAST_OBJECT] => Ok(Request::Identify(object, object)),
        [IDENTIFY, 4, _] => Err(Exception::Address),
        [IDENTIFY, ..] | [] => Err(Exception::Value),
        _ => Err(Exception::Function),
    }
}

/// The write in a request that [`check`] has passed.
#[inline(always)] // Called, it returns its result through memory: 140 bytes of AVR flash.
pub(super) fn write_in(request: &[u8]) -> Option<Write<'_>> {
    let (start, data, single) = match *request {
        [_, WRITE_SINGLE, _, start, ref data @ ..] => (start, data, true),
        [_, _, _, start, _, _, _, ref data @ ..] => (start, data, false),
        _ => return None,
    };
    Some(Write { start, registers: data.as_chunks().0, single })
}

/// How long `request` should be without its CRC, or 0 if its function does not tell.
pub(super) fn proper_length(request: &[u8]) -> usize {
    let &[_, function, ref data @ ..] = request else { return 0 };
    match function {
        1..=6 => 6,
        15 | WRITE_MULTIPLE => 7 + usize::from(data.get(4).copied().unwrap_or(0)),
        ENCAPSULATED if data.first() == Some(&IDENTIFY) => 5,
        _ => 0,
    }
}

/// Whether `frame` may be `length` long without its CRC: as a request, or unless it `is_own` as a
/// reply. Where its function does not tell, it may.
pub(super) fn may_end_at(frame: &[u8], length: u8, is_own: bool) -> bool {
    let as_request = proper_length(frame);
    if as_request == 0 || as_request == length.into() {
        return true;
    }
    match *frame {
        _ if is_own => false,
        [_, 1..=4, count, ..] => length.wrapping_sub(3) == count,
        [_, ENCAPSULATED, ..] => true,
        _ => length == 6,
    }
}
