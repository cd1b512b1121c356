//! The adapter of `service`.

use ldn_protocols::service::{INFO, Service};

use super::adapter::{Adapter, Context, ProtocolInfo};

pub struct ServiceAdapter;

impl Adapter for ServiceAdapter {
    const PROTOCOLS: &[ProtocolInfo] = &[INFO];
    type State = Service;

    fn make<F>(context: &Context<'_, F>) -> Service {
        Service::new(context.settings.markers())
    }
}
