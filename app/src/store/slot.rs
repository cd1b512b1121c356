//! One copy of a record: a mark, a length, a sequence number, a body and a CRC. This frame is the
//! same in every format, so that any release can tell which copy is the newest.
//!
//! The mark is written last. So a slot without one holds a save that was cut short, which is no
//! error, and a slot with a mark and a bad CRC has been damaged since.

use ldn_bsp::Storage;

use super::area;

pub(super) const SIZE: u16 = 128;
/// The room of a long copy, which runs on into the next slot.
pub(super) const DOUBLE: u16 = 2 * SIZE;
pub(super) const ERASED: u8 = 0xFF;

/// Two bytes, because that is the least that some flash can write. No flipped bit can erase it.
pub(super) const MARK: [u8; 2] = [0x00; 2];
/// The length is the place of the CRC: it counts every byte before that.
pub(super) const LENGTH_AT: u8 = MARK.len() as u8;
pub(super) const SEQUENCE_AT: u8 = LENGTH_AT + 1;
pub(super) const BODY_AT: u8 = SEQUENCE_AT + 4;
pub(super) const CRC_SIZE: u8 = 4;

/// The greatest length of a copy in one slot.
pub(super) const LONGEST_SINGLE: u8 = SIZE as u8 - CRC_SIZE;
/// The greatest length of a copy in two slots.
pub(super) const LONGEST_DOUBLE: u8 = (DOUBLE as usize - MARK.len()) as u8 - CRC_SIZE;

/// Where the byte at `place` of a copy is. A long copy passes over the next slot's mark, so that its
/// second half is never taken for a copy.
fn offset(storage: &impl Storage, mut slot: u16, place: u8) -> u16 {
    if area::room(storage) == DOUBLE && place >= SIZE as u8 {
        slot += MARK.len() as u16;
    }
    slot + u16::from(place)
}

#[inline(never)] // The one copy of the board's code for reading.
pub(super) fn read(storage: &mut impl Storage, slot: u16, place: u8) -> u8 {
    storage.read(offset(storage, slot, place))
}

/// See [`Storage::write`].
#[inline(never)] // The one copy of the board's code for writing.
pub(super) fn write(storage: &mut impl Storage, slot: u16, place: u8, first: u8, second: u8) -> u8 {
    storage.write(offset(storage, slot, place), [first, second])
}

#[inline(never)] // Its three callers share one copy.
fn mark(storage: &mut impl Storage, slot: u16) -> (u8, u8) {
    (read(storage, slot, 0), read(storage, slot, 1))
}

/// Anything but erased bytes counts, since the rest was whole before the mark was begun.
pub(super) fn is_marked(storage: &mut impl Storage, slot: u16) -> bool {
    let (first, second) = mark(storage, slot);
    first & second != ERASED
}

pub(super) fn is_blank(storage: &mut impl Storage, slot: u16) -> bool {
    (0..SIZE as u8).all(|place| read(storage, slot, place) == ERASED)
}

/// Whether a long copy may begin in `slot`: that is the first of a pair of slots.
pub(super) fn can_be_double(storage: &impl Storage, slot: u16) -> bool {
    let is_in_a_pair = storage.size().is_multiple_of(DOUBLE) || slot <= storage.size() - DOUBLE;
    area::room(storage) == DOUBLE && slot as u8 == 0 && is_in_a_pair
}

/// Whether a copy that begins in `slot` can have this length.
pub(super) fn can_hold(storage: &impl Storage, slot: u16, length: u8) -> bool {
    length >= BODY_AT
        && (length <= LONGEST_SINGLE || (length <= LONGEST_DOUBLE && can_be_double(storage, slot)))
}

/// Whether the mark is just what a save writes.
pub(super) fn has_whole_mark(storage: &mut impl Storage, slot: u16) -> bool {
    mark(storage, slot) == MARK.into()
}
