//! The adapter of `scale`, which also joins its search for a rate to the settings.

use ldn_bsp::Format;
use ldn_protocols::scale::{Config, INFO, RateChange, Rates, Scale};
use ldn_settings::{AUTO_BAUD, Key, Settings};

use super::adapter::{Adapter, Context, ProtocolInfo};

pub struct ScaleAdapter;

impl Adapter for ScaleAdapter {
    const PROTOCOLS: &[ProtocolInfo] = &[INFO];
    type State = Scale;

    fn make<F: Fn(u32, Format) -> bool>(context: &Context<'_, F>) -> Scale {
        let settings = context.settings;
        let usable =
            if settings.finds_baud() { usable_rates(settings, &context.supports) } else { 0 };
        let config = Config {
            format: settings.scale_format(),
            weight: settings.weight().for_scale(),
            dots: settings.dot().fixed_bit(),
            style: settings.style(),
        };
        let rates = settings.finds_baud().then(|| Rates {
            usable,
            first: settings.first_baud(),
            is_known: settings.has_found_baud(),
        });
        Scale::new(config, rates)
    }

    fn take_written(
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
}

/// A bit for each value of `baud` that the search may try.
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
