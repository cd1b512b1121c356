//! A dot matrix on a chain of MAX7219.
//!
//! Each chip drives a module of 8 by 8 dots, wired as the common FC-16 module is. Seen from the
//! front, the data enters at the right-hand module, digit 0 is the top row, and bit 7 of a digit is
//! the leftmost dot. The picture starts at the top left, so the bottom row stays dark, and so do any
//! columns that are left over on the right.

use embedded_hal::{delay::DelayNs, digital::OutputPin, spi::SpiBus};
use ldn_bsp::{MAX_BRIGHTNESS, Marks, Panel, Shape};

/// The dots along each side of a module.
const SIDE: u8 = 8;

// The registers.
const FIRST_DIGIT: u8 = 0x01;
const DECODE_MODE: u8 = 0x09;
const INTENSITY: u8 = 0x0A;
const SCAN_LIMIT: u8 = 0x0B;
const RUNNING: u8 = 0x0C;
const DISPLAY_TEST: u8 = 0x0F;

/// How long the load pin stays high. The chip needs 50 ns, and a long chain rounds the edges.
const LOAD_NANOSECONDS: u32 = 1000;

/// As many modules as the characters need, at six columns each. They have no marks.
pub struct Max7219Panel<S, L, D> {
    spi: S,
    load: L,
    delay: D,
    characters: u8,
}

impl<S: SpiBus, L: OutputPin, D: DelayNs> Max7219Panel<S, L, D> {
    /// `spi` is in mode 0, sends the most significant bit first, and runs at up to 10 MHz.
    ///
    /// It darkens the modules, which keep their last picture through a reset of the processor.
    pub fn new(spi: S, load: L, delay: D, characters: u8) -> Self {
        let mut panel = Self { spi, load, delay, characters };
        panel.darken();
        panel
    }

    fn darken(&mut self) {
        self.set(RUNNING, |_| 0);
        // The test lights every dot even in a chip that is shut down.
        self.set(DISPLAY_TEST, |_| 0);
    }

    /// Sets one register in every chip, to the `value` for its place from the left. After a fault
    /// on the bus it loads nothing and gives `None`.
    fn set(&mut self, register: u8, value: impl Fn(usize) -> u8) -> Option<()> {
        self.load.set_low().ok();
        for module in 0..self.shape().bytes().div_ceil(SIDE) {
            self.spi.write(&[register, value(module.into())]).ok()?;
        }
        self.spi.flush().ok()?;
        self.load.set_high().ok();
        self.delay.delay_ns(LOAD_NANOSECONDS);
        Some(())
    }

    fn send(&mut self, picture: &[u8], brightness: u8) -> Option<()> {
        // Step n is lit for 2n + 1 parts in 32, which is nearest to n fifteenths of the brightest.
        let intensity = brightness.min(MAX_BRIGHTNESS);
        for (register, value) in
            [(DISPLAY_TEST, 0), (DECODE_MODE, 0), (SCAN_LIMIT, SIDE - 1), (INTENSITY, intensity)]
        {
            self.set(register, |_| value)?;
        }
        for row in 0..SIDE {
            self.set(FIRST_DIGIT + row, |module| dots(picture, module, row))?;
        }
        // This comes last, so that a chip that has just got its power shows nothing unfinished.
        self.set(RUNNING, |_| 1)
    }
}

/// One row of one module.
fn dots(picture: &[u8], module: usize, row: u8) -> u8 {
    let columns = module * usize::from(SIDE)..(module + 1) * usize::from(SIDE);
    columns.fold(0, |dots, column| dots << 1 | picture.get(column).map_or(0, |it| it >> row & 1))
}

impl<S: SpiBus, L: OutputPin, D: DelayNs> Panel for Max7219Panel<S, L, D> {
    fn shape(&self) -> Shape {
        Shape::Matrix(self.characters)
    }

    fn show(&mut self, picture: &[u8], _marks: Marks, brightness: u8) {
        // Half a picture could read as a wrong number, so a failed update goes dark.
        if self.send(picture, brightness).is_none() {
            self.darken();
        }
    }
}
