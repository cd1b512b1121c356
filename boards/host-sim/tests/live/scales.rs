//! A live display that is told nothing of its scale.

use std::io::Write;
use std::thread;

use crate::indicators::{INDICATORS, Indicator};
use crate::support::*;

const WEIGHT: i32 = -6789;

/// Each display runs in step with the wall clock, so several run at once.
const DISPLAYS_AT_ONCE: usize = 8;

/// What a line of the log says is on the digits, if any of that is a digit.
fn number_in(line: &str) -> Option<&str> {
    let (_, rest) = line.split_once("shows [")?;
    let (text, _) = rest.split_once(']')?;
    text.contains(|it: char| it.is_ascii_digit()).then_some(text.trim_start())
}

fn find_and_show(indicator: &Indicator) {
    let display = Display::start("--set protocol=scale --set baud=auto");
    display.output.expect("[  Auto]");
    let mut line = open(&display.port);
    line.write_all(&indicator.frame(WEIGHT).repeat(12)).unwrap();
    let text = indicator.text(WEIGHT);
    let log = display.output.expect(&format!("{text}]"));
    let numbers = Vec::from_iter(log.iter().filter_map(|line| number_in(line)));
    assert_eq!(numbers, [text]);
}

#[test]
fn each_family_that_auto_takes_shows_its_weight_and_no_other_number() {
    let indicators = Vec::from_iter(INDICATORS.iter().filter(|it| it.is_automatic()));
    for group in indicators.chunks(DISPLAYS_AT_ONCE) {
        thread::scope(|scope| {
            for &indicator in group {
                // A failure names its thread.
                let named = thread::Builder::new().name(indicator.name.into());
                named.spawn_scoped(scope, move || find_and_show(indicator)).unwrap();
            }
        });
    }
}
