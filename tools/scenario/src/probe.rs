//! Reads a panel from the signals that drive its shift registers.

use std::collections::VecDeque;

use ldn_bsp::{MAX_BRIGHTNESS, MarkSet, Shape};

use crate::snapshot::Snapshot;
use crate::state::State;

/// A chain of 74HC595, one for each byte of the picture, and then the mark registers.
#[derive(Clone, Debug)]
pub struct PanelProbe {
    shape: Shape,
    marks: MarkSet,
    shifted: VecDeque<u8>,
    latched: VecDeque<u8>,
    latch_is_high: bool,
    brightness: u8,
    /// ALARM is on.
    pub alarm: bool,
    /// The sounder is on.
    pub sound: bool,
    /// The TTY receiver is selected.
    pub tty: bool,
}

impl PanelProbe {
    /// A panel at power-on: dark, with every register full, as the worst that they could hold.
    /// It has one mark register.
    pub fn new(shape: impl Into<Shape>) -> Self {
        Self::with_marks(shape.into(), MarkSet::NONE)
    }

    /// As [`new`](Self::new), with a second mark register if one of `marks` is on that.
    pub fn with_marks(shape: Shape, marks: MarkSet) -> Self {
        let mark_registers = if marks.bits() > 0xFF { 2 } else { 1 };
        let full = VecDeque::from(vec![0xFF; usize::from(shape.bytes()) + mark_registers]);
        Self {
            shape,
            marks,
            shifted: full.clone(),
            latched: full,
            latch_is_high: false,
            brightness: 0,
            alarm: false,
            sound: false,
            tty: false,
        }
    }

    /// Switches it off and on.
    pub fn reset(&mut self) {
        *self = Self::with_marks(self.shape, self.marks);
    }

    /// Shifts a byte in.
    pub fn shift(&mut self, byte: u8) {
        self.shifted.pop_front();
        self.shifted.push_back(byte);
    }

    /// Sets the latch pin. Its rising edge shows what has been shifted in.
    pub fn set_latch(&mut self, high: bool) {
        if high && !self.latch_is_high {
            self.latched.clone_from(&self.shifted);
        }
        self.latch_is_high = high;
    }

    /// Has the outputs enabled for `lit` parts in `period`.
    pub fn set_duty(&mut self, lit: u32, period: u32) {
        let steps = u64::from(lit.min(period)) * u64::from(MAX_BRIGHTNESS);
        self.brightness = ((steps + u64::from(period / 2)) / u64::from(period.max(1))) as u8;
    }

    /// What is lit.
    pub fn lit(&self) -> State {
        self.snapshot().into()
    }

    /// What is lit, with the marks of every register.
    pub fn snapshot(&self) -> Snapshot {
        let Self { shape, alarm, sound, tty, brightness, .. } = *self;
        let mask = if brightness == 0 { 0 } else { 0xFF };
        let mut lit = self.latched.iter().map(|byte| byte & mask);
        let picture = lit.by_ref().take(shape.bytes().into()).collect();
        let marks = u16::from_le_bytes([lit.next(), lit.next()].map(Option::unwrap_or_default));
        let mut snapshot =
            Snapshot::from(State { picture, alarm, sound, tty, brightness, ..State::dark(shape) });
        snapshot.set_marks(MarkSet::from_bits(marks));
        snapshot
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mark_registers_follow_the_picture() {
        for (fitted, picture, marks) in [(0x001F, [2, 3], 0x0004), (0x011F, [1, 2], 0x0403)] {
            let mut probe = PanelProbe::with_marks(Shape::Row(2), MarkSet::from_bits(fitted));
            probe.reset();
            (1..=4).for_each(|byte| probe.shift(byte));
            probe.set_latch(true);
            probe.set_duty(1, 1);
            let lit = probe.snapshot();
            assert_eq!((&lit.picture[..], lit.marks().bits()), (&picture[..], marks));
        }
    }
}
