//! `baud=auto`: tries one rate after another until frames parse.

use super::reading::Reading;
use super::refusal::Refusal;
use crate::{Micros, Output};

/// How often [`Search::tick`] is due.
const TICK_MICROS: Micros = 250_000;

/// After so many ticks without a byte, the line is silent.
const SILENT_TICKS: u8 = 8;

/// After so many ticks of bytes that do not parse, the search starts again.
const LOST_TICKS: u8 = 40;

/// So many frames in a row must agree.
const AGREEING_FRAMES: u8 = 3;

/// A rate is left after so many bytes with no progress: the tail of the longest frame, a silence, and
/// the start of the next frame.
const BYTES_PER_RATE: u8 = 84;

/// So many frames give a rate its [`BYTES_PER_RATE`] again. At a rate close to the sender's, only some
/// frames parse.
const RENEWING_FRAMES: u8 = 8;

/// How many bytes a silence after bytes counts for. Three bursts are as telling as a long stream.
const BYTES_PER_BURST: u8 = BYTES_PER_RATE.div_ceil(3);

/// The rates to try. The protocol knows each by a number below 16, whose meaning is the caller's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rates {
    /// A bit for each rate to try.
    pub usable: u16,
    /// The rate that the line starts at.
    pub first: u8,
    /// An earlier search has found `first`, so one good frame is enough.
    pub is_known: bool,
}

/// What a search asks of the line and the storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RateChange {
    /// Set the line to this rate, and call [`Protocol::start`](crate::Protocol::start) again.
    Try(u8),
    /// Store this rate, which the line is at.
    Found(u8),
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    /// The rate is set, and is not to be searched for.
    #[default]
    Off,
    /// Frames have parsed at this rate.
    Settled,
    /// At the rate of an earlier search, with no frame yet.
    Trusting,
    Searching,
}

/// The default is a search that is switched off, and lets every frame show.
#[derive(Default)]
pub struct Search {
    /// A bit for each rate to try.
    usable: u16,
    rate: u8,
    /// The rate at which the search waits on a silent line.
    home_rate: u8,
    state: State,
    /// Bytes with no progress at this rate, up to [`BYTES_PER_RATE`].
    spent_bytes: u8,
    /// The number of the last frame's format.
    format: u8,
    /// How many frames in a row have had `format`.
    agreed_frames: u8,
    /// Frames that have parsed at this rate.
    parsed_frames: u8,
    /// Ticks since the last byte.
    quiet_ticks: u8,
    /// Ticks since the last good frame, on a line that is not silent.
    unparsed_ticks: u8,
    is_ticking: bool,
    change: Option<RateChange>,
}

impl Search {
    pub fn new(rates: Rates) -> Self {
        Self {
            usable: rates.usable,
            rate: rates.first,
            home_rate: rates.first,
            state: if rates.is_known { State::Trusting } else { State::Searching },
            quiet_ticks: SILENT_TICKS,
            ..Self::default()
        }
    }

    pub fn is_searching(&self) -> bool {
        self.state == State::Searching
    }

    /// Whether the rate is still in doubt.
    fn is_unsettled(&self) -> bool {
        matches!(self.state, State::Trusting | State::Searching)
    }

    pub fn take_change(&mut self) -> Option<RateChange> {
        self.change.take()
    }

    /// Notes a character, good or damaged.
    pub fn heard(&mut self) {
        self.quiet_ticks = 0;
        self.spend(1);
    }

    /// Notes a silence that follows a character.
    pub fn burst_ended(&mut self) {
        self.spend(BYTES_PER_BURST);
    }

    fn spend(&mut self, bytes: u8) {
        if self.spent_bytes < BYTES_PER_RATE {
            self.spent_bytes += bytes;
        }
    }

    /// Notes a frame that did not parse.
    pub fn missed(&mut self) {
        self.agreed_frames = 0;
    }

    /// Notes what became of a frame that a layout fits, and says whether it may be shown.
    #[inline(never)] // Inlined, it is copied for several verdicts: 30 bytes of AVR flash.
    pub fn judged(&mut self, verdict: Result<(), Refusal>, reading: &Reading) -> bool {
        match verdict {
            Ok(()) | Err(Refusal::NoSuchWeight | Refusal::NoWeight | Refusal::Incomplete) => {
                return self.parsed(reading.format, reading.is_slight());
            }
            // A date or a tare between two weights.
            Err(Refusal::Other | Refusal::Count) => {}
            Err(_) => self.missed(),
        }
        false
    }

    fn parsed(&mut self, format: u8, is_slight: bool) -> bool {
        self.unparsed_ticks = 0;
        if !self.is_unsettled() || self.change.is_some() {
            return !self.is_unsettled();
        }
        self.agreed_frames = if format == self.format { self.agreed_frames + 1 } else { 1 };
        self.format = format;
        if self.parsed_frames < RENEWING_FRAMES {
            (self.parsed_frames, self.spent_bytes) = (self.parsed_frames + 1, 0);
        }
        if self.agreed_frames < AGREEING_FRAMES && (self.state == State::Searching || is_slight) {
            return false;
        }
        (self.state, self.home_rate) = (State::Settled, self.rate);
        self.change = Some(RateChange::Found(self.rate));
        true
    }

    /// Notes that the timer has run out.
    pub fn tick(&mut self) {
        self.is_ticking = false;
        if self.quiet_ticks <= SILENT_TICKS {
            self.quiet_ticks += 1;
        }
        let is_silent = self.quiet_ticks > SILENT_TICKS;
        if is_silent {
            self.unparsed_ticks = 0;
        } else if self.unparsed_ticks <= LOST_TICKS {
            self.unparsed_ticks += 1;
        }
        let moves_on = match self.state {
            State::Off => false,
            State::Settled => self.unparsed_ticks > LOST_TICKS && self.quiet_ticks == 1,
            // A slow receiver can miss the short frames of a fast sender altogether.
            _ => is_silent && self.rate != self.home_rate,
        };
        if moves_on {
            self.move_on();
        }
    }

    /// Acts on what has been noted: asks for a change, or else keeps the timer running.
    pub fn act(&mut self, is_inside_frame: bool, output: &mut impl Output) {
        if self.state == State::Off {
            return;
        }
        if self.is_unsettled() && self.spent_bytes >= BYTES_PER_RATE && !is_inside_frame {
            self.move_on();
        }
        if self.change.is_some() {
            output.settings_written();
            // A change is taken up only while no timer runs.
            if core::mem::take(&mut self.is_ticking) {
                output.set_timer(0);
            }
        } else if !core::mem::replace(&mut self.is_ticking, true) {
            output.set_timer(TICK_MICROS);
        }
    }

    fn move_on(&mut self) {
        if self.change.is_some() {
            return;
        }
        for _ in 0..16u8 {
            self.rate = (self.rate + 1) % 16;
            if self.usable >> self.rate & 1 != 0 {
                break;
            }
        }
        (self.spent_bytes, self.agreed_frames, self.parsed_frames, self.quiet_ticks) = (0, 0, 0, 1);
        (self.state, self.change) = (State::Searching, Some(RateChange::Try(self.rate)));
    }
}
