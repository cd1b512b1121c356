//! A Zhongsheng display's settings as its registers 10 to 17 hold them.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use ldn_app::settings::{Assignments, Key, Settings};
use ldn_bsp::Format;
use ldn_project::sets;
use ldn_protocols::modbus::zhongsheng::{
    NO_CODE, RATES, parity_code, parity_of, stop_bits_code, stop_bits_of,
};
use ldn_scenario::wire::format_name;

/// How many registers hold settings.
pub const COUNT: u8 = 8;

/// Each setting, and its places among the registers from 10 on.
pub const PLACES: [(Key, Range<usize>); 7] = [
    (Key::Address, 0..1),
    (Key::Baud, 1..2),
    (Key::Format, 2..4),
    (Key::Brightness, 4..5),
    (Key::PowerOn, 5..6),
    (Key::Decimals, 6..7),
    (Key::Negative, 7..8),
];

pub fn zhongsheng() -> Result<Assignments> {
    sets::named(["protocol=zhongsheng"], "settings")
}

/// The place and the new value of each register that `pairs` name.
pub fn changes(pairs: &[String]) -> Result<Vec<(usize, u16)>> {
    let named = sets::named(pairs, "settings")?;
    let is_foreign = |key: &Key| named.has(*key) && PLACES.iter().all(|(known, _)| known != key);
    if let Some(key) = Key::all().into_iter().find(is_foreign) {
        let known = PLACES.map(|(key, _)| key.name()).join(", ");
        bail!("{} has no register; the bus can change only {known}", key.name());
    }
    let settings = named.clone().over(zhongsheng()?).resolve()?;
    let mut changes = Vec::new();
    for (key, places) in PLACES.into_iter().filter(|(key, _)| named.has(*key)) {
        changes.extend(places.zip(encode(&settings, key)?));
    }
    Ok(changes)
}

fn encode(settings: &Settings, key: Key) -> Result<Vec<u16>> {
    let (value, format) = (settings.get(key), settings.format());
    Ok(match key {
        Key::Baud => {
            let rates = RATES.map(|hundreds| u32::from(hundreds) * 100);
            let code = rates.iter().position(|&rate| rate == settings.baud());
            let legal = rates.map(|rate| rate.to_string()).join(", ");
            vec![code.with_context(|| format!("the bus can set only these rates: {legal}"))? as u16]
        }
        Key::Format => {
            let parity = parity_code(format.parity);
            ensure!(parity != NO_CODE, "the bus can set only parity N, E or O");
            vec![stop_bits_code(format.stop_bits), parity]
        }
        Key::Brightness => {
            ensure!(value % 2 == 1, "the bus can set only brightness 1, 3, 5, 7, 9, 11, 13 or 15");
            vec![value / 2]
        }
        _ => vec![value],
    })
}

/// The settings that the registers hold, and those of them that they can tell.
pub fn decode(registers: &[u16]) -> Result<(Settings, Vec<Key>)> {
    let (mut named, mut keys) = (zhongsheng()?, Vec::new());
    for (key, places) in PLACES {
        let values = &registers[places];
        if values.contains(&NO_CODE) {
            continue;
        }
        let word =
            |words: &[&'static str]| words.get(usize::from(values[0])).copied().unwrap_or("?");
        let text = match key {
            Key::Baud => format!("{}00", RATES.get(usize::from(values[0])).unwrap_or(&0)),
            Key::Format => match (stop_bits_of(values[0]), parity_of(values[1])) {
                (Some(stop_bits), Some(parity)) => {
                    format_name(Format { data_bits: 8, parity, stop_bits })
                }
                _ => bail!("its registers: {values:?} are not codes for stop bits and parity"),
            },
            Key::Brightness => (2 * u32::from(values[0]) + 1).to_string(),
            Key::PowerOn => word(&["zero", "address", "stored"]).into(),
            Key::Negative => word(&["off", "on"]).into(),
            _ => values[0].to_string(),
        };
        named.assign(key.name(), &text, "its registers")?;
        keys.push(key);
    }
    Ok((named.resolve()?, keys))
}

/// Whether `registers`, read from `address`, are a Zhongsheng display's.
pub fn are_settings(registers: &[u16], address: u8) -> bool {
    registers[0] == u16::from(address) && decode(registers).is_ok()
}
