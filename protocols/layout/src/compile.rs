//! Turns the table into [byte code](crate::code).

use std::slice;

use crate::code::{self, Mark};
use crate::{Bits, Item, Table};

/// The parts that the firmware holds once, each at the place that is its number in the byte code. Any
/// other part is copied into the layouts that use it.
///
/// Byte code that is kept outside the firmware names parts by these numbers, so a new one goes at the end.
#[rustfmt::skip]
const NUMBERED_PARTS: &[&str] = &[
    "any", "byte", "digit", "hex", "letter", "rest", "no-digits", "end", "whole-end", "sign",
    "mass", "pieces", "unit", "range-word", "word", "text", "two-numbers", "not-a-number", "field",
    "digits", "pointed", "six-digits", "backwards", "bracketed", "slashed", "signed-weight",
    "toledo-weight", "toledo-rest", "condec-status", "light-sign", "ranger-weight", "ranger-status",
    "equals-end", "legend", "mass-to-end", "signed-text", "value-or-text", "address",
    "comma-status", "comma-mode", "high-or-low", "shinko-unit", "nines", "date-gap",
];

const _: () = assert!(NUMBERED_PARTS.len() <= (u8::MAX - code::PART) as usize + 1);

/// The table, as the firmware holds it.
#[derive(Debug, Default)]
pub struct Compiled {
    /// The rows, and then the parts that have a number.
    pub bytes: Vec<u8>,
    /// Where each row begins.
    pub rows: Vec<u16>,
    /// Where the part with each number begins.
    pub parts: Vec<u16>,
}

/// Byte code, or `None` if it has a length that is too great to write.
type Code = Option<Vec<u8>>;

impl Table {
    /// Compiles the table, or says what is too long for the byte code.
    pub fn compile(&self) -> Result<Compiled, String> {
        let mut compiled = Compiled::default();
        let bytes = &mut compiled.bytes;
        for layout in &self.layouts {
            let (format, number) = (self.formats.iter().zip(0..))
                .find(|(format, _)| format.name == layout.name)
                .ok_or(format!("there is no format {}", layout.name))?;
            let flags = u8::from(format.only_if_named) * code::ONLY_IF_NAMED
                + u8::from(format.also_text) * code::ALSO_TEXT;
            compiled.rows.push(bytes.len() as u16);
            bytes.push(number | flags);
            let code = with_length(0, self.sequence(&layout.items));
            bytes.extend(code.ok_or(format!("{} is too long", layout.title))?);
        }
        for name in NUMBERED_PARTS {
            let part = self.parts.iter().find(|part| part.name == *name);
            let part = part.ok_or(format!("the part {name} has a number, so it must stay"))?;
            compiled.parts.push(bytes.len() as u16);
            let code = with_length(0, self.choices(choices_of(&part.items)));
            bytes.extend(code.ok_or(format!("the part {name} is too long"))?);
        }
        Ok(compiled)
    }

    fn sequence(&self, items: &[Item]) -> Code {
        concat(items.iter().map(|item| match item {
            Item::Group(choices) => match choices.split_last() {
                Some((last, [only])) if last.is_empty() => self.prefixed(&[code::OPTIONAL], only),
                _ => self.group(choices),
            },
            _ => self.item(item),
        }))
    }

    fn item(&self, item: &Item) -> Code {
        let prefixed = |prefix: &[u8], inner| self.prefixed(prefix, slice::from_ref(inner));
        match item {
            Item::Byte(byte) => Some(vec![*byte]),
            Item::Range(low, high) => Some(vec![code::RANGE, *low, *high]),
            Item::Bits(bits) => Some(status_byte(bits)),
            Item::Spaces => Some(vec![code::SPACES]),
            Item::Number => Some(vec![code::NUMBER]),
            Item::Mark(own) => Some(vec![mark(*own)]),
            Item::Part(place) => {
                let part = &self.parts[*place];
                match NUMBERED_PARTS.iter().position(|name| *name == part.name) {
                    Some(number) => Some(vec![code::PART + number as u8]),
                    None => self.group(choices_of(&part.items)),
                }
            }
            Item::Group(choices) => self.group(choices),
            Item::Optional(inner) => prefixed(&[code::OPTIONAL], inner),
            Item::Many(inner) => prefixed(&[code::MANY], inner),
            Item::Not(inner) => prefixed(&[code::NOT], inner),
            Item::Width(width, inner) => prefixed(&[code::WIDTH, *width], inner),
            Item::Field(role, inner) => {
                Some([vec![mark(*role)], self.item(inner)?, vec![mark(Mark::FieldEnd)]].concat())
            }
        }
    }

    /// An operation, and `items` as the one item of byte code that it works on.
    fn prefixed(&self, prefix: &[u8], items: &[Item]) -> Code {
        let code = match items {
            [item] if is_one_item(item) => self.item(item),
            _ => self.group(&[items.to_vec()]),
        };
        Some([prefix, &code?].concat())
    }

    fn group(&self, choices: &[Vec<Item>]) -> Code {
        let code = self.choices(choices)?;
        if code.len() < usize::from(code::GROUP - code::SHORT_GROUP) {
            with_length(code::SHORT_GROUP, Some(code))
        } else {
            concat([Some(vec![code::GROUP]), with_length(0, Some(code))])
        }
    }

    fn choices(&self, choices: &[Vec<Item>]) -> Code {
        concat(choices.iter().map(|choice| match choice[..] {
            [Item::Byte(byte)] => Some(vec![byte]),
            [Item::Byte(byte), Item::Mark(own)] if !has_place(own) => Some(vec![mark(own), byte]),
            // A group with no choices never fits, so this always fits and takes nothing.
            [] => with_length(code::CHOICE, Some(vec![code::OPTIONAL, code::SHORT_GROUP])),
            _ => with_length(code::CHOICE, self.sequence(choice)),
        }))
    }
}

/// A part's items as choices. If they are one group, a width is then tried on each of its choices.
fn choices_of(items: &Vec<Item>) -> &[Vec<Item>] {
    match &items[..] {
        [Item::Group(choices)] => choices,
        _ => slice::from_ref(items),
    }
}

/// Whether `item` is one item in the byte code too.
fn is_one_item(item: &Item) -> bool {
    match item {
        Item::Bits(bits) => bits.marks.is_empty(),
        other => !matches!(other, Item::Field(..)),
    }
}

/// Whether it matters where in a frame `mark` is noted.
fn has_place(mark: Mark) -> bool {
    (Mark::Weight..=Mark::DecimalsFrom2).contains(&mark)
}

fn status_byte(bits: &Bits) -> Vec<u8> {
    let mut bytes = vec![code::BITS, bits.mask, bits.usual & bits.mask];
    for &(mask, value, own) in &bits.marks {
        if mask == value && mask.is_power_of_two() {
            bytes.push(code::MARK_IF_BIT + mask.ilog2() as u8);
        } else {
            bytes.extend([code::MARK_IF, mask, value]);
        }
        bytes.push(own as u8);
    }
    bytes
}

fn mark(mark: Mark) -> u8 {
    code::MARK + mark as u8
}

fn concat(pieces: impl IntoIterator<Item = Code>) -> Code {
    Some(pieces.into_iter().collect::<Option<Vec<_>>>()?.concat())
}

/// `code` after one byte, which is `base` plus its length.
fn with_length(base: u8, code: Code) -> Code {
    let code = code?;
    Some([vec![base.checked_add(code.len().try_into().ok()?)?], code].concat())
}
