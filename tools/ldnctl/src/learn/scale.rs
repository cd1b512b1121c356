//! Tries the formats of the table of scale layouts.

use ldn_encoder::Number;
use ldn_layout::code::Mark;
use ldn_layout::{Entry, Format, Table};

use super::Finding;
use super::refusal::Refusal;
use super::trial::{Trial, dot_for};

/// A format that shows nothing from so many bytes in the middle of a capture is not tried on the rest.
const SAMPLE_BYTES: usize = 16 * 1024;

/// A format whose frames all have a status or a check, which proves more than an ASCII checksum does.
pub fn find_fixed(bytes: &[u8], shows: Option<&Number>) -> Option<Finding> {
    formats().filter(|format| is_fixed(format)).find_map(|format| find(bytes, format, shows, true))
}

/// A format that also takes frames with little but a number in them, and so proves less than a checksum.
pub fn find_loose(bytes: &[u8], shows: Option<&Number>) -> Result<Option<Finding>, Refusal> {
    let mut loose =
        formats().filter(|it| !is_fixed(it) && !it.only_if_named && !is_always_stable(it));
    match loose.find_map(|format| find(bytes, format, shows, true)) {
        None => find_direction(bytes, shows),
        found => Ok(found),
    }
}

/// What is worth a try only when `ascii` cannot read the capture: frames that many other senders make
/// too, and a printout, which has other lines between its weights.
pub fn find_last(bytes: &[u8], shows: Option<&Number>) -> Option<Finding> {
    let mut plain = formats().filter(|format| is_always_stable(format));
    let printout = || find(bytes, formats().find(|it| has(it, Mark::Bare))?, shows, false);
    plain.find_map(|format| find(bytes, format, shows, true)).or_else(printout)
}

/// `text` takes some other formats' frames too, but it is loose and they are not.
fn formats() -> impl Iterator<Item = &'static Format> {
    Table::built_in().formats.iter()
}

fn layouts(format: &Format) -> impl Iterator<Item = &Entry> {
    Table::built_in().layouts.iter().filter(|layout| layout.name == format.name)
}

fn has(format: &Format, mark: Mark) -> bool {
    layouts(format).any(|layout| Table::built_in().has_mark(&layout.items, mark))
}

fn is_fixed(format: &Format) -> bool {
    let proofs = [Mark::Motion, Mark::Net, Mark::Tare, Mark::XorInHex];
    let has_proof =
        |it: &Entry| proofs.iter().any(|&mark| Table::built_in().has_mark(&it.items, mark));
    layouts(format).all(has_proof)
}

/// Whether the format sends a stable weight with no status at all.
fn is_always_stable(format: &Format) -> bool {
    has(format, Mark::Stable) && !has(format, Mark::Motion)
}

/// Whether `format` reads the capture; with `is_strict`, nearly all of it.
fn find(bytes: &[u8], format: &Format, shows: Option<&Number>, is_strict: bool) -> Option<Finding> {
    let mut pairs = vec!["protocol=scale".into(), format!("scale-format={}", format.name)];
    let middle = bytes.get(bytes.len() / 2..).and_then(|half| half.get(..SAMPLE_BYTES));
    if middle.is_some_and(|sample| Trial::run(&pairs, sample).is_none_or(|it| it.values.is_empty()))
    {
        return None;
    }
    let mut doubts = Vec::new();
    if has(format, Mark::DotSetting) {
        pairs.extend(dot_for(shows));
        let doubt = "this format sends no point: if the weight has one, give --shows";
        doubts.extend(shows.is_none().then(|| doubt.into()));
    }
    if format.only_if_named && is_fixed(format) && shows.is_none() {
        doubts.push(format!("this is {}: compare with the indicator", format.meaning));
    }
    // With a format of two weights, the one that was seen may be the second.
    let seconds = [(Mark::Gross, "weight=gross"), (Mark::Tare, "weight=tare")].into_iter();
    let seconds = seconds.filter(|&(mark, _)| shows.is_some() && has(format, mark));
    [None].into_iter().chain(seconds.map(|(_, pair)| Some(pair.into()))).find_map(|weight| {
        let pairs = [pairs.clone(), Vec::from_iter(weight)].concat();
        let trial = Trial::run(&pairs, bytes)?;
        let (taken, numbers) = (trial.values.len(), trial.numbers.len());
        // The first frames go while the display learns its sender's habits.
        let is_read = numbers >= 2 && (!is_strict || trial.dropped <= 3 + taken / 4);
        (is_read && trial.has_shown(shows)).then(|| Finding {
            pairs,
            doubts: doubts.clone(),
            trial,
        })
    })
}

/// The formats that differ only in their direction. A minus at one end, or `shows`, tells them apart.
fn find_direction(bytes: &[u8], shows: Option<&Number>) -> Result<Option<Finding>, Refusal> {
    let both = formats().filter(|format| format.only_if_named && !is_fixed(format));
    let mut findings = Vec::from_iter(both.filter_map(|format| find(bytes, format, shows, true)));
    findings.sort_by_key(|finding| finding.trial.numbers.len());
    match &findings[..] {
        [first, second] if first.trial.numbers.len() == second.trial.numbers.len() => {
            Err(Refusal::Direction(first.trial.examples(), second.trial.examples()))
        }
        _ => Ok(findings.pop()),
    }
}
