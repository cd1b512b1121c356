//! The whole firmware on a board without keys, with each kind of storage.

use std::convert::Infallible;

use ldn_app::{App, font};
use ldn_bsp::{BATCH, Clock, Format, Heard, Line, LineConfig, Marks, Micros, Panel, Parts};

use crate::memory::{CHIPS, FLASH, Memory};
use crate::support::*;

struct Time(Micros);

impl Clock for Time {
    const RESOLUTION: Micros = 1;

    fn now(&mut self) -> Micros {
        self.0
    }

    fn sleep_until(&mut self, time: Micros) {
        self.0 = time;
    }
}

/// A frame that waits to be heard.
struct Wire(&'static [u8]);

impl embedded_io::ErrorType for Wire {
    type Error = Infallible;
}

impl embedded_io::Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl Line for Wire {
    fn is_sending(&mut self) -> bool {
        false
    }

    fn supports(_baud: u32, _format: Format) -> bool {
        true
    }

    fn configure(&mut self, _config: &LineConfig) {}

    fn read(&mut self, buffer: &mut [u8; BATCH], _hurry: bool) -> Option<Heard> {
        let frame = std::mem::take(&mut self.0);
        buffer[..frame.len()].copy_from_slice(frame);
        (!frame.is_empty()).then_some(Heard::Bytes(frame.len() as u8))
    }

    fn discard(&mut self) {}

    fn send(&mut self) {}
}

struct Digits(Vec<u8>);

impl Panel for Digits {
    fn shape(&self) -> ldn_bsp::Shape {
        ldn_bsp::Shape::Row(4)
    }

    fn show(&mut self, segments: &[u8], _marks: Marks, _brightness: u8) {
        self.0 = segments.into();
    }
}

type Keyless = Parts<Time, Wire, Digits, (), (), (), Memory, ()>;

struct Display(App<Keyless>);

impl Display {
    fn on(storage: Memory) -> Self {
        let (clock, line, panel) = (Time(0), Wire(&[]), Digits(Vec::new()));
        let parts =
            Parts { clock, line, panel, keys: (), light: (), outputs: (), storage, watchdog: () };
        let mut app = App::new(parts, ());
        app.power_on();
        Self(app)
    }

    /// Lets time pass until so many milliseconds after power-on.
    #[track_caller]
    fn shows(&mut self, milliseconds: Micros, text: &str) {
        while self.0.board().clock.0 < milliseconds * 1000 {
            let next = self.0.step();
            self.0.board().clock.sleep_until(next);
        }
        let wanted: Vec<_> = text.bytes().map(font::segments).collect();
        assert_eq!(self.0.board().panel.0, wanted, "{text} at {milliseconds} ms");
    }

    fn hears(&mut self, frame: &'static [u8]) {
        self.0.board().line.0 = frame;
    }

    fn writes(&mut self) -> usize {
        self.0.board().storage.changes.len()
    }
}

#[test]
fn starting_with_valid_storage_writes_nothing() {
    for chip in CHIPS {
        let mut display = Display::on(used(chip, 3));
        display.shows(1, "----");
        display.shows(5000, "----");
        assert_eq!(display.writes(), 0);
    }
}

#[test]
fn an_error_stands_for_two_seconds_and_the_record_is_left_for_a_later_release() {
    for chip in CHIPS {
        let mut memory = used(chip, 0);
        memory.put(chip.user_slot(0), &newer_format(1));
        let mut display = Display::on(memory);
        display.shows(1000, "ErrU");
        display.hears(b"\x020712\x03");
        display.shows(1990, "ErrU");
        display.shows(2010, "----");
        display.hears(b"\x020734\x03");
        display.shows(10_000, "  34");
        assert_eq!(display.writes(), 0);
    }
}

#[test]
fn two_errors_stand_for_two_seconds_each() {
    let mut display = Display::on(all_damaged(FLASH, std::iter::repeat(0)));
    for (time, text) in
        [(1, "ErrF"), (1990, "ErrF"), (2010, "ErrU"), (3990, "ErrU"), (4010, "----")]
    {
        display.shows(time, text);
    }
    display.hears(b"\x0212\x03");
    display.shows(10_000, "  12");
    assert_eq!(display.writes(), 0);
}

#[test]
fn blank_storage_starts_on_time_even_if_it_cannot_be_written() {
    for (chip, is_read_only) in CHIPS.into_iter().flat_map(|chip| [(chip, false), (chip, true)]) {
        let mut memory = Memory::blank(chip);
        memory.worn = 0..if is_read_only { chip.size.into() } else { 0 };
        let mut display = Display::on(memory);
        for (time, text) in [(490, "InIF"), (540, "InIU"), (990, "InIU"), (1050, "----")] {
            display.shows(time, text);
        }
        let next_start = if is_read_only { "InIF" } else { "----" };
        Display::on(display.0.board().storage.after_cut()).shows(1, next_start);
    }
}
