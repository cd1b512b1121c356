//! Removes what a terminal program writes before and after the sender's bytes.

use std::collections::HashMap;

use super::{Row, pattern};

/// A word that comes so often is the sender's.
const MIN_REPEATS: usize = 3;

/// Returns whether there was anything to remove.
pub fn remove(rows: &mut Vec<Row>) -> bool {
    // PuTTY appends to a log, so its header may also follow a frame in the middle of the file.
    let putty = pattern!(r"(?:=~){4,}= [^=]* (?:=~){4,}=\r*\n?");
    let mut has_putty = false;
    for row in rows.iter_mut().filter(|row| putty.is_match(&row.bytes)) {
        row.bytes = putty.replace_all(&row.bytes, &b""[..]).into();
        has_putty = true;
    }

    let mut counts = HashMap::new();
    for word in rows.iter().flat_map(|row| words(&row.bytes)) {
        *counts.entry(word).or_insert(0) += 1;
    }
    let is_outside = |row: &&Row| row.is_blank() || is_prose(&row.bytes, &counts);
    // Blank lines alone are no banner: they may end the sender's frames.
    let length =
        |edge: Vec<&Row>| if edge.iter().all(|row| row.is_blank()) { 0 } else { edge.len() };
    let header = length(rows.iter().take_while(is_outside).collect());
    let footer = length(rows.iter().rev().take_while(is_outside).collect());
    if header == rows.len() {
        return has_putty;
    }
    rows.truncate(rows.len() - footer);
    rows.drain(..header);
    // A footer starts its own line, also after a frame that ends with none.
    if let Some(last) = rows.last_mut().filter(|_| footer > 0)
        && last.bytes.trim_ascii_end().ends_with(b"\x03")
    {
        last.bytes.truncate(last.bytes.trim_ascii_end().len());
    }
    has_putty || header + footer > 0
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let words = line.split(|byte| !byte.is_ascii_alphabetic());
    words.filter(|word| word.len() >= 3 && !word.iter().all(u8::is_ascii_hexdigit))
}

/// Whether a line is words that the rest of the file lacks. One that may hold a weight never is,
/// because the settings must be tried on it.
fn is_prose(line: &[u8], counts: &HashMap<&[u8], usize>) -> bool {
    let is_data = pattern!(
        r"(?xi) [\x00-\x08] | \b(?:tare|net|gross|total)\b | \d\ *(?:kg|lb|g|t)\b | [<\[{](?:stx|etx|cr|lf)[>\]}]
        | ^[0-9a-f]{4,8}:?\s+[0-9a-f]{2}"
    );
    let is_terminal_s = pattern!(
        r"(?xi) ^\s*(?:[-=*\#~_]{3}|\#\ |//) | term|tty|com\d|com\b|port|baud|bits|\blog|captur|connect|compiled|\btio\b"
    );
    let rare = words(line).filter(|word| counts[word] < MIN_REPEATS).count();
    let has_number = pattern!(r"(?:^|[^A-Za-z\d])\d|\d{3}|\d[.,]\d").is_match(line);
    let is_rule = pattern!(r"^[-=*#~_]{12,}\s*$").is_match(line);
    let is_wordy = rare >= 3 || rare > 0 && (!has_number || is_terminal_s.is_match(line));
    is_rule || is_wordy && !is_data.is_match(line)
}
