//! Writes a frame of a scale's layout.
//!
//! It follows every way through the layout, and keeps one way to each set of marks: that with the fewest
//! optional items, and then with the first choices.

use std::collections::{BTreeSet, VecDeque};

use anyhow::{Result, anyhow};
use ldn_app::settings::Key;
use ldn_layout::code::Mark;
use ldn_layout::{Bits, Item, Table};
use ldn_protocols::checksum::Checksum;

use crate::scale::field;
use crate::{Display, Look, Number};

const UNITS: [Mark; 4] = [Mark::Gram, Mark::Kilogram, Mark::Tonne, Mark::OtherUnit];

/// A frame with one of these marks does not show its weight at once.
const UNWANTED: [Mark; 8] = [
    Mark::Under,
    Mark::Over,
    Mark::Fault,
    Mark::NoNumber,
    Mark::NoWeight,
    Mark::Other,
    Mark::Count,
    Mark::Doubtful,
];

/// What goes into a frame's fields.
pub struct Weights<'a> {
    pub display: &'a Display,
    pub number: Number,
    /// The number without its sign, and without its point if that travels apart.
    pub digits: String,
    /// The value goes into the tare's field, and the weight is zero.
    pub is_tare: bool,
}

/// The start of a frame.
#[derive(Clone, Default)]
struct Draft {
    bytes: Vec<u8>,
    marks: BTreeSet<Mark>,
    optional_items: u8,
    /// The layout has a field for the sign, apart from the weight's field.
    has_sign: bool,
    check_from: usize,
    xor: u8,
    /// A checksum, which the next bytes hold.
    check: VecDeque<u8>,
}

struct Writer<'a> {
    weights: &'a Weights<'a>,
    /// Why a field has had no room for the number.
    error: Option<anyhow::Error>,
}

/// The frame, and whether the layout has others that are one byte longer.
pub fn write(items: &[Item], weights: &Weights<'_>, look: &Look) -> Result<(Vec<u8>, bool)> {
    let mut writer = Writer { weights, error: None };
    let drafts = writer.sequence(items, Draft::default());
    let unit = usize::from(look.unit_code()).checked_sub(1).map(|place| UNITS[place]);
    let is_right = |draft: &&Draft| {
        let has = |mark| draft.marks.contains(&mark);
        (has(Mark::Minus), has(Mark::Net)) == (weights.number.is_negative, look.net)
            && (has(Mark::Tare) || !weights.is_tare)
            && (has(Mark::Stable) && !has(Mark::Motion)) == look.stable
            && UNITS[..3].iter().all(|&mark| has(mark) == (unit == Some(mark)))
    };
    // With no unit asked for, none is better than pounds.
    let best = drafts.iter().filter(is_right).min_by_key(|it| it.marks.contains(&Mark::OtherUnit));
    let Some(Draft { bytes, .. }) = best else {
        let carrier = weights.display.named(Key::ScaleFormat);
        let cause =
            anyhow!("{carrier} cannot send this sign with these marks; scale-format=text can");
        return Err(writer.error.unwrap_or(cause));
    };
    Ok((bytes.clone(), drafts.iter().any(|other| other.bytes.len() == bytes.len() + 1)))
}

impl Writer<'_> {
    fn sequence(&mut self, items: &[Item], draft: Draft) -> Vec<Draft> {
        items.iter().fold(vec![draft], |drafts, item| {
            let mut drafts =
                Vec::from_iter(drafts.into_iter().flat_map(|draft| self.item(item, draft)));
            let mut seen = BTreeSet::new();
            drafts.sort_by_key(|draft| draft.optional_items);
            drafts.retain(|draft| {
                !UNWANTED.iter().any(|mark| draft.marks.contains(mark))
                    && seen.insert(draft.marks.clone())
            });
            drafts
        })
    }

    fn item(&mut self, item: &Item, mut draft: Draft) -> Vec<Draft> {
        let table = Table::built_in();
        match item {
            Item::Byte(byte) | Item::Range(byte, _) => draft.push(*byte),
            Item::Number => draft.push(b'0'),
            Item::Mark(mark) => draft.note(*mark, &self.weights.number),
            Item::Bits(bits) => return draft.with_each_status(bits, &self.weights.number),
            Item::Group(choices) => return self.group(choices, &draft),
            Item::Field(role, content) => return Vec::from_iter(self.field(*role, content, draft)),
            Item::Width(width, inner) => {
                return self.padded(std::slice::from_ref(inner), draft, (*width).into());
            }
            Item::Part(place) => match &table.parts[*place] {
                part if part.name == "end" => draft.bytes.extend(b"\r\n"),
                // A unit takes two places, even when there is none, so that all frames have one length.
                part if part.name == "mass" => return self.padded(&part.items, draft, 2),
                part => return self.sequence(&part.items, draft),
            },
            Item::Optional(inner) => {
                let with_it = Draft { optional_items: draft.optional_items + 1, ..draft.clone() };
                if table.has_mark(std::slice::from_ref(inner), Mark::Kilogram) {
                    draft.bytes.extend(b"  ");
                }
                return [vec![draft], self.item(inner, with_it)].concat();
            }
            Item::Spaces | Item::Many(_) | Item::Not(_) => {}
        }
        vec![draft]
    }

    fn group(&mut self, choices: &[Vec<Item>], draft: &Draft) -> Vec<Draft> {
        let mut drafts =
            Vec::from_iter(choices.iter().flat_map(|it| self.sequence(it, draft.clone())));
        // Choices before the weight that can make it negative are its sign.
        let is_before_weight = drafts.iter().all(|it| !it.marks.contains(&Mark::Weight));
        if is_before_weight && choices.iter().any(|it| Table::built_in().has_mark(it, Mark::Minus))
        {
            drafts.retain(|it| it.marks.contains(&Mark::Minus) == self.weights.number.is_negative);
            drafts.iter_mut().for_each(|it| it.has_sign = true);
        }
        drafts
    }

    /// Writes the items at the right of so many places.
    fn padded(&mut self, items: &[Item], draft: Draft, width: usize) -> Vec<Draft> {
        let start = draft.bytes.len();
        let pad = |mut draft: Draft| {
            let spare = (start + width).checked_sub(draft.bytes.len())?;
            draft.bytes.splice(start..start, vec![b' '; spare]);
            Some(draft)
        };
        self.sequence(items, draft).into_iter().filter_map(pad).collect()
    }

    fn field(&mut self, role: Mark, content: &Item, mut draft: Draft) -> Option<Draft> {
        let is_shown = (role == Mark::Tare) == self.weights.is_tare;
        let text = self.field_text(content, is_shown, draft.has_sign);
        let text = text.map_err(|error| _ = self.error.get_or_insert(error)).ok()??;
        draft.bytes.extend(text.bytes());
        draft.marks.extend([role].into_iter().chain(text.contains('-').then_some(Mark::Minus)));
        Some(draft)
    }

    /// What a weight's field holds, unless it is one for text.
    fn field_text(
        &self,
        content: &Item,
        is_shown: bool,
        has_sign_place: bool,
    ) -> Result<Option<String>> {
        let Weights { display, number, digits, .. } = self.weights;
        let (width, content) = match content {
            Item::Width(width, content) => (Some(usize::from(*width)), &**content),
            content => (None, content),
        };
        let part = match content {
            Item::Part(place) => &Table::built_in().parts[*place].name[..],
            _ => "number",
        };
        let width = width.or((part == "six-digits").then_some(6));
        if part == "text" || !is_shown {
            return Ok((part != "text").then(|| "0".repeat(width.unwrap_or(1))));
        }
        let sign = match (has_sign_place || matches!(part, "digits" | "pointed"), width) {
            (true, _) => "",
            (false, None) if !number.is_negative => "+",
            (false, _) => number.sign(),
        };
        let point = if part == "pointed" && number.decimals() == 0 { "." } else { "" };
        // A field of free width has one width too: a display doubts a frame that is shorter than usual.
        let room = width.map_or(7.max(display.width() + 1), |width| width - sign.len());
        let (digits, carrier) = (format!("{digits}{point}"), display.named(Key::ScaleFormat));
        let text = match part {
            "pointed" if display.is(Key::Zeros, "keep") => {
                let text = field(display, &digits, room, &carrier)?;
                anyhow::ensure!(!text.contains(' '), "{carrier} pads with zeros; use zeros=blank");
                text
            }
            _ => sign.to_string() + &field(display, &digits, room, &carrier)?,
        };
        Ok(Some(if part == "backwards" { text.chars().rev().collect() } else { text }))
    }
}

impl Draft {
    fn push(&mut self, usual: u8) {
        self.bytes.push(self.check.pop_front().unwrap_or(usual));
    }

    /// A draft for each value of a status byte, from the usual one.
    fn with_each_status(&self, bits: &Bits, number: &Number) -> Vec<Self> {
        let free = (0..0x80).filter(|changed| changed & bits.mask == 0);
        let with_status = |byte: u8| {
            let mut draft = self.clone();
            draft.push(byte);
            let marks = bits.marks.iter().filter(|&&(mask, value, _)| byte & mask == value);
            marks.for_each(|&(.., mark)| draft.note(mark, number));
            draft
        };
        free.map(|changed| with_status(bits.usual ^ changed)).collect()
    }

    fn note(&mut self, mark: Mark, number: &Number) {
        match mark {
            Mark::Decimals | Mark::DecimalsFrom2 => {
                let decimals = number.decimals() as u8 + if mark == Mark::Decimals { 0 } else { 2 };
                self.bytes.last_mut().into_iter().for_each(|byte| *byte = *byte & !7 | decimals);
            }
            Mark::CheckFrom => self.check_from = self.bytes.len(),
            Mark::CheckTo => {
                let covered = &self.bytes[self.check_from..];
                self.xor = covered.iter().fold(0, |sum, &byte| Checksum::Xor1.add(sum, byte));
            }
            Mark::Xor => self.check.push_back(self.xor),
            Mark::XorInHex => self.check.extend(format!("{:02X}", self.xor).bytes()),
            Mark::Sum => {
                let negated = self.bytes.iter().fold(0, |sum, &byte| Checksum::Lrc.add(sum, byte));
                self.check.push_back(negated & 0x7F);
            }
            _ => {
                if UNITS.contains(&mark) {
                    self.marks.retain(|known| !UNITS.contains(known));
                }
                self.marks.insert(mark);
            }
        }
    }
}
