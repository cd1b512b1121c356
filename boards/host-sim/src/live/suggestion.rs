//! Works out a command that puts a first value on a display with given settings.

use std::net::SocketAddr;

use ldn_app::settings::{Key, Settings};
use ldn_bsp::{Parity, StopBits};

use super::shell::{printf, quote};
use super::silence::MODBUS_CRC;

/// The first register of the A4 map's value.
const VALUE_REGISTER: u8 = 2;

/// The rates that `mbpoll` can set a real port to.
const MBPOLL_RATES: [u32; 8] = [1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200];

/// Where a client's bytes must go.
pub enum Target {
    /// A pseudo-terminal, on which rate and format mean nothing.
    Path(String),
    /// A port that only the user knows, at the other end of a cable.
    Cable,
    Tcp(SocketAddr),
}

#[derive(Clone)]
pub struct Suggestion {
    /// What to do with the command, or why there is none.
    pub label: &'static str,
    pub command: Option<String>,
}

pub fn suggest(settings: &Settings, digits: usize, target: &Target) -> Suggestion {
    // A fixed dot brings zeros up to its digit.
    let dot = settings.text(Key::Dot).parse().unwrap_or(0);
    let command = match settings.text(Key::Protocol).as_str() {
        "service" => marked_frame(settings, digits, service_body),
        _ if dot > digits => {
            let label = "no number fits: dot names a digit that this panel lacks";
            return Suggestion { label, command: None };
        }
        "ascii" => marked_frame(settings, digits, ascii_body),
        "modbus" | "modbus-old" => Some(Payload::Registers(registers(settings, digits))),
        _ => None,
    };
    let command = command.map(|payload| payload.command(settings, target));
    let label = match (&command, target) {
        (None, _) => "no sample frame suits these settings",
        (_, Target::Cable) => "try, with PORT at the cable's other end",
        _ => "try",
    };
    Suggestion { label, command }
}

enum Payload {
    Bytes(Vec<u8>),
    Registers(Vec<u16>),
}

impl Payload {
    fn command(&self, settings: &Settings, target: &Target) -> String {
        let bytes = match self {
            Self::Bytes(bytes) => printf(bytes),
            Self::Registers(registers) => match mbpoll(settings, registers, target) {
                Some(command) => return command,
                None => printf(&modbus_frame(settings, registers)),
            },
        };
        match target {
            Target::Path(path) => format!("{bytes} > {}", quote(path)),
            Target::Cable => format!(r#"{{ {}; {bytes} >&0; }} <> "$PORT""#, stty(settings)),
            // Far more machines have bash than nc, and no two nc agree on when to hang up.
            Target::Tcp(address) => {
                format!("{bytes} | bash -c 'cat > /dev/tcp/{}/{}'", address.ip(), address.port())
            }
        }
    }
}

type Body = fn(&Settings, &[u8], &[u8]) -> Option<Vec<u8>>;

/// The first frame, from 1234 up, that has no marker between its markers.
fn marked_frame(settings: &Settings, digits: usize, body: Body) -> Option<Payload> {
    let start = Vec::from_iter(u8::try_from(settings.get(Key::Start)));
    let end = u8::try_from(settings.get(Key::End)).map_or(b"\r\n".to_vec(), |end| vec![end]);
    let markers = [start.as_slice(), &end].concat();
    let values = (1234..=9999).map(|value| value.to_string().into_bytes());
    let body = values
        .filter_map(|value| body(settings, &value[..digits.min(4)], &markers))
        .find(|body| !body.iter().any(|byte| markers.contains(byte)))?;
    Some(Payload::Bytes([start, body, end].concat()))
}

fn service_body(_settings: &Settings, value: &[u8], _markers: &[u8]) -> Option<Vec<u8>> {
    Some(value.iter().rev().copied().collect())
}

fn ascii_body(settings: &Settings, value: &[u8], markers: &[u8]) -> Option<Vec<u8>> {
    let is_clear = |bytes: &[u8]| !bytes.iter().any(|byte| markers.contains(byte));
    let hex = |byte: u8| {
        let cases = [format!("{byte:02X}"), format!("{byte:02x}")];
        cases.map(String::into_bytes).into_iter().find(|digits| is_clear(digits))
    };
    let mut body = Vec::new();
    if let Ok(address) = u8::try_from(settings.get(Key::Address)) {
        // Address 00 reaches every display.
        body.extend(hex(address).or_else(|| hex(0))?);
    }
    let config_bytes = settings.get(Key::ConfigBytes).count_ones()
        + u32::from(settings.text(Key::Dot) == "byte")
        + u32::from(settings.get(Key::Status));
    for _ in 0..config_bytes {
        body.extend(hex(0)?);
    }

    let take = usize::from(settings.get(Key::Take));
    let value = if take == 0 { value } else { &value[..take.min(value.len())] };
    // Neither a leading space nor a control byte takes a digit.
    let filler = [b' ', 0x1F, 0x1E].into_iter().find(|&byte| is_clear(&[byte]))?;
    let padding = usize::from(settings.get(Key::Skip)) + take.saturating_sub(value.len());
    body.extend(std::iter::repeat_n(filler, padding));
    body.extend(value);

    let start = u8::try_from(settings.get(Key::Start)).unwrap_or(0);
    let checksum = match settings.text(Key::Checksum).as_str() {
        "xor0" => body.iter().fold(start, |sum, byte| sum ^ byte),
        "xor1" => body.iter().fold(0, |sum, byte| sum ^ byte),
        "lrc" => body.iter().fold(start, |sum, &byte| sum.wrapping_add(byte)).wrapping_neg(),
        _ => return Some(body),
    };
    body.extend(hex(checksum)?);
    Some(body)
}

/// The value's registers. There are at least two, or `mbpoll` would use function 6.
fn registers(settings: &Settings, digits: usize) -> Vec<u16> {
    let text = &b"1234"[..digits.min(4)];
    let number = text.iter().fold(0, |number, digit| number * 10 + u16::from(digit - b'0'));
    let (per_register, low_first, reversed) = match settings.text(Key::ValueType).as_str() {
        "long" | "ulong" => return vec![0, number],
        "str1" => (1, true, false),
        "str2" => (1, true, true),
        "str3" => (1, false, false),
        "str4" => (1, false, true),
        "str5" => (2, false, false),
        "str6" => (2, true, false),
        "str7" => (2, true, true),
        "str8" => (2, false, true),
        // int and uint ignore a second register; in ilong and iulong it is the high word.
        _ => return vec![number, 0],
    };
    let pack = if low_first { u16::from_le_bytes } else { u16::from_be_bytes };
    let pairs = text.chunks(per_register).map(|part| [part[0], part.get(1).copied().unwrap_or(0)]);
    let mut registers: Vec<u16> = pairs.map(pack).collect();
    registers.resize(registers.len().max(2), 0);
    if reversed {
        registers.reverse();
    }
    registers
}

fn modbus_frame(settings: &Settings, registers: &[u16]) -> Vec<u8> {
    let (address, count) = (settings.get(Key::Address) as u8, registers.len() as u8);
    let mut frame = vec![address, 16, 0, VALUE_REGISTER, 0, count, 2 * count];
    frame.extend(registers.iter().flat_map(|register| register.to_be_bytes()));
    frame.extend(MODBUS_CRC.checksum(&frame).to_le_bytes());
    frame
}

/// `None` where `mbpoll` cannot make the line. Its TCP mode is Modbus TCP, not RTU frames.
fn mbpoll(settings: &Settings, registers: &[u16], target: &Target) -> Option<String> {
    let (baud, format) = (settings.baud(), settings.format());
    let parity = match format.parity {
        Parity::None => Some("none"),
        Parity::Even => Some("even"),
        Parity::Odd => Some("odd"),
        Parity::Mark | Parity::Space => None,
    };
    let (device, rate, parity) = match target {
        Target::Path(path) => (quote(path), baud.max(1200), parity.unwrap_or("none")),
        Target::Cable if MBPOLL_RATES.contains(&baud) => (r#""$PORT""#.into(), baud, parity?),
        Target::Cable | Target::Tcp(_) => return None,
    };
    let stop = if format.stop_bits == StopBits::One { "" } else { " -s 2" };
    // It waits only a second for the reply.
    let patience = if baud < 1200 { " -o 5" } else { "" };
    let is_text = settings.text(Key::ValueType).starts_with("str");
    let values = registers.iter().map(|register| match is_text {
        true => format!(" 0x{register:04X}"),
        false => format!(" {register}"),
    });
    let line = format!("-a {} -b {rate} -P {parity}{stop}", settings.get(Key::Address));
    let values: String = values.collect();
    Some(format!("mbpoll -m rtu {line}{patience} -0 -r {VALUE_REGISTER} {device}{values}"))
}

fn stty(settings: &Settings) -> String {
    let format = settings.format();
    let parity = match format.parity {
        Parity::None => "-parenb",
        Parity::Even => "parenb -parodd",
        Parity::Odd => "parenb parodd",
        Parity::Mark => "parenb parodd cmspar",
        Parity::Space => "parenb -parodd cmspar",
    };
    let stop = if format.stop_bits == StopBits::One { "-cstopb" } else { "cstopb" };
    format!("stty {} raw -echo cs{} {parity} {stop}", settings.baud(), format.data_bits)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::Device;
    use crate::live::shell::tests::output;
    use crate::live::testing::{display, settings};
    use crate::wire::{Character, MILLISECOND};

    /// What a display shows after a real shell has run the suggested `printf`.
    fn shown(pairs: &str, digits: u8) -> String {
        let settings = settings(pairs);
        let target = Target::Tcp(([127, 0, 0, 1], 1).into());
        let command = suggest(&settings, digits.into(), &target).command.expect(pairs);
        let mut host = display(&settings, digits);
        for byte in output(command.split(" | ").next().unwrap()) {
            let end = host.send(Character { framing: host.framing(), byte, framing_error: false });
            host.run_until(end).unwrap();
        }
        host.run_until(host.now() + 200 * MILLISECOND).unwrap();
        host.state().text().trim_start().into()
    }

    #[test]
    fn an_ascii_frame_shows_its_number_under_every_mix_of_settings() {
        for markers in ["", "start=none end=crlf", "start=0x25 end=0x27", "start=0x20 end=0x41"] {
            for address in ["none", "0", "0xAB"] {
                for checksum in ["none", "xor0", "lrc", "xor1"] {
                    for layout in [
                        "format=7E1",
                        "config-bytes=low skip=255",
                        "config-bytes=high take=32",
                        "config-bytes=both dot=byte status=on skip=2 take=7",
                    ] {
                        let pairs = format!("{markers} address={address} checksum={checksum}");
                        assert_eq!(shown(&format!("{pairs} {layout}"), 6), "1234", "{pairs}");
                    }
                }
            }
        }
    }

    #[test]
    fn the_number_gives_way_to_the_panel_and_the_settings() {
        for (pairs, digits, wanted) in [
            ("", 1, "1"),
            ("", 16, "1234"),
            ("take=2", 6, "12"),
            ("dot=3", 6, "12.34"),
            ("dot=6", 6, "0.01234"),
            ("preset=siwarex-u", 3, "123"),
            ("start=0x31 end=0x33 address=1", 6, "2000"),
            ("protocol=service dot=8", 6, "1234"),
            ("protocol=service start=none end=crlf", 2, "12"),
        ] {
            assert_eq!(shown(pairs, digits), wanted, "{pairs}");
        }
    }

    #[test]
    fn a_modbus_frame_shows_its_number_in_every_value_type() {
        let types = "int uint long ulong ilong iulong str1 str2 str3 str4 str5 str6 str7 str8";
        for value_type in types.split(' ') {
            for (digits, wanted) in [(1, "1"), (2, "12"), (3, "123"), (6, "1234")] {
                let pairs = format!("protocol=modbus address=247 value-type={value_type}");
                assert_eq!(shown(&pairs, digits), wanted, "{value_type}");
            }
        }
    }

    #[test]
    fn there_is_no_command_where_none_would_work() {
        for pairs in ["dot=8", "end=0x30 status=on"] {
            assert_eq!(suggest(&settings(pairs), 6, &Target::Cable).command, None, "{pairs}");
        }
    }

    #[test]
    fn mbpoll_is_given_the_line_settings() {
        let settings = settings("protocol=modbus address=17 baud=19200 format=8O2 value-type=long");
        assert_eq!(
            suggest(&settings, 6, &Target::Path("/tmp/my display".into())).command.unwrap(),
            "mbpoll -m rtu -a 17 -b 19200 -P odd -s 2 -0 -r 2 '/tmp/my display' 0 1234"
        );
    }
}
