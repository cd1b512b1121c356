//! The checks of the clock and the small parts that need nothing but the board.

use ldn_bsp::{Board, Clock, Keys, LightSensor, MAX_DIGITS, Micros, Panel};

use crate::agent::Agent;

/// What counts as no time: the suite's own work on a slow chip, and an interrupt or two.
const NEGLIGIBLE_TIME: Micros = 2000;

/// A promise that a board checks by itself. The discriminant is the digit that it shows if that
/// one is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inside {
    /// The clock never runs backwards.
    Forwards = 1,
    /// Its steps are no larger than its resolution.
    Resolution,
    /// A sleep until a time that has come returns at once.
    SleepInThePast,
    /// A sleep ends on time.
    SleepEnds,
    /// The panel's shape is legal, and stays.
    Shape,
    /// The address switch reads from 0 to 15.
    Dip,
    /// The light sensor does not wait.
    LightAtOnce,
    /// The storage's sizes are legal.
    Geometry,
    /// What is written can be read.
    Write,
    /// The storage becomes ready, and not before it has finished.
    Ready,
    /// An erased page reads `0xFF`.
    Erase,
    /// A write or an erase changes nothing else.
    OthersStay,
}

fn resolution<C: Clock>(_clock: &C) -> Micros {
    C::RESOLUTION
}

impl<B: Board> Agent<'_, B> {
    pub(crate) fn check_inside(&mut self) {
        let shape = self.board.panel().shape();
        // The examiner looks at the dark panel meanwhile.
        self.idle(100);
        self.show_digit(None);
        // A clock that is pieced together from a counter and its overflows fails only now and then.
        for _ in 0..4000u16 {
            self.now();
        }
        self.feed();
        self.check_resolution();
        self.check_time(Inside::SleepInThePast, 0);
        self.check_time(Inside::SleepInThePast, -20);
        self.check_time(Inside::SleepEnds, 1);
        self.check_time(Inside::SleepEnds, 13);
        self.check_time(Inside::LightAtOnce, 0);
        let is_legal = (1..=MAX_DIGITS).contains(&shape.width().into());
        let stays = self.board.panel().shape() == shape;
        self.require(Inside::Shape, is_legal && stays);
        let dip = self.board.keys().dip();
        self.require(Inside::Dip, dip <= 15);
        self.check_storage();
    }

    /// A clock that gave one time thrice is read faster than it ticks, so its next step is one tick
    /// unless an interrupt came between.
    fn check_resolution(&mut self) {
        let (mut repeats, mut steps, mut coarse) = (0u16, 0u8, 0u8);
        while steps < 8 && repeats < u16::MAX {
            let before = self.time;
            let step = self.now().wrapping_sub(before);
            if step == 0 {
                repeats += 1;
            } else {
                coarse += u8::from(repeats >= 2 && step > resolution(self.board.clock()));
                (repeats, steps) = (0, steps + 1);
                self.feed();
            }
        }
        self.require(Inside::Resolution, steps == 8 && coarse < 6);
    }

    /// Sleeps until `millis` from now, or reads the light. The best of four tries counts, because
    /// an interrupt may hold up any one.
    fn check_time(&mut self, promise: Inside, millis: i8) {
        let micros = i16::from(millis) * 1000;
        let allowed = Micros::from(micros.max(0).cast_unsigned())
            + NEGLIGIBLE_TIME
            + 2 * resolution(self.board.clock());
        let mut is_in_time = false;
        for _ in 0..4 {
            self.idle(0);
            let start = self.now();
            if promise == Inside::LightAtOnce {
                self.board.light().level();
            } else {
                self.sleep(micros.into());
            }
            is_in_time |= self.now().wrapping_sub(start) <= allowed;
        }
        self.require(promise, is_in_time);
    }
}
