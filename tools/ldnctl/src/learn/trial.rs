//! Runs the firmware on a capture.

use ldn_bsp::{MAX_DIGITS, Shape};
use ldn_encoder::Number;
use ldn_scenario::device::{Device, Event, Setup};
use ldn_scenario::wire::{Character, MILLISECOND};
use ldn_sim::host::Host;

/// Settings that drop so many frames before they take one are not tried on the rest.
const HOPELESS_DROPS: usize = 2000;

/// What the widest panel showed.
#[derive(Default)]
pub struct Trial {
    /// What it showed for each frame that it took.
    pub values: Vec<String>,
    /// For each of `values`, the place in the capture of the byte that brought it.
    pub places: Vec<usize>,
    /// The shown values that are numbers, and not bars or text.
    pub numbers: Vec<Number>,
    pub dropped: usize,
    /// Some frame lit a unit, NET or the stable mark.
    pub has_marks: bool,
}

impl Trial {
    /// `None` if `pairs` are not legal settings.
    pub fn run(pairs: &[String], bytes: &[u8]) -> Option<Self> {
        let settings = Some(super::resolve(pairs).ok()?.0);
        let panel = Shape::Row(MAX_DIGITS as u8);
        let mut host = Host::new(&Setup { panel, settings, ..Setup::default() });
        let mut trial = Self::default();
        host.power_on().ok()?;
        // A capture may begin inside a frame, like a line that is busy at power-on. After a quiet
        // start the display would take that frame's tail for a whole one.
        for (place, &byte) in bytes.iter().enumerate() {
            let end = host.send(Character { framing: host.framing(), byte, framing_error: false });
            host.run_until(end).ok()?;
            trial.look_at(&mut host, place);
            if trial.values.is_empty() && trial.dropped >= HOPELESS_DROPS {
                break;
            }
        }
        host.run_until(host.now() + 100 * MILLISECOND).ok()?;
        trial.look_at(&mut host, bytes.len());
        Some(trial)
    }

    fn look_at(&mut self, host: &mut Host, place: usize) {
        for (_, event) in host.take_events() {
            match event {
                Event::Accepted => {
                    let state = host.state();
                    let text = state.text();
                    self.has_marks |= state.net() || state.stable() || state.unit() != "none";
                    self.numbers.extend(Number::parse(&text));
                    self.values.push(text.trim().into());
                    self.places.push(place);
                }
                Event::Dropped(_) => self.dropped += 1,
                _ => {}
            }
        }
    }

    /// Whether it showed `value`, or none is asked for.
    pub fn has_shown(&self, value: Option<&Number>) -> bool {
        value.is_none_or(|value| self.numbers.iter().any(|number| is_same(number, value)))
    }

    /// The first few different values.
    pub fn examples(&self) -> String {
        examples(&self.values)
    }

    pub fn digits(&self) -> usize {
        self.numbers
            .iter()
            .map(|number| number.to_string().replace('.', "").len())
            .max()
            .unwrap_or(0)
    }
}

/// The first few different `values`, for a message.
pub fn examples(values: &[impl ToString]) -> String {
    let mut different = Vec::new();
    for value in values.iter().map(ToString::to_string) {
        if !different.contains(&value) {
            different.push(value);
        }
        if different.len() == 4 {
            break;
        }
    }
    different.join(", ")
}

pub fn is_same(number: &Number, other: &Number) -> bool {
    let plain = |number: &Number| number.without_leading_zeros();
    plain(number).with_decimals(other.decimals()) == Some(plain(other))
}

/// The setting that gives a sender with no point the decimals of `shows`.
pub fn dot_for(shows: Option<&Number>) -> Option<String> {
    shows.filter(|value| value.decimals() > 0).map(|value| format!("dot={}", value.decimals() + 1))
}
