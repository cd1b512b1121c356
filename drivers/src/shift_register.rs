//! A panel on a chain of 74HC595 shift registers.

use embedded_hal::{digital::OutputPin, pwm::SetDutyCycle, spi::SpiBus};
use ldn_bsp::{MAX_BRIGHTNESS, MarkSet, Marks, Panel, Shape};

/// One register for each byte of the picture and one for the marks.
///
/// An update shifts the picture, so the digits from the left, then [`Marks::bits`], and raises the latch. PWM on
/// the registers' output enable, which is low for lit, sets the brightness.
pub struct ShiftRegisterPanel<S, L, E, N = u8> {
    spi: S,
    latch: L,
    output_enable: E,
    shape: N,
}

impl<S: SpiBus, L: OutputPin, E: SetDutyCycle, N> ShiftRegisterPanel<S, L, E, N> {
    /// `spi` sends the most significant bit first. `output_enable` must be fully high, which is
    /// dark; the levels are exact when its largest duty cycle is a multiple of 15.
    /// `shape` is a [`Shape`], a number of digits, or [`Digits`](crate::Digits).
    pub const fn new(spi: S, latch: L, output_enable: E, shape: N) -> Self {
        Self { spi, latch, output_enable, shape }
    }

    fn update(&mut self, picture: &[u8], marks: u8, brightness: u8) {
        self.latch.set_low().ok();
        let shifted = self.spi.write(picture).is_ok()
            && self.spi.write(&[marks]).is_ok()
            && self.spi.flush().is_ok();
        // Half a picture could read as a wrong number, so a failed update goes dark.
        let dark_steps = if shifted {
            self.latch.set_high().ok();
            MAX_BRIGHTNESS.saturating_sub(brightness)
        } else {
            MAX_BRIGHTNESS
        };
        let period = self.output_enable.max_duty_cycle();
        let dark = match dark_steps {
            MAX_BRIGHTNESS => period,
            steps => period / u16::from(MAX_BRIGHTNESS) * u16::from(steps),
        };
        self.output_enable.set_duty_cycle(dark).ok();
    }
}

impl<S: SpiBus, L: OutputPin, E: SetDutyCycle, N: Copy + Into<Shape>> Panel
    for ShiftRegisterPanel<S, L, E, N>
{
    fn shape(&self) -> Shape {
        self.shape.into()
    }

    fn show(&mut self, picture: &[u8], marks: Marks, brightness: u8) {
        self.update(picture, marks.bits(), brightness);
    }

    fn show_with_all_marks(&mut self, picture: &[u8], brightness: u8) {
        self.show_with_marks(picture, MarkSet::EVERY_LED, brightness);
    }

    fn show_with_marks(&mut self, picture: &[u8], marks: MarkSet, brightness: u8) {
        let [first_register, _] = marks.bits().to_le_bytes();
        self.update(picture, first_register, brightness);
    }
}
