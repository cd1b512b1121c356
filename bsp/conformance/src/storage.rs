//! The checks of the storage. On a sound port they leave it as it was: EEPROM gets its bytes back,
//! and of flash only pages that are erased already are used.

use ldn_bsp::{Board, Storage};

use crate::Inside;
use crate::agent::Agent;

const ERASED: u8 = 0xFF;

/// Longer than any write takes.
const LONGEST_WRITE_MILLIS: u8 = 12;
/// Longer than any erase takes.
const LONGEST_ERASE_MILLIS: u8 = 50;

fn is_writable<S: Storage>(_storage: &S) -> bool {
    S::WRITABLE
}

impl<B: Board> Agent<'_, B> {
    pub(crate) fn check_storage(&mut self) {
        let (size, page) = (self.board.storage().size(), self.board.storage().page_size());
        let is_legal = match page {
            None => size >= 384,
            Some(page) => page.is_power_of_two() && page >= 128 && size / page >= 3,
        };
        self.require(Inside::Geometry, is_legal);
        match page {
            _ if !is_legal || !is_writable(self.board.storage()) => {}
            None => {
                self.check_eeprom(0);
                self.check_eeprom(size - 2);
            }
            Some(page) => self.check_flash(size / page, page),
        }
    }

    fn check_eeprom(&mut self, offset: u16) {
        self.had_room = true;
        let (old, others) = (self.pair(offset), self.sum_without(offset, 2));
        self.write(offset, [!old[0], !old[1]], Inside::Write);
        self.check_others(offset, 2, others);
        self.write(offset, [0xA5, 0x3C], Inside::Ready);
        self.write(offset, old, Inside::Write);
    }

    fn check_flash(&mut self, pages: u16, page: u16) {
        let mut erased =
            (0..pages).rev().map(|it| it * page).filter(|&at| self.is_erased(at, page));
        let (Some(start), witness) = (erased.next(), erased.next()) else { return };
        self.had_room = true;
        // An erase that takes too much shows only where there is something to lose.
        if let Some(witness) = witness {
            self.write(witness + (page - 2), [0x12, 0x34], Inside::Write);
        }
        let others = self.sum_without(start, page);
        self.write(start, [0xA5, 0x3C], Inside::Write);
        self.write(start + (page - 2), [0x00, 0x7E], Inside::Write);
        self.write(start + 2, [0x5A, 0xC3], Inside::Ready);
        self.write(start + 4, [0x0F, 0xF0], Inside::Ready);
        let stays = self.pair(start) == [0xA5, 0x3C] || self.is_broken(Inside::Write);
        self.require(Inside::OthersStay, stays);
        self.check_others(start, page, others);
        self.erase(start, page);
        self.check_others(start, page, others);
        if let Some(witness) = witness {
            self.erase(witness, page);
        }
    }

    /// Writes two bytes and reads them back. For [`Inside::Ready`] it trusts `ready`, and otherwise
    /// it waits as well, so that the two promises are told apart.
    pub(crate) fn write(&mut self, offset: u16, bytes: [u8; 2], promise: Inside) {
        let rest = if promise == Inside::Ready { 0 } else { LONGEST_WRITE_MILLIS };
        let mut count = self.start_write(offset, bytes, rest);
        if count == 1 {
            count += self.start_write(offset + 1, [bytes[1], ERASED], rest);
        }
        if promise == Inside::Ready && self.board.storage().page_size().is_none() {
            self.idle(LONGEST_WRITE_MILLIS);
        }
        let holds = count == 2 && self.pair(offset) == bytes;
        self.require(promise, holds || self.is_broken(Inside::Write));
    }

    fn start_write(&mut self, offset: u16, bytes: [u8; 2], rest: u8) -> u8 {
        let count = self.board.storage().write(offset, bytes);
        self.finish(rest);
        count
    }

    fn erase(&mut self, start: u16, page: u16) {
        self.feed();
        self.board.storage().erase(start);
        self.finish(LONGEST_ERASE_MILLIS);
        let is_erased = self.is_erased(start, page);
        self.require(Inside::Erase, is_erased);
    }

    /// Waits for `ready` for up to 600 ms, and then for `rest` ms more.
    fn finish(&mut self, rest: u8) {
        let mut tries = if self.is_broken(Inside::Ready) { 1u8 } else { 200 };
        while tries > 0 && self.board.storage().ready().is_err() {
            self.idle(3);
            tries -= 1;
        }
        self.require(Inside::Ready, tries > 0);
        self.idle(rest);
    }

    fn check_others(&mut self, start: u16, length: u16, before: u16) {
        let stay = self.sum_without(start, length) == before;
        self.require(Inside::OthersStay, stay);
    }

    fn pair(&mut self, offset: u16) -> [u8; 2] {
        [self.stored(offset), self.stored(offset + 1)]
    }

    #[inline(never)] // One copy saves about 40 bytes of AVR flash.
    pub(crate) fn stored(&mut self, offset: u16) -> u8 {
        self.board.storage().read(offset)
    }

    fn is_erased(&mut self, start: u16, length: u16) -> bool {
        self.feed();
        (start..start + length).all(|offset| self.stored(offset) == ERASED)
    }

    /// A sum over the whole storage but `length` bytes from `start`.
    fn sum_without(&mut self, start: u16, length: u16) -> u16 {
        self.feed();
        let mut sum = 0u16;
        for offset in 0..self.board.storage().size() {
            if offset.wrapping_sub(start) >= length {
                sum = sum.wrapping_mul(31).wrapping_add(self.stored(offset).into());
            }
        }
        sum
    }
}
