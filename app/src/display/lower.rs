//! What a two-row panel has beside its upper row: the lower row, and four lamps.

use ldn_bsp::{Clock, MAX_DIGITS, Micros};
use ldn_protocols::Attributes;

use super::blinker::{Blinker, is_due};
use super::row::{Room, Row};

pub(super) type Picture = heapless::Vec<u8, { 2 * MAX_DIGITS + 1 }, u8>;

pub(super) struct Lower {
    pub row: Row,
    lamps: [(Attributes, Blinker); 4],
    /// The upper row and the lower have had a value since their timeouts were last started.
    pub fresh: [bool; 2],
    /// When each row's value runs out. One row must not look alive because the other is.
    expires: [Option<Micros>; 2],
}

impl Lower {
    /// Blank, with the lamps off.
    pub fn new() -> Self {
        let off = Attributes::default().with_effects(false, true, false);
        let lamps = core::array::from_fn(|_| (off, Blinker::STEADY));
        Self { row: Row::new(), lamps, fresh: [false; 2], expires: [None; 2] }
    }

    pub fn set_lamp(&mut self, lamp: u8, attributes: Attributes) {
        if let Some((lamp, _)) = self.lamps.get_mut(usize::from(lamp)) {
            *lamp = attributes;
        }
    }

    /// Starts a `timeout`, unless it is 0, for each row that has had a value.
    pub fn start_timeouts(&mut self, timeout: Micros, clock: &mut impl Clock) {
        for (fresh, expires) in self.fresh.iter_mut().zip(&mut self.expires) {
            if core::mem::take(fresh) && timeout != 0 {
                *expires = Some(clock.now().wrapping_add(timeout));
            }
        }
    }

    /// Puts bars on each row whose value has run out, and says whether there was one.
    pub fn run_out(
        &mut self,
        upper: &mut Row,
        room: Room,
        now: &Micros,
        wake: &mut Micros,
    ) -> bool {
        let mut any = false;
        for ((row, expires), fresh) in
            [upper, &mut self.row].into_iter().zip(&mut self.expires).zip(self.fresh)
        {
            if expires.take_if(|time| is_due(time, now, wake) && !fresh).is_some() {
                row.run_out(room);
                any = true;
            }
        }
        any
    }

    /// Runs the blinking, and says whether anything has changed.
    pub fn advance(&mut self, now: &Micros, wake: &mut Micros) -> bool {
        let blinkers =
            self.lamps.iter_mut().map(|(_, blinker)| blinker).chain([&mut self.row.blinker]);
        blinkers.fold(false, |changed, blinker| blinker.advance(now, wake) | changed)
    }

    /// The whole panel's picture, under this `upper` row.
    pub fn picture(&mut self, upper: &[u8], clock: &mut impl Clock) -> Picture {
        let mut is_lit = |attributes: &Attributes, blinker: &mut Blinker| {
            blinker.follow(attributes, clock);
            !attributes.blank() && !blinker.is_dark()
        };
        let mask = if is_lit(&self.row.attributes, &mut self.row.blinker) { 0xFF } else { 0 };
        let lamps = self.lamps.iter_mut().rev();
        let lamps = lamps.fold(0, |bits, (attributes, blinker)| {
            bits << 1 | u8::from(is_lit(attributes, blinker))
        });
        let mut picture = Picture::new();
        picture.extend_from_slice(upper).ok();
        for segments in self.row.places.get(upper.len() as u8) {
            picture.push(segments & mask).ok();
        }
        picture.push(lamps).ok();
        picture
    }
}
