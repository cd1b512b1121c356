//! Reads a TOML file into a type, with errors of one line.

use anyhow::{Result, anyhow};
use serde::de::DeserializeOwned;
use toml::de::DeTable;
use toml_parser::Source;
use toml_parser::lexer::TokenKind;

/// What a word processor makes of `"` and `'`.
#[doc(hidden)]
pub const TYPOGRAPHIC_QUOTES: [char; 5] = ['“', '”', '„', '‘', '’'];

/// A space that TOML does not know, such as a web page's no-break space.
#[doc(hidden)]
pub fn is_special_space(character: char) -> bool {
    character.is_whitespace() && !character.is_ascii()
}

/// Reads `text`. An error starts with `file` and the line.
pub fn parse<T: DeserializeOwned>(file: &str, text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let (offset, cause) = lookalike(text).unwrap_or_else(|| {
            // The message may hold a key or a value from the file.
            let cause = error.message().replace(char::is_control, " ");
            (error.span().map_or(0, |span| span.start), cause)
        });
        anyhow!("{}: {cause}", place(file, text, offset))
    })
}

/// Finds a space or a quote from pasted text, outside strings and comments. TOML's own message for
/// it would speak of a line that looks right.
fn lookalike(text: &str) -> Option<(usize, String)> {
    let mut words = Source::new(text).lex().filter(|token| token.kind() == TokenKind::Atom);
    words.find_map(|token| {
        let word = &text[token.span().start()..token.span().end()];
        let found =
            word.chars().find(|&c| is_special_space(c) || TYPOGRAPHIC_QUOTES.contains(&c))?;
        let cause = if is_special_space(found) {
            format!("this line has a special space (U+{:04X}); use a plain one", u32::from(found))
        } else {
            format!("{found} is a typographic quote; use a straight one (\")")
        };
        Some((token.span().start(), cause))
    })
}

/// `FILE:LINE` for the byte of `text` at `offset`.
pub fn place(file: &str, text: &str, offset: usize) -> String {
    let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    format!("{file}:{line}")
}

/// `FILE:LINE` for the key at `path`, such as `["pins", "alarm"]`, or else for the nearest table
/// above it that `text` has.
pub(crate) fn place_of_key(file: &str, text: &str, path: &[&str]) -> String {
    let root = DeTable::parse(text).ok();
    let (mut table, mut offset) = (root.as_ref().map(|root| root.get_ref()), 0);
    for name in path {
        let entry = table.and_then(|table| table.iter().find(|(key, _)| key.get_ref() == name));
        let Some((key, value)) = entry else { break };
        (table, offset) = (value.get_ref().as_table(), key.span().start);
    }
    place(file, text, offset)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    fn parse(text: &str) -> Result<BTreeMap<String, String>, String> {
        super::parse("f", text).map_err(|error| error.to_string())
    }

    #[test]
    fn a_pasted_space_or_quote_is_named() {
        let space = "f:2: this line has a special space (U+00A0); use a plain one";
        for line in ["b =\u{A0}\"x\"", "b\u{A0}= \"x\"", "\u{A0}b = \"x\"", "b = \"x\"\u{A0}"] {
            assert_eq!(parse(&format!("a = \"x\"\n{line}\n")).unwrap_err(), space, "{line:?}");
        }
        let quote = "f:1: “ is a typographic quote; use a straight one (\")";
        assert_eq!(parse("a = “x”\n").unwrap_err(), quote);
    }

    #[test]
    fn in_a_string_or_a_comment_they_are_text() {
        let line = "a = \"“x\u{A0}y”\" # ‘z’\u{A0}\n";
        assert_eq!(parse(line).unwrap()["a"], "“x\u{A0}y”");
        assert!(parse(&format!("{line}b = 1\n")).unwrap_err().starts_with("f:2: invalid type"));
    }
}
