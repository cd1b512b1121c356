//! The service protocol: the first bytes of any frame, as they came.

use crate::framer::{Framer, Markers, Piece};
use crate::{Attributes, Event, Output, Protocol, Speed, Timing, Update, Value};

/// The service protocol.
pub struct Service {
    framer: Framer,
    /// As many as the widest panel shows.
    bytes: heapless::Vec<u8, 16, u8>,
}

impl Service {
    /// The protocol at power-on.
    #[inline(always)]
    pub fn new(markers: Markers) -> Self {
        Self { framer: Framer::new(markers), bytes: heapless::Vec::new() }
    }
}

impl Protocol for Service {
    fn start(&mut self, speed: &Speed) -> Timing {
        Framer::timing(speed)
    }

    #[inline(always)]
    fn handle(&mut self, event: Event<'_>, output: &mut impl Output) {
        self.framer.handle(event, output, |piece, output| match piece {
            Piece::Start => self.bytes.clear(),
            Piece::Data(byte) => drop(self.bytes.push(byte)),
            Piece::End => output.show(&Update {
                value: Value::FromRight(&self.bytes),
                attributes: Attributes::default(),
            }),
        });
    }
}
