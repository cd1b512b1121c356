//! The service protocol: the first bytes of any frame, as they came.

use crate::catalogue::{Addressing, Dialect, Effects, Framing, ProtocolInfo};
use crate::framer::{Framer, Markers, Piece};
use crate::{Attributes, Event, Output, Protocol, Speed, Timing, Update, Value};

/// This protocol's entry in the catalogue.
pub const INFO: ProtocolInfo = ProtocolInfo {
    code: 0,
    name: "service",
    feature: "service",
    dialect: Dialect::Service,
    framing: Framing::Markers,
    addressing: Addressing::None,
    effects: Effects::NONE,
};

/// As many as the widest panel shows.
type Bytes = heapless::Vec<u8, 16, u8>;

/// The service protocol.
pub struct Service {
    framer: Framer,
    bytes: Bytes,
}

impl Service {
    /// The protocol at power-on.
    pub fn new(markers: Markers) -> Self {
        Self { framer: Framer::new(markers), bytes: heapless::Vec::new() }
    }
}

#[inline(never)] // The framer gives data in two places (10 bytes of AVR flash).
fn push(bytes: &mut Bytes, byte: u8) {
    bytes.push(byte).ok();
}

impl Protocol for Service {
    fn start(&mut self, speed: &Speed) -> Timing {
        Framer::timing(speed)
    }

    fn handle(&mut self, event: Event<'_>, output: &mut impl Output) {
        self.framer.handle(event, output, |piece, output| match piece {
            Piece::Start => self.bytes.clear(),
            Piece::Data(byte) => push(&mut self.bytes, byte),
            Piece::End => output.show(&Update {
                value: Value::FromRight(&self.bytes),
                attributes: Attributes::default(),
            }),
        });
    }
}
