//! Finds the frames between a start marker and an end marker.

use crate::{Dropped, Event, Fault, Output, Speed, Timing};

const CR: u8 = 0x0D;
const LF: u8 = 0x0A;

/// What ends a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EndMarker {
    /// This byte.
    Byte(u8),
    /// CR and then LF.
    CrLf,
}

/// What starts and ends a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Markers {
    /// With `None`, a frame starts where the one before it ended.
    pub start: Option<u8>,
    /// The end marker.
    pub end: EndMarker,
}

/// What the framer has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    /// A frame begins: forget any other.
    Start,
    /// A byte between the markers.
    Data(u8),
    /// The frame has ended, and all its bytes were good.
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// Nothing has come since the last frame.
    Between,
    Inside,
    /// With no start marker: the line has not yet been silent since power-on.
    Joining,
    /// Bytes are coming that belong to no usable frame.
    Lost(Cause),
    /// With no start marker: a spoiled byte looked like the end marker. It may have been data, so
    /// only a silence proves that the frame is over.
    MaybeEnded(Fault),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cause {
    Fault(Fault),
    JoinedLate,
    NoStartMarker,
}

/// Finds frames, and drops those that are damaged or whose start was missed.
pub struct Framer {
    markers: Markers,
    timing: Timing,
    state: State,
    /// The last byte was a CR that may be half of the end marker.
    after_cr: bool,
}

impl Framer {
    /// A framer at power-on.
    pub fn new(markers: Markers, speed: Speed) -> Self {
        let state = if markers.start.is_some() { State::Between } else { State::Joining };
        let silence = speed.half_bits(speed.character.wrapping_mul(4)).max(50_000);
        Self { markers, timing: Timing { pause: None, silence }, state, after_cr: false }
    }

    /// The markers.
    pub fn markers(&self) -> Markers {
        self.markers
    }

    /// The silence that shows that no frame is under way: 50 ms or 4 characters.
    pub fn timing(&self) -> Timing {
        self.timing
    }

    /// The pieces that `event` completes, in order.
    pub fn handle(
        &mut self,
        event: Event,
        output: &mut impl Output,
    ) -> heapless::Vec<Piece, 3, u8> {
        let mut pieces = heapless::Vec::new();
        let (byte, fault) = match event {
            Event::Byte(byte) => (byte, None),
            Event::Spoiled(byte, fault) => (byte, Some(fault)),
            Event::Silence => {
                self.on_silence(output);
                return pieces;
            }
            Event::Pause | Event::Timer => return pieces,
        };
        let crlf = self.markers.end == EndMarker::CrLf;
        let after_cr = core::mem::replace(&mut self.after_cr, crlf && byte == CR);
        let is_end = self.markers.end == EndMarker::Byte(byte) || (after_cr && byte == LF);

        if let Some(fault) = fault {
            self.state = State::Lost(Cause::Fault(fault));
            // An overheard marker is a true one; so ends the echo of the display's own reply.
            if is_end && fault == Fault::Overheard {
                self.finish(output);
            } else if is_end && self.markers.start.is_none() {
                self.state = State::MaybeEnded(fault);
            }
            return pieces;
        }

        let begins = match (self.markers.start, self.state) {
            (Some(marker), _) if marker == byte => {
                self.finish(output);
                self.state = State::Inside;
                pieces.push(Piece::Start).ok();
                return pieces;
            }
            (None, State::Between) => true,
            _ => false,
        };
        self.state = match self.state {
            _ if begins => State::Inside,
            State::Between => State::Lost(Cause::NoStartMarker),
            State::Joining => State::Lost(Cause::JoinedLate),
            State::MaybeEnded(fault) => State::Lost(Cause::Fault(fault)),
            state => state,
        };
        if self.state != State::Inside {
            if is_end {
                self.finish(output);
            }
            return pieces;
        }
        if begins {
            pieces.push(Piece::Start).ok();
        }
        if is_end {
            self.state = State::Between;
            pieces.push(Piece::End).ok();
            return pieces;
        }
        if after_cr && !begins {
            pieces.push(Piece::Data(CR)).ok();
        }
        if !self.after_cr {
            pieces.push(Piece::Data(byte)).ok();
        }
        pieces
    }

    fn on_silence(&mut self, output: &mut impl Output) {
        match self.state {
            State::Joining | State::MaybeEnded(_) => self.finish(output),
            State::Lost(_) if self.markers.start.is_some() => self.finish(output),
            _ => {}
        }
    }

    /// Drops whatever is under way.
    fn finish(&mut self, output: &mut impl Output) {
        let expected = self.markers.start.unwrap_or(0);
        let reason = match core::mem::replace(&mut self.state, State::Between) {
            State::Between | State::Joining => return,
            State::Inside => Dropped::NoEndMarker,
            State::Lost(Cause::Fault(fault)) | State::MaybeEnded(fault) => Dropped::Fault(fault),
            State::Lost(Cause::JoinedLate) => Dropped::JoinedLate,
            State::Lost(Cause::NoStartMarker) => Dropped::NoStartMarker { expected },
        };
        output.dropped(|| reason);
    }
}
