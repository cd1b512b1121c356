//! Removes the time that a terminal program writes before each line.

use regex::bytes::Captures;

use super::{Row, pattern};
use crate::learn::frames::is_most;

/// What may part a stamp from the line. Only one of them goes, since more spaces are the sender's.
const SEPARATORS: [&str; 16] = [
    " -> ", " --> ", " => ", " <- ", " << ", " >> ", " > ", " < ", " | ", " - ", " : ", ": ", "> ",
    "\t", ", ", " ",
];

/// Separators of one character that a sender could as well begin its lines with.
const BARE_SEPARATORS: [&str; 5] = [",", ";", ":", ">", "|"];

struct Stamp {
    length: usize,
    seconds: f64,
    is_bracketed: bool,
    /// The line is marked as one that the PC sent.
    is_outgoing: bool,
}

/// Moves each row's stamp into its `seconds`. Returns whether the file has stamps.
pub fn remove(rows: &mut Vec<Row>) -> bool {
    let Some(stamps) = find(rows, clock).or_else(|| find(rows, elapsed)) else { return false };
    let stamped = || rows.iter().zip(&stamps).filter_map(|(row, it)| Some((row, it.as_ref()?)));
    let follows_all = |separator: &&&str| {
        let rests = stamped().map(|(row, stamp)| &row.bytes[stamp.length..]);
        rests
            .filter(|rest| !rest.trim_ascii().is_empty())
            .all(|rest| rest.starts_with(separator.as_bytes()))
    };
    let is_bracketed = stamped().all(|(_, stamp)| stamp.is_bracketed);
    let bare = BARE_SEPARATORS.iter().filter(|_| !is_bracketed);
    let separator = SEPARATORS.iter().chain(bare).find(follows_all).map_or("", |it| it);

    for (row, stamp) in rows.iter_mut().zip(stamps) {
        let Some(stamp) = stamp else { continue };
        let rest = &row.bytes[stamp.length..];
        let rest = rest.strip_prefix(separator.as_bytes()).unwrap_or(rest);
        row.bytes = if stamp.is_outgoing { Vec::new() } else { rest.into() };
        row.seconds = Some(stamp.seconds);
    }
    rows.retain(|row| !row.bytes.is_empty());
    true
}

/// Each row's stamp, if the file has them. A sender's own line of date and time has nothing after it.
fn find(rows: &[Row], read: fn(&[u8]) -> Option<Stamp>) -> Option<Vec<Option<Stamp>>> {
    let stamps = Vec::from_iter(rows.iter().map(|row| read(&row.bytes)));
    let mut times = Vec::new();
    // A terminal stamps only after LF, so a line that follows a lone CR needs no stamp.
    let (mut lines, mut is_after_lf) = (0, true);
    for (row, stamp) in rows.iter().zip(&stamps) {
        match stamp {
            Some(stamp) if row.bytes[stamp.length..].trim_ascii().is_empty() => {}
            Some(stamp) => times.push(stamp.seconds),
            None => lines += usize::from(is_after_lf && !row.is_blank()),
        }
        is_after_lf = row.bytes.ends_with(b"\n");
    }
    // Time runs forward, but for midnight.
    let forward = times.windows(2).filter(|pair| pair[0] <= pair[1]).count();
    let is_stamped = !times.is_empty()
        && is_most(times.len(), times.len() + lines)
        && is_most(forward + 2, times.len());
    is_stamped.then_some(stamps)
}

/// A time of day, with any date.
fn clock(line: &[u8]) -> Option<Stamp> {
    let stamp = pattern!(
        r"(?xi) ^ (?<before> [\[(]?[rt]x[\])]?:?\ )? (?<open> [\[(<]\ *)?
        (?: (?:[a-z]{3},?\ )?
            (?: \d{1,4}[-./]\d{1,2}[-./]\d{1,4} | \d{1,2}[-./]\d{1,2} | \d{8} | \d{1,3}
              | [a-z]{3}\ +\d{1,2}(?:,?\ \d{4})? | \d{1,2}[-\ ][a-z]{3}[-\ ]\d{2,4} )
            (?:,?\ +|[T_]) )?
        (?<hours>\d{1,2}) : (?<minutes>[0-5]\d) : (?<seconds>[0-6]\d)
        (?: (?:\.(?<fraction>\d{1,9})) | [,:](?<millis>\d{3})\b )?
        (?: \ ?[ap]m\b )? (?: Z | [+-]\d\d:?\d\d\b )?
        (?<close> (?:\ [a-z]{3,4})? (?:\ [+-]?\d{4})? \ *[\])>] )?
        (?<after> \ ?[\[(]?[rt]x\b[\])]? )?"
    );
    let parts = stamp.captures(line)?;
    let is_bracketed = parts.name("open").is_some();
    // Without an opening bracket, what looks like a closing one is the separator or the sender's.
    let length = match parts.name("close") {
        Some(close) if !is_bracketed => close.start(),
        None if is_bracketed => return None,
        _ => parts.get(0)?.end(),
    };
    let decimals = parts.name("fraction").map_or(0, |digits| digits.len());
    let seconds = (value(&parts, "hours") * 60.0 + value(&parts, "minutes")) * 60.0
        + value(&parts, "seconds")
        + value(&parts, "fraction") / 10f64.powi(decimals as i32)
        + value(&parts, "millis") / 1000.0;
    let direction = parts.name("before").or(parts.name("after"));
    let is_outgoing = direction.is_some_and(|tag| pattern!("(?i)tx").is_match(tag.as_bytes()));
    Some(Stamp { length, seconds, is_bracketed, is_outgoing })
}

/// Seconds since the log began, in brackets, or since 1970.
fn elapsed(line: &[u8]) -> Option<Stamp> {
    let stamp = pattern!(
        r"(?x) ^ (?: \[\ *\+?(?<start>\d+\.\d{3,9})s?(?:\ +\d+\.\d+)?\] | (?<epoch>1\d{9}\.\d{3,9}) )"
    );
    let parts = stamp.captures(line)?;
    Some(Stamp {
        length: parts.get(0)?.end(),
        seconds: value(&parts, "start") + value(&parts, "epoch"),
        is_bracketed: parts.name("start").is_some(),
        is_outgoing: false,
    })
}

/// The number in a part, or 0 if the stamp has no such part.
fn value(parts: &Captures<'_>, name: &str) -> f64 {
    let text = parts.name(name).and_then(|part| str::from_utf8(part.as_bytes()).ok());
    text.and_then(|text| text.parse().ok()).unwrap_or(0.0)
}
