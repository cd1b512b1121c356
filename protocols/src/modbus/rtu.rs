//! The RTU engine: finds frames by silence and answers them on time.
//!
//! A frame has ended once T1.5 has passed, and may be answered once T3.5 has. All checking is done
//! and the reply is written between the two, so that at T3.5 it only has to be sent.

use super::frame::{BROADCAST, Frame, is_stray};
use super::reply::{write_identity, write_parts, write_reply};
use super::request::{Exception, Map, Request, check, proper_length, write_in};
use crate::protocol::millis;
use crate::{Dropped, Event, Fault, Micros, Output, Protocol, Speed, Timing};

/// T1.5 and T3.5 in half bits. They count 11-bit characters, whatever the format.
const T15_HALF_BITS: u8 = 33;
const T35_HALF_BITS: u8 = 77;

/// How the engine behaves on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    /// This display's address.
    pub address: u8,
    /// Above 19200 baud T1.5 and T3.5 are 750 and 1750 us, as today's specification has it.
    pub fixed_times: bool,
    /// How many milliseconds an incomplete frame may pause, where that is more than T1.5.
    pub frame_gap: u8,
    /// How many milliseconds later than T3.5 a reply starts.
    pub reply_delay: u8,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
enum Phase {
    Receiving,
    /// The line has been silent for T3.5.
    Idle,
    /// T1.5 has passed since the last byte, and the frame has been judged.
    Paused,
    /// T3.5 has passed too, but `frame-gap` lets the frame go on.
    Waiting,
    /// T3.5 has passed, but a character that arrives now began before it had.
    Closing,
    /// A reply waits for `reply-delay`. Any traffic withdraws it: the master has moved on.
    Delaying,
    /// The timeout has just ended. The line holds characters back until a pause, so any that come
    /// before the timer belong to a frame that was under way.
    Expiring,
    /// Everything is ignored until the line is silent.
    Discarding(Cause),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Cause {
    /// Nothing has been heard since power-on, so there is nothing to report.
    PowerOn,
    JoinedLate,
    Fault(Fault),
    Gap,
    TooLong,
    Timeout,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
enum Verdict {
    /// There is no frame for this display.
    Nothing,
    NotARequest,
    Refuse(Exception),
    Read,
    Apply,
}

/// A Modbus RTU server for the register map `M`.
pub struct Rtu<M> {
    phase: Phase,
    verdict: Verdict,
    /// The reply that has been written is to be sent.
    answers: bool,
    /// There is no good CRC yet, or the function calls for more bytes.
    incomplete: bool,
    /// The frame is incomplete and `frame-gap` has not run out.
    may_resume: bool,
    /// The frame is complete and a stray byte has been ignored after it.
    has_stray_tail: bool,
    config: Config,
    /// What `frame-gap` adds to T1.5.
    extra_gap: Option<Micros>,
    /// How long [`Phase::Closing`] lasts.
    closing: Option<Micros>,
    map: M,
    frame: Frame,
}

impl<M: Map> Rtu<M> {
    /// The server at power-on. It waits for a silence before it takes a frame.
    pub fn new(config: Config, map: M) -> Self {
        Self {
            phase: Phase::Discarding(Cause::PowerOn),
            verdict: Verdict::Nothing,
            answers: false,
            incomplete: false,
            may_resume: false,
            has_stray_tail: false,
            config,
            extra_gap: None,
            closing: None,
            map,
            frame: Frame::new(),
        }
    }

    /// The server's register map.
    pub fn map(&mut self) -> &mut M {
        &mut self.map
    }

    /// Moves the server to another address.
    pub fn set_address(&mut self, address: u8) {
        self.config.address = address;
    }

    /// Takes the usual case, a frame that simply begins or goes on, in one copy.
    fn on_bytes(&mut self, bytes: &[u8], output: &mut impl Output) {
        if let Phase::Idle = self.phase {
            self.begin();
        }
        if !(matches!(self.phase, Phase::Receiving) && self.frame.extend(bytes)) {
            bytes.iter().for_each(|&byte| self.on_character(byte, None, output));
        }
    }

    #[inline(never)] // One copy saves about 30 bytes of AVR flash.
    fn begin(&mut self) {
        self.frame.clear();
        (self.phase, self.has_stray_tail) = (Phase::Receiving, false);
    }

    fn on_character(&mut self, byte: u8, fault: Option<Fault>, output: &mut impl Output) {
        let stray = is_stray(byte) && fault != Some(Fault::Overrun);
        let begins = match self.phase {
            Phase::Idle | Phase::Delaying => true,
            Phase::Discarding(Cause::PowerOn) => return self.discard(Cause::JoinedLate),
            Phase::Discarding(_) => return,
            Phase::Closing if stray => true,
            Phase::Closing => return self.discard(Cause::Gap),
            Phase::Expiring => return self.discard(Cause::Timeout),
            Phase::Waiting => {
                let begins = fault.is_some() || self.frame.is_too_long();
                if begins {
                    output.dropped(|| self.frame.diagnose(self.config.address));
                } else {
                    self.frame.resume(byte, self.config.address);
                }
                begins
            }
            Phase::Receiving if fault.is_none() => {
                if self.ends_by_length() && self.frame.is_full() {
                    self.judge(output);
                }
                false
            }
            Phase::Paused if fault.is_none() && self.takes_more() => false,
            Phase::Paused if self.frame.is_lone_stray() => true,
            Phase::Receiving | Phase::Paused => {
                if self.phase == Phase::Receiving {
                    self.judge(output);
                }
                if self.phase != Phase::Idle {
                    return self.on_tail(stray, fault);
                }
                true
            }
        };
        if begins {
            self.begin();
        }
        match fault {
            None => self.push(byte),
            // FF is nobody's address, so this can only be read as a stray byte.
            Some(_) if stray => self.push(0xFF),
            Some(fault) => self.discard(Cause::Fault(fault)),
        }
    }

    /// With `frame-gap` a frame also ends where its length and CRC say so, and needs no silence.
    fn ends_by_length(&self) -> bool {
        self.config.frame_gap != 0
    }

    /// Whether a character after T1.5 is the rest of the frame, or the start of the next.
    fn takes_more(&self) -> bool {
        if self.incomplete { self.may_resume } else { self.ends_by_length() }
    }

    /// A damaged or late character can only be a stray one after a complete frame.
    fn on_tail(&mut self, stray: bool, fault: Option<Fault>) {
        if stray && !self.has_stray_tail && !self.incomplete {
            self.has_stray_tail = true;
        } else {
            self.discard(fault.map_or(Cause::Gap, Cause::Fault));
        }
    }

    fn push(&mut self, byte: u8) {
        if self.frame.push(byte) {
            self.phase = Phase::Receiving;
        } else {
            self.discard(Cause::TooLong);
        }
    }

    #[inline(never)] // Its callers share it, which saves 20 bytes of AVR flash.
    fn discard(&mut self, cause: Cause) {
        self.phase = Phase::Discarding(cause);
    }

    /// Decides what the frame deserves if it ends here, and writes its reply.
    fn judge(&mut self, output: &mut impl Output) {
        self.phase = Phase::Paused;
        while !self.frame.find(self.config.address) && self.take_leading(output) {}
        self.check(output);
        self.may_resume = false;
        if self.incomplete
            && self.phase == Phase::Paused
            && let Some(gap) = self.extra_gap
        {
            self.may_resume = true;
            output.set_timer(gap);
        }
    }

    /// Carries out a whole frame that other bytes follow or that is for another device, and says
    /// whether there was one. It gets no reply: the master has moved on.
    fn take_leading(&mut self, output: &mut impl Output) -> bool {
        if !self.ends_by_length() {
            return false;
        }
        let Some(length) = self.frame.find_leading(self.config.address) else { return false };
        self.check(output);
        self.apply(output);
        self.frame.drop_before(usize::from(length.get()) + 2);
        if self.frame.is_empty() {
            self.phase = Phase::Idle;
        }
        true
    }

    fn check(&mut self, output: &mut impl Output) {
        (self.verdict, self.incomplete, self.answers) = (Verdict::Nothing, true, false);
        let Some(request @ &[address, function, ..]) = self.frame.request() else { return };
        self.answers = address != BROADCAST && function < 0x80;
        self.incomplete = false;
        match check(&self.map, request) {
            Ok(Request::Read(registers)) => {
                self.verdict = Verdict::Read;
                let bytes = registers.as_flattened();
                write_parts(&[address, function, bytes.len() as u8], bytes, output);
            }
            Ok(Request::Identify(first, last)) => {
                self.verdict = Verdict::Read;
                write_identity(request, first, last, output);
            }
            Ok(Request::Write) => {
                self.verdict = Verdict::Apply;
                write_reply(&self.frame.echo(request), output);
            }
            Err(_) if function >= 0x80 => self.verdict = Verdict::NotARequest,
            Err(exception) => {
                self.verdict = Verdict::Refuse(exception);
                self.incomplete = request.len() < proper_length(request);
                write_parts(&[address, function | 0x80, exception as u8], &[], output);
            }
        }
    }

    /// Acts on the verdict, now that the frame is over.
    fn conclude(&mut self, output: &mut impl Output) {
        if !self.answers {
            self.close(output);
        } else if self.config.reply_delay == 0 {
            output.send_reply();
            self.phase = Phase::Idle;
        } else {
            output.set_timer(millis(self.config.reply_delay));
            self.phase = Phase::Delaying;
        }
        self.apply(output);
    }

    /// Ends a frame that gets no reply.
    #[inline(never)] // One copy saves about 10 bytes of AVR flash.
    fn close(&mut self, output: &mut impl Output) {
        self.phase = Phase::Idle;
        if let Some(time) = self.closing {
            output.set_timer(time);
            self.phase = Phase::Closing;
        }
    }

    fn apply(&mut self, output: &mut impl Output) {
        let Some(request) = self.frame.request() else { return };
        match self.verdict {
            Verdict::Apply => {
                if let Some(write) = write_in(request) {
                    self.map.apply(write, output);
                }
            }
            Verdict::Refuse(exception) => output.dropped(|| Dropped::Refused {
                function: request.get(1).copied().unwrap_or(0),
                exception: exception as u8,
            }),
            Verdict::Read => {}
            Verdict::NotARequest => output.dropped(|| Dropped::NotARequest),
            Verdict::Nothing => output.dropped(|| self.frame.diagnose(self.config.address)),
        }
    }
}

impl<M: Map> Protocol for Rtu<M> {
    const HAS_EFFECTS: bool = M::HAS_EFFECTS;

    fn started(&mut self, power_on: bool, output: &mut impl Output) {
        self.map.started(power_on, output);
    }

    fn timed_out(&mut self, output: &mut impl Output) {
        self.map.timed_out(output);
        match self.phase {
            Phase::Delaying | Phase::Discarding(_) => return,
            Phase::Receiving => return self.discard(Cause::Timeout),
            Phase::Paused if !self.incomplete => return,
            Phase::Paused | Phase::Waiting => output.dropped(|| Dropped::Timeout),
            Phase::Idle | Phase::Closing | Phase::Expiring => {}
        }
        self.phase = Phase::Expiring;
        output.set_timer(0);
    }

    fn start(&mut self, speed: &Speed) -> Timing {
        let is_fast = speed.baud > 19_200;
        // A frame may start an eighth of T3.5 early: masters count 10-bit characters, and clocks
        // differ. Above 19200 baud what is left is too short for a board's timer. With `frame-gap`
        // the silences on this line are not the sender's, and prove nothing.
        self.closing = None;
        if !is_fast && self.config.frame_gap == 0 {
            self.closing =
                Some(speed.half_bits(speed.character.wrapping_sub(T35_HALF_BITS.div_ceil(8))));
        }
        let (t15, silence) = if is_fast && self.config.fixed_times {
            (750, 1750)
        } else {
            (speed.half_bits(T15_HALF_BITS), speed.half_bits(T35_HALF_BITS))
        };
        let gap = millis(self.config.frame_gap);
        self.extra_gap = (gap > t15).then(|| gap - t15);
        // A character arrives at its end, so a pause shows one character's time late.
        Timing { pause: Some(t15.wrapping_add(speed.half_bits(speed.character))), silence }
    }

    fn handle(&mut self, event: Event<'_>, output: &mut impl Output) {
        match (event, self.phase) {
            (Event::Bytes(bytes), _) => self.on_bytes(bytes, output),
            (Event::Spoiled(_, Fault::Overheard), _) => {}
            (Event::Spoiled(byte, fault), _) => self.on_character(byte, Some(fault), output),
            (Event::Pause, Phase::Receiving) => self.judge(output),
            (Event::Silence, Phase::Paused) if self.may_resume => self.phase = Phase::Waiting,
            (Event::Silence, Phase::Paused) | (Event::Timer, Phase::Waiting) => {
                self.conclude(output);
            }
            (Event::Silence, Phase::Discarding(cause)) => {
                self.close(output);
                let reason = match cause {
                    Cause::PowerOn => return,
                    Cause::JoinedLate => Dropped::JoinedLate,
                    Cause::Fault(fault) => Dropped::Fault(fault),
                    Cause::Gap => Dropped::Gap,
                    Cause::TooLong => Dropped::TooLong,
                    Cause::Timeout => Dropped::Timeout,
                };
                output.dropped(|| reason);
            }
            (Event::Timer, Phase::Closing | Phase::Expiring) => self.phase = Phase::Idle,
            (Event::Timer, Phase::Paused) => self.may_resume = false,
            (Event::Timer, Phase::Delaying) => {
                self.phase = Phase::Idle;
                output.send_reply();
            }
            (Event::Pause | Event::Silence | Event::Timer, _) => {}
        }
    }
}
