//! Finds the frames between a start marker and an end marker.

use crate::{Dropped, Event, Fault, Output, Speed, Timing};

const CR: u8 = 0x0D;
const LF: u8 = 0x0A;

// What one character can complete.
const START: u8 = 1;
const HELD_CR: u8 = 2;
const DATA: u8 = 4;
const END: u8 = 8;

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
    /// With no start marker: a damaged byte looked like the end marker. It may have been data, so
    /// only a silence proves that the frame is over.
    MaybeEnded(Fault),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cause {
    Fault(Fault),
    /// The frame began while the display was sending, so an overheard end marker is its own. In a frame
    /// that began before, that marker may belong to the echo of the display's reply.
    Echo,
    JoinedLate,
    NoStartMarker,
    Timeout,
}

/// Finds frames, and drops those that are damaged, outlast the timeout or whose start was missed.
pub struct Framer {
    markers: Markers,
    state: State,
    /// The last byte was a CR that may be half of the end marker.
    after_cr: bool,
    /// The frame holds only an LF, which a sender adds to an end marker of CR. It is not under way.
    is_lone_lf: bool,
}

impl Framer {
    /// A framer at power-on.
    pub fn new(markers: Markers) -> Self {
        let state = if markers.start.is_some() { State::Between } else { State::Joining };
        Self { markers, state, after_cr: false, is_lone_lf: false }
    }

    /// The markers.
    pub fn markers(&self) -> &Markers {
        &self.markers
    }

    /// The silence that shows that no frame is under way: 50 ms or 4 characters.
    pub fn timing(speed: &Speed) -> Timing {
        speed.silence_of_at_least(50_000)
    }

    /// Gives `found` each piece that `event` completes, in order.
    pub fn handle<O: Output>(
        &mut self,
        event: Event<'_>,
        output: &mut O,
        mut found: impl FnMut(Piece, &mut O),
    ) {
        let bytes = match event {
            Event::Bytes(bytes) => bytes,
            Event::Spoiled(byte, fault) => return self.on_line_error(byte, fault, output),
            Event::Silence => return self.on_silence(output),
            Event::Pause | Event::Timer => return,
        };
        self.drop_if_late(output);
        for &byte in bytes {
            let pieces = self.on_byte(byte, output);
            if pieces & START != 0 {
                found(Piece::Start, output);
            }
            if pieces & HELD_CR != 0 {
                found(Piece::Data(CR), output);
            }
            if pieces & DATA != 0 {
                found(Piece::Data(byte), output);
            }
            if pieces & END != 0 {
                found(Piece::End, output);
            }
        }
    }

    /// Drops the frame under way if the bytes that have just come are too late for it, and says so.
    #[inline(never)] // Every protocol with a framer shares it (90 bytes of AVR flash).
    pub(crate) fn drop_if_late(&mut self, output: &mut impl Output) -> bool {
        let is_dropped = output.part_is_late() && self.state == State::Inside && !self.is_lone_lf;
        if is_dropped {
            self.state = State::Lost(Cause::Timeout);
        }
        is_dropped
    }

    /// Whether `byte`, which is the next, completes the end marker.
    fn is_end(&mut self, byte: u8) -> bool {
        match self.markers.end {
            EndMarker::Byte(marker) => byte == marker,
            EndMarker::CrLf => core::mem::replace(&mut self.after_cr, byte == CR) && byte == LF,
        }
    }

    fn on_line_error(&mut self, byte: u8, fault: Fault, output: &mut impl Output) {
        let is_end = self.is_end(byte);
        if fault != Fault::Overheard {
            let may_have_ended = is_end && self.markers.start.is_none();
            self.state = if may_have_ended {
                State::MaybeEnded(fault)
            } else {
                State::Lost(Cause::Fault(fault))
            };
        } else if matches!(self.state, State::Between | State::Lost(Cause::Echo)) {
            self.state = State::Lost(Cause::Echo);
            if is_end {
                self.finish(output);
            }
        } else {
            self.state = State::Lost(Cause::Fault(fault));
        }
    }

    fn on_byte(&mut self, byte: u8, output: &mut impl Output) -> u8 {
        let after_cr = self.after_cr;
        let is_end = self.is_end(byte);
        self.is_lone_lf = false;
        let begins = match (self.markers.start, self.state) {
            (Some(marker), _) if marker == byte => {
                self.finish(output);
                self.state = State::Inside;
                return START;
            }
            (None, State::Between) => {
                self.is_lone_lf = byte == LF;
                true
            }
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
            return 0;
        }
        let start = if begins { START } else { 0 };
        if is_end {
            self.state = State::Between;
            return start | END;
        }
        start | if after_cr && !begins { HELD_CR } else { 0 } | if self.after_cr { 0 } else { DATA }
    }

    #[inline(never)] // Inlined, it makes its caller longer by about 30 bytes of AVR flash.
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
            State::Lost(Cause::Echo) => Dropped::Fault(Fault::Overheard),
            State::Lost(Cause::JoinedLate) => Dropped::JoinedLate,
            State::Lost(Cause::Timeout) => Dropped::Timeout,
            State::Lost(Cause::NoStartMarker) => Dropped::NoStartMarker { expected },
        };
        output.dropped(|| reason);
    }
}
