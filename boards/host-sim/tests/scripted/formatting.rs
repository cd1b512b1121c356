//! Random text of any length, against a plain model of the formatting rules in `docs/display.md`.
//!
//! The firmware formats in a few bytes as the text streams past. The model keeps all of it.

use std::io;

use ldn_app::font::segments;
use ldn_scenario::scenario;
use ldn_scenario::state::hex;
use ldn_sim::host::Host;
use proptest::prelude::*;

/// A character and its dot. A dot that has a digit to itself is the character `.`.
type Cell = (u8, bool);

fn cells(data: &[u8]) -> Vec<Cell> {
    let mut cells: Vec<Cell> = Vec::new();
    for &byte in data.iter().filter(|&&byte| byte & 0x7F >= 0x20) {
        match (byte, cells.last_mut()) {
            (b'.' | b',', Some((_, dot @ false))) => *dot = true,
            (b'.' | b',', _) => cells.push((b'.', true)),
            _ => cells.push((byte & 0x7F, byte >= 0x80)),
        }
    }
    cells
}

/// The sign and the digits, if `cells` are a number.
fn number(cells: &[Cell]) -> Option<(bool, Vec<Cell>)> {
    let negative = cells[0].0 == b'-';
    let mut rest = cells.to_vec();
    if matches!(rest[0].0, b'+' | b'-') {
        rest[0].0 = b' ';
    }
    let mut digits: Vec<Cell> =
        rest.into_iter().skip_while(|&cell| cell == (b' ', false)).collect();
    let has_digit = digits.iter().any(|cell| cell.0.is_ascii_digit());
    // A dot before any digit belongs to a zero that was not sent.
    if let (b' ' | b'.', true) = *digits.first()? {
        digits[0].0 = b'0';
    }
    let all_digits = digits.iter().all(|cell| cell.0.is_ascii_digit() || cell.0 == b'.');
    (has_digit && all_digits).then_some((negative, digits))
}

fn model(data: &[u8], dots: u8, minus: bool, keep: bool, cut: bool, width: usize) -> Vec<u8> {
    let blank = (b' ', false);
    let mut cells: Vec<Cell> = cells(data).into_iter().skip_while(|&cell| cell == blank).collect();
    let trailing = cells.iter().rev().take_while(|&&cell| cell == blank).count();
    cells.truncate(cells.len() - trailing);
    if data.is_empty() {
        return vec![0; width];
    }
    let dotted = |from_right: usize| from_right < 8 && dots >> from_right & 1 == 1;
    if cells.is_empty() {
        return (0..width).rev().map(|place| if dotted(place) { 0x80 } else { 0 }).collect();
    }
    if let Some((negative, mut digits)) = number(&cells) {
        while !keep && digits.len() > 1 && digits[0] == (b'0', false) {
            digits.remove(0);
        }
        while (digits.len() + trailing..8).any(dotted) {
            digits.insert(0, (b'0', false));
        }
        cells = (negative || minus).then_some((b'-', false)).into_iter().chain(digits).collect();
    } else if minus && matches!(cells[0].0, b'+' | b'-') {
        cells[0].0 = b'-';
    } else if minus {
        cells.insert(0, (b'-', false));
    }
    if cells.len() > width && !cut {
        return vec![0x49; width];
    }
    let margin = width.saturating_sub(cells.len() + trailing);
    cells.splice(..0, vec![blank; margin]);
    cells.extend(vec![blank; trailing]);
    let last = cells.len() - 1;
    let lit = |(place, &(character, dot)): (usize, &Cell)| {
        segments(character) | if dot || dotted(last - place) { 0x80 } else { 0 }
    };
    let mut row: Vec<u8> = cells.iter().enumerate().map(lit).collect();
    row.resize(width, 0);
    row
}

fn text() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop::sample::select(&b"    00000112759..,--+A\n\xB0\xB5\xA0\xAD"[..]);
    let run = (byte, prop_oneof![12 => 1..3usize, 1 => 3..20usize, 1 => 55..70usize]);
    let runs = prop::collection::vec(run.prop_map(|(byte, count)| vec![byte; count]), 0..8);
    runs.prop_map(|runs| runs.concat())
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(20_000))]

    #[test]
    fn the_panel_shows_what_the_model_does(
        data in text(),
        dots in prop_oneof![Just(0u8), (0..8).prop_map(|bit| 1u8 << bit), any::<u8>()],
        (minus, keep, cut) in any::<(bool, bool, bool)>(),
        width in 1..=16usize,
    ) {
        let script = format!(
            "panel {width}\nset dot=byte status=on zeros={} overflow={}\nboot\n\
             send 02 \"{dots:02X}{:02X}\" {} 03\nexpect segments {}",
            if keep { "keep" } else { "blank" },
            if cut { "cut" } else { "bars" },
            u8::from(minus) << 3,
            hex(&data),
            hex(&model(&data, dots, minus, keep, cut, width)),
        );
        let case = scenario::parse("model", &script).unwrap().remove(0);
        let mismatch = scenario::run(&case, &mut Host::new(&case.setup), &mut io::sink()).unwrap();
        prop_assert_eq!(mismatch, None, "{}", script);
    }
}
