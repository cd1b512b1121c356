//! Reads a settings file: flat TOML, in which a value may also go without its quotes.
//!
//! It works on TOML's tokens, because a parsed document has lost what matters here: that `8E1` was
//! not meant as 80.0, how `10` was spelt, and on which line a repeated key first stood. Nothing
//! nests, so the first bracket or repeated name ends the reading.

use std::path::Path;

use anyhow::{Result, anyhow};
use ldn_app::settings::{Assignments, quote};
use toml_parser::decoder::ScalarKind;
use toml_parser::lexer::{Token, TokenKind};
use toml_parser::{ParseError, Raw, Source, Span};

use crate::input_file;
use crate::toml_file::{TYPOGRAPHIC_QUOTES, is_special_space};

/// The largest settings file, in MiB.
const LARGEST_FILE_MIB: u64 = 1;

const BLANK: [TokenKind; 3] = [TokenKind::Whitespace, TokenKind::Comment, TokenKind::Eof];

const FORM: &str = "write one setting a line, as in address = 17";

/// Reads a settings file. An error is one line that names the place, the cause and what is legal.
pub fn load(path: &Path) -> Result<Assignments> {
    parse(&input_file::name(path), &input_file::read(path, LARGEST_FILE_MIB)?)
}

/// Reads a settings file's text. `file` is its name for messages.
pub fn parse(file: &str, text: &str) -> Result<Assignments> {
    // No value needs such a space, so it can be replaced inside quotes too.
    let text = text.replace(is_special_space, " ");
    let source = Source::new(&text);
    let mut tokens = source.lex().peekable();
    let mut named = Assignments::default();
    let (mut number, mut statement) = (1, Vec::new());
    while tokens.peek().is_some() {
        let line = tokens.by_ref().take_while(|token| token.kind() != TokenKind::Newline);
        statement.clear();
        statement.extend(line.filter(|token| !BLANK.contains(&token.kind())));
        if !statement.is_empty() {
            let place = format!("{file}:{number}");
            match setting(source, &statement).map_err(|cause| anyhow!("{place}: {cause}"))? {
                (name, Value::Quoted(value)) => named.assign(&name, &value, &place)?,
                (name, Value::Bare(value)) => named.assign_bare(&name, &value, &place)?,
            }
            number += spelling(source, &statement).matches('\n').count();
        }
        number += 1;
    }
    Ok(named)
}

enum Value {
    Quoted(String),
    Bare(String),
}

/// The text from the first of `tokens` to the last.
fn spelling<'a>(source: Source<'a>, tokens: &[Token]) -> &'a str {
    let ends = tokens.first().zip(tokens.last());
    ends.map_or("", |(first, last)| &source.input()[first.span().start()..last.span().end()])
}

fn setting(source: Source<'_>, tokens: &[Token]) -> Result<(String, Value), String> {
    let whole = || quote(spelling(source, tokens));
    if tokens[0].kind() == TokenKind::LeftSquareBracket {
        return Err(format!(
            "{} starts a table, and settings have none; remove this line",
            whole()
        ));
    }
    let equals = tokens.iter().position(|token| token.kind() == TokenKind::Equals);
    let Some(equals @ 1..) = equals else {
        return Err(format!("{} is not NAME = VALUE; {FORM}, and # before a comment", whole()));
    };
    let name = match &tokens[..equals] {
        &[key] if key.kind().encoding().is_some() => string(source, key)?,
        key if key.iter().any(|token| token.kind() == TokenKind::Dot) => {
            let key = quote(spelling(source, key));
            return Err(format!("{key} is a name in a table, and settings have none; {FORM}"));
        }
        key => spelling(source, key).into(),
    };
    let value = value(source, &tokens[equals + 1..]);
    value.map_err(|cause| format!("{} {cause}", quote(&name))).map(|value| (name, value))
}

/// An error goes on from the setting's name.
fn value(source: Source<'_>, tokens: &[Token]) -> Result<Value, String> {
    let [first, rest @ ..] = tokens else { return Err(format!("has no value; {FORM}")) };
    let text = spelling(source, tokens);
    let is_word = |token: &Token| matches!(token.kind(), TokenKind::Atom | TokenKind::Dot);
    match first.kind() {
        TokenKind::LeftSquareBracket => Err("cannot be an array; give one value".into()),
        TokenKind::LeftCurlyBracket => Err("cannot be a table; give one value".into()),
        _ if text.starts_with(TYPOGRAPHIC_QUOTES) => {
            Err("has typographic quotes; use straight ones (\"), or none".into())
        }
        kind if kind.encoding().is_some() && rest.is_empty() => {
            string(source, *first).map(Value::Quoted).map_err(|cause| format!("has {cause}"))
        }
        _ if tokens.iter().all(is_word) && text.contains(['"', '\'']) => {
            Err("has a stray quote; put one at each end of the value, or none".into())
        }
        _ if tokens.iter().all(is_word) => Ok(Value::Bare(bare(text))),
        _ => Err(format!("has more than a value in {}; {FORM}", quote(text))),
    }
}

fn string(source: Source<'_>, token: Token) -> Result<String, String> {
    let raw = Raw::new_unchecked(spelling(source, &[token]), token.kind().encoding(), token.span());
    decode(raw).map(|(_, text)| text).map_err(|error| {
        format!("a string with a fault ({}); check its quotes and backslashes", error.description())
    })
}

/// A value without quotes, as [`Assignments::assign_bare`] takes it.
pub(crate) fn bare(text: &str) -> String {
    integer(text).unwrap_or(text.into())
}

/// A TOML integer such as `115_200` or `0b101`, in the decimal or `0x` hex that settings take.
fn integer(text: &str) -> Option<String> {
    let raw = Raw::new_unchecked(text, None, Span::new_unchecked(0, text.len()));
    let Ok((ScalarKind::Integer(radix), digits)) = decode(raw) else { return None };
    let number = u32::from_str_radix(&digits, radix.value()).ok()?;
    Some(if radix.value() == 10 { number.to_string() } else { format!("0x{number:02X}") })
}

fn decode(raw: Raw<'_>) -> Result<(ScalarKind, String), ParseError> {
    let (mut text, mut error) = (String::new(), None);
    let kind = raw.decode_scalar(&mut text, &mut error);
    error.map_or(Ok((kind, text)), Err)
}
