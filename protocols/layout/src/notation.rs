//! Reads a layout's text.

use std::fmt;

use crate::code::Mark;

/// The control characters that have names.
const CONTROLS: [(&str, u8); 11] = [
    ("NUL", 0x00),
    ("SOH", 0x01),
    ("STX", 0x02),
    ("ETX", 0x03),
    ("EOT", 0x04),
    ("ENQ", 0x05),
    ("ACK", 0x06),
    ("TAB", 0x09),
    ("LF", 0x0A),
    ("CR", 0x0D),
    ("ESC", 0x1B),
];

/// The most bytes in a field.
const WIDEST: u8 = 32;

/// One element of a layout.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    /// This byte. A small letter stands for its capital too.
    Byte(u8),
    /// A byte from the first to the second.
    Range(u8, u8),
    /// A status byte.
    Bits(Bits),
    /// Any number of spaces.
    Spaces,
    /// Spaces, perhaps a sign, spaces, and digits with at most one point or comma.
    Number,
    /// Says something of the frame, and takes no byte.
    Mark(Mark),
    /// The part with this place in the table.
    Part(usize),
    /// The first of these sequences that fits.
    Group(Vec<Vec<Item>>),
    /// The item, if it fits.
    Optional(Box<Item>),
    /// The item, as often as it fits.
    Many(Box<Item>),
    /// Fits where the item does not, and takes no byte.
    Not(Box<Item>),
    /// The item, in exactly so many bytes.
    Width(u8, Box<Item>),
    /// A weight: [`Mark::Weight`], [`Mark::Gross`] or [`Mark::Tare`], and what its field holds.
    Field(Mark, Box<Item>),
}

/// A status byte.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bits {
    /// The bits that are fixed.
    pub mask: u8,
    /// The byte as it is usually sent. It has the fixed bits.
    pub usual: u8,
    /// A mask, the bits under it, and the mark that those bits mean.
    pub marks: Vec<(u8, u8, Mark)>,
}

/// A mistake in a layout.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// Where the mistake is, in bytes from the start of the layout.
    pub place: usize,
    /// What is wrong, and what to write.
    pub message: String,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at character {}: {}", self.place + 1, self.message)
    }
}

impl std::error::Error for Error {}

/// Reads `text`, which may use the `parts` with these names.
pub fn parse(text: &str, parts: &[&str]) -> Result<Vec<Item>, Error> {
    let mut parser = Parser { text, place: 0, parts };
    let choices = parser.choices()?;
    match parser.rest().chars().next() {
        Some(closer) => parser.fail(parser.place, format!("nothing is open for this {closer}")),
        None => Ok(match <[_; 1]>::try_from(choices) {
            Ok([sequence]) => sequence,
            Err(choices) => vec![Item::Group(choices)],
        }),
    }
}

struct Parser<'a> {
    text: &'a str,
    place: usize,
    parts: &'a [&'a str],
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.place..]
    }

    fn fail<T>(&self, place: usize, message: impl Into<String>) -> Result<T, Error> {
        Err(Error { place, message: message.into() })
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let is_next = self.rest().starts_with(prefix);
        self.place += if is_next { prefix.len() } else { 0 };
        is_next
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|it| !test(it)).unwrap_or(rest.len())];
        self.place += taken.len();
        taken
    }

    fn skip_blanks(&mut self) {
        self.take_while(|it| it.is_ascii_whitespace());
    }

    fn name(&mut self) -> &'a str {
        self.take_while(|it| it.is_ascii_alphanumeric() || it == '-')
    }

    /// Takes the `closer` of what was opened at `start`.
    fn close(&mut self, start: usize, closer: &str) -> Result<(), Error> {
        self.skip_blanks();
        if self.eat(closer) { Ok(()) } else { self.fail(start, format!("this needs a {closer}")) }
    }

    fn choices(&mut self) -> Result<Vec<Vec<Item>>, Error> {
        let mut choices = vec![self.sequence()?];
        while self.eat("|") {
            choices.push(self.sequence()?);
        }
        Ok(choices)
    }

    fn sequence(&mut self) -> Result<Vec<Item>, Error> {
        let mut items = Vec::new();
        loop {
            self.skip_blanks();
            if self.rest().is_empty() || self.rest().starts_with(['|', ')', ']', '>']) {
                return Ok(items);
            }
            let element = self.element()?;
            if self.eat("*") {
                items.push(Item::Many(one(element)));
            } else {
                items.extend(element);
            }
        }
    }

    fn element(&mut self) -> Result<Vec<Item>, Error> {
        let start = self.place;
        let item = if self.eat("!") {
            Item::Not(one(self.element()?))
        } else if self.eat("&") {
            Item::Not(Box::new(Item::Not(one(self.element()?))))
        } else if self.eat("(") {
            let choices = self.choices()?;
            self.close(start, ")")?;
            Item::Group(choices)
        } else if self.eat("[") {
            let mut choices = self.choices()?;
            self.close(start, "]")?;
            let items =
                if choices.len() > 1 { vec![Item::Group(choices)] } else { choices.remove(0) };
            Item::Optional(one(items))
        } else if self.eat("<") {
            let covered = self.sequence()?;
            self.close(start, ">")?;
            return Ok([
                vec![Item::Mark(Mark::CheckFrom)],
                covered,
                vec![Item::Mark(Mark::CheckTo)],
            ]
            .concat());
        } else if self.eat("{") {
            let items = self.braces()?;
            self.close(start, "}")?;
            return Ok(items);
        } else if self.rest().starts_with(|it: char| it.is_ascii_lowercase()) {
            Item::Mark(self.mark()?)
        } else {
            return self.bytes_or_range();
        };
        Ok(vec![item])
    }

    fn bytes_or_range(&mut self) -> Result<Vec<Item>, Error> {
        let start = self.place;
        let bytes = self.bytes()?;
        if !self.eat("..") {
            return Ok(bytes.into_iter().map(Item::Byte).collect());
        }
        match (&bytes[..], &self.bytes()?[..]) {
            (&[low], &[high]) if low <= high => Ok(vec![Item::Range(low, high)]),
            _ => self.fail(start, "a range runs from one byte to a higher one, as in \"0\"..\"9\""),
        }
    }

    fn bytes(&mut self) -> Result<Vec<u8>, Error> {
        let start = self.place;
        if self.eat("\"") {
            let text = self.take_while(|it| it != '"');
            self.close(start, "\"")?;
            return self.characters(start, text);
        }
        if self.rest().starts_with('_') {
            return Ok(vec![b' '; self.take_while(|it| it == '_').len()]);
        }
        let name = self.name();
        let hex = name.strip_prefix("0x").and_then(|digits| u8::from_str_radix(digits, 16).ok());
        let control = CONTROLS.iter().find(|(known, _)| *known == name).map(|&(_, byte)| byte);
        match hex.or(control) {
            Some(byte) if byte.is_ascii() => Ok(vec![byte]),
            Some(_) => self.fail(start, "bit 7 is ignored: use a byte from 0x00 to 0x7F"),
            None => {
                self.fail(start, "put text in quotes, and write other bytes as STX, CR or 0x1F")
            }
        }
    }

    /// The bytes of a word or a quoted text, in which `_` is a space.
    fn characters(&self, start: usize, text: &str) -> Result<Vec<u8>, Error> {
        if text.is_empty() || !text.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
            return self.fail(start, "this needs one or more printable ASCII characters");
        }
        Ok(text.replace('_', " ").into_bytes())
    }

    fn mark(&mut self) -> Result<Mark, Error> {
        let (start, name) = (self.place, self.name());
        let named = || Mark::ALL.iter().filter(|(_, known, _)| !known.is_empty());
        if let Some(&(mark, ..)) = named().find(|(_, known, _)| *known == name) {
            return Ok(mark);
        }
        let names = Vec::from_iter(named().map(|&(_, known, _)| known)).join(", ");
        self.fail(start, format!("there is no mark {name:?}; the marks are {names}"))
    }

    /// The marks after an `=`, if one follows.
    fn marks(&mut self) -> Result<Vec<Mark>, Error> {
        let mut marks = Vec::new();
        while self.eat(if marks.is_empty() { "=" } else { "+" }) {
            marks.push(self.mark()?);
        }
        Ok(marks)
    }

    /// What stands between `{` and `}`.
    fn braces(&mut self) -> Result<Vec<Item>, Error> {
        let (start, name) = (self.place, self.name());
        if self.eat(": ") {
            self.skip_blanks();
            return Ok(vec![if self.eat("bits ") { self.bits()? } else { self.words()? }]);
        }
        let width = if self.eat(":") { Some(self.width()?) } else { None };
        let sized =
            |item| Box::new(width.into_iter().fold(item, |it, n| Item::Width(n, Box::new(it))));
        let role = match name {
            "weight" | "net" => Mark::Weight,
            "gross" => Mark::Gross,
            "tare" => Mark::Tare,
            _ => return Ok(vec![*sized(self.part(start, name)?)]),
        };
        self.skip_blanks();
        let content = match (self.place, self.name(), width) {
            (_, "", None) => Item::Number,
            (_, "", Some(_)) => self.part(start, "field")?,
            (place, part, _) => self.part(place, part)?,
        };
        let net = (name == "net").then_some(Item::Mark(Mark::NetField));
        Ok(net.into_iter().chain([Item::Field(role, sized(content))]).collect())
    }

    fn width(&mut self) -> Result<u8, Error> {
        let start = self.place;
        match self.name().parse() {
            Ok(width @ 1..=WIDEST) => Ok(width),
            _ => self.fail(start, format!("give a width from 1 to {WIDEST}, or a space and words")),
        }
    }

    fn part(&self, start: usize, name: &str) -> Result<Item, Error> {
        match (name, self.parts.iter().position(|&known| known == name)) {
            ("number", _) => Ok(Item::Number),
            ("spaces", _) => Ok(Item::Spaces),
            (_, Some(place)) => Ok(Item::Part(place)),
            _ => self.fail(start, format!("there is no part {name:?}")),
        }
    }

    fn is_at_closing_brace(&mut self) -> bool {
        self.skip_blanks();
        self.rest().is_empty() || self.rest().starts_with('}')
    }

    /// `G N=net`
    fn words(&mut self) -> Result<Item, Error> {
        let mut words: Vec<(Vec<u8>, Vec<Mark>)> = Vec::new();
        while words.is_empty() || !self.is_at_closing_brace() {
            let start = self.place;
            let word = if self.rest().starts_with('"') {
                self.bytes()?
            } else {
                let text = self.take_while(|it| !it.is_ascii_whitespace() && !"=}".contains(it));
                self.characters(start, text)?
            };
            if words.iter().any(|(known, _)| *known == word) {
                return self.fail(start, "this word is in the list already");
            }
            // The first word that fits is taken, so `lbs` has to be tried before `lb`.
            let place = words.iter().position(|(known, _)| hides(known, &word));
            words.insert(place.unwrap_or(words.len()), (word, self.marks()?));
        }
        let sequence = |(word, marks): (Vec<u8>, Vec<Mark>)| {
            word.into_iter().map(Item::Byte).chain(marks.into_iter().map(Item::Mark)).collect()
        };
        Ok(Item::Group(words.into_iter().map(sequence).collect()))
    }

    /// `01xxxxx 0=net !3=motion xxxx001=g`
    fn bits(&mut self) -> Result<Item, Error> {
        let (mask, usual) = self.bit_pattern()?;
        let mut bits = Bits { mask, usual, marks: Vec::new() };
        while !self.is_at_closing_brace() {
            let start = self.place;
            let is_clear = self.eat("!");
            let (mask, value) = match self.rest().as_bytes() {
                [bit @ b'0'..=b'6', b'=', ..] => {
                    self.place += 1;
                    let mask = 1 << (bit - b'0');
                    (mask, if is_clear { 0 } else { mask })
                }
                _ if is_clear => return self.fail(start, "write a clear bit as in !3=motion"),
                _ => self.bit_pattern()?,
            };
            let marks = self.marks()?;
            if marks.is_empty() {
                return self.fail(start, "say what these bits mean, as in 3=motion");
            }
            bits.marks.extend(marks.into_iter().map(|mark| (mask, value & mask, mark)));
        }
        Ok(Item::Bits(bits))
    }

    /// The mask of the fixed bits, and the usual byte.
    fn bit_pattern(&mut self) -> Result<(u8, u8), Error> {
        self.skip_blanks();
        let (start, pattern) = (self.place, self.take_while(|it| "01xX".contains(it)));
        if pattern.len() != 7 {
            return self.fail(start, "write bits 6 to 0 as seven of 0, 1 and x, as in 011xxxx");
        }
        let bits_of =
            |set: &str| pattern.chars().fold(0, |bits, it| bits << 1 | u8::from(set.contains(it)));
        Ok((bits_of("01"), bits_of("1X")))
    }
}

/// Whether `word` would be taken where the longer or more exact `other` is meant.
fn hides(word: &[u8], other: &[u8]) -> bool {
    let is_start = other.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    is_start && (word.len() < other.len() || word > other)
}

/// Several items as one.
fn one(items: Vec<Item>) -> Box<Item> {
    Box::new(match <[_; 1]>::try_from(items) {
        Ok([item]) => item,
        Err(items) => Item::Group(vec![items]),
    })
}
