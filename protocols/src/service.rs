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
    pub fn new(markers: Markers, speed: Speed) -> Self {
        Self { framer: Framer::new(markers, speed), bytes: heapless::Vec::new() }
    }
}

impl Protocol for Service {
    fn timing(&self) -> Timing {
        self.framer.timing()
    }

    fn handle(&mut self, event: Event, output: &mut impl Output) {
        for &piece in &self.framer.handle(event, output) {
            match piece {
                Piece::Start => self.bytes.clear(),
                Piece::Data(byte) => drop(self.bytes.push(byte)),
                Piece::End => output.show(&Update {
                    value: Value::Raw(&self.bytes),
                    attributes: Attributes::default(),
                }),
            }
        }
    }
}
