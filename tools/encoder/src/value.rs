//! A value as someone wrote it. Numbers stay decimal digits, so nothing can round them.

use std::fmt;

use anyhow::{Result, bail, ensure};
use ldn_app::settings::quote;
use ldn_protocols::DOT;

/// The cell of a point that follows no character.
pub(crate) const LONE_DOT: u8 = b' ' | DOT;

/// What to show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// A decimal number.
    Number(Number),
    /// Anything else. Empty text blanks the digits.
    Text(String),
}

/// A decimal number of any length.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Number {
    pub(crate) is_negative: bool,
    /// Never empty.
    whole: String,
    fraction: String,
}

impl Value {
    /// A number if `text` is a sign, digits and at most one point or comma, and otherwise text.
    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        Number::parse(text).map_or_else(|| Self::Text(text.into()), Self::Number)
    }

    pub(crate) fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.clone(),
        }
    }

    pub(crate) fn ascii(&self) -> Result<Vec<u8>> {
        let text = self.text();
        if let Some(other) = text.chars().find(|character| !matches!(character, ' '..='~')) {
            bail!(
                "{other:?} cannot be shown; use printable ASCII, or Polish letters with \
                 protocol=ascii-a2 on a matrix"
            );
        }
        Ok(text.into())
    }

    /// A byte for each digit from the left, with [`DOT`] where a point follows.
    pub(crate) fn cells(&self) -> Result<Vec<u8>> {
        let mut cells: Vec<u8> = Vec::new();
        for byte in self.ascii()? {
            match (byte, cells.last_mut()) {
                (b'.' | b',', Some(last)) if *last & DOT == 0 => *last |= DOT,
                (b'.' | b',', _) => cells.push(LONE_DOT),
                _ => cells.push(byte),
            }
        }
        Ok(cells)
    }

    /// The number, or an error that ends with `cure`.
    pub(crate) fn number(&self, carrier: &str, cure: &str) -> Result<&Number> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Text(_) => bail!("{self} is not a number, which {carrier} needs; {cure}"),
        }
    }
}

impl fmt::Display for Value {
    /// Writes it for a message.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&quote(&self.text()))
    }
}

impl Number {
    /// Reads a sign, digits and at most one point or comma. Spaces may follow the sign.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text).trim_start_matches(' ');
        let (whole, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
        let all = || whole.bytes().chain(fraction.bytes());
        (all().count() > 0 && all().all(|byte| byte.is_ascii_digit())).then(|| Self {
            is_negative: text.starts_with('-') && all().any(|digit| digit != b'0'),
            whole: if whole.is_empty() { "0" } else { whole }.into(),
            fraction: fraction.into(),
        })
    }

    /// This number, with as few digits before the point as it needs.
    #[must_use]
    pub fn without_leading_zeros(&self) -> Self {
        let first = self.whole.find(|digit| digit != '0').unwrap_or(self.whole.len() - 1);
        Self { whole: self.whole[first..].into(), ..self.clone() }
    }

    /// How many digits follow the point.
    pub fn decimals(&self) -> usize {
        self.fraction.len()
    }

    /// This number with exactly `decimals` decimals, if only zeros have to come or go.
    pub fn with_decimals(&self, decimals: usize) -> Option<Self> {
        let needed = self.fraction.trim_end_matches('0');
        (needed.len() <= decimals)
            .then(|| Self { fraction: format!("{needed:0<decimals$}"), ..self.clone() })
    }

    /// As [`with_decimals`](Self::with_decimals), for the `setting` that fixes them.
    pub(crate) fn fixed(&self, decimals: usize, setting: &str, cure: &str) -> Result<Self> {
        match self.with_decimals(decimals) {
            Some(number) => Ok(number),
            None => bail!(
                "{} has more decimals than the {decimals} that {setting} gives; {cure}",
                quote(&self.to_string())
            ),
        }
    }

    /// This number with at most the given count of decimals.
    pub(crate) fn within(&self, decimals: usize, carrier: &str) -> Result<Self> {
        self.fixed(self.decimals().min(decimals), carrier, "round it first")
    }

    /// Without sign and point.
    pub(crate) fn digits(&self) -> String {
        format!("{}{}", self.whole, self.fraction)
    }

    /// Without the sign.
    pub(crate) fn magnitude(&self) -> String {
        let point = if self.fraction.is_empty() { "" } else { "." };
        format!("{}{point}{}", self.whole, self.fraction)
    }

    pub(crate) fn sign(&self) -> &'static str {
        if self.is_negative { "-" } else { "" }
    }

    /// Without the point, if that is from `least` to `most`.
    pub(crate) fn integer(&self, least: i64, most: i64, carrier: &str, cure: &str) -> Result<i64> {
        let integer = format!("{}{}", self.sign(), self.digits()).parse().unwrap_or(i64::MAX);
        ensure!(
            (least..=most).contains(&integer),
            "{}{} is outside the {least} to {most} of {carrier}; {cure}",
            quote(&self.to_string()),
            if self.fraction.is_empty() { "" } else { " without its point" }
        );
        Ok(integer)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.sign(), self.magnitude())
    }
}
