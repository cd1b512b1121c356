//! The rates and character formats, and what their settings mean on the line.

use ldn_bsp::{Format, Parity, StopBits, rom};

use crate::rules::HAS_AUTO_BAUD;
use crate::schema::Word;
use crate::{DECLARED, Key, Settings};

/// The A4 menu's rates and then the others, each with its hundreds as the menu shows it.
pub(crate) const BAUD_WORDS: [Word; 17] = [
    ("300", "3"),
    ("600", "6"),
    ("1200", "12"),
    ("2400", "24"),
    ("4800", "48"),
    ("9600", "96"),
    ("19200", "192"),
    ("38400", "384"),
    ("57600", "576"),
    ("14400", "144"),
    ("28800", "288"),
    ("33600", "336"),
    ("56000", "560"),
    ("115200", "1152"),
    ("128000", "1280"),
    ("256000", "2560"),
    ("auto", "Auto"),
];

/// The value of `baud=auto`. Those below it are rates.
pub const AUTO_BAUD: u8 = 16;

/// The values of `baud` in this build.
pub(crate) const OFFERED_BAUD_WORDS: &[Word] =
    BAUD_WORDS.split_at(AUTO_BAUD as usize + HAS_AUTO_BAUD as usize).0;

const fn same(name: &'static str) -> Word {
    (name, name)
}

/// The A4 menu's formats and then the others.
pub(crate) const FORMAT_WORDS: [Word; 17] = [
    same("8N1"),
    same("8E1"),
    same("8O1"),
    same("8N2"),
    same("8E2"),
    same("8O2"),
    same("7E1"),
    same("7O1"),
    same("7E2"),
    same("7O2"),
    same("8M1"),
    same("8S1"),
    same("8M2"),
    same("8S2"),
    same("8N1.5"),
    same("8E1.5"),
    same("8O1.5"),
];

rom! {
    /// Each rate in hundreds.
    static HUNDREDS: [u8; AUTO_BAUD as usize * 2] = {
        let mut bytes = [0; AUTO_BAUD as usize * 2];
        let mut index = 0;
        while index < AUTO_BAUD as usize {
            let Ok(hundreds) = u16::from_str_radix(BAUD_WORDS[index].1, 10) else {
                panic!("a rate's menu word is its hundreds")
            };
            [bytes[index * 2], bytes[index * 2 + 1]] = hundreds.to_le_bytes();
            index += 1;
        }
        bytes
    };
}

rom! {
    /// Each format, as [`pack`] makes it.
    static FORMATS: [u8; FORMAT_WORDS.len()] = {
        let mut bytes = [0; FORMAT_WORDS.len()];
        let mut index = 0;
        while index < FORMAT_WORDS.len() {
            bytes[index] = pack(FORMAT_WORDS[index].0.as_bytes()).expect("a format's name");
            index += 1;
        }
        bytes
    };
}

/// A format's name in one byte: parity in bits 0 to 2, stop bits in 4 and 5, seven data bits in 7.
pub(crate) const fn pack(name: &[u8]) -> Option<u8> {
    let [data @ (b'7' | b'8'), parity, stop @ ..] = name else { return None };
    let parity = match parity {
        b'N' => 0,
        b'E' => 1,
        b'O' => 2,
        b'M' => 3,
        b'S' => 4,
        _ => return None,
    };
    let stop = match stop {
        b"1" => 0x00,
        b"1.5" => 0x10,
        b"2" => 0x20,
        _ => return None,
    };
    Some(parity | stop | if *data == b'7' { 0x80 } else { 0 })
}

pub(crate) const fn unpack(packed: u8) -> Format {
    Format {
        data_bits: if packed & 0x80 != 0 { 7 } else { 8 },
        parity: match packed & 7 {
            0 => Parity::None,
            1 => Parity::Even,
            2 => Parity::Odd,
            3 => Parity::Mark,
            _ => Parity::Space,
        },
        stop_bits: match packed & 0x30 {
            0x00 => StopBits::One,
            0x10 => StopBits::OneAndHalf,
            _ => StopBits::Two,
        },
    }
}

impl Settings {
    /// The line's rate in bits a second. Under `baud=auto`, the first that is tried.
    pub fn baud(&self) -> u32 {
        Self::baud_of(self.first_baud())
    }

    /// Whether `baud` is `auto`.
    pub fn finds_baud(&self) -> bool {
        HAS_AUTO_BAUD && self.baud_number() == AUTO_BAUD
    }

    /// The line's character format.
    pub fn format(&self) -> Format {
        Self::format_of(self.format_number())
    }
}

/// The menus and the search for a rate step through the stored numbers of `baud` and `format`.
#[doc(hidden)]
impl Settings {
    /// Whether `baud=auto` has ever found a rate.
    pub fn has_found_baud(&self) -> bool {
        self.found_baud_number() != AUTO_BAUD
    }

    /// The value of `baud` for the rate that the line starts at.
    pub fn first_baud(&self) -> u8 {
        match if self.finds_baud() { self.found_baud_number() } else { self.baud_number() } {
            AUTO_BAUD if HAS_AUTO_BAUD => const { DECLARED[Key::Baud as usize].default as u8 },
            value => value,
        }
    }

    /// What a value of the `baud` setting means, in bits a second.
    pub fn baud_of(value: u8) -> u32 {
        u32::from(Self::hundreds_of(value)) * 100
    }

    /// What a value of the `baud` setting means, in hundreds.
    pub fn hundreds_of(value: u8) -> u16 {
        HUNDREDS.word(value)
    }

    /// The value of the `baud` setting for a rate in hundreds that it has.
    pub fn value_of_hundreds(hundreds: u16) -> u8 {
        (0..AUTO_BAUD).find(|&value| Self::hundreds_of(value) == hundreds).unwrap_or(0)
    }

    /// The value of the `format` setting that means `format`.
    pub fn value_of_format(format: Format) -> Option<u8> {
        (0..FORMAT_WORDS.len() as u8).find(|&value| Self::format_of(value) == format)
    }

    /// What a value of the `format` setting means.
    #[inline(always)] // Called, it packs its result into an integer: 60 bytes of AVR flash.
    pub fn format_of(value: u8) -> Format {
        unpack(FORMATS.byte(value.into()))
    }
}
