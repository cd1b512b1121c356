//! The RTU engine: finds frames by silence and answers them on time.
//!
//! A frame has ended once T1.5 has passed, and may be answered once T3.5 has. All checking is done
//! and the reply is written between the two, so that at T3.5 it only has to be sent.

use embedded_io::Write as _;

use super::frame::{BROADCAST, Frame, Span, is_stray};
use super::request::{Exception, Map, parse, proper_length};
use crate::checksum::modbus_crc;
use crate::{Dropped, Event, Fault, Micros, Output, Protocol, Speed, Timing};

/// T1.5 and T3.5 in half bits. They count 11-bit characters, whatever the format.
const T15: u8 = 33;
const T35: u8 = 77;

/// How the engine behaves on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    /// This display's address.
    pub address: u8,
    /// Above 19200 baud T1.5 and T3.5 are 750 and 1750 us, as today's specification has it.
    pub fixed_times: bool,
    /// How long an incomplete frame may pause, where that is more than T1.5.
    pub frame_gap: Micros,
    /// How much later than T3.5 a reply starts.
    pub reply_delay: Micros,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Receiving,
    /// The line has been silent for T3.5.
    Idle,
    /// T1.5 has passed since the last byte, and the frame has been judged.
    Paused,
    /// T3.5 has passed too, but `frame-gap` lets the frame go on.
    Waiting,
    /// A reply waits for `reply-delay`. Any traffic withdraws it: the master has moved on.
    Delaying,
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
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    /// There is no frame for this display.
    Nothing,
    NotARequest,
    Refuse(Exception),
    Apply,
}

/// A Modbus RTU server for the register map `M`.
pub struct Rtu<M> {
    phase: Phase,
    verdict: Verdict,
    span: Span,
    /// There is no good CRC yet, or the function calls for more bytes.
    incomplete: bool,
    /// The frame is incomplete and `frame-gap` has not run out.
    may_resume: bool,
    /// The frame is complete and a stray byte has been ignored after it.
    trailed: bool,
    address: u8,
    /// What `frame-gap` adds to T1.5.
    extra_gap: Micros,
    reply_delay: Micros,
    timing: Timing,
    map: M,
    frame: Frame,
}

impl<M: Map> Rtu<M> {
    /// The server at power-on. It waits for a silence before it takes a frame.
    #[inline(always)]
    pub fn new(config: Config, speed: Speed, map: M) -> Self {
        let (t15, t35) = if config.fixed_times && speed.baud > 19_200 {
            (750, 1750)
        } else {
            (speed.half_bits(T15), speed.half_bits(T35))
        };
        // A character arrives at its end, so a pause shows one character's time late.
        let pause = t15.wrapping_add(speed.half_bits(speed.character));
        Self {
            phase: Phase::Discarding(Cause::PowerOn),
            verdict: Verdict::Nothing,
            span: Span::default(),
            incomplete: false,
            may_resume: false,
            trailed: false,
            address: config.address,
            extra_gap: config.frame_gap.saturating_sub(t15),
            reply_delay: config.reply_delay,
            timing: Timing { pause: Some(pause), silence: t35 },
            map,
            frame: Frame::new(),
        }
    }

    /// Handles any character but a good one in the middle of a frame.
    #[inline(never)]
    fn on_character(&mut self, byte: u8, fault: Option<Fault>, output: &mut impl Output) {
        let stray = is_stray(byte) && fault != Some(Fault::Overrun);
        let begins = match self.phase {
            Phase::Idle | Phase::Delaying => true,
            Phase::Discarding(Cause::PowerOn) => return self.discard(Cause::JoinedLate),
            Phase::Discarding(_) => return,
            Phase::Waiting => {
                let begins = fault.is_some() || !self.frame.may_be_for(self.address);
                if begins {
                    output.dropped(|| self.frame.diagnose(self.address));
                } else {
                    self.frame.resume(byte, self.address);
                }
                begins
            }
            Phase::Paused if self.may_resume && fault.is_none() => false,
            Phase::Paused if self.frame.is_lone_stray() => true,
            Phase::Receiving | Phase::Paused => return self.on_tail(stray, fault, output),
        };
        if begins {
            self.frame.clear();
            self.trailed = false;
        }
        match fault {
            None => self.push(byte),
            // FF is nobody's address, so this can only be read as a stray byte.
            Some(_) if stray => self.push(0xFF),
            Some(fault) => self.discard(Cause::Fault(fault)),
        }
    }

    /// A spoiled or late character can only be a stray one after a complete frame.
    fn on_tail(&mut self, stray: bool, fault: Option<Fault>, output: &mut impl Output) {
        if self.phase == Phase::Receiving {
            self.judge(output);
        }
        if stray && !self.trailed && !self.incomplete {
            self.trailed = true;
        } else {
            self.discard(fault.map_or(Cause::Gap, Cause::Fault));
        }
    }

    #[inline(always)]
    fn push(&mut self, byte: u8) {
        if self.frame.push(byte) {
            self.phase = Phase::Receiving;
        } else {
            self.discard(Cause::TooLong);
        }
    }

    fn discard(&mut self, cause: Cause) {
        self.phase = Phase::Discarding(cause);
    }

    /// Decides what the frame deserves if it ends here, and writes its reply.
    #[inline(never)]
    fn judge(&mut self, output: &mut impl Output) {
        self.phase = Phase::Paused;
        self.verdict = Verdict::Nothing;
        self.span = self.frame.find(self.address).unwrap_or_default();
        let request = self.frame.request(self.span);
        self.incomplete = true;
        if let [address, function, ..] = *request {
            let mut refusal = [address, function | 0x80, 0];
            let mut reply: &[u8] = request.get(..6).unwrap_or_default();
            self.verdict = match parse(request).and_then(|write| self.map.check(write)) {
                Ok(()) => Verdict::Apply,
                Err(_) if function >= 0x80 => Verdict::NotARequest,
                Err(exception) => {
                    refusal[2] = exception as u8;
                    reply = &refusal;
                    Verdict::Refuse(exception)
                }
            };
            self.incomplete = self.verdict != Verdict::Apply
                && proper_length(request).is_some_and(|length| request.len() < length);
            let stream = output.new_reply();
            if address != BROADCAST && self.verdict != Verdict::NotARequest {
                stream.write(reply).and_then(|_| stream.write(&modbus_crc(reply))).ok();
            }
        }
        self.may_resume = self.incomplete && self.extra_gap != 0;
        if self.may_resume {
            output.set_timer(self.extra_gap);
        }
    }

    /// Acts on the verdict, now that the frame is over.
    #[inline(always)]
    fn conclude(&mut self, output: &mut impl Output) {
        self.phase = Phase::Idle;
        if matches!(self.verdict, Verdict::Apply | Verdict::Refuse(_)) {
            if self.reply_delay == 0 {
                output.send_reply();
            } else {
                output.set_timer(self.reply_delay);
                self.phase = Phase::Delaying;
            }
        }
        self.apply(output);
    }

    #[inline(never)]
    fn apply(&mut self, output: &mut impl Output) {
        let request = self.frame.request(self.span);
        match self.verdict {
            Verdict::Apply => {
                if let Ok(write) = parse(request) {
                    self.map.apply(write, output);
                }
            }
            Verdict::Refuse(exception) => output.dropped(|| Dropped::Refused {
                function: request.get(1).copied().unwrap_or(0),
                exception: exception as u8,
            }),
            Verdict::NotARequest => output.dropped(|| Dropped::NotARequest),
            Verdict::Nothing => output.dropped(|| self.frame.diagnose(self.address)),
        }
    }
}

impl<M: Map> Protocol for Rtu<M> {
    fn timing(&self) -> Timing {
        self.timing
    }

    #[inline(always)]
    fn handle(&mut self, event: Event, output: &mut impl Output) {
        match (event, self.phase) {
            (Event::Byte(byte), Phase::Receiving) => self.push(byte),
            (Event::Byte(byte), _) => self.on_character(byte, None, output),
            (Event::Spoiled(_, Fault::Overheard), _) => {}
            (Event::Spoiled(byte, fault), _) => self.on_character(byte, Some(fault), output),
            (Event::Pause, Phase::Receiving) => self.judge(output),
            (Event::Silence, Phase::Paused) if self.may_resume => self.phase = Phase::Waiting,
            (Event::Silence, Phase::Paused) | (Event::Timer, Phase::Waiting) => {
                self.conclude(output);
            }
            (Event::Silence, Phase::Discarding(cause)) => {
                self.phase = Phase::Idle;
                let reason = match cause {
                    Cause::PowerOn => return,
                    Cause::JoinedLate => Dropped::JoinedLate,
                    Cause::Fault(fault) => Dropped::Fault(fault),
                    Cause::Gap => Dropped::Gap,
                    Cause::TooLong => Dropped::TooLong,
                };
                output.dropped(|| reason);
            }
            (Event::Timer, Phase::Paused) => self.may_resume = false,
            (Event::Timer, Phase::Delaying) => {
                self.phase = Phase::Idle;
                output.send_reply();
            }
            (Event::Pause | Event::Silence | Event::Timer, _) => {}
        }
    }
}
