//! Decides which field is the value, and whether the capture proves its ends and its sign.

use std::collections::BTreeSet;

use ldn_encoder::Number;

use super::Hints;
use super::capture::pattern;
use super::fields::{Cell, Field};
use super::frames::Frames;
use super::kinds::{alternate, is_tare, take_turns};
use super::refusal::Refusal;
use super::trial::{examples, is_same};

/// A value with more digits, or more decimals, is more likely two numbers that touch.
const MOST_DIGITS: usize = 8;
const MOST_DECIMALS: usize = 3;

/// The digits of a usual indicator.
const USUAL_DIGITS: usize = 6;

/// The one of `fields` that is the value, without any digits that only touch it.
pub fn value<'a>(
    fields: &[Field<'a>],
    frames: &Frames<'_>,
    hints: Hints<'_>,
) -> Result<Field<'a>, Refusal> {
    let field = match hints.shows {
        Some(shows) => named(fields, shows)?,
        None => likeliest(fields)?.clone(),
    };
    if field.cells.iter().any(|cell| pattern!(r"^[eE][+-]?\d").is_match(cell.after())) {
        return Err(Refusal::Exponent);
    }
    let numbers = field.numbers();
    if take_turns(&numbers) || alternate(&numbers) {
        return Err(Refusal::TakingTurns);
    }
    check_sign(&field, fields, frames, hints)?;
    if hints.shows.is_none() && (is_start_unclear(&field) || is_end_unclear(&field)) {
        return Err(unclear(&field));
    }
    Ok(field)
}

/// What the display should show for `cell`. A field with no point gets the decimals of `shows`.
pub fn shown(cell: &Cell<'_>, has_point: bool, shows: Option<&Number>) -> Number {
    let decimals = shows.filter(|_| !has_point).map_or(0, Number::decimals);
    if decimals == 0 {
        return cell.number.clone();
    }
    let sign = if cell.text().contains(&b'-') { "-" } else { "" };
    let digits = format!("{:0>decimals$}", String::from_utf8_lossy(&cell.digits()));
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    Number::parse(&format!("{sign}{whole}.{fraction}")).unwrap_or_else(|| cell.number.clone())
}

fn unclear(field: &Field<'_>) -> Refusal {
    Refusal::UnclearEnd(field.cells[0].text().trim_ascii().escape_ascii().to_string())
}

fn several<'a>(fields: &[&Field<'a>]) -> Refusal {
    Refusal::SeveralNumbers(fields.iter().take(4).map(|it| examples(&it.numbers())).collect())
}

/// The only field that changes like a value. A status, a counter or a clock is no rival to it.
fn likeliest<'f, 'a>(fields: &'f [Field<'a>]) -> Result<&'f Field<'a>, Refusal> {
    let mut rivals = Vec::from_iter(fields);
    let is_wide =
        |field: &Field<'_>| field.cells.iter().any(|cell| cell.text().trim_ascii().len() > 1);
    let is_weight = |field: &Field<'_>| {
        !field
            .cells
            .iter()
            .all(|cell| is_tare(cell.body) && !pattern!(r"\d[^\d.,]+\d").is_match(cell.body))
    };
    let tests: [&dyn Fn(&Field<'_>) -> bool; 5] =
        [&is_wide, &is_weight, &|it| it.has_point(), &|it| !is_counter(it), &|it| it.varies()];
    for test in tests {
        if rivals.iter().any(|field| test(field)) {
            rivals.retain(|field| test(field));
        }
    }
    // A number with a point may as well be a temperature, beside a weight that has none.
    let is_signed = |field: &&Field<'_>| field.varies() && field.has(b"+-") && !field.has_point();
    if rivals.iter().all(|field| field.has_point()) {
        rivals.extend(fields.iter().filter(is_signed));
    }
    match rivals[..] {
        [] => Err(Refusal::NoNumber),
        [field] => Ok(field),
        _ => Err(several(&rivals)),
    }
}

fn is_counter(field: &Field<'_>) -> bool {
    let values = field.cells.iter().map(|cell| cell.number.to_string().parse::<u32>().ok());
    let values = Vec::from_iter(values);
    values.windows(2).all(|pair| pair[0].is_some_and(|it| it.checked_add(1) == pair[1]))
}

/// The only field, or part of one, that held `shows`.
fn named<'a>(fields: &[Field<'a>], shows: &Number) -> Result<Field<'a>, Refusal> {
    let parts = Vec::from_iter(fields.iter().flat_map(|field| parts_that_show(field, shows)));
    let mut rivals = Vec::from_iter(&parts);
    if rivals.iter().any(|field| field.varies()) {
        rivals.retain(|field| field.varies());
    }
    match rivals[..] {
        [field] => Ok(field.clone()),
        [] => Err(match fields.iter().find(|field| holders(field, shows).next().is_some()) {
            Some(field) => unclear(field),
            None => {
                let field = likeliest(fields).ok().or(fields.first()).ok_or(Refusal::NoNumber)?;
                Refusal::NotShown(shows.clone(), examples(&field.numbers()))
            }
        }),
        _ => Err(several(&rivals)),
    }
}

fn holders<'f, 'a>(field: &'f Field<'a>, shows: &'f Number) -> impl Iterator<Item = &'f Cell<'a>> {
    let has_point = field.has_point();
    field.cells.iter().filter(move |cell| is_same(&shown(cell, has_point, Some(shows)), shows))
}

/// The whole field if `shows` confirms its ends, and otherwise each part whose ends it confirms.
fn parts_that_show<'a>(field: &Field<'a>, shows: &Number) -> Vec<Field<'a>> {
    let has_all_decimals =
        |cell: &Cell<'_>| [0, shows.decimals()].contains(&cell.number.decimals());
    let is_confirmed = |part: &Field<'_>| {
        let is_start_clear = !is_start_unclear(part);
        holders(part, shows).any(|cell| {
            has_all_decimals(cell)
                && (is_start_clear
                    || matches!(cell.text(), [b'1'..=b'9', ..]) && !part.cells.iter().any(is_glued))
        })
    };
    // 12.5 may be short for 12.50, if the last digit is seen to count.
    let last_counts = field.cells.iter().any(|cell| cell.digits().last() != Some(&b'0'));
    let is_plain = last_counts && !is_start_unclear(field) && !is_end_unclear(field);
    if is_confirmed(field) || is_plain && holders(field, shows).next().is_some() {
        return vec![field.clone()];
    }
    // Zeros that may be the value's own are cut off only if `shows` has kept some of its own.
    let may_cut = |right: usize| {
        let has_other =
            |cell: &Cell<'_>| cell.text().iter().rev().take(right).any(|&it| it != b'0');
        shows.to_string().ends_with('0') || field.cells.iter().any(has_other)
    };
    let is_code = |left: usize| {
        field.cells.iter().all(|cell| cell.text().iter().take(left).all(u8::is_ascii_digit))
    };
    let head = field.cells[0].text().get(..2);
    let may_have_code =
        is_start_unclear(field) || field.cells.iter().all(|cell| cell.text().get(..2) == head);
    let widest = |right: usize| {
        let lefts = (0..=2).filter(|&left| is_code(left) && (left == 0 || may_have_code));
        let mut parts = lefts.filter_map(|left| field.narrowed(left, right));
        parts.find(|part| {
            part.has_point() == field.has_point()
                && holders(part, shows).any(has_all_decimals)
                && !has_code_in_front(part)
                && (part.cells[0].span.start > field.cells[0].span.start || !is_start_unclear(part))
        })
    };
    // Digits of a value that looks whole are not cut off to suit a mistyped `shows`.
    let is_doubtful = !last_counts || is_end_unclear(field);
    let rights =
        (0..field.cells[0].span.len()).filter(|&right| right == 0 || is_doubtful && may_cut(right));
    rights.filter_map(widest).collect()
}

/// Whether its digits directly follow others.
fn is_glued(cell: &Cell<'_>) -> bool {
    cell.text()[0].is_ascii_digit() && matches!(cell.before(), [.., b'0'..=b'9' | b'.'])
}

fn is_start_unclear(field: &Field<'_>) -> bool {
    let starts_with_digit = field.cells.iter().all(|cell| cell.text()[0].is_ascii_digit());
    // In `1 234.5` the thousands come and go before the field.
    let has_thousands = (1..=2).any(|back| {
        let column =
            || field.cells.iter().filter_map(|cell| cell.before().iter().nth_back(back - 1));
        let is_thousands = |cell: &Cell<'_>| {
            pattern!(r"\d[ ,']\d{3}(?:\D|$)")
                .is_match(&cell.body[cell.span.start.saturating_sub(back)..cell.span.end])
        };
        column().any(|&byte| byte == b' ')
            && column().any(u8::is_ascii_digit)
            && field.cells.iter().any(is_thousands)
    });
    has_thousands
        || has_code_in_front(field)
        || starts_with_digit && field.cells.iter().any(is_glued)
}

/// Whether it is one or two digits and then a number that is padded with zeros, as in `10012.50`.
pub fn has_code_in_front(field: &Field<'_>) -> bool {
    if !field.cells.iter().all(|cell| cell.text()[0].is_ascii_digit()) {
        return false;
    }
    if field.width().is_none() {
        return field.cells.iter().any(|cell| matches!(cell.text(), [b'0', b'0'..=b'9', ..]));
    }
    (1..=2).any(|length| {
        let has_code =
            |cell: &&Cell<'_>| cell.text().iter().take(length).any(|&digit| digit != b'0');
        let coded = Vec::from_iter(field.cells.iter().filter(has_code));
        let is_padded =
            |cell: &&&Cell<'_>| matches!(cell.text().get(length..), Some([b'0', b'0'..=b'9', ..]));
        let padded = coded.iter().filter(is_padded).count();
        padded > 0 && padded * 2 >= coded.len() && field.cells[0].digits().len() > length + 3
    })
}

fn is_end_unclear(field: &Field<'_>) -> bool {
    let cells = || field.cells.iter();
    let is_long = |cell: &Cell<'_>| {
        cell.number.decimals() > MOST_DECIMALS
            || cell.number.without_leading_zeros().to_string().replace(['-', '.'], "").len()
                > MOST_DIGITS
    };
    // The digits run on into another point, or into a checksum of more than two hex digits.
    let runs_on = cells().any(|cell| pattern!(r"^\.\d").is_match(cell.after()))
        || cells().all(|cell| pattern!(r"^[0-9A-F]{1}(?:[0-9A-F]{2})?$").is_match(cell.after()))
            && cells().any(|cell| cell.after()[0].is_ascii_digit())
            && cells().any(|cell| cell.after()[0].is_ascii_alphabetic());
    runs_on || cells().any(is_long) || has_status_behind(field)
}

/// Whether the last digit fails to count as a value's does, in steps of 1, 2 or 5.
pub fn has_status_behind(field: &Field<'_>) -> bool {
    let decimals = field.cells.iter().map(|cell| cell.number.decimals()).max().unwrap_or(0);
    if decimals == 1 && field.has(b".") {
        return false;
    }
    let all_digits = Vec::from_iter(field.cells.iter().map(Cell::digits));
    let split = || all_digits.iter().filter_map(|digits| digits.split_last());
    let lasts = BTreeSet::from_iter(split().map(|(last, _)| last - b'0'));
    let rests = BTreeSet::from_iter(split().map(|(_, rest)| rest));
    let are_fives = |digits: &BTreeSet<u8>| digits.iter().all(|digit| digit % 5 == 0);
    let before_lasts =
        BTreeSet::from_iter(rests.iter().filter_map(|rest| Some(rest.last()? - b'0')));
    if lasts == BTreeSet::from([0]) {
        // A whole number may end with a fixed zero, and two decimals may be round by chance.
        return decimals >= 3 && rests.len() >= 4;
    }
    if are_fives(&lasts) {
        return false;
    }
    match rests.len() {
        ..3 => false,
        3 => lasts.len() == 1 || lasts.last() == Some(&1),
        count => {
            lasts.len() == 1
                || lasts.last() <= Some(&3) && count > lasts.len()
                || lasts.len() == 2 && count >= 5
                || before_lasts == BTreeSet::from([0, 5])
        }
    }
}

/// A sign is proved by a minus that comes and goes before the digits, or by a plus there. Without
/// either, the frame must have no other place for one.
fn check_sign(
    field: &Field<'_>,
    fields: &[Field<'_>],
    frames: &Frames<'_>,
    hints: Hints<'_>,
) -> Result<(), Refusal> {
    let negatives = field.cells.iter().filter(|cell| cell.text().contains(&b'-')).count();
    if (1..field.cells.len()).contains(&negatives) {
        return Ok(());
    }
    let minuses = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte == b'-').count();
    let owned = fields.iter().flat_map(|it| &it.cells).filter(|cell| minuses(cell.text()) > 0);
    let owned = BTreeSet::from_iter(owned.map(|cell| cell.body.as_ptr()));
    // A date, or a row of dashes, has several.
    let has_stray =
        frames.bodies.iter().any(|body| minuses(body) == 1 && !owned.contains(&body.as_ptr()));
    let own_counts = BTreeSet::from_iter(field.cells.iter().map(|cell| minuses(cell.body)));
    let is_another_s = field.cells.iter().any(|cell| owned.contains(&cell.body.as_ptr()));
    // A minus in every frame is part of a label.
    if own_counts.len() > 1 && !is_another_s || has_stray && own_counts.contains(&0) {
        return Err(Refusal::SignApart);
    }
    let others = frames.bodies.iter().filter(|body| !body.trim_ascii().is_empty()).count()
        - field.cells.len();
    let is_only_line = !frames.has_trailers && others == 0;
    let is_alone = is_only_line
        && field.cells.iter().all(|cell| cell.text() == cell.body && !cell.body.ends_with(b" "));
    if negatives > 0 {
        return if is_alone { Ok(()) } else { Err(Refusal::NoPositive) };
    }
    // Where digits fill a field of fixed width, the first may be a status that holds the sign. A
    // short line of digits is taken for a number that is printed as it is.
    let is_filled = field.width().is_some() && !field.has(b" ");
    let is_print = frames.start.is_none() && field.cells[0].digits().len() <= USUAL_DIGITS;
    // `W=1.5;OK` is printed freely, and so has its minus where anyone would write it. A lone
    // letter, a digit or a spare space could still be a sign.
    let is_assignment = |cell: &Cell<'_>| {
        pattern!(r"^[A-Za-z]+[=:]$").is_match(cell.before())
            && pattern!(r"^ ?(?:0|[1-9]\d*)(?:\.\d+)?$").is_match(cell.text())
            && pattern!(r"^(?: ?(?:[a-z]+|%))?(?:[;, ][A-Za-z]{2,})*;?$").is_match(cell.after())
            && !pattern!(r"(?i)\b(?:pos|plus)").is_match(cell.body)
    };
    let is_free = is_only_line && !field.is_padded() && field.cells.iter().all(is_assignment);
    let has_no_room = is_free || is_alone && (!is_filled || is_print);
    if hints.is_unsigned || field.has(b"+") || has_no_room {
        Ok(())
    } else {
        Err(Refusal::NoNegative)
    }
}
