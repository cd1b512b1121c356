//! The adapter of `ascii-a2`.

use ldn_bsp::Shape;
use ldn_protocols::Layout;
use ldn_protocols::ascii_a2::{AsciiA2, Config, INFO};
use ldn_settings::choice::{Dot, Zeros};

use super::adapter::{Adapter, Context, ProtocolInfo};

pub struct AsciiA2Adapter;

impl Adapter for AsciiA2Adapter {
    const PROTOCOLS: &[ProtocolInfo] = &[INFO];
    type State = AsciiA2;

    fn make<F>(&Context { settings, shape, .. }: &Context<'_, F>) -> AsciiA2 {
        let config = Config {
            address: settings.address(),
            dots: settings.dot() == Dot::Byte,
            attributes: settings.config_bytes().has_low(),
            brightness: !matches!(shape, Shape::Matrix(_)),
            skip: settings.skip(),
            take: settings.take(),
            one_less: settings.take_one_less(),
            skip_after: settings.skip_after(),
            show_errors: settings.show_errors(),
            layout: Layout {
                decimals: settings.decimals(),
                blank_zeros: settings.zeros() == Zeros::Blank,
                align: settings.align(),
            },
        };
        AsciiA2::new(settings.markers(), config)
    }
}
