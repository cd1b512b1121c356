//! One copy of a record: a mark, a length, a sequence number, a body and a CRC. This frame is the
//! same in every format, so that any release can tell which copy is the newest.
//!
//! The mark is written last. So a slot without one holds a save that was cut short, which is no
//! error, and a slot with a mark and a bad CRC has been damaged since.

use ldn_bsp::Storage;

use super::area;
use super::checksum::Checksum;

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
pub(super) fn offset(storage: &impl Storage, slot: u16, place: u8) -> u16 {
    let is_in_second_half = area::room(storage) == DOUBLE && place >= SIZE as u8;
    slot + u16::from(place) + if is_in_second_half { MARK.len() as u16 } else { 0 }
}

#[inline(never)] // The one copy of the board's code for reading.
pub(super) fn read(storage: &mut impl Storage, slot: u16, place: u8) -> u8 {
    storage.read(offset(storage, slot, place))
}

/// Anything but erased bytes counts, since the rest was whole before the mark was begun.
pub(super) fn is_marked(storage: &mut impl Storage, slot: u16) -> bool {
    read(storage, slot, 0) & read(storage, slot, 1) != ERASED
}

pub(super) fn is_blank(storage: &mut impl Storage, slot: u16) -> bool {
    (0..SIZE as u8).all(|place| read(storage, slot, place) == ERASED)
}

/// The length of the copy in `slot`, or 0 if no copy there can have the length that it gives.
pub(super) fn length(storage: &mut impl Storage, slot: u16) -> u8 {
    let has_second_half = area::room(storage) == DOUBLE && slot <= storage.size() - DOUBLE;
    let longest = if has_second_half { LONGEST_DOUBLE } else { LONGEST_SINGLE };
    let length = read(storage, slot, LENGTH_AT);
    if (BODY_AT..=longest).contains(&length) { length } else { 0 }
}

/// Whether the mark is whole. With a possible [`length`], it shows that ldn has written here.
pub(super) fn has_whole_mark(storage: &mut impl Storage, slot: u16) -> bool {
    read(storage, slot, 0) | read(storage, slot, 1) == MARK[0]
}

/// Whether the CRC of a copy of this [`length`] is right. It is worked out in `checksum`.
pub(super) fn is_intact(
    storage: &mut impl Storage,
    slot: u16,
    length: u8,
    checksum: &mut Checksum,
) -> bool {
    *checksum = Checksum::START;
    for place in LENGTH_AT..length + CRC_SIZE {
        checksum.push(read(storage, slot, place));
    }
    length != 0 && checksum.has_met_itself()
}
