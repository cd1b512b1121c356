//! Lists the markers, `skip` and `take` that keep hold of a field when its value grows.

use ldn_protocols::framer::EndMarker;

use super::capture::pattern;
use super::fields::{Cell, Field, MOST_SKIPPED};
use super::frames::Frames;
use super::kinds::address_of;

/// Six digits and a point: a field with so much room holds whatever a usual panel can show.
const AMPLE_FIELD_BYTES: usize = 7;

/// The part of the traffic that the display shows.
#[derive(Clone, Copy)]
pub struct Window {
    start: Start,
    end: EndMarker,
    /// 0 is all up to the end marker.
    pub take: usize,
    pub checksum: Option<&'static str>,
}

#[derive(Clone, Copy)]
struct Start {
    marker: Option<u8>,
    address: Option<u8>,
    skip: usize,
    /// It is where the sender's frames begin.
    is_own: bool,
}

impl Window {
    /// Whether the display sees only a part of each frame, and drops the rest.
    pub fn is_partial(&self, frames: &Frames<'_>) -> bool {
        !self.start.is_own || self.end != frames.end
    }

    pub fn pairs(&self) -> Vec<String> {
        let Start { marker, address, skip, .. } = self.start;
        let hex = |byte: u8| format!("0x{byte:02X}");
        let end = match self.end {
            EndMarker::Byte(byte) => hex(byte),
            EndMarker::CrLf => "crlf".into(),
        };
        let mut pairs = vec![
            "protocol=ascii".into(),
            format!("start={}", marker.map_or("none".into(), hex)),
            format!("end={end}"),
            format!("skip={skip}"),
            format!("take={}", self.take),
        ];
        pairs.extend(address.map(|address| format!("address={address}")));
        pairs.extend(self.checksum.map(|checksum| format!("checksum={checksum}")));
        pairs
    }
}

/// The windows on `field`, the safest first. `fields` are all that its sender has.
pub fn windows(field: &Field<'_>, fields: &[Field<'_>], frames: &Frames<'_>) -> Vec<Window> {
    let width = field.width().filter(|_| field.is_padded());
    let room = width.map_or(0, |width| room(field, width));
    let is_ample = room >= AMPLE_FIELD_BYTES;
    // A narrow field may be a least width, as in `%4.1f`, unless a large value has been seen in it.
    let is_full = |cell: &Cell<'_>| {
        matches!(
            cell.text(),
            [b'1'..=b'9', .., b'0'..=b'9'] | [b'+' | b'-', b'1'..=b'9', .., b'0'..=b'9']
        )
    };
    let take = width.filter(|_| room + 1 >= AMPLE_FIELD_BYTES || field.cells.iter().any(is_full));
    let is_last = field.cells.iter().all(|cell| cell.after().is_empty());
    let is_before_spaces = field.cells.iter().all(|cell| cell.after().trim_ascii().is_empty());
    let next = common(field, |cell| cell.after().first().copied());
    let after_spaces =
        common(field, |cell| cell.after().iter().copied().find(|&byte| byte != b' '));
    // A space can end only a value that has none before it, and only if it cannot become a minus.
    let next = next.filter(|&byte| byte != b' ' || field.width().is_none() && field.has(b"-"));

    // Where the value ends, and `take`. A capital letter may be a status, and change.
    let own = |take| (frames.end, take);
    let marked =
        |byte: Option<u8>| byte.filter(|&it| can_mark(it)).map(|it| (EndMarker::Byte(it), 0));
    let ends = [
        is_last.then_some(own(0)),
        marked(next.filter(|byte| !byte.is_ascii_uppercase())),
        take.filter(|_| is_ample).map(own),
        is_before_spaces.then_some(own(0)),
        marked(after_spaces),
        take.map(own),
    ];
    let mut windows = Vec::new();
    for start in starts(field, fields, frames) {
        for (end, take) in ends.into_iter().flatten() {
            let is_own_end = end == frames.end;
            let checksum = frames.checksum.filter(|_| start.is_own && is_own_end);
            if is_own_end || start.marker.is_some() {
                windows.push(Window { start, end, take, checksum });
            }
        }
    }
    windows.sort_by_key(|window| (window.checksum.is_none(), window.take > 0 && !is_ample));
    windows
}

/// The digits and the point that `width` bytes have room for, behind the sign or a parting space.
fn room(field: &Field<'_>, width: usize) -> usize {
    let sign_column =
        |cell: &Cell<'_>| pattern!(r"[+-](?: |0\d)").find(cell.text()).map(|it| it.start());
    let before = field.cells.iter().filter_map(sign_column).min().unwrap_or(0) + 1;
    width - before + usize::from(!field.has_point())
}

/// The places from which the distance to `field` cannot change, the safest first.
fn starts(field: &Field<'_>, fields: &[Field<'_>], frames: &Frames<'_>) -> Vec<Start> {
    let first = &field.cells[0];
    let before = first.before();
    // A number with no padding may grow, and push the value along.
    let loose = fields.iter().filter(|other| may_grow(other)).filter_map(|other| {
        let cell = other.cells.iter().find(|cell| std::ptr::eq(cell.body, first.body))?;
        Some(cell.span.end).filter(|&end| end <= before.len())
    });
    let steady_from = loose.max();
    // A word may give way to one of another length, as GROSS does to NET. With one of its letters
    // as the marker, the display ignores such frames.
    let word = pattern!("[A-Za-z]{3,}").find_iter(before).last().map(|word| word.start());

    let mut own = Vec::new();
    if let (Some(skip), None) = (common(field, |cell| Some(cell.span.start)), steady_from) {
        let start = Start { marker: frames.start, address: None, skip, is_own: true };
        let address = common(field, |cell| address_of(cell.body));
        if address.is_some() && frames.start.is_some() && skip >= 2 {
            own.push(Start { address, skip: skip - 2, ..start });
        }
        own.push(start);
    }
    let inner = |marker, skip| Start { marker: Some(marker), address: None, skip, is_own: false };
    let from = steady_from.max(word).unwrap_or(0);
    let reach = (before.len() - from).min(MOST_SKIPPED + 1);
    let mut starts = Vec::from_iter((0..reach).rev().filter_map(|skip| {
        let marker = common(field, |cell| cell.before().iter().nth_back(skip).copied())?;
        (can_mark(marker) && marker != b' ').then(|| inner(marker, skip))
    }));

    if word.is_some() {
        // In a frame of fixed columns, a word has its own.
        starts.extend(own.into_iter().filter(|_| field.is_padded() || frames.checksum.is_some()));
        return starts;
    }
    // The end of one line can serve as the start of the next.
    let line_end = match frames.end {
        EndMarker::Byte(byte) => byte,
        EndMarker::CrLf => b'\n',
    };
    let unmarked = own.iter().filter(|start| start.marker.is_none());
    starts.extend(unmarked.map(|start| inner(line_end, start.skip)));
    starts.sort_by_key(|start| start.marker.map(|it| (it.is_ascii_alphabetic(), it == line_end)));
    [own, starts].concat()
}

fn may_grow(field: &Field<'_>) -> bool {
    let is_clock = |cell: &Cell<'_>| {
        pattern!(r"\d\d:\d\d|\d\d/\d\d/\d\d").is_match(cell.body) && cell.digits().len() == 2
    };
    let mut values = Vec::from_iter(field.cells.iter().map(Cell::text));
    values.sort_unstable();
    values.dedup();
    // A status has few values, and an instrument's number one.
    let is_code = !field.has_point() && field.width().is_some() && values.len() <= 3;
    !(field.is_padded() || is_code || field.cells.iter().all(is_clock))
}

/// What `read` gives, if that is the same in every frame.
fn common<T: PartialEq>(field: &Field<'_>, read: impl Fn(&Cell<'_>) -> Option<T>) -> Option<T> {
    let first = read(&field.cells[0])?;
    field.cells.iter().all(|cell| read(cell).as_ref() == Some(&first)).then_some(first)
}

/// No later value can hold such a byte.
fn can_mark(byte: u8) -> bool {
    !b"0123456789+-.".contains(&byte)
}
