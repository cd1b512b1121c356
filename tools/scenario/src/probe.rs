//! Reads a panel from the signals that drive its shift registers.

use std::collections::VecDeque;

use ldn_bsp::{MAX_BRIGHTNESS, Shape};

use crate::state::State;

/// A chain of 74HC595, one for each byte of the picture and one for the marks, and the two outputs.
#[derive(Clone, Debug)]
pub struct PanelProbe {
    shape: Shape,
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
    pub fn new(shape: impl Into<Shape>) -> Self {
        let shape = shape.into();
        let full = VecDeque::from(vec![0xFF; usize::from(shape.bytes()) + 1]);
        Self {
            shape,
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
        *self = Self::new(self.shape);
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
        let mask = if self.brightness == 0 { 0 } else { 0xFF };
        let mut picture: Vec<u8> = self.latched.iter().map(|byte| byte & mask).collect();
        let marks = picture.pop().unwrap_or(0);
        let Self { shape, alarm, sound, tty, brightness, .. } = *self;
        State { picture, marks, alarm, sound, tty, brightness, ..State::dark(shape) }
    }
}
