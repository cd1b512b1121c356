//! Tells a number in another notation from text. As text, `1,234.5` would show as `1.234.5`.

use std::sync::LazyLock;

use ldn_encoder::Number;
use regex::{Regex, RegexSet};

/// Digits of any script, with whatever may group them or stand for a point.
const DIGITS: &str = r"[\d\s\p{Cf}.,'’`_·٫٬，．]*\d[\d\s\p{Cf}.,'’`_·٫٬，．]*";

/// Any plus, minus or dash.
const SIGN: &str = r"[+−＋\p{Pd}]";

/// How to write `text` as a number, if it is nearly one.
pub fn cure(text: &str) -> Option<&'static str> {
    const CURES: [&str; 4] = [
        "write plain digits with no grouping and at most one point, as in 1234.5",
        "write it without an exponent, as in 1000",
        "write it in decimal, as in 31",
        "write one plain sign before the digits, as in -12.5",
    ];
    static NOTATIONS: LazyLock<RegexSet> = LazyLock::new(|| {
        RegexSet::new([
            format!("^[+-]?{DIGITS}$"),
            format!(r"^{SIGN}?{DIGITS}(?:[eE]|[x×*]\s*10\^){SIGN}?\d+$"),
            format!("^{SIGN}?0(?:[xX][[:xdigit:]]+|[bB][01]+|o[0-7]+)$"),
            format!(r"^(?:{SIGN}{{1,2}}{DIGITS}|{DIGITS}{SIGN}|\({SIGN}?{DIGITS}\))$"),
        ])
        .expect("the patterns are valid")
    });
    static DATE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^(?:\d\d?\.\d\d\.\d\d(?:\d\d)?|\d{4}\.\d\d\.\d\d)$")
            .expect("the pattern is valid")
    });
    if Number::parse(text).is_some() || DATE.is_match(text.trim()) {
        return None;
    }
    NOTATIONS.matches(text.trim()).iter().next().map(|notation| CURES[notation])
}
