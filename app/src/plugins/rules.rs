//! What each protocol asks of the settings as a whole.

#![allow(dead_code, reason = "a build may have few protocols")]

use crate::settings::declaration::NO_BYTE;
use crate::settings::{Conflict, Key, Settings};

pub fn distinct_markers(settings: &Settings) -> Result<(), Conflict> {
    let (start, end) = (settings.get(Key::Start), settings.get(Key::End));
    // Without a byte the start marker is `none`, and the end marker is CR LF.
    let is_equal = if end == NO_BYTE { matches!(start as u8, b'\r' | b'\n') } else { start == end };
    match (start as u8, end as u8) {
        _ if is_equal => Err(Conflict::EqualMarkers),
        _ if settings.format().data_bits == 8 => Ok(()),
        (0x80.., _) => Err(Conflict::WideMarker(Key::Start)),
        (_, 0x80..) => Err(Conflict::WideMarker(Key::End)),
        _ => Ok(()),
    }
}

pub fn modbus<const HIGHEST: u8>(settings: &Settings) -> Result<(), Conflict> {
    modbus_up_to(HIGHEST, settings)
}

#[inline(never)] // One copy serves every highest address.
fn modbus_up_to(highest: u8, settings: &Settings) -> Result<(), Conflict> {
    if !(1..=highest.into()).contains(&settings.get(Key::Address)) {
        return Err(Conflict::ModbusAddress(highest));
    }
    eight_bits(settings)
}

pub fn eight_bits(settings: &Settings) -> Result<(), Conflict> {
    if settings.format().data_bits == 8 { Ok(()) } else { Err(Conflict::SevenBits) }
}

pub fn anything(_settings: &Settings) -> Result<(), Conflict> {
    Ok(())
}
