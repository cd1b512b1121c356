//! Finds the places that hold a number in every frame of one kind.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use ldn_encoder::Number;

use super::capture::pattern;
use super::frames::is_most;

/// The limits of `skip` and `take`.
pub const MOST_SKIPPED: usize = 255;
const MOST_TAKEN: usize = 32;

/// A number in one frame.
#[derive(Clone)]
pub struct Cell<'a> {
    pub body: &'a [u8],
    /// Where it is in `body`, with its padding.
    pub span: Range<usize>,
    pub number: Number,
}

/// A place that holds one number in every frame.
#[derive(Clone)]
pub struct Field<'a> {
    /// Never empty.
    pub cells: Vec<Cell<'a>>,
}

impl<'a> Cell<'a> {
    fn new(body: &'a [u8], span: Range<usize>) -> Option<Self> {
        let text = body.get(span.clone())?;
        let is_plain = text.iter().all(|byte| b"0123456789+-., ".contains(byte));
        let number = Number::parse(str::from_utf8(text).ok().filter(|_| is_plain)?)?;
        Some(Self { body, span, number })
    }

    pub fn text(&self) -> &'a [u8] {
        &self.body[self.span.clone()]
    }

    pub fn before(&self) -> &'a [u8] {
        &self.body[..self.span.start]
    }

    pub fn after(&self) -> &'a [u8] {
        &self.body[self.span.end..]
    }

    /// The digits as they were sent, without sign and point.
    pub fn digits(&self) -> Vec<u8> {
        self.text().iter().copied().filter(u8::is_ascii_digit).collect()
    }
}

impl<'a> Field<'a> {
    /// The field with so many bytes less at each end, if that still holds a number in every frame.
    pub fn narrowed(&self, left: usize, right: usize) -> Option<Self> {
        let narrow = |cell: &Cell<'a>| {
            Cell::new(cell.body, cell.span.start + left..cell.span.end.checked_sub(right)?)
        };
        Some(Self { cells: self.cells.iter().map(narrow).collect::<Option<_>>()? })
    }

    pub fn numbers(&self) -> Vec<Number> {
        self.cells.iter().map(|cell| cell.number.without_leading_zeros()).collect()
    }

    pub fn varies(&self) -> bool {
        self.cells.iter().any(|cell| cell.text() != self.cells[0].text())
    }

    /// Whether any of its numbers is written with one of `bytes`.
    pub fn has(&self, bytes: &[u8]) -> bool {
        self.cells.iter().any(|cell| cell.text().iter().any(|byte| bytes.contains(byte)))
    }

    pub fn has_point(&self) -> bool {
        self.has(b".,")
    }

    /// The number of its bytes, if that is the same in every frame.
    pub fn width(&self) -> Option<usize> {
        let width = self.cells[0].span.len();
        self.cells.iter().all(|cell| cell.span.len() == width).then_some(width)
    }

    /// Whether a longer number would take the place of spaces or zeros. A space or two that never
    /// go may only part it from its label, or stand for the plus.
    pub fn is_padded(&self) -> bool {
        let spaces =
            |cell: &Cell<'_>| cell.text().iter().filter(|byte| b" +-".contains(byte)).count();
        let counts = BTreeSet::from_iter(self.cells.iter().map(spaces));
        let has_zeros = |cell: &Cell<'_>| pattern!(r"^[ +-]*0\d").is_match(cell.text());
        let gives_way = counts.len() > 1 && self.has(b" ");
        self.width().is_some()
            && (gives_way || counts.last() > Some(&2) || self.cells.iter().any(has_zeros))
    }
}

/// The fields of `bodies`, from the left. A few frames may be damaged, or hold an error's number.
pub fn fields<'a>(bodies: &[&'a [u8]], has_checksum: bool) -> Vec<Field<'a>> {
    let tail = if !has_checksum && has_hex_tail(bodies) { 2 } else { 0 };
    // A comma parts fields, unless it is the only thing that could be the point.
    let fractions = BTreeSet::from_iter(bodies.iter().map(|body| {
        let parts = pattern!(r"^[^.,]*\d,(\d+)[^.,]*$").captures(body);
        parts.map(|parts| parts[1].len())
    }));
    let point = if fractions.len() == 1 && !fractions.contains(&None) { b',' } else { b'.' };
    let shape = |body: &[u8]| (spans(body, tail, point).len(), body.contains(&point));
    let find = |bodies: &[&'a [u8]]| {
        by_column(bodies, tail, point).or_else(|| by_order(bodies, tail, point))
    };
    // An error's number, as in `Err 01`, must not make a field of the decimals above it.
    let with_point = usual(bodies, |body| body.contains(&point));
    (with_point.and_then(|bodies| find(&bodies)))
        .or_else(|| find(bodies))
        .or_else(|| find(&usual(bodies, <[u8]>::len)?))
        .or_else(|| find(&usual(bodies, shape)?))
        .unwrap_or_default()
}

/// The frames that have the usual `key`, if most do.
fn usual<'a, T: Ord>(bodies: &[&'a [u8]], key: impl Fn(&[u8]) -> T) -> Option<Vec<&'a [u8]>> {
    let mut groups: BTreeMap<T, Vec<&[u8]>> = BTreeMap::new();
    bodies.iter().for_each(|body| groups.entry(key(body)).or_default().push(body));
    groups.into_values().find(|group| is_most(group.len(), bodies.len()))
}

/// Hex digits at the end are a checksum that the display lacks, and no part of the value.
fn has_hex_tail(bodies: &[&[u8]]) -> bool {
    let tails = || bodies.iter().filter_map(|body| body.last_chunk::<2>());
    tails().all(|tail| tail.iter().all(u8::is_ascii_hexdigit))
        && tails().any(|tail| tail.iter().any(u8::is_ascii_alphabetic))
        && tails().any(|tail| tail[1].is_ascii_digit())
}

/// In frames of one length: the widest columns that hold a number, even where two touch.
fn by_column<'a>(bodies: &[&'a [u8]], tail: usize, point: u8) -> Option<Vec<Field<'a>>> {
    let length = bodies.first()?.len();
    if bodies.iter().any(|body| body.len() != length) {
        return None;
    }
    let limit = length.saturating_sub(tail);
    let different = BTreeSet::from_iter(bodies.iter().copied());
    let fits = |span: &Range<usize>| {
        let texts = || different.iter().map(|body| &body[span.clone()]);
        let is_number = |text: &[u8]| {
            pattern!(r"^ *[+-]? *(?:\d+[.,]?\d*|[.,]\d+) *$").is_match(text)
                && (point == b',' || !text.contains(&b','))
        };
        // A number is aligned right, or else left with room for its sign.
        let is_right = |text: &[u8]| !text.ends_with(b" ");
        let indent = |text: &[u8]| text.iter().take_while(|byte| b" +-".contains(byte)).count();
        let indents = || BTreeSet::from_iter(texts().map(indent));
        let ends = || BTreeSet::from_iter(texts().map(|text| text.trim_ascii_end().len()));
        let is_left =
            || ends().len() > 1 && indents().last() <= indents().first().map(|it| it + 1).as_ref();
        texts().all(is_number) && (texts().all(is_right) || is_left())
    };
    let mut spans: Vec<Range<usize>> = Vec::new();
    let mut start = 0;
    while start < limit.min(MOST_SKIPPED + 1) {
        let mut ends = (start + 1..=limit.min(start + MOST_TAKEN)).rev();
        let span = ends.find(|&end| fits(&(start..end))).map(|end| start..end);
        start = span.as_ref().map_or(start + 1, |span| span.end);
        spans.extend(span);
    }
    // Numbers that move about in frames of one length leave points outside the columns.
    let is_inside = |place: usize| spans.iter().any(|span| span.contains(&place));
    let has_moved = |place: usize| {
        let points = different.iter().filter(|body| {
            body[place] == b'.' && body.get(place + 1).is_some_and(u8::is_ascii_digit)
        });
        !is_inside(place) && (1..different.len()).contains(&points.count())
    };
    if spans.is_empty() || (0..limit).any(has_moved) {
        return None;
    }
    let field = |span: &Range<usize>| {
        let cells = bodies.iter().map(|body| Cell::new(body, span.clone()));
        Some(Field { cells: cells.collect::<Option<_>>()? })
    };
    spans.iter().map(field).collect()
}

/// In frames that all have as many numbers: the first of each, the second, and so on.
fn by_order<'a>(bodies: &[&'a [u8]], tail: usize, point: u8) -> Option<Vec<Field<'a>>> {
    let count = spans(bodies.first()?, tail, point).len();
    let mut fields = vec![Field { cells: Vec::new() }; count];
    for body in bodies {
        let spans = Some(spans(body, tail, point)).filter(|spans| spans.len() == count)?;
        for (field, span) in fields.iter_mut().zip(spans) {
            field.cells.push(Cell::new(body, span)?);
        }
    }
    (count > 0).then_some(fields)
}

fn spans(body: &[u8], tail: usize, point: u8) -> Vec<Range<usize>> {
    let number = match point {
        b',' => pattern!(r" *[+-]? *\d+(?:,\d+)?"),
        _ => pattern!(r" *[+-]? *(?:\d+\.?\d*|\.\d+)"),
    };
    number.find_iter(&body[..body.len().saturating_sub(tail)]).map(|it| it.range()).collect()
}
