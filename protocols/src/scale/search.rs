//! `baud=auto`: tries one rate after another until frames parse.

use super::reading::Reading;
use super::refusal::Refusal;
use crate::{Micros, Output};

/// How often [`Search::tick`] is due.
const TICK: Micros = 250_000;

/// After so many ticks without a byte, the line is silent.
const SILENT: u8 = 8;

/// After so many ticks of bytes that do not parse, the search starts again.
const LOST: u8 = 40;

/// So many frames in a row must agree.
const AGREEMENT: u8 = 3;

/// A rate is left after so many bytes with no progress: the tail of the longest frame, a silence, and
/// the start of the next frame.
const PATIENCE: u8 = 84;

/// So many frames renew that patience. At a rate close to the sender's, only some frames parse.
const CHANCES: u8 = 8;

/// What a silence after bytes counts for. Three bursts are as telling as a long stream.
const BURST: u8 = PATIENCE.div_ceil(3);

/// The rates to try. The protocol knows each by a number below 16, whose meaning is the caller's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rates {
    /// A bit for each.
    pub usable: u16,
    /// The one that the line starts at.
    pub first: u8,
    /// An earlier search has found it, so one good frame is enough.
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// At the rate of an earlier search, with no frame yet.
    Trusting,
    Searching,
    Settled,
}

pub struct Search {
    usable: u16,
    rate: u8,
    /// Where it waits on a silent line.
    home: u8,
    state: State,
    /// Towards [`PATIENCE`].
    spent: u8,
    /// The number of the last frame's format.
    format: u8,
    /// Frames in a row of that format.
    agreed: u8,
    /// Frames that have parsed at this rate.
    parsed: u8,
    /// Ticks since the last byte.
    quiet: u8,
    /// Ticks since the last good frame, on a line that is not silent.
    unparsed: u8,
    is_ticking: bool,
    change: Option<RateChange>,
}

impl Search {
    pub fn new(rates: Rates) -> Self {
        Self {
            usable: rates.usable,
            rate: rates.first,
            home: rates.first,
            state: if rates.is_known { State::Trusting } else { State::Searching },
            spent: 0,
            format: 0,
            agreed: 0,
            parsed: 0,
            quiet: SILENT,
            unparsed: 0,
            is_ticking: false,
            change: None,
        }
    }

    pub fn is_searching(&self) -> bool {
        self.state == State::Searching
    }

    pub fn take_change(&mut self) -> Option<RateChange> {
        self.change.take()
    }

    /// Notes a character, good or spoiled.
    pub fn heard(&mut self) {
        self.quiet = 0;
        self.spend(1);
    }

    /// Notes a silence that follows a character.
    pub fn burst_ended(&mut self) {
        self.spend(BURST);
    }

    fn spend(&mut self, patience: u8) {
        if self.spent < PATIENCE {
            self.spent += patience;
        }
    }

    /// Notes a frame that did not parse.
    pub fn missed(&mut self) {
        self.agreed = 0;
    }

    /// Notes what became of a frame that a layout fits, and says whether it may be shown.
    pub fn judged(&mut self, verdict: Result<(), Refusal>, reading: &Reading) -> bool {
        match verdict {
            Ok(()) | Err(Refusal::NoSuchWeight | Refusal::NoWeight | Refusal::Incomplete) => {
                return self.parsed(reading.row.format(), reading.is_slight());
            }
            // A date or a tare between two weights.
            Err(Refusal::Other | Refusal::Count) => {}
            Err(_) => self.missed(),
        }
        false
    }

    fn parsed(&mut self, format: u8, is_slight: bool) -> bool {
        self.unparsed = 0;
        if self.state == State::Settled || self.change.is_some() {
            return self.state == State::Settled;
        }
        self.agreed = if format == self.format { self.agreed + 1 } else { 1 };
        self.format = format;
        if self.parsed < CHANCES {
            (self.parsed, self.spent) = (self.parsed + 1, 0);
        }
        if self.agreed < AGREEMENT && (self.state == State::Searching || is_slight) {
            return false;
        }
        (self.state, self.home) = (State::Settled, self.rate);
        self.change = Some(RateChange::Found(self.rate));
        true
    }

    /// Notes that the timer has run out.
    pub fn tick(&mut self) {
        self.is_ticking = false;
        if self.quiet <= SILENT {
            self.quiet += 1;
        }
        let is_silent = self.quiet > SILENT;
        if is_silent {
            self.unparsed = 0;
        } else if self.unparsed <= LOST {
            self.unparsed += 1;
        }
        let moves_on = match self.state {
            State::Settled => self.unparsed > LOST && self.quiet == 1,
            // A slow receiver can miss the short frames of a fast sender altogether.
            _ => is_silent && self.rate != self.home,
        };
        if moves_on {
            self.move_on();
        }
    }

    /// Acts on what has been noted: asks for a change, or else keeps the timer running.
    pub fn act(&mut self, is_inside_frame: bool, output: &mut impl Output) {
        if self.state != State::Settled && self.spent >= PATIENCE && !is_inside_frame {
            self.move_on();
        }
        if self.change.is_some() {
            output.settings_written();
            // A change is taken up only while no timer runs.
            if core::mem::take(&mut self.is_ticking) {
                output.set_timer(0);
            }
        } else if !core::mem::replace(&mut self.is_ticking, true) {
            output.set_timer(TICK);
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
        (self.spent, self.agreed, self.parsed, self.quiet) = (0, 0, 0, 1);
        (self.state, self.change) = (State::Searching, Some(RateChange::Try(self.rate)));
    }
}
