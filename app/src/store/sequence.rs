//! Tells the newest copy by its sequence number.
//!
//! A worn slot can keep its last copy for ever. That copy would seem new again after 2^31 saves,
//! which is more than any EEPROM or flash survives; with 16 bits it would not be.

use ldn_bsp::Storage;

use super::area::is_nowhere;
use super::slot::{self, BODY_AT, SEQUENCE_AT};

/// Whether the copy in `slot` was saved after the one in `other`, or `other` is nowhere. The
/// numbers may have wrapped.
pub(super) fn is_after(storage: &mut impl Storage, slot: u16, other: u16) -> bool {
    if is_nowhere(other) {
        return true;
    }
    let (mut difference, mut borrow) = (0, false);
    for place in SEQUENCE_AT..BODY_AT {
        let (earlier, later) =
            (slot::read(storage, other, place), slot::read(storage, slot, place));
        difference = earlier.wrapping_sub(later).wrapping_sub(borrow.into());
        if earlier != later {
            borrow = earlier < later;
        }
    }
    difference >= 0x80
}
