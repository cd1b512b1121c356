//! Joins a protocol to the line on one side and to the display on the other.

use ldn_bsp::{Board, Clock, Heard, Line, Micros, Panel};
use ldn_protocols::{Dropped, Event, Fault, Output, Update};

use crate::display::Display;
use crate::settings::Settings;

/// Is told what became of each frame. `()` is told nothing, and costs nothing.
pub trait Monitor {
    /// A frame has put a value on the display.
    fn accepted(&mut self);

    /// A frame was dropped. `reason` works out why.
    fn dropped(&mut self, reason: impl FnOnce() -> Dropped);
}

impl Monitor for () {
    fn accepted(&mut self) {}

    fn dropped(&mut self, _reason: impl FnOnce() -> Dropped) {}
}

/// The protocol's one timer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Timer {
    Idle,
    Until(Micros),
    /// It has run out, and the protocol has not yet been told.
    Due,
}

/// All that a protocol can reach. As an iterator it yields the events that wait for it.
pub(crate) struct Link<B, M> {
    pub timer: Timer,
    pub display: Display,
    pub settings: Settings,
    pub board: B,
    pub monitor: M,
}

impl<B: Board, M> Iterator for Link<B, M> {
    type Item = Event;

    #[inline(always)]
    fn next(&mut self) -> Option<Event> {
        Some(match self.board.line().read() {
            Some(Heard::Byte(byte)) => Event::Byte(byte),
            Some(Heard::Spoiled(byte, fault)) => Event::Spoiled(
                byte,
                match fault {
                    ldn_bsp::Fault::Parity => Fault::Parity,
                    ldn_bsp::Fault::Framing => Fault::Framing,
                    ldn_bsp::Fault::Overrun => Fault::Overrun,
                    ldn_bsp::Fault::Overheard => Fault::Overheard,
                },
            ),
            Some(Heard::Pause) => Event::Pause,
            Some(Heard::Silence) => Event::Silence,
            None if self.timer == Timer::Due => {
                self.timer = Timer::Idle;
                Event::Timer
            }
            None => return None,
        })
    }
}

impl<B: Board, M: Monitor> Output for Link<B, M> {
    #[inline(never)]
    fn show(&mut self, update: &Update<'_>) {
        self.display.accept(update, &self.settings, self.board.panel().digits());
        self.monitor.accepted();
    }

    fn new_reply(&mut self) -> &mut impl embedded_io::Write {
        let line = self.board.line();
        line.discard();
        line
    }

    #[inline(always)]
    fn send_reply(&mut self) {
        self.board.line().send();
    }

    #[inline(never)]
    fn set_timer(&mut self, delay: Micros) {
        self.timer = Timer::Until(at_least(self.board.clock(), delay));
    }

    #[inline(always)]
    fn dropped(&mut self, reason: impl FnOnce() -> Dropped) {
        self.monitor.dropped(reason);
    }
}

fn at_least<C: Clock>(clock: &mut C, delay: Micros) -> Micros {
    clock.now().wrapping_add(delay).wrapping_add(C::RESOLUTION)
}
