//! The outside of each protocol's frames, from `docs/protocols`: markers, address and checksum.
//!
//! The tests, the fuzzer and `cargo xtask compare` hold the firmware against this. So it takes only
//! the settings and the catalogue from the firmware, and must never use a protocol's own code or
//! `ldn-encoder`.

use crc::{CRC_16_MODBUS, Crc};
use ldn_app::settings::{Key, Settings};
use ldn_protocols::catalogue::{Dialect, Framing};

static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

const STX: u8 = 0x02;
const ETX: u8 = 0x03;
const DLE: u8 = 0x10;

/// How a display's frames are made.
pub enum Rules {
    /// Between a start and an end marker.
    Marked(Marked),
    /// Modbus RTU, with the display's address.
    Modbus(u8),
    /// Escaped, and with a sum.
    Ssd1,
    /// Sealed as `laumas` if they start with `N`, and otherwise as `yaohua`.
    Scale,
}

/// The markers, the address and the checksum of an ASCII protocol.
pub struct Marked {
    start: Option<u8>,
    end: Vec<u8>,
    /// The display's address, if frames start with it in hex.
    address: Option<u8>,
    checksum: String,
    /// The display acknowledges its frames.
    pub replies: bool,
}

/// `bytes` and their Modbus CRC.
pub fn with_crc(bytes: &[u8]) -> Vec<u8> {
    [bytes, &CRC.checksum(bytes).to_le_bytes()].concat()
}

/// The exclusive or of all `bytes`.
pub fn xor(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum ^ byte)
}

/// The low byte of the sum of `bytes`.
pub fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// Two hex digits in upper case.
pub fn hex(byte: u8) -> Vec<u8> {
    format!("{byte:02X}").into()
}

/// Whether `digits` spell `byte`, in hex of either case or as Precia does.
fn spell(digits: &[u8], byte: u8) -> bool {
    let is = |digit: u8, half: u8| {
        char::from(digit).to_digit(16) == Some(half.into()) || digit == b'0' + half
    };
    matches!(*digits, [high, low, ..] if is(high, byte >> 4) && is(low, byte & 0x0F))
}

impl Marked {
    fn checksum_of(&self, inside: &[u8]) -> Option<u8> {
        let start = self.start.unwrap_or(0);
        match &self.checksum[..] {
            "xor0" => Some(xor(inside) ^ start),
            "xor1" => Some(xor(inside)),
            "lrc" => Some(sum(inside).wrapping_add(start).wrapping_neg()),
            _ => None,
        }
    }

    fn starts_with_frame(&self, bytes: &[u8], or_broadcast: bool) -> bool {
        let Some(bytes) = bytes.strip_prefix(self.start.as_slice()) else { return false };
        let Some(end) = bytes.windows(self.end.len()).position(|it| it == self.end) else {
            return false;
        };
        let (inside, digits) = bytes[..end].split_at(end.saturating_sub(2));
        self.address
            .is_none_or(|own| if spell(bytes, 0) { or_broadcast } else { spell(bytes, own) })
            && self.checksum_of(inside).is_none_or(|sum| spell(digits, sum))
    }
}

fn starts_with_request(bytes: &[u8]) -> bool {
    let mut crc = CRC.digest();
    bytes.iter().zip(1..=256).any(|(&byte, length)| {
        crc.update(&[byte]);
        length >= 4 && crc.clone().finalize() == 0
    })
}

fn starts_with_ssd1_frame(bytes: &[u8], dip: u8) -> bool {
    let [STX | ETX, ref rest @ ..] = *bytes else { return false };
    let (mut rest, mut inside) = (rest.iter().copied(), Vec::new());
    while let Some(byte) = rest.next() {
        match (byte, &inside[..]) {
            (DLE, _) => inside.extend(rest.next()),
            (STX | ETX, [summed @ .., seen]) => {
                return summed.len() >= 3 && summed[0] / 2 == dip && sum(summed) == *seen;
            }
            (STX | ETX, []) => break,
            _ => inside.push(byte),
        }
    }
    false
}

impl Rules {
    /// The rules of a display with these settings.
    ///
    /// # Panics
    ///
    /// If the protocol has a framing that has no rules here.
    pub fn of(settings: &Settings) -> Self {
        let byte = |key| u8::try_from(settings.get(key)).ok();
        let protocol = settings.protocol_info();
        // Precia's address is not at the start of a frame, and is not in hex.
        let starts_with_address =
            settings.uses(Key::Address) && protocol.dialect != Dialect::Precia;
        match protocol.framing {
            Framing::ModbusRtu => Self::Modbus(byte(Key::Address).unwrap()),
            Framing::DleStuffed => Self::Ssd1,
            Framing::Detected => Self::Scale,
            Framing::Markers => Self::Marked(Marked {
                start: byte(Key::Start),
                end: byte(Key::End).map_or(b"\r\n".into(), |end| vec![end]),
                address: byte(Key::Address).filter(|_| starts_with_address),
                checksum: match settings.uses(Key::Checksum) {
                    true => settings.text(Key::Checksum),
                    false => "none".into(),
                },
                replies: settings.uses(Key::Reply) && settings.reply(),
            }),
            other => {
                panic!("the oracle has no rules for the framing of {}: {other:?}", protocol.name)
            }
        }
    }

    /// The frame around `inside`, with its markers and its checksum.
    pub fn seal(&self, inside: &[u8]) -> Vec<u8> {
        match (self, inside) {
            (Self::Marked(marked), _) => {
                let checksum = marked.checksum_of(inside).map(hex).unwrap_or_default();
                [marked.start.as_slice(), inside, &checksum, &marked.end].concat()
            }
            (Self::Modbus(_), _) => with_crc(inside),
            (Self::Ssd1, _) => {
                let mut frame = vec![ETX];
                for &byte in inside.iter().chain(&[sum(inside)]) {
                    frame.extend(matches!(byte, STX | ETX | DLE).then_some(DLE));
                    frame.push(byte);
                }
                frame.push(STX);
                frame
            }
            (Self::Scale, [b'N', ..]) => [b"&", inside, b"\\", &hex(xor(inside)), b"\r"].concat(),
            (Self::Scale, _) => [&[STX], inside, &hex(xor(inside)), &[ETX]].concat(),
        }
    }

    /// What [`seal`](Self::seal) would make `frame` from.
    pub fn inside<'a>(&self, frame: &'a [u8]) -> Option<&'a [u8]> {
        let ends = (0..=1).flat_map(|start| (1..=4).map(move |trailer| (start, trailer)));
        ends.filter_map(|(start, trailer)| frame.get(start..frame.len().checked_sub(trailer)?))
            .find(|inside| self.seal(inside) == frame)
    }

    /// Whether `heard` holds an intact frame for this display alone, `or_broadcast`.
    pub fn finds_frame(&self, heard: &[u8], dip: u8, or_broadcast: bool) -> bool {
        (0..heard.len()).rev().map(|start| &heard[start..]).any(|bytes| match *self {
            Self::Marked(ref marked) => marked.starts_with_frame(bytes, or_broadcast),
            Self::Modbus(own) => {
                (bytes[0] == own || bytes[0] == 0 && or_broadcast) && starts_with_request(bytes)
            }
            Self::Ssd1 => starts_with_ssd1_frame(bytes, dip),
            // Most of its formats have no checksum, and none has an address.
            Self::Scale => true,
        })
    }
}
