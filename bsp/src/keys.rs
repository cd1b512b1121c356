//! The keys and the program switch.

/// Some of the keys, a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeySet(u8);

impl KeySet {
    /// No key.
    pub const NONE: Self = Self(0);
    /// The escape key.
    pub const ESCAPE: Self = Self(1);
    /// The change key.
    pub const CHANGE: Self = Self(2);
    /// The enter key.
    pub const ENTER: Self = Self(4);
    /// The mode switch, at "program".
    pub const PROGRAM: Self = Self(8);

    /// From the low four bits: escape, change, enter and the switch.
    pub const fn from_bits(bits: u8) -> Self {
        Self(bits & 0x0F)
    }

    /// Whether any of `keys` is in this set.
    pub const fn has(self, keys: Self) -> bool {
        self.0 & keys.0 != 0
    }

    /// This set, with `keys` put in if `down` and taken out if not.
    #[must_use]
    pub const fn with(self, keys: Self, down: bool) -> Self {
        Self(if down { self.0 | keys.0 } else { self.0 & !keys.0 })
    }
}

/// The keys that set the display up.
pub trait Keys {
    /// Whether the board has keys. Without keys, nothing waits for one.
    const PRESENT: bool = true;

    /// Whether the board has keys, for a board that can only tell once it runs.
    fn are_present(&self) -> bool {
        Self::PRESENT
    }

    /// The keys that are down, free of bounce. It is called about every 30 ms.
    fn down(&mut self) -> KeySet;

    /// The address switch, from 0 to 15, on a board that has one.
    fn dip(&mut self) -> u8 {
        0
    }
}

impl Keys for () {
    const PRESENT: bool = false;

    fn down(&mut self) -> KeySet {
        KeySet::NONE
    }
}
