//! Joins the Zhongsheng registers 9 to 17 to the settings that they stand for.

use ldn_bsp::{Format, Parity, StopBits};
use ldn_protocols::modbus::zhongsheng::{self as map, NO_CODE, RATES, ZhongshengMap};

use super::Context;
use super::modbus::{self, AnyMap, Server};
use crate::settings::{Key, Settings};

/// Each in the order of its register's values.
const STOP_BITS: [StopBits; 3] = [StopBits::One, StopBits::OneAndHalf, StopBits::Two];
const PARITIES: [Parity; 3] = [Parity::None, Parity::Odd, Parity::Even];

const LABEL: [Key; 4] = [Key::LabelKind, Key::Label1, Key::Label2, Key::Label3];

fn code<T: PartialEq>(values: &[T], value: T) -> u16 {
    values.iter().position(|known| *known == value).map_or(NO_CODE, |place| place as u16)
}

#[inline(always)]
pub fn start<F: Fn(u32, Format) -> bool>(context: &Context<'_, F>) -> Server {
    let (settings, format) = (context.settings, context.settings.format());
    let can_make = |&hundreds: &u16| (context.supports)(u32::from(hundreds) * 100, format);
    let rates = RATES.iter().rev().fold(0, |bits, rate| bits << 1 | u16::from(can_make(rate)));
    let registers = [
        settings.get(Key::Address),
        code(&RATES, Settings::hundreds_of(settings.byte(Key::Baud))),
        code(&STOP_BITS, format.stop_bits),
        code(&PARITIES, format.parity),
        // Level n is 2n + 1, and `auto` reads as the brightest.
        settings.get(Key::Brightness).wrapping_sub(1) / 2 % 8,
        settings.get(Key::PowerOn),
        settings.get(Key::Decimals),
        settings.get(Key::Negative),
    ];
    let mut map = ZhongshengMap::new(registers, LABEL.map(|key| settings.get(key)), rates);
    map.restore_store_label(settings.get(Key::StoreLabel));
    let mut lock = |key: Key, register| {
        if context.brand.locks(key as u8) {
            map.lock(register);
        }
    };
    lock(Key::Address, map::ADDRESS);
    lock(Key::Baud, map::RATE);
    lock(Key::Format, map::STOP_BITS);
    lock(Key::Format, map::PARITY);
    lock(Key::Brightness, map::BRIGHTNESS);
    lock(Key::PowerOn, map::POWER_ON);
    lock(Key::Decimals, map::DECIMALS);
    lock(Key::Negative, map::NEGATIVE);
    lock(Key::StoreLabel, map::STORE_LABEL);
    LABEL.into_iter().for_each(|key| lock(key, map::STORE_LABEL));
    modbus::server(settings, true, AnyMap::Zhongsheng(map))
}

#[inline(never)]
pub fn take_written(
    server: &mut Server,
    mut format: Format,
    set: &mut impl FnMut(Key, u16),
) -> Option<u8> {
    let mut set = |key, value| call(set, key, value);
    let mut is_new_format = false;
    for register in map::ADDRESS..=map::NEGATIVE {
        let Some(value) = map_of(server)?.take_setting(register) else { continue };
        let place = usize::from(value);
        match register {
            map::ADDRESS => {
                server.set_address(value as u8);
                set(Key::Address, value);
            }
            map::RATE => set(
                Key::Baud,
                Settings::value_of_hundreds(RATES[place.min(RATES.len() - 1)]).into(),
            ),
            map::STOP_BITS => (format.stop_bits, is_new_format) = (STOP_BITS[place.min(2)], true),
            map::PARITY => (format.parity, is_new_format) = (PARITIES[place.min(2)], true),
            map::BRIGHTNESS => set(Key::Brightness, 2 * value + 1),
            map::POWER_ON => set(Key::PowerOn, value),
            map::DECIMALS => set(Key::Decimals, value),
            _ => set(Key::Negative, value),
        }
    }
    if is_new_format {
        // Mark and space parity, which the map has no code for, come only with 1 or 2 stop bits.
        let two = Format { stop_bits: StopBits::Two, ..format };
        let value = Settings::value_of_format(format).or_else(|| Settings::value_of_format(two));
        set(Key::Format, value.unwrap_or(0).into());
    }
    if let Some(label) = map_of(server)?.take_label() {
        LABEL.into_iter().zip(label).for_each(|(key, word)| set(key, word));
        set(Key::StoreLabel, map_of(server)?.store_label());
    }
    None
}

/// The server's map, if it is the Zhongsheng one.
fn map_of(server: &mut Server) -> Option<&mut ZhongshengMap> {
    match server.map() {
        AnyMap::Zhongsheng(map) => Some(map),
        #[cfg(any(feature = "modbus", feature = "modbus-m1"))]
        _ => None,
    }
}

/// Keeps one copy of `set`, and not one for each register.
#[inline(never)]
fn call(set: &mut impl FnMut(Key, u16), key: Key, value: u16) {
    set(key, value);
}
