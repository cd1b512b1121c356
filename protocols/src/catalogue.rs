//! What each protocol is. Firmware and tools ask this, and do not match on a protocol's name.
//!
//! Firmware reads it only in constants: on an AVR, a table that is read at run time takes RAM.

/// What a protocol says of itself. A protocol in another crate makes one with [`new`](Self::new).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProtocolInfo {
    /// The value of Fn07 that chooses it.
    pub code: u8,
    /// The value of the setting `protocol` that chooses it.
    pub name: &'static str,
    /// The Cargo feature that builds it in. Two variants of one protocol share a feature.
    pub feature: &'static str,
    /// How it finds frames.
    pub framing: Framing,
    /// How it knows that a frame is for this display.
    pub addressing: Addressing,
    /// Which of the display's optional functions it uses.
    pub effects: Effects,
}

impl ProtocolInfo {
    /// Describes a protocol whose Cargo feature, if it has one, is its name.
    pub const fn new(
        code: u8,
        name: &'static str,
        framing: Framing,
        addressing: Addressing,
        effects: Effects,
    ) -> Self {
        Self { code, name, feature: name, framing, addressing, effects }
    }
}

/// How a protocol finds where a frame starts and ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Framing {
    /// By the settings `start` and `end`. They must differ, and fit in the data bits.
    Markers,
    /// By silence and a CRC, as Modbus RTU does.
    ModbusRtu,
    /// By STX and ETX, with DLE before each data byte that equals one of the three.
    DleStuffed,
    /// By trying the layouts of many senders until one fits.
    Detected,
    /// By a rule of its own, in characters that fit in seven data bits.
    OwnText,
    /// By a rule of its own, in bytes that need eight data bits.
    OwnBinary,
}

impl Framing {
    /// Whether frames hold bytes that seven data bits cannot carry.
    pub const fn needs_eight_bits(self) -> bool {
        match self {
            Self::ModbusRtu | Self::DleStuffed | Self::OwnBinary => true,
            Self::Markers | Self::Detected | Self::OwnText => false,
        }
    }
}

/// How a protocol knows that a frame is for this display.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Addressing {
    /// Every frame is for every display.
    None,
    /// Frames carry the setting `address`, or no address if that is `none`.
    Optional,
    /// Frames carry the setting `address`, or 0 to reach every display.
    WithBroadcast {
        /// `address` must be from 1 to this.
        highest: u8,
    },
    /// Frames carry the position of the board's address switch.
    Switch,
}

/// A set of the display's optional functions. Firmware leaves out the code for each one that none
/// of its protocols declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effects(u16);

impl Effects {
    /// The empty set.
    pub const NONE: Self = Self(0);
    /// Leaves the digits dark: [`Attributes::blank`](crate::Attributes::blank).
    pub const BLANK: Self = Self(1 << 0);
    /// Switches the sounder on: [`Attributes::sound`](crate::Attributes::sound).
    pub const SOUND: Self = Self(1 << 1);
    /// Blinks at another [`BlinkRate`](crate::BlinkRate) than once a second.
    pub const BLINK_RATE: Self = Self(1 << 2);
    /// Blinks only some digits: [`Output::blink_only`](crate::Output::blink_only).
    pub const BLINK_BY_DIGIT: Self = Self(1 << 3);
    /// Sends on the line: [`Output::new_reply`](crate::Output::new_reply).
    pub const REPLY: Self = Self(1 << 4);
    /// Asks for a timer event: [`Output::set_timer`](crate::Output::set_timer).
    pub const TIMER: Self = Self(1 << 5);
    /// Changes settings: [`Output::settings_written`](crate::Output::settings_written).
    pub const WRITE_SETTINGS: Self = Self(1 << 6);
    /// Searches for the sender's rate under `baud=auto`.
    pub const FIND_BAUD: Self = Self(1 << 7);

    /// The effects of both sets.
    #[must_use]
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether this set has every effect of `other`.
    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    /// Whether this set has any effect of `other`.
    pub const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// The effects that any of `protocols` declares.
    pub const fn of_all(protocols: &[ProtocolInfo]) -> Self {
        match protocols {
            [] => Self::NONE,
            [first, rest @ ..] => first.effects.union(Self::of_all(rest)),
        }
    }
}

/// The protocols that this build of the crate has, sorted by code.
pub const BUILT_IN: &[ProtocolInfo] = &[
    #[cfg(feature = "service")]
    crate::service::INFO,
    #[cfg(feature = "ascii")]
    crate::ascii::INFO,
    #[cfg(feature = "precia")]
    crate::precia::INFO,
    #[cfg(feature = "modbus")]
    crate::modbus::A4Map::OLD_INFO,
    #[cfg(feature = "modbus")]
    crate::modbus::A4Map::INFO,
    #[cfg(feature = "signboard")]
    crate::ascii::SIGNBOARD_INFO,
    #[cfg(feature = "ascii-a2")]
    crate::ascii_a2::INFO,
    #[cfg(feature = "modbus-m1")]
    crate::modbus::M1Map::OLD_INFO,
    #[cfg(feature = "modbus-m1")]
    crate::modbus::M1Map::INFO,
    #[cfg(feature = "zhongsheng")]
    crate::modbus::zhongsheng::INFO,
    #[cfg(feature = "ssd1")]
    crate::ssd1::INFO,
    #[cfg(feature = "scale")]
    crate::scale::INFO,
];

const _: () = {
    let mut protocols = BUILT_IN;
    while let [first, rest @ ..] = protocols {
        if let [second, ..] = rest {
            assert!(
                first.code < second.code,
                "BUILT_IN must be sorted by code, with no code twice"
            );
        }
        protocols = rest;
    }
};

/// The protocol of [`BUILT_IN`] that has this Fn07 code.
pub const fn by_code(code: u8) -> Option<&'static ProtocolInfo> {
    let mut protocols = BUILT_IN;
    while let [first, rest @ ..] = protocols {
        if first.code == code {
            return Some(first);
        }
        protocols = rest;
    }
    None
}
