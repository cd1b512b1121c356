//! Switched outputs, each on a pin of its own.

use core::convert::Infallible;

use embedded_hal::digital::{ErrorType, OutputPin};
use ldn_bsp::{OutputSet, Outputs};

/// One output on `pin`, for which high is on, and the board's other outputs or `()`.
///
/// `BIT` is the [`OutputKind`](ldn_bsp::OutputKind) as a number. It is part of the type because an AVR's
/// pins are types too, so that the whole chain takes no RAM.
pub struct OutputChain<const BIT: u8, P, O> {
    pin: P,
    others: O,
}

impl<const BIT: u8, P: OutputPin, O: Outputs> OutputChain<BIT, P, O> {
    /// `pin` must be low.
    pub const fn new(pin: P, others: O) -> Self {
        Self { pin, others }
    }
}

impl<const BIT: u8, P: OutputPin, O: Outputs> Outputs for OutputChain<BIT, P, O> {
    fn set(&mut self, alarm: bool, sound: bool) {
        self.switch(OutputSet::of(alarm, sound));
    }

    fn switch(&mut self, on: OutputSet) {
        self.pin.set_state((on.bits() & 1 << BIT != 0).into()).ok();
        self.others.switch(on);
    }
}

/// ALARM and the sounder, for which high is on.
pub struct OutputPins<A, S> {
    /// The ALARM output.
    pub alarm: A,
    /// A sounder that makes its own tone.
    pub sounder: S,
}

impl<A: OutputPin, S: OutputPin> Outputs for OutputPins<A, S> {
    fn set(&mut self, alarm: bool, sound: bool) {
        self.alarm.set_state(alarm.into()).ok();
        self.sounder.set_state(sound.into()).ok();
    }
}

/// Stands in for an output that the board does not have.
pub struct NoPin;

/// What chip support asks of a pin whose type is all that names it.
impl NoPin {
    /// The pin, before it is driven.
    pub const IDLE: Self = Self;

    /// The pin, driven low.
    pub const fn low() -> Self {
        Self
    }
}

impl ErrorType for NoPin {
    type Error = Infallible;
}

impl OutputPin for NoPin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
