//! Turns the table into [byte code](crate::code).

use crate::code::{self, Mark};
use crate::{Item, Table};

/// The table, as the firmware holds it.
#[derive(Debug, Default)]
pub struct Compiled {
    /// The rows, each as its format's number with its flags, and a sequence. Then the parts, each as
    /// choices.
    pub bytes: Vec<u8>,
    /// Where each row begins.
    pub rows: Vec<u16>,
    /// Where each part begins.
    pub parts: Vec<u16>,
}

impl Table {
    /// Compiles it, or says what is too long for the byte code.
    pub fn compile(&self) -> Result<Compiled, String> {
        if self.parts.len() > usize::from(u8::MAX - code::PART) + 1 {
            return Err("there are too many parts".into());
        }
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
            bytes.extend(sequence(&layout.items).ok_or(format!("{} is too long", layout.title))?);
        }
        for part in &self.parts {
            compiled.parts.push(bytes.len() as u16);
            // A width is then tried on each choice of the part.
            let code = match &part.items[..] {
                [Item::Group(own)] => choices(own),
                _ => choices(std::slice::from_ref(&part.items)),
            };
            bytes.extend(code.ok_or(format!("the part {} is too long", part.name))?);
        }
        Ok(compiled)
    }
}

/// The pieces after their length, if a byte can hold that.
fn with_length(pieces: impl Iterator<Item = Option<Vec<u8>>>) -> Option<Vec<u8>> {
    let bytes = pieces.collect::<Option<Vec<_>>>()?.concat();
    Some([vec![u8::try_from(bytes.len()).ok()?], bytes].concat())
}

fn choices(choices: &[Vec<Item>]) -> Option<Vec<u8>> {
    with_length(choices.iter().map(|choice| sequence(choice)))
}

fn sequence(items: &[Item]) -> Option<Vec<u8>> {
    with_length(items.iter().map(item))
}

fn item(item: &Item) -> Option<Vec<u8>> {
    Some(match item {
        Item::Byte(byte) => vec![*byte],
        Item::Range(low, high) => vec![code::RANGE, *low, *high],
        Item::Bits(bits) => {
            let marks = bits.marks.iter();
            let marks =
                marks.flat_map(|&(mask, value, own)| [code::MARK_IF, mask, value, own as u8]);
            [code::BITS, bits.mask, bits.usual & bits.mask].into_iter().chain(marks).collect()
        }
        Item::Spaces => vec![code::SPACES],
        Item::Number => vec![code::NUMBER],
        Item::Mark(own) => vec![mark(*own)],
        Item::Part(place) => vec![code::PART + *place as u8],
        Item::Group(own) => [vec![code::GROUP], choices(own)?].concat(),
        Item::Optional(inner) => prefixed(&[code::OPTIONAL], inner)?,
        Item::Many(inner) => prefixed(&[code::MANY], inner)?,
        Item::Not(inner) => prefixed(&[code::NOT], inner)?,
        Item::Width(width, inner) => prefixed(&[code::WIDTH, *width], inner)?,
        Item::Field(role, inner) => {
            [vec![mark(*role)], self::item(inner)?, vec![mark(Mark::FieldEnd)]].concat()
        }
    })
}

fn mark(mark: Mark) -> u8 {
    code::MARK + mark as u8
}

/// An operation and the one item of byte code that it works on.
fn prefixed(prefix: &[u8], inner: &Item) -> Option<Vec<u8>> {
    let is_several = match inner {
        Item::Bits(bits) => !bits.marks.is_empty(),
        other => matches!(other, Item::Field(..)),
    };
    let code = if is_several { item(&Item::Group(vec![vec![inner.clone()]])) } else { item(inner) };
    Some([prefix, &code?].concat())
}
