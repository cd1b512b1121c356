//! The adapter of `precia`.

use ldn_protocols::Style;
use ldn_protocols::precia::{Config, INFO, Precia};

use super::adapter::{Adapter, Context, ProtocolInfo};

pub struct PreciaAdapter;

impl Adapter for PreciaAdapter {
    const PROTOCOLS: &[ProtocolInfo] = &[INFO];
    type State = Precia;

    fn make<F>(&Context { settings, shape, .. }: &Context<'_, F>) -> Precia {
        let config = Config {
            address: settings.address(),
            checksum: settings.checksum(),
            shows_error: shape.width() > 2,
            block: settings.weight().precia_block(),
            style: Style { cut: false, ..settings.style() },
        };
        Precia::new(settings.markers(), config)
    }
}
