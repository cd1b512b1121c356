//! The defaults: the A4 manual's, and where each protocol's differ.

use ldn_bsp::rom;
use ldn_protocols::catalogue;

use crate::schema::{NO_BYTE, word};
use crate::{COUNT, DECLARED, Key, Settings, choice};

/// A default that stands for the width of the panel.
pub(crate) const PANEL_WIDTH: u16 = u16::MAX;

/// The panel that defaults are for, where no other is known.
pub(crate) const USUAL_WIDTH: u8 = 6;

/// Where the defaults of the protocol with this Fn07 code differ from the declared ones.
pub(crate) const fn of_protocol(code: u8) -> &'static [(Key, u16)] {
    const ADDRESS_1: (Key, u16) = (Key::Address, 1);
    const BAUD_19200: (Key, u16) = (Key::Baud, word(Key::Baud, "19200"));
    const FORMAT_8E1: (Key, u16) = (Key::Format, word(Key::Format, "8E1"));
    const BRIGHTEST: (Key, u16) = (Key::Brightness, 15);
    match code {
        2 => &[
            (Key::Start, 0x01),
            (Key::End, NO_BYTE),
            (Key::Checksum, choice::Checksum::Xor0 as u16),
        ],
        3 | 4 => &[ADDRESS_1],
        5 => &[
            ADDRESS_1,
            (Key::Start, 0x1F),
            (Key::End, 0x04),
            (Key::Checksum, choice::Checksum::Xor1 as u16),
            (Key::Take, 5),
        ],
        6 => &[(Key::Take, PANEL_WIDTH), (Key::Zeros, choice::Zeros::Keep as u16), BRIGHTEST],
        7 | 8 => &[ADDRESS_1, BAUD_19200, FORMAT_8E1, BRIGHTEST],
        9 => &[ADDRESS_1, (Key::Brightness, 7)],
        10 => &[BAUD_19200, FORMAT_8E1, BRIGHTEST],
        11 => &[(Key::Timeout, 30)],
        _ => &[],
    }
}

/// The manual's protocol if it is built in, or else the first that is.
const BUILT_IN_PROTOCOL: u8 = {
    let usual = DECLARED[Key::Protocol as usize].default as u8;
    match (catalogue::by_code(usual), catalogue::BUILT_IN) {
        (None, [first, ..]) => first.code,
        _ => usual,
    }
};

/// How many rows [`EXCEPTIONS`] has.
const EXCEPTION_COUNT: usize = list_exceptions(&mut [0; 1024]);

rom! {
    /// Four bytes for each default that is not 0: the protocol's code or [`ANY_PROTOCOL`], the
    /// setting's index, and the stored number. Of two rows that apply, the later holds.
    static EXCEPTIONS: [u8; 4 * EXCEPTION_COUNT] = {
        let mut bytes = [0; 4 * EXCEPTION_COUNT];
        list_exceptions(&mut bytes);
        bytes
    };
}

/// No protocol has this code.
const ANY_PROTOCOL: u8 = u8::MAX;

/// Writes the rows of [`EXCEPTIONS`], and counts them.
const fn list_exceptions(bytes: &mut [u8]) -> usize {
    const fn put(bytes: &mut [u8], row: usize, code: u8, key: Key, number: u16) -> usize {
        (bytes[4 * row], bytes[4 * row + 1]) = (code, key as u8);
        [bytes[4 * row + 2], bytes[4 * row + 3]] = number.to_le_bytes();
        row + 1
    }
    let mut rows = put(bytes, 0, ANY_PROTOCOL, Key::Protocol, BUILT_IN_PROTOCOL as u16);
    let mut settings = DECLARED;
    while let [setting, others @ ..] = settings {
        if setting.default != 0 && !matches!(setting.key, Key::Protocol) {
            rows = put(bytes, rows, ANY_PROTOCOL, setting.key, setting.default);
        }
        settings = others;
    }
    let mut protocols = catalogue::BUILT_IN;
    while let [protocol, other_protocols @ ..] = protocols {
        let mut defaults = of_protocol(protocol.code);
        while let [(key, number), others @ ..] = defaults {
            let number = if *number == PANEL_WIDTH { USUAL_WIDTH as u16 } else { *number };
            (rows, defaults) = (put(bytes, rows, protocol.code, *key, number), others);
        }
        protocols = other_protocols;
    }
    assert!(rows < 128, "a byte must reach every word of the table");
    rows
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
    /// The defaults of the protocol with this Fn07 code, on a panel of this width.
    pub(crate) const fn for_protocol(code: u8, width: u8) -> Self {
        let mut settings = Self::UNSET;
        let mut declared = DECLARED;
        while let [setting, others @ ..] = declared {
            settings.set(setting.key, setting.default);
            declared = others;
        }
        settings.set(Key::Protocol, code as u16);
        let mut defaults = of_protocol(code);
        while let [(key, number), others @ ..] = defaults {
            settings.set(*key, if *number == PANEL_WIDTH { width as u16 } else { *number });
            defaults = others;
        }
        settings
    }
}

#[doc(hidden)]
impl Settings {
    /// The built-in defaults, for use in constants.
    pub const BUILT_IN: Self = Self::for_protocol(BUILT_IN_PROTOCOL, USUAL_WIDTH);

    /// Goes back to the built-in defaults.
    pub fn reset(&mut self) {
        // The protocol comes first, and the others follow it.
        for index in 0..COUNT as u8 {
            self.set_at(index, self.default_at(index));
        }
    }

    /// The default of the setting at `index` in the stored order, under these settings' protocol.
    #[inline(never)] // Loading, saving and resetting share one copy.
    pub fn default_at(&self, index: u8) -> u16 {
        let mut default = 0;
        for row in 0..EXCEPTION_COUNT as u8 {
            let [code, setting] = EXCEPTIONS.word(2 * row).to_le_bytes();
            if setting == index && (code == ANY_PROTOCOL || code == self.protocol()) {
                default = EXCEPTIONS.word(2 * row + 1);
            }
        }
        default
    }
}
