//! The adapter of `modbus` and `modbus-old`.

use ldn_protocols::a4;
use ldn_protocols::modbus::{A4Map, ValueType};

use super::adapter::{Adapter, Context, ProtocolInfo};
use super::rtu::{self, AnyMap, Server};

pub struct A4MapAdapter;

impl Adapter for A4MapAdapter {
    const PROTOCOLS: &[ProtocolInfo] = &[A4Map::OLD_INFO, A4Map::INFO];
    type State = Server;

    fn make<F>(&Context { settings, .. }: &Context<'_, F>) -> Server {
        // CONFIGS has a register of its own, so it counts whatever `status` says.
        let options = a4::Options { status: true, ..settings.a4_options() };
        let value_type = ValueType::from_code(settings.value_type() as u8);
        let map = A4Map::new(options, value_type, settings.modbus_extras());
        let fixed_times = settings.protocol() == A4Map::INFO.code;
        rtu::server(settings, fixed_times, AnyMap::A4(map))
    }
}
