//! Tries the scale formats.

use ldn_encoder::Number;

use super::Finding;
use super::trial::{Trial, dot_for};

/// A family whose frames have a fixed layout, which proves more than a checksum does.
pub fn find_fixed(bytes: &[u8], shows: Option<&Number>) -> Option<Finding> {
    find(bytes, &["yaohua", "laumas", "toledo", "condec"], shows, true)
}

/// A family of text lines or of loose frames, which proves less than a checksum does.
pub fn find_loose(bytes: &[u8], shows: Option<&Number>) -> Option<Finding> {
    find(bytes, &["ranger", "text"], shows, true).or_else(|| find_equals(bytes, shows))
}

/// A printout, which has other lines between its weights.
pub fn find_printout(bytes: &[u8], shows: Option<&Number>) -> Option<Finding> {
    find(bytes, &["text"], shows, false)
}

/// The first of `formats` that reads the capture; with `is_strict`, nearly all of it.
fn find(
    bytes: &[u8],
    formats: &[&str],
    shows: Option<&Number>,
    is_strict: bool,
) -> Option<Finding> {
    formats.iter().find_map(|&format| {
        let mut pairs = vec!["protocol=scale".into(), format!("scale-format={format}")];
        pairs.extend(dot_for(shows).filter(|_| format == "laumas"));
        // With a format of two weights, the one that was seen may be the second.
        let weights = [None, Some("gross"), Some("tare")];
        let count = if shows.is_some() && matches!(format, "laumas" | "toledo") { 3 } else { 1 };
        weights[..count].iter().find_map(|weight| {
            let pairs =
                [pairs.clone(), Vec::from_iter(weight.map(|it| format!("weight={it}")))].concat();
            let trial = Trial::run(&pairs, bytes)?;
            let (taken, numbers) = (trial.values.len(), trial.numbers.len());
            // The first frames go while the display learns its sender's habits.
            let is_read = numbers >= 2 && (!is_strict || trial.dropped <= 3 + taken / 4);
            let mut doubts = Vec::new();
            if format == "laumas" && shows.is_none() {
                doubts
                    .push("this format sends no point: if the weight has one, give --shows".into());
            }
            (is_read && trial.has_shown(shows)).then_some(Finding { pairs, doubts, trial })
        })
    })
}

/// Only a minus at one end, or `shows`, tells the two directions apart.
fn find_equals(bytes: &[u8], shows: Option<&Number>) -> Option<Finding> {
    let [forward, reversed] =
        ["equals", "equals-reversed"].map(|format| find(bytes, &[format], shows, true));
    let (mut forward, reversed) = match (forward, reversed) {
        (Some(forward), Some(reversed)) => (forward, reversed),
        (forward, reversed) => return forward.or(reversed),
    };
    let counts = [&forward, &reversed].map(|finding| finding.trial.numbers.len());
    if counts[1] > counts[0] {
        return Some(reversed);
    }
    if counts[1] == counts[0] {
        forward.doubts.push(format!(
            "the direction cannot be told: scale-format=equals-reversed would show {}; compare with the \
             indicator, or give --shows with a weight that is not zero",
            reversed.trial.examples()
        ));
    }
    Some(forward)
}
