//! Finds the settings for an ASCII sender that is no known scale.

use ldn_encoder::Number;
use ldn_protocols::framer::EndMarker;

use super::fields::{Cell, Field, fields};
use super::frames::{Frames, cuts, is_most};
use super::kinds::kinds;
use super::refusal::Refusal;
use super::trial::{Trial, dot_for, is_same};
use super::windows::{Window, windows};
use super::{Finding, Hints, proof};

/// A checksum and CR LF.
const MAX_ENDING_BYTES: usize = 4;

/// The first way to cut `bytes` that finds a number decides. Another must not undo its refusal.
pub fn find(bytes: &[u8], hints: Hints<'_>) -> Result<Finding, Refusal> {
    let mut results = cuts(bytes).map(|frames| {
        // Precia's frames have a protocol of their own, which knows their sign.
        precia(bytes, &frames, hints.shows).map_or_else(|| in_frames(bytes, &frames, hints), Ok)
    });
    results.find(|it| !matches!(it, Err(Refusal::NoNumber))).unwrap_or(Err(Refusal::NoNumber))
}

fn precia(bytes: &[u8], frames: &Frames<'_>, shows: Option<&Number>) -> Option<Finding> {
    if (frames.start, frames.end) != (Some(0x01), EndMarker::CrLf) {
        return None;
    }
    ["xor0", "none"].into_iter().find_map(|checksum| {
        let pairs = vec!["protocol=precia".into(), format!("checksum={checksum}")];
        let trial = Trial::run(&pairs, bytes)?;
        let is_read = is_most(trial.values.len(), frames.bodies.len()) && trial.has_shown(shows);
        is_read.then_some(Finding { pairs, doubts: Vec::new(), trial })
    })
}

fn in_frames(bytes: &[u8], frames: &Frames<'_>, hints: Hints<'_>) -> Result<Finding, Refusal> {
    let kinds = kinds(frames);
    let kinds = kinds.iter().filter(|bodies| bodies.len() >= 2);
    let fields = Vec::from_iter(kinds.flat_map(|bodies| fields(bodies, frames.checksum.is_some())));
    let field = proof::value(&fields, frames, hints)?;
    let windows = windows(&field, &fields, frames);
    let found = windows.iter().find_map(|window| {
        let mut pairs = window.pairs();
        pairs.extend(dot_for(hints.shows).filter(|_| !field.has_point()));
        let trial = Trial::run(&pairs, bytes)?;
        shows_only(&trial, &field, frames, bytes, hints.shows).then(|| {
            let doubts = doubts(
                &field,
                fields.iter().filter(|it| it.varies() || it.has_point()).count(),
                window,
                frames,
                hints,
            );
            Finding { pairs, doubts, trial }
        })
    });
    let is_width_open = field.width().is_some() && windows.iter().all(|window| window.take == 0);
    let is_last = field.cells.iter().all(|cell| cell.after().is_empty());
    found.ok_or(if is_width_open && !is_last { Refusal::UnknownWidth } else { Refusal::OutOfReach })
}

/// Whether the firmware showed the field's value for each of its frames, and no other number.
fn shows_only(
    trial: &Trial,
    field: &Field<'_>,
    frames: &Frames<'_>,
    bytes: &[u8],
    shows: Option<&Number>,
) -> bool {
    let start_of = |body: &[u8]| body.as_ptr().addr() - bytes.as_ptr().addr();
    let end_of = |body: &[u8]| start_of(body) + body.len() + MAX_ENDING_BYTES;
    // The frames at the two ends of a capture may be pieces.
    let whole = start_of(frames.bodies[0])..end_of(frames.bodies[frames.bodies.len() - 1]);
    let has_point = field.has_point();
    let mut cells = field.cells.iter().peekable();
    let (mut right, mut texts) = (0, 0);
    for (value, place) in trial.values.iter().zip(&trial.places).filter(|it| whole.contains(it.1)) {
        while cells.next_if(|cell| end_of(cell.body) <= *place).is_some() {}
        if let Some(cell) = cells.next_if(|cell| start_of(cell.body) < *place) {
            let sent = proof::shown(cell, has_point, shows);
            if !Number::parse(value).is_some_and(|number| is_same(&number, &sent)) {
                return false;
            }
            right += 1;
        } else if value.contains(|it: char| it.is_ascii_digit())
            && !value.contains(char::is_alphabetic)
        {
            return false;
        } else {
            texts += 1;
        }
    }
    // Text such as OVER may show, but not so often that the value flickers.
    right >= 2 && right + 1 >= field.cells.len() && texts * 2 < right
}

fn doubts(
    field: &Field<'_>,
    numbers: usize,
    window: &Window,
    frames: &Frames<'_>,
    hints: Hints<'_>,
) -> Vec<String> {
    let is_guessed = hints.shows.is_none();
    let is_round = |cell: &Cell<'_>| cell.text().ends_with(b"0");
    let head = field.cells[0].body.get(..2).filter(|head| head.iter().all(u8::is_ascii_digit));
    let may_have_address = head.is_some_and(|head| {
        field.cells.iter().all(|cell| cell.before().is_empty() && cell.text().starts_with(head))
    });
    let has_status = field.cells.iter().any(|cell| cell.before() != field.cells[0].before());
    let doubts = [
        (
            has_status,
            "what comes before the value changes, and is ignored: check that it never marks a tare or an overload",
        ),
        (
            may_have_address && is_guessed,
            "the first two digits may be an address: if the values are wrong, give --shows",
        ),
        (
            numbers > 1 && is_guessed,
            "the frames hold more than one number: if this is the wrong one, give --shows",
        ),
        (
            !field.has_point() && is_guessed,
            "the value has no point: if it should have one, give --shows",
        ),
        (
            is_guessed && field.varies() && field.cells.iter().all(is_round),
            "the last digit is always 0: if the sender does not show it, give --shows",
        ),
        (
            window.is_partial(frames),
            "the markers enclose only the value's part of a frame, so the rest counts as dropped",
        ),
        (
            window.take > 0,
            "the value has a field of fixed width: check that the largest value fits it",
        ),
        (
            window.checksum != frames.checksum,
            "these settings cannot use the sender's checksum, so noise can change a digit",
        ),
        (!field.varies(), "the value never changes: learn again while it does"),
    ];
    doubts.into_iter().filter(|doubt| doubt.0).map(|doubt| doubt.1.into()).collect()
}
