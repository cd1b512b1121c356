//! A display with an indicator on its line, and a record of all that it has shown.

use ldn_app::settings::parse_format;
use ldn_project::sets;
use ldn_scenario::device::{Device, Setup};
use ldn_scenario::wire::{Character, Framing, MILLISECOND, Nanos};
use ldn_sim::host::Host;

use crate::indicators::Indicator;

const DIGITS: [u8; 10] = [0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F];

/// The upper bars, the lower, and both.
const RANGE_BARS: [u8; 3] = [0x01, 0x08, 0x09];

/// Frames back to back, and frames with a silence between them.
pub const GAPS_MS: [u64; 2] = [0, 150];

pub struct Bench {
    pub display: Host,
    indicator: &'static Indicator,
    line: Framing,
    /// The segments that are lit now.
    picture: Vec<u8>,
    /// Each change of the digits to something that has a digit in it.
    numbers: Vec<String>,
    pub has_shown_range_bars: bool,
}

impl Bench {
    /// Switched on just now, with the indicator at 9600 8N1.
    pub fn new(indicator: &'static Indicator, settings: &str) -> Self {
        Self::with_settings(indicator, &format!("{} {settings}", indicator.settings()))
    }

    /// A new bench whose `scale-format` is `format`, whatever the indicator sends.
    pub fn with_format(indicator: &'static Indicator, format: &str) -> Self {
        Self::with_settings(indicator, &format!("scale-format={format}"))
    }

    fn with_settings(indicator: &'static Indicator, settings: &str) -> Self {
        let pairs = format!("protocol=scale {settings}");
        let named = sets::named(pairs.split_whitespace(), "test").unwrap();
        let settings = Some(named.resolve().unwrap());
        let mut display = Host::new(&Setup { settings, ..Setup::default() });
        display.power_on().unwrap();
        let line = framing(9600, "8N1");
        Self {
            display,
            indicator,
            line,
            picture: Vec::new(),
            numbers: Vec::new(),
            has_shown_range_bars: false,
        }
    }

    pub fn line(&mut self, baud: u32, format: &str) {
        self.line = framing(baud, format);
    }

    pub fn stream(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            let end =
                self.display.send(Character { framing: self.line, byte, framing_error: false });
            self.run_until(end);
        }
    }

    /// Sends `frame` so many times, with a gap after each.
    pub fn repeat(&mut self, frame: &[u8], times: usize, gap_millis: u64) {
        for _ in 0..times {
            self.stream(frame);
            self.wait(gap_millis);
        }
    }

    pub fn wait(&mut self, millis: Nanos) {
        self.run_until(self.display.now() + millis * MILLISECOND);
    }

    /// Sends a frame, and waits until the next of five a second is due.
    pub fn weigh(&mut self, weight: i32) {
        let next = self.display.now() + 200 * MILLISECOND;
        self.stream(&self.indicator.frame(weight));
        self.run_until(next.max(self.display.now()));
    }

    fn run_until(&mut self, time: Nanos) {
        self.display.run_until(time).unwrap();
        self.display.take_events();
        let picture = self.display.state().picture;
        if picture == self.picture {
            return;
        }
        self.picture = picture;
        self.has_shown_range_bars |= RANGE_BARS.iter().any(|&bars| self.picture == [bars; 6]);
        if let Some(number) = self.number() {
            self.numbers.push(number);
        }
    }

    /// What is on the digits, if any of them is a digit.
    pub fn number(&self) -> Option<String> {
        let mut text = String::new();
        for &segments in &self.picture {
            match DIGITS.iter().position(|&digit| digit == segments & 0x7F) {
                Some(digit) => text += &digit.to_string(),
                None if segments == 0 => {}
                None => text.push(if segments == 0x40 { '-' } else { '?' }),
            }
            text.extend((segments >= 0x80).then_some('.'));
        }
        text.contains(|it: char| it.is_ascii_digit()).then_some(text)
    }

    pub fn shows(&self, weight: i32) -> bool {
        self.number() == Some(self.indicator.text(weight))
    }

    /// Fails unless `weight` is on the digits.
    #[track_caller]
    pub fn must_show(&self, weight: i32, case: &str) {
        let name = self.indicator.name;
        assert_eq!(self.number(), Some(self.indicator.text(weight)), "{name}, {case}");
    }

    /// Fails if it has shown any number but these.
    #[track_caller]
    pub fn has_shown_only(&self, weights: &[i32], case: &str) {
        let texts = Vec::from_iter(weights.iter().map(|&weight| self.indicator.text(weight)));
        let is_right = |number| texts.contains(number);
        let name = self.indicator.name;
        assert!(self.numbers.iter().all(is_right), "{name}, {case}: {:?}", self.numbers);
    }
}

fn framing(baud: u32, format: &str) -> Framing {
    Framing { baud, format: parse_format(format).unwrap() }
}
