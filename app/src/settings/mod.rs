//! The settings: a small number for each, and the rules that keep them legal.

#[cfg(feature = "host")]
mod conflict_text;
pub(crate) mod declaration;
mod line;
#[cfg(feature = "host")]
mod names;
#[cfg(feature = "host")]
mod page;
#[cfg(feature = "host")]
mod text;
#[cfg(feature = "host")]
mod value_text;

use ldn_bsp::rom;

use crate::plugins::{self, PANEL_WIDTH, ROWS};
use declaration::DECLARED;
pub use declaration::Key;
#[cfg(any(feature = "host", feature = "scale"))]
pub(crate) use line::AUTO_BAUD;
#[cfg(feature = "host")]
pub use names::quote;
#[cfg(feature = "host")]
pub use page::reference_page;
#[cfg(feature = "host")]
pub use text::{Assignments, Error};
#[cfg(feature = "host")]
pub use value_text::parse_format;

/// How many settings there are.
pub(crate) const COUNT: usize = DECLARED.len();

/// The panel that defaults are for, where no other is known.
const USUAL_WIDTH: u8 = 6;

/// Why settings that are each legal cannot work together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Conflict {
    /// This build does not have the protocol.
    ProtocolLeftOut,
    /// The start marker is the end marker, or a part of it.
    EqualMarkers,
    /// This marker does not fit seven data bits.
    WideMarker(Key),
    /// Modbus needs an address from 1 to this.
    ModbusAddress(u8),
    /// The protocol is binary and needs eight data bits.
    SevenBits,
    /// `baud` is `auto`, and the protocol cannot find a rate.
    AutoBaud,
}

impl Conflict {
    /// The setting to change.
    pub const fn key(self) -> Key {
        match self {
            Self::ProtocolLeftOut => Key::Protocol,
            Self::EqualMarkers => Key::End,
            Self::WideMarker(key) => key,
            Self::ModbusAddress(_) => Key::Address,
            Self::SevenBits => Key::Format,
            Self::AutoBaud => Key::Baud,
        }
    }
}

/// A value for every setting, each within its range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings([u16; COUNT]);

rom! {
    static HIGHEST: [u8; COUNT * 2] = {
        let mut highest = [0; COUNT];
        let mut index = 0;
        while index < COUNT {
            highest[index] = DECLARED[index].values.highest();
            index += 1;
        }
        little_endian(highest)
    };
}

/// The built-in defaults, each from its low byte.
pub(crate) const BUILT_IN_BYTES: [u8; COUNT * 2] = {
    // The manual's protocol if it is built in, or else the first that is.
    let mut code = DECLARED[Key::Protocol as usize].default as u8;
    if row(code).is_none() && !ROWS.is_empty() {
        code = ROWS[0].code;
    }
    little_endian(Settings::for_protocol(code, USUAL_WIDTH).0)
};

rom! {
    static BUILT_IN: [u8; COUNT * 2] = BUILT_IN_BYTES;
}

const fn little_endian(words: [u16; COUNT]) -> [u8; COUNT * 2] {
    let mut bytes = [0; COUNT * 2];
    let mut index = 0;
    while index < COUNT {
        [bytes[index * 2], bytes[index * 2 + 1]] = words[index].to_le_bytes();
        index += 1;
    }
    bytes
}

const fn row(code: u8) -> Option<&'static plugins::Row> {
    let mut index = 0;
    while index < ROWS.len() {
        if ROWS[index].code == code {
            return Some(&ROWS[index]);
        }
        index += 1;
    }
    None
}

impl Default for Settings {
    /// The built-in defaults.
    fn default() -> Self {
        let mut settings = Self::UNSET;
        settings.reset();
        settings
    }
}

impl Settings {
    /// Stands in until the real ones are loaded.
    pub(crate) const UNSET: Self = Self([0; COUNT]);

    /// The defaults of the protocol with this Fn07 code, on a panel of this width.
    const fn for_protocol(code: u8, width: u8) -> Self {
        let mut values = [0; COUNT];
        let mut index = 0;
        while index < COUNT {
            values[index] = DECLARED[index].default;
            index += 1;
        }
        values[Key::Protocol as usize] = code as u16;
        if let Some(row) = row(code) {
            let mut rest = row.defaults;
            while let [(key, value), others @ ..] = rest {
                values[*key as usize] = if *value == PANEL_WIDTH { width as u16 } else { *value };
                rest = others;
            }
        }
        Self(values)
    }

    /// Goes back to the built-in defaults.
    #[inline(never)]
    pub(crate) fn reset(&mut self) {
        for (value, index) in self.0.iter_mut().zip(0..) {
            *value = BUILT_IN.word(index);
        }
    }

    /// A setting's value, as the number that is stored for it.
    #[inline(always)]
    pub const fn get(&self, key: Key) -> u16 {
        self.0[key as usize]
    }

    /// Checks that the settings can work together.
    pub fn check(&self) -> Result<(), Conflict> {
        plugins::check(self)
    }

    /// Sets the setting at this place in the stored order, if there is one and `value` is in its
    /// range.
    #[inline(never)]
    pub(crate) fn set_at(&mut self, index: u8, value: u16) -> Option<()> {
        let slot = self.0.get_mut(usize::from(index))?;
        (value <= HIGHEST.word(index)).then(|| *slot = value)
    }

    /// The value of the setting at this place in the stored order.
    #[inline(never)] // One copy of the bounds check.
    pub(crate) fn at(&self, index: u8) -> u16 {
        self.0.get(usize::from(index)).copied().unwrap_or(0)
    }

    /// Every value, in the stored order.
    pub(crate) const fn values(&self) -> &[u16] {
        &self.0
    }

    #[inline(always)]
    pub(crate) const fn byte(&self, key: Key) -> u8 {
        self.get(key) as u8
    }

    #[inline(always)]
    pub(crate) const fn is_on(&self, key: Key) -> bool {
        self.byte(key) & 1 != 0
    }

    #[inline(always)]
    pub(crate) fn optional_byte(&self, key: Key) -> Option<u8> {
        let [byte, beyond] = self.get(key).to_le_bytes();
        (beyond == 0).then_some(byte)
    }
}
