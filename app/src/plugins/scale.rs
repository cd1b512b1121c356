//! Makes the scale protocol, and joins its search for a rate to the settings.

use ldn_bsp::Format;
use ldn_protocols::scale::{self, Config, RateChange, Rates, Scale, Weight};

use super::{Context, config};
use crate::settings::{AUTO_BAUD, Key, Settings};

#[inline(always)]
pub fn start<F: Fn(u32, Format) -> bool>(context: &Context<'_, F>) -> Scale {
    let settings = context.settings;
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
    let rates = settings.finds_baud().then(|| {
        let is_usable = |value| {
            (12..=1152).contains(&Settings::hundreds_of(value))
                && (context.supports)(Settings::baud_of(value), settings.format())
        };
        Rates {
            usable: (0..AUTO_BAUD).rev().fold(0, |bits, it| bits << 1 | u16::from(is_usable(it))),
            first: settings.first_baud(),
            is_known: settings.byte(Key::FoundBaud) != AUTO_BAUD,
        }
    });
    Scale::new(config, rates)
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
