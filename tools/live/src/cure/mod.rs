//! Names the cure for the usual mistakes of a Modbus master.

use ldn_app::Dropped;
use ldn_app::settings::{Key, Settings};
use ldn_encoder::is_modbus;
use ldn_protocols::catalogue::Dialect;
use ldn_scenario::wire::MODBUS_CRC;

/// The bytes before the unit's address in a Modbus TCP request.
const TCP_HEADER_BYTES: usize = 6;

const TCP_CURE: &str = "this is a Modbus TCP header; set the master to RTU, or to RTU over TCP";

/// What to do about a `frame` that a display of `width` digits has dropped for `reason`.
pub fn for_dropped(
    reason: Dropped,
    frame: &[u8],
    settings: &Settings,
    width: u8,
) -> Option<String> {
    match reason {
        _ if is_modbus(settings) && starts_with_tcp_request(frame) => Some(TCP_CURE.into()),
        Dropped::Refused { function, exception: 1 } => Some(legal_functions(function, settings)),
        Dropped::Refused { function, exception: 2 } => legal_registers(function, settings, width),
        _ => None,
    }
}

/// What may be wrong with a `frame` although the display has shown it: the A4 map's 16-bit types
/// ignore register 3, where a master may have put half of its number.
pub fn for_accepted(frame: &[u8], settings: &Settings) -> Option<String> {
    let kind = settings.text(Key::ValueType);
    if settings.protocol_info().dialect != Dialect::A4Map || !matches!(&kind[..], "int" | "uint") {
        return None;
    }
    let &[_, 16, 0, start, 0, count, .., a, b, c, d] = last_rtu_request(frame)? else {
        return None;
    };
    let extension = if kind == "int" && a >= 0x80 { 0xFF } else { 0 };
    (start.checked_add(count) == Some(4) && [c, d] != [extension; 2]).then(|| {
        let (long, ilong) = (i32::from_be_bytes([a, b, c, d]), i32::from_be_bytes([c, d, a, b]));
        format!(
            "value-type={kind} ignores register 3, which holds 0x{c:02X}{d:02X}; for 32 bits set \
             value-type=long ({long}), value-type=ilong ({ilong}), float or ifloat"
        )
    })
}

/// What to do if the latest bytes that a display has `heard` are a Modbus request, and it has
/// another protocol.
pub fn for_heard(heard: &[u8], settings: &Settings) -> Option<String> {
    if is_modbus(settings) {
        return None;
    }
    let protocol = settings.text(Key::Protocol);
    let cure = format!("this display has protocol={protocol}; set protocol=modbus");
    if last_rtu_request(heard).is_some() {
        return Some(format!("that is a Modbus request, and {cure}"));
    }
    let is_tcp =
        (0..heard.len()).any(|start| tcp_length(&heard[start..]) == Some(heard.len() - start));
    is_tcp.then(|| format!("{TCP_CURE}. Also, {cure}"))
}

fn legal_functions(function: u8, settings: &Settings) -> String {
    let has_extras = settings.modbus_extras();
    let kind = settings.text(Key::ValueType);
    match (settings.protocol_info().dialect, function) {
        (Dialect::A4Map, 6) if has_two_registers(&kind) => format!(
            "write with function 16: value-type={kind} has two registers, and function 6 writes \
             one, even with modbus-extras=on"
        ),
        (Dialect::A4Map, 6) => "set modbus-extras=on, or write with function 16".into(),
        (Dialect::A4Map, 3 | 43) if !has_extras => "set modbus-extras=on".into(),
        (Dialect::A4Map, 1 | 2 | 4) if !has_extras => {
            "set modbus-extras=on, and read with function 3".into()
        }
        (Dialect::A4Map, _) if !has_extras => "write with function 16".into(),
        (Dialect::M1Map, _) => "write with function 6 or 16; this map cannot be read".into(),
        _ => "read with function 3, and write with 6 or 16".into(),
    }
}

fn legal_registers(function: u8, settings: &Settings, width: u8) -> Option<String> {
    let legal = match settings.protocol_info().dialect {
        Dialect::A4Map if function == 43 => return Some("the objects are 0 to 2".into()),
        Dialect::A4Map => legal_a4_registers(function, &settings.text(Key::ValueType)),
        Dialect::M1Map => {
            let last = 1 + width.div_ceil(2);
            format!(
                "{width} digits have registers 0 to {last}, and function 16 must write them all"
            )
        }
        Dialect::ZhongshengMap => "the registers are 0 to 17".into(),
        _ => return None,
    };
    Some(format!("{legal} (as on the wire: a PLC may call register 2 40003)"))
}

fn legal_a4_registers(function: u8, kind: &str) -> String {
    let (counts, last) = match kind {
        "int" | "uint" => ("1 or 2", 3),
        _ if has_two_registers(kind) => ("2", 3),
        "str1" | "str2" | "str3" | "str4" => ("1 to 32", 33),
        _ => ("1 to 16", 17),
    };
    match function {
        3 => format!("value-type={kind} has registers 0 to {last}"),
        _ => format!(
            "with value-type={kind} write {counts} registers from register 2; the same write may \
             start at 0 or 1, with the configuration"
        ),
    }
}

fn has_two_registers(kind: &str) -> bool {
    kind.ends_with("long") || kind.ends_with("float")
}

/// How long a request that starts at the first of `bytes`, with its address, is without a CRC.
fn request_length(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        // A read asks for at most 2000 bits, so text never looks like one.
        [_, 1..=4, _, _, 0..=7, ..] | [_, 5 | 6, ..] => Some(6),
        [_, 15 | 16, _, _, _, _, count, ..] => Some(7 + usize::from(count)),
        [_, 43, 14, ..] => Some(5),
        _ => None,
    }
}

/// The RTU request that `bytes` end with, without its CRC.
fn last_rtu_request(bytes: &[u8]) -> Option<&[u8]> {
    (0..bytes.len()).map(|start| &bytes[start..]).find_map(|frame| {
        let length = request_length(frame).filter(|length| length + 2 == frame.len())?;
        (MODBUS_CRC.checksum(frame) == 0).then(|| &frame[..length])
    })
}

/// The whole length of the Modbus TCP request that starts at the first of `bytes`.
fn tcp_length(bytes: &[u8]) -> Option<usize> {
    let [_, _, 0, 0, 0, length, request @ ..] = bytes else { return None };
    let length = usize::from(*length);
    (request_length(request)? == length).then_some(TCP_HEADER_BYTES + length)
}

fn starts_with_tcp_request(frame: &[u8]) -> bool {
    tcp_length(frame).is_some_and(|length| length <= frame.len())
        && last_rtu_request(frame).is_none()
}

#[cfg(test)]
mod tests;
