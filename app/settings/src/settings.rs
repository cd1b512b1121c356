//! The settings in RAM, and access to them by number for the menus and the store.

use core::ops::Range;

use ldn_bsp::rom;

use crate::{DECLARED, Key};

/// How many settings there are.
pub const COUNT: usize = DECLARED.len();

/// Where each setting begins in [`Settings`], and where the last ends. One that is left out of this
/// build has no bytes.
const STARTS: [u8; COUNT + 1] = {
    let mut starts = [0; COUNT + 1];
    let mut index = 0;
    while index < COUNT {
        let size = if DECLARED[index].is_in_ram() { DECLARED[index].size } else { 0 };
        starts[index + 1] = starts[index] + size as u8;
        index += 1;
    }
    starts
};

const SIZE: usize = STARTS[COUNT] as usize;

rom! {
    static STARTS_IN_ROM: [u8; COUNT + 1] = STARTS;
}

rom! {
    /// The largest stored number of each setting, from its low byte.
    static HIGHEST: [u8; 2 * COUNT] = {
        let mut bytes = [0; 2 * COUNT];
        let mut index = 0;
        while index < COUNT {
            let (highest, size) = (DECLARED[index].values.highest(), DECLARED[index].size);
            assert!((highest > 255) == (size == 2), "a setting's type must suit its range");
            [bytes[2 * index], bytes[2 * index + 1]] = highest.to_le_bytes();
            index += 1;
        }
        bytes
    };
}

/// A value for every setting, each within its range.
///
/// Firmware has no room for a setting whose feature it leaves out, and reads that as its default.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings([u8; SIZE]);

impl Settings {
    /// A setting's value, as the number that is stored for it.
    #[inline(always)] // With a constant key the tables fold away, and are not copied into an AVR's RAM.
    pub const fn get(&self, key: Key) -> u16 {
        let start = STARTS[key as usize] as usize;
        match STARTS[key as usize + 1] as usize - start {
            0 => DECLARED[key as usize].default,
            1 => self.0[start] as u16,
            _ => u16::from_le_bytes([self.0[start], self.0[start + 1]]),
        }
    }

    /// Sets a stored number that is known to be in range, in a constant or on a PC.
    pub(crate) const fn set(&mut self, key: Key, number: u16) {
        let start = STARTS[key as usize] as usize;
        match STARTS[key as usize + 1] as usize - start {
            0 => {}
            1 => self.0[start] = number as u8,
            _ => [self.0[start], self.0[start + 1]] = number.to_le_bytes(),
        }
    }
}

/// Here `index` is a setting's place in the stored order, which is `key as u8`.
#[doc(hidden)]
impl Settings {
    /// Stands in until the real ones are loaded.
    pub const UNSET: Self = Self([0; SIZE]);

    /// The stored number of a setting, or `None` if this build has no room for it.
    pub fn number_at(&self, index: u8) -> Option<u16> {
        match *self.0.get(range_of(index))? {
            [low] => Some(low.into()),
            [low, high] => Some(u16::from_le_bytes([low, high])),
            _ => None,
        }
    }

    /// As [`number_at`](Self::number_at), with 0 for a setting that is left out.
    #[inline(never)] // The menus share one copy.
    pub fn at(&self, index: u8) -> u16 {
        self.number_at(index).unwrap_or(0)
    }

    /// Sets a stored number, unless it is out of the setting's range. That is checked even where
    /// this build has no room for the setting.
    #[inline(never)] // The menus and the store share one copy.
    pub fn set_at(&mut self, index: u8, number: u16) -> Option<()> {
        if number > HIGHEST.word(index) {
            return None;
        }
        match self.0.get_mut(range_of(index)) {
            Some([low]) => *low = number as u8,
            Some([low, high]) => [*low, *high] = number.to_le_bytes(),
            _ => {}
        }
        Some(())
    }

    /// Whether a setting takes two bytes.
    pub fn is_wide(index: u8) -> bool {
        HIGHEST.word(index) > 255
    }
}

fn range_of(index: u8) -> Range<usize> {
    let index = usize::from(index);
    STARTS_IN_ROM.byte(index).into()..STARTS_IN_ROM.byte(index + 1).into()
}
