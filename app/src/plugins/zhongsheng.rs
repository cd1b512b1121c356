//! The adapter of `zhongsheng`, which joins its registers 9 to 17 to the settings that they stand for.

use ldn_bsp::{Format, Parity, StopBits};
use ldn_protocols::modbus::zhongsheng::{self as map, NO_CODE, RATES, ZhongshengMap};
use ldn_settings::{Key, Settings};

use super::adapter::{Adapter, Context, ProtocolInfo};
use super::rtu::{self, AnyMap, Server};

const LABEL: [Key; 4] = [Key::LabelKind, Key::Label1, Key::Label2, Key::Label3];

/// The register's value for a rate in hundreds.
fn code_of_rate(hundreds: u16) -> u16 {
    RATES.iter().position(|&known| known == hundreds).map_or(NO_CODE, |place| place as u16)
}

/// A bit for each of [`RATES`] that the board can make.
fn usable_rates(settings: &Settings, supports: impl Fn(u32, Format) -> bool) -> u16 {
    let mut bits = 0;
    for &hundreds in RATES.iter().rev() {
        bits <<= 1;
        if supports(u32::from(hundreds) * 100, settings.format()) {
            bits |= 1;
        }
    }
    bits
}

pub struct ZhongshengAdapter;

impl Adapter for ZhongshengAdapter {
    const PROTOCOLS: &[ProtocolInfo] = &[map::INFO];
    type State = Server;

    fn make<F: Fn(u32, Format) -> bool>(context: &Context<'_, F>) -> Server {
        let settings = context.settings;
        let rates = usable_rates(settings, &context.supports);
        let rate = code_of_rate(Settings::hundreds_of(settings.first_baud()));
        let format = settings.format();
        let registers = [
            settings.bus_address().into(),
            rate,
            map::stop_bits_code(format.stop_bits),
            map::parity_code(format.parity),
            // Level n is 2n + 1, and `auto` reads as the brightest.
            (settings.brightness().wrapping_sub(1) / 2 % 8).into(),
            settings.power_on() as u16,
            settings.decimals().into(),
            settings.negative().into(),
        ];
        let label = [
            settings.label_kind().into(),
            settings.label_1(),
            settings.label_2(),
            settings.label_3(),
        ];
        let mut map = ZhongshengMap::new(registers, label, rates);
        map.restore_store_label(settings.store_label().into());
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
        rtu::server(settings, true, AnyMap::Zhongsheng(map))
    }

    fn take_written(
        server: &mut Server,
        format: Format,
        set: &mut impl FnMut(Key, u16),
    ) -> Option<u8> {
        let mut written = Written::new();
        collect_written(map_of(server)?, format, &mut written);
        // With one call of `set`, an image has one copy of it.
        for &(key, value) in &written {
            if key == Key::Address {
                server.set_address(value as u8);
            }
            set(key, value);
        }
        None
    }
}

/// Room for every setting that the map has, and the words of the label.
type Written = heapless::Vec<(Key, u16), 12, u8>;

/// Adds the settings that the bus has written to `written`.
fn collect_written(map: &mut ZhongshengMap, mut format: Format, written: &mut Written) {
    let mut is_new_format = false;
    for register in map::ADDRESS..map::NEGATIVE + 1 {
        let Some(value) = map.take_setting(register) else { continue };
        let place = usize::from(value);
        let (key, value) = match register {
            map::ADDRESS => (Key::Address, value),
            map::RATE => {
                (Key::Baud, Settings::value_of_hundreds(RATES[place.min(RATES.len() - 1)]).into())
            }
            map::STOP_BITS => {
                format.stop_bits = map::stop_bits_of(value).unwrap_or(StopBits::Two);
                is_new_format = true;
                continue;
            }
            map::PARITY => {
                format.parity = map::parity_of(value).unwrap_or(Parity::Even);
                is_new_format = true;
                continue;
            }
            map::BRIGHTNESS => (Key::Brightness, 2 * value + 1),
            map::POWER_ON => (Key::PowerOn, value),
            map::DECIMALS => (Key::Decimals, value),
            _ => (Key::Negative, value),
        };
        add(written, key, value);
    }
    if is_new_format {
        // Mark and space parity, which the map has no code for, come only with 1 or 2 stop bits.
        let two = Format { stop_bits: StopBits::Two, ..format };
        let value = Settings::value_of_format(format).or_else(|| Settings::value_of_format(two));
        add(written, Key::Format, value.unwrap_or(0).into());
    }
    if let Some([kind, first, second, third]) = map.take_label() {
        add(written, Key::LabelKind, kind);
        add(written, Key::Label1, first);
        add(written, Key::Label2, second);
        add(written, Key::Label3, third);
        add(written, Key::StoreLabel, map.store_label());
    }
}

/// The server's map, if it is the Zhongsheng one.
fn map_of(server: &mut Server) -> Option<&mut ZhongshengMap> {
    match server.map() {
        AnyMap::Zhongsheng(map) => Some(map),
        #[cfg(any(feature = "modbus", feature = "modbus-m1"))]
        _ => None,
    }
}

#[inline(never)] // Seven callers share it (230 bytes of AVR flash).
fn add(written: &mut Written, key: Key, value: u16) {
    written.push((key, value)).ok();
}
