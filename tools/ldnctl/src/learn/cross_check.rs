//! Checks what a loose scale format shows against the capture itself. Such a format also fits
//! senders that it was not made for.

use ldn_encoder::Number;

use super::Finding;
use super::capture::pattern;
use super::fields::fields;
use super::kinds::take_turns;
use super::proof::{has_code_in_front, has_status_behind};
use super::refusal::Refusal;
use super::trial::Trial;

/// Why the numbers of `trial` cannot be trusted. `ascii` is what the `ascii` rules make of `bytes`.
pub fn objection(
    trial: &Trial,
    bytes: &[u8],
    shows: Option<&Number>,
    ascii: &Result<Finding, Refusal>,
) -> Option<Refusal> {
    if take_turns(&trial.numbers) {
        return Some(Refusal::TakingTurns);
    }
    let mut lines = Vec::from_iter(bytes.split(|byte| b"\r\n\x03".contains(byte)));
    // The first and the last may be pieces.
    lines.pop();
    let lines = lines.into_iter().skip(1).filter(|line| line.iter().any(u8::is_ascii_digit));
    let lines = Vec::from_iter(lines.map(|line| line.strip_prefix(b"\x02").unwrap_or(line)));

    // Bars are no number, so they have lost no minus.
    let is_positive = |value: &String| Number::parse(value).is_some() && !value.starts_with('-');
    if lines.iter().any(|line| is_negative(line)) && trial.values.iter().all(is_positive) {
        return Some(Refusal::SignApart);
    }

    // Nothing says that a bare number is a weight, and a line with no header says little more. If
    // there is any cause for doubt, those need the proof of any other sender.
    let bare = lines.iter().filter(|line| pattern!(r"^[ +-]*[\d.,]+[ -]*$").is_match(line)).count();
    let is_bare = !trial.has_marks && bare * 2 >= trial.numbers.len();
    let has_no_header =
        !lines.is_empty() && lines.iter().all(|line| pattern!(r"^[ +-]*\d").is_match(line));
    let is_confirmed = trial.numbers.iter().any(|number| Some(number) == shows);
    let has_status = fields(&lines, false)
        .first()
        .is_some_and(|field| has_code_in_front(field) || has_status_behind(field) && !is_confirmed);
    let is_doubtful = has_status || matches!(ascii, Err(Refusal::TakingTurns | Refusal::SignApart));
    let is_named = is_named(bytes) && !trial.has_marks;
    match ascii {
        _ if !(is_bare || is_named || has_no_header && is_doubtful) => None,
        Ok(ascii) if ascii.trial.numbers.ends_with(&trial.numbers) => None,
        Ok(_) => Some(Refusal::OutOfReach),
        Err(refusal) => Some(refusal.clone()),
    }
}

/// Whether a letter and `=` name a value. Some scales begin their frames with the `=` alone.
pub fn is_named(bytes: &[u8]) -> bool {
    pattern!("[A-Za-z]=").is_match(bytes)
}

/// Whether a line has one minus and one number, which is not zero.
fn is_negative(line: &[u8]) -> bool {
    let signed = pattern!(r"^[^-\d]*(?:-[^-\d]*\d[\d.,]*|\d[\d.,]*[^-\d]*-)[^-\d]*$");
    signed.is_match(line) && line.iter().any(|byte| matches!(byte, b'1'..=b'9'))
}
