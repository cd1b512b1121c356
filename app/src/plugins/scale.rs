//! Makes the scale protocol, and joins its search for a rate to the settings.

use ldn_bsp::Format;
use ldn_protocols::scale::{self, Config, RateChange, Rates, Scale, Weight};

use super::{Context, config};
use crate::settings::{AUTO_BAUD, Key, Settings};

#[inline(always)]
pub fn start<F: Fn(u32, Format) -> bool>(context: &Context<'_, F>) -> Scale {
    let settings = context.settings;
    let usable = if settings.finds_baud() { usable_rates(settings, &context.supports) } else { 0 };
    let config = Config {
        format: scale::Format::from_setting(settings.byte(Key::ScaleFormat)),
        weight: match settings.byte(Key::Weight) {
            0 => Weight::Normal,
            1 => Weight::Gross,
            2 => Weight::Tare,
            _ => Weight::Net,
        },
        dots: config::fixed_dots(settings),
        style: config::style(settings),
    };
    let rates = settings.finds_baud().then(|| Rates {
        usable,
        first: settings.first_baud(),
        is_known: settings.byte(Key::FoundBaud) != AUTO_BAUD,
    });
    Scale::new(config, rates)
}

/// A bit for each value of `baud` that the search may try.
#[inline(never)] // With the settings in registers too, the loop would spill.
fn usable_rates(settings: &Settings, supports: impl Fn(u32, Format) -> bool) -> u16 {
    let mut bits = 0;
    for value in (0..AUTO_BAUD).rev() {
        bits <<= 1;
        if (12..=1152).contains(&Settings::hundreds_of(value))
            && supports(Settings::baud_of(value), settings.format())
        {
            bits |= 1;
        }
    }
    bits
}

pub fn take_written(
    scale: &mut Scale,
    _format: Format,
    set: &mut impl FnMut(Key, u16),
) -> Option<u8> {
    match scale.take_rate_change()? {
        RateChange::Try(value) => Some(value),
        RateChange::Found(value) => {
            set(Key::FoundBaud, value.into());
            None
        }
    }
}
