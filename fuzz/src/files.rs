//! The readers of settings, scenario and product files.

use std::collections::BTreeSet;

use anyhow::Result;
use ldn_app::settings::{Key, Settings};
use ldn_project::memory::Memory;
use ldn_project::product::{Catalogue, Product};
use ldn_project::{input_file, settings_file};
use ldn_scenario::device::{Device, Setup};
use ldn_scenario::scenario::{self, Step};
use ldn_scenario::wire::{MILLISECOND, Nanos};
use ldn_sim::host::Host;

use crate::seeds;

const FILE: &str = "input";

/// The virtual time after which the rest of a scenario is only read.
const LONGEST_RUN: Nanos = 10_000 * MILLISECOND;

/// A message names its file, and is one line with nothing in it that a terminal would act on.
fn check_message(file: &str, message: &str) {
    assert!(message.starts_with(file), "no place in {message:?}");
    assert!(!message.contains(char::is_control), "a control character in {message:?}");
}

fn accepted<T>(file: &str, result: Result<T>) -> Option<T> {
    result.inspect_err(|error| check_message(file, &format!("{error:#}"))).ok()
}

/// A file that names every setting.
pub fn settings_text(settings: &Settings) -> String {
    Key::all().map(|key| format!("{} = {:?}\n", key.name(), settings.text(key))).concat()
}

fn read_settings(text: &str) -> Result<Settings> {
    Ok(settings_file::parse(FILE, text)?.resolve()?)
}

/// Settings that are accepted are legal, and come back the same from text and from storage.
pub fn check_settings(input: &[u8]) {
    let read = input_file::decode(FILE, input).and_then(|text| read_settings(&text));
    let Some(settings) = accepted(FILE, read) else { return };
    assert_eq!(settings.check(), Ok(()));
    assert_eq!(read_settings(&settings_text(&settings)).unwrap(), settings);
    let mut memory = Memory::eeprom(&[]);
    memory.save(&settings);
    assert_eq!(memory.load().1, settings);
}

/// A product that is accepted starts on its own defaults, and no two of its numerals look alike.
pub fn check_product(input: &[u8]) {
    let text = input_file::decode(FILE, input);
    let read = text.and_then(|text| Product::parse(FILE, &text, Catalogue::default()));
    let Some(product) = accepted(FILE, read) else { return };
    assert!(!product.title().contains(char::is_control), "{:?}", product.title());
    let setup = Setup::of(product);
    let numerals = b"0123456789- ".map(|numeral| setup.font().segments(numeral));
    assert_eq!(BTreeSet::from(numerals).len(), numerals.len());
    let mut display = Host::new(&setup);
    display.power_on().unwrap();
    display.run_until(1200 * MILLISECOND).unwrap();
    assert_eq!(display.settings(), Some(&setup.defaults()));
    assert_eq!(display.state().writes, 0);
}

/// A scenario that is accepted runs, and all that it prints is JSON.
pub fn check_scenario(input: &[u8]) {
    let Some(text) = accepted(FILE, input_file::decode(FILE, input)) else { return };
    // A `product` step opens a file. Those in the products' folder are all that it may reach.
    let leaves = |line: &str| line.contains("product") && line.contains(['/', '\\']);
    if text.to_lowercase().lines().any(leaves) {
        return;
    }
    let file = seeds::root().join("products").join(FILE).display().to_string();
    let mut time: Nanos = 0;
    for mut case in accepted(&file, scenario::parse(&file, &text)).unwrap_or_default() {
        case.steps.retain(|(_, step)| {
            time = time.saturating_add(match step {
                Step::Wait(length) | Step::Press(_, length) => *length,
                Step::Seek(..) => LONGEST_RUN / 3,
                _ => 50 * MILLISECOND,
            });
            time <= LONGEST_RUN
        });
        let mut output = Vec::new();
        let mismatch = scenario::run(&case, &mut Host::new(&case.setup), &mut output).unwrap();
        for message in mismatch.map(|it| it.to_string()).into_iter().chain(case.misfit) {
            check_message(&file, &message);
        }
        for line in str::from_utf8(&output).unwrap().lines() {
            serde_json::from_str::<serde_json::Value>(line).unwrap();
        }
    }
}
