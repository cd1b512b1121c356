//! The adapter of `modbus-m1` and `modbus-m1-old`.

use ldn_protocols::modbus::M1Map;

use super::adapter::{Adapter, Context, ProtocolInfo};
use super::rtu::{self, AnyMap, Server};

pub struct M1MapAdapter;

impl Adapter for M1MapAdapter {
    const PROTOCOLS: &[ProtocolInfo] = &[M1Map::OLD_INFO, M1Map::INFO];
    type State = Server;

    fn make<F>(&Context { settings, shape, .. }: &Context<'_, F>) -> Server {
        let fixed_times = settings.protocol() == M1Map::INFO.code;
        rtu::server(settings, fixed_times, AnyMap::M1(M1Map::new(shape.width())))
    }
}
