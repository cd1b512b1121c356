//! Finds the markers and the checksum of an ASCII sender.

use std::iter;

use ldn_protocols::checksum::{Checksum, from_hex};
use ldn_protocols::framer::EndMarker;

/// The fewest frames that show a pattern.
const MIN_FRAMES: usize = 3;

/// Stands for a byte that was damaged. No number has it, so its frame cannot pass for a good one.
pub const DAMAGED: u8 = b'~';

/// A capture, cut into frames.
pub struct Frames<'a> {
    pub start: Option<u8>,
    pub end: EndMarker,
    /// The checksum, as the setting `checksum` names it.
    pub checksum: Option<&'static str>,
    /// What is between the markers, less any checksum. Each is a part of the capture.
    pub bodies: Vec<&'a [u8]>,
    /// More than a line ending comes between an end marker and the next start marker.
    pub has_trailers: bool,
}

/// Whether `part` of `whole` leaves no more than some damage would.
pub fn is_most(part: usize, whole: usize) -> bool {
    part * 5 >= whole * 4
}

/// Whether it is mostly printable, and has digits.
pub fn is_text(bytes: &[u8]) -> bool {
    let count = |test: fn(&u8) -> bool| bytes.iter().filter(|&byte| test(&(byte & 0x7F))).count();
    let is_usual = |byte: &u8| matches!(byte, 1..=4 | b'\t' | b'\n' | b'\r' | 0x1F..=b'z');
    count(u8::is_ascii_digit) * 25 > bytes.len() && is_most(count(is_usual), bytes.len())
}

/// Each way to cut `bytes`, the likeliest first.
pub fn cuts(bytes: &[u8]) -> impl Iterator<Item = Frames<'_>> {
    let usual: [&[u8]; 5] = [b"\x03", b"\x04", b"\r\n", b"\r", b"\n"];
    let others = (0..0x80).filter(move |&byte| can_mark(byte) && !usual.contains(&&[byte][..]));
    let others = iter::once(others).flat_map(move |ends| {
        let mut cuts = Vec::from_iter(ends.filter_map(|end| cut(bytes, &[end])));
        // A start marker also comes once a frame, and could be taken for the end.
        cuts.sort_by_key(|frames| frames.start.is_none());
        cuts
    });
    usual.into_iter().filter_map(|end| cut(bytes, end)).chain(others)
}

fn can_mark(byte: u8) -> bool {
    byte.is_ascii_control() || (byte.is_ascii_punctuation() && !b"+-.,".contains(&byte))
}

fn cut<'a>(bytes: &'a [u8], end: &[u8]) -> Option<Frames<'a>> {
    let ends = Vec::from_iter((0..bytes.len()).filter(|&place| bytes[place..].starts_with(end)));
    let mut pieces =
        Vec::from_iter(ends.windows(2).map(|pair| &bytes[pair[0] + end.len()..pair[1]]));
    // Frames must be most of the capture, or this marker has come by chance.
    let (first, last) = (*ends.first()?, *ends.last()?);
    let longest = pieces.iter().map(|piece| piece.len()).max()? + end.len();
    if first.max(bytes.len() - last) > 2 * longest + bytes.len() / 5 {
        return None;
    }
    let start = start_marker(&pieces);
    let has_trailer = |piece: &&[u8]| {
        let mut before = piece.iter().take_while(|&&byte| Some(byte) != start);
        before.any(|byte| !b"\r\n\0".contains(byte))
    };
    let has_trailers = start.is_some() && pieces.iter().any(has_trailer);
    if let Some(start) = start {
        // Only a start marker shows that the first frame is whole.
        pieces.insert(0, &bytes[..first]);
        pieces = pieces.into_iter().filter_map(|piece| after(piece, start)).collect();
    }
    let end = if let &[byte] = end { EndMarker::Byte(byte) } else { EndMarker::CrLf };
    let mut frames = Frames { start, end, checksum: None, bodies: pieces, has_trailers };
    frames.take_checksum();
    (frames.bodies.len() + usize::from(start.is_none()) >= MIN_FRAMES).then_some(frames)
}

fn after(piece: &[u8], start: u8) -> Option<&[u8]> {
    piece.iter().rposition(|&byte| byte == start).map(|place| &piece[place + 1..])
}

/// STX may follow another frame's trailer. Any other marker must come first, and only there.
fn start_marker(pieces: &[&[u8]]) -> Option<u8> {
    let is_usual = |test: &dyn Fn(&[u8]) -> bool| {
        is_most(pieces.iter().filter(|piece| test(piece)).count(), pieces.len())
    };
    let opens = |byte| {
        is_usual(&|piece| after(piece, byte).is_some_and(|body| body.len() + 1 == piece.len()))
    };
    let has_stx = is_usual(&|piece| {
        after(piece, 0x02).is_some_and(|body| body.iter().any(u8::is_ascii_digit))
    });
    let first = (0..0x80).find(|&byte| can_mark(byte) && opens(byte));
    first.filter(|&byte| byte == 0x01).or(has_stx.then_some(0x02)).or(first)
}

impl<'a> Frames<'a> {
    fn take_checksum(&mut self) {
        let start = self.start;
        for (kind, name) in
            [(Checksum::Xor0, "xor0"), (Checksum::Lrc, "lrc"), (Checksum::Xor1, "xor1")]
        {
            let checked = |body: &&'a [u8]| {
                let (data, &[high, low]) = body.split_last_chunk()?;
                let sum = data.iter().fold(kind.begin(start), |sum, &byte| kind.add(sum, byte));
                (!data.is_empty() && from_hex(high)? << 4 | from_hex(low)? == sum).then_some(data)
            };
            let good = Vec::from_iter(self.bodies.iter().filter_map(checked));
            if is_most(good.len(), self.bodies.len()) {
                (self.bodies, self.checksum) = (good, Some(name));
                return;
            }
        }
    }
}
