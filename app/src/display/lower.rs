//! What a two-row panel has beside its upper row: the lower row, and four lamps.

use ldn_bsp::{Clock, Micros};
use ldn_protocols::Attributes;
use ldn_protocols::catalogue::Effects;

use super::EVERY_LED;
use super::blinker::{Blinker, is_due};
use super::row::{Room, Row};

pub(super) struct Lower {
    pub row: Row,
    /// The timeouts of the upper row and of the lower. One row must not look alive because the other is.
    timeouts: [Timeout; 2],
    lamps: [(Attributes, Blinker); 4],
}

struct Timeout {
    /// The row has had a value since this was last started.
    fresh: bool,
    expires: Option<Micros>,
}

impl Timeout {
    const NEVER: Self = Self { fresh: false, expires: None };

    /// Puts bars on `row` if its value has run out, and says so.
    #[inline(never)] // One copy saves about 10 bytes of AVR flash.
    fn run_out(&mut self, row: &mut Row, room: Room, now: &Micros, wake: &mut Micros) -> bool {
        let has_ended =
            self.expires.as_ref().is_some_and(|time| is_due(time, now, wake)) && !self.fresh;
        if has_ended {
            self.expires = None;
            row.run_out(room);
        }
        has_ended
    }
}

impl Lower {
    /// Stands in until [`reset`](Self::reset).
    pub const NEW: Self = Self {
        row: Row::NEW,
        timeouts: [Timeout::NEVER; 2],
        lamps: [const { (Attributes::NONE, Blinker::STEADY) }; 4],
    };

    /// Goes blank, with the lamps off.
    pub fn reset(&mut self) {
        *self = Self::NEW;
        for (lamp, _) in &mut self.lamps {
            *lamp = Attributes::NONE.with_effects(false, true, false);
        }
    }

    pub fn set_lamp(&mut self, lamp: u8, attributes: Attributes) {
        if let Some((lamp, _)) = self.lamps.get_mut(usize::from(lamp)) {
            *lamp = attributes;
        }
    }

    /// Notes that a row has had a value.
    pub fn refresh(&mut self, row: usize) {
        if let Some(timeout) = self.timeouts.get_mut(row) {
            timeout.fresh = true;
        }
    }

    /// Gives each row that has had a value the end of the panel's timeout, which has just started.
    pub fn start_timeouts(&mut self, expires: &Option<Micros>) {
        for timeout in &mut self.timeouts {
            if core::mem::take(&mut timeout.fresh) {
                timeout.expires = *expires;
            }
        }
    }

    /// Puts bars on each row whose value has run out, and says whether there was one.
    #[inline(always)] // The addresses are then constants, which saves 8 bytes of AVR flash.
    pub fn run_out(
        &mut self,
        upper: &mut Row,
        room: Room,
        now: &Micros,
        wake: &mut Micros,
    ) -> bool {
        let [first, second] = &mut self.timeouts;
        first.run_out(upper, room, now, wake) | second.run_out(&mut self.row, room, now, wake)
    }

    /// Runs the blinking, and says whether anything has changed.
    #[inline(always)] // The addresses are then constants, which saves 8 bytes of AVR flash.
    pub fn advance(&mut self, now: &Micros, wake: &mut Micros, effects: Effects) -> bool {
        let changed = self.row.blinker.advance(now, wake, effects);
        self.lamps
            .iter_mut()
            .fold(changed, |changed, lamp| lamp.1.advance(now, wake, effects) | changed)
    }

    /// Fills in the whole panel's `picture`, which is dark, under this `upper` row.
    pub fn paint(
        &mut self,
        picture: &mut [u8],
        upper: &[u8],
        clock: &mut impl Clock,
        effects: Effects,
    ) {
        let Some((top, [bottom @ .., lamps])) = picture.split_at_mut_checked(upper.len()) else {
            return;
        };
        top.copy_from_slice(upper);
        if is_lit(&self.row.attributes, &mut self.row.blinker, clock, effects) {
            bottom.iter_mut().zip(&self.row.places.bytes).for_each(|(digit, lit)| *digit = *lit);
        }
        for (attributes, blinker) in self.lamps.iter_mut().rev() {
            *lamps = *lamps << 1 | u8::from(is_lit(attributes, blinker, clock, effects));
        }
    }
}

/// Fills in the whole panel's `picture` for a step of the display test.
pub(super) fn paint_test(picture: &mut [u8], segments: u8) {
    const ALL_LAMPS: u8 = 0x0F;
    if let [digits @ .., lamps] = picture {
        digits.fill(segments);
        *lamps = if segments == EVERY_LED { ALL_LAMPS } else { 0 };
    }
}

fn is_lit(
    attributes: &Attributes,
    blinker: &mut Blinker,
    clock: &mut impl Clock,
    effects: Effects,
) -> bool {
    blinker.follow(attributes, clock, effects);
    !attributes.blank() && !blinker.is_dark()
}
