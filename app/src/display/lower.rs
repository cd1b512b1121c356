//! What a two-row panel has beside its upper row: the lower row, and four lamps.

use ldn_bsp::{Clock, MAX_DIGITS, Micros};
use ldn_protocols::Attributes;

use super::blinker::Blinker;
use super::row::Row;

pub(super) type Picture = heapless::Vec<u8, { 2 * MAX_DIGITS + 1 }, u8>;

pub(super) struct Lower {
    pub row: Row,
    lamps: [(Attributes, Blinker); 4],
}

impl Lower {
    /// Blank, with the lamps off.
    pub fn new() -> Self {
        let off = Attributes::default().with_effects(false, true, false);
        Self { row: Row::new(), lamps: core::array::from_fn(|_| (off, Blinker::STEADY)) }
    }

    pub fn set_lamp(&mut self, lamp: u8, attributes: Attributes) {
        if let Some((lamp, _)) = self.lamps.get_mut(usize::from(lamp)) {
            *lamp = attributes;
        }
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
