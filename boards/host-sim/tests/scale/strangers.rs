//! Invented senders, whose frames are full of numbers and hold no weight.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::bench::{Bench, GAPS_MS};
use crate::indicators::{INDICATORS, Indicator};

/// Words that are no header of any family.
const LABELS: &[&str] =
    &["ID", "ADR", "PLU", "QTY", "No.", "CODE", "PRICE", "EUR", "$ ", "Tare", "PT", "TOTAL", "APW"];

/// Status digits, an address, a count, a price or a tare. `#` stands for a digit.
fn field() -> impl Strategy<Value = String> {
    let shapes = ["#", "##", "0#", "####", "00####", "#.##", "##.###", "0##.##", "##,#", "####.#"];
    let signs = ["", "", "", "+", "-"];
    (select(signs.to_vec()), select(shapes.to_vec()), 0..10usize)
        .prop_map(|(sign, shape, width)| format!("{:>width$}", format!("{sign}{shape}")))
}

/// Numbers in a row. Two with a comma between them would be one number, so a comma joins three.
fn fields() -> impl Strategy<Value = String> {
    let separator = select(vec![";", " ", "\t", "|", ":"]);
    prop_oneof![
        3 => (vec(field(), 2..4), separator).prop_map(|(fields, between)| fields.join(between)),
        1 => vec(field(), 3..5).prop_map(|fields| fields.join(",")),
    ]
}

/// A line that has letters. It has a unit of mass only after a label.
fn line_with_letters() -> impl Strategy<Value = String> {
    let labelled = (
        select(LABELS),
        select(vec!["", " ", ":", ","]),
        prop_oneof![3 => field(), 1 => fields()],
        select(vec!["", "", " kg", "g"]),
    );
    prop_oneof![
        4 => labelled.prop_map(|(label, between, rest, unit)| [label, between, &rest, unit].concat()),
        1 => (field(), select(vec![" pcs", " EUR", " %"])).prop_map(|(count, unit)| count + unit),
        1 => select(vec!["READY", "OK", "END"]).prop_map(String::from),
    ]
}

#[derive(Clone, Debug)]
enum Line {
    Number(String),
    Numbers(String),
    Letters(String),
}

impl Line {
    fn text(&self) -> &str {
        let (Self::Number(text) | Self::Numbers(text) | Self::Letters(text)) = self;
        text
    }
}

/// A frame with `#` for each digit that changes. It has at most four lines, since five weak lines
/// in a row are believed.
fn template() -> impl Strategy<Value = String> {
    let line = prop_oneof![
        3 => field().prop_map(Line::Number),
        1 => fields().prop_map(Line::Numbers),
        2 => line_with_letters().prop_map(Line::Letters),
    ];
    let ending = || select(vec!["\r", "\n", "\r\n"]);
    let lines = vec((line, prop::option::weighted(0.15, ending())), 1..5);
    let start = select(vec!["", "", "\x02", "\x01"]);
    let end = select(vec!["", "", "\x03", "\x04"]);
    (start, lines, ending(), end, any::<bool>()).prop_filter_map(
        "a frame of a known format",
        |(start, lines, usual_ending, end, end_replaces_ending)| {
            let mut frame = start.to_string();
            let mut endings = Vec::new();
            for (line, odd_ending) in &lines {
                let ending = odd_ending.unwrap_or(usual_ending);
                frame.extend([line.text(), ending]);
                endings.push(ending);
            }
            if end_replaces_ending && !end.is_empty() {
                frame.truncate(frame.trim_end_matches(['\r', '\n']).len());
            }
            frame += end;

            let has_number = lines.iter().any(|(line, _)| matches!(line, Line::Number(_)));
            let has_letters = lines.iter().any(|(line, _)| matches!(line, Line::Letters(_)));
            let has_marker = !start.is_empty() || !end.is_empty();
            let is_ended_alike = endings.iter().all(|&ending| ending == endings[0]);
            let is_bare_numbers = has_number && is_ended_alike && !has_letters && !has_marker;
            (!is_bare_numbers && !has_a_known_outline(&frame)).then_some(frame)
        },
    )
}

/// Whether the control bytes stand as they do in a format that asks for little else.
fn has_a_known_outline(frame: &str) -> bool {
    let last_line = frame.rsplit('\n').next().unwrap().strip_suffix("\r\x03");
    let is_status_byte = |it| matches!(it, '#' | '0'..='?');
    let is_nci_status = last_line.is_some_and(|line| line.chars().all(is_status_byte));
    let Some(inside) = frame.strip_prefix('\x02') else { return is_nci_status };
    let is_toledo_8217 = matches!(inside.find('\r'), Some(5 | 6));
    // A capital is neither a sign nor one of Toledo's status bytes.
    if inside.starts_with(|it: char| it.is_ascii_uppercase()) {
        // Text in a weight field may cover the sign too, so `No.` can begin a Ranger B frame.
        let is_ranger_b =
            inside.starts_with('N') && inside.ends_with(" kg\x03") && inside.len() == 13;
        return is_nci_status || is_toledo_8217 || is_ranger_b;
    }
    let is_toledo = [9, 15].iter().any(|&place| inside.as_bytes().get(place) == Some(&b'\r'));
    let is_ranger_fairbanks_or_yaohua = matches!(inside.find('\x03'), Some(8 | 10));
    is_nci_status || is_toledo_8217 || is_toledo || is_ranger_fairbanks_or_yaohua
}

/// Eight frames from one sender.
fn frames() -> impl Strategy<Value = Vec<String>> {
    (template(), any::<u64>()).prop_map(|(template, seed)| {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut fill = |it| if it == '#' { random.digit(10) } else { it };
        (0..8).map(|_| template.chars().map(&mut fill).collect()).collect()
    })
}

/// The same cases on every run, unless `PROPTEST_RNG_SEED` is set.
fn config() -> ProptestConfig {
    let mut config =
        ProptestConfig { cases: 3000, failure_persistence: None, ..Default::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    config
}

fn any_indicator() -> impl Strategy<Value = &'static Indicator> {
    select(Vec::from_iter(INDICATORS))
}

/// Sends `frames`, and fails if range bars or any number but `weights` have shown.
#[track_caller]
fn send_and_check(mut bench: Bench, frames: &[String], gap: u64, weights: &[i32]) {
    for frame in frames {
        bench.repeat(frame.as_bytes(), 1, gap);
    }
    bench.wait(100);
    bench.has_shown_only(weights, "an invented sender");
    assert!(!bench.has_shown_range_bars, "range bars");
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn nothing_shows_under_auto(frames in frames(), gap in select(&GAPS_MS[..])) {
        let mut bench = Bench::with_format(&INDICATORS[0], "auto");
        bench.wait(100);
        send_and_check(bench, &frames, gap, &[]);
    }

    #[test]
    fn nothing_shows_under_any_name(
        indicator in any_indicator(),
        frames in frames(),
        gap in select(&GAPS_MS[..]),
    ) {
        let mut bench = Bench::with_format(indicator, indicator.format);
        bench.wait(100);
        send_and_check(bench, &frames, gap, &[]);
    }

    #[test]
    fn only_the_weight_shows_when_a_known_line_follows_each_frame(
        frames in frames(),
        gap in select(&GAPS_MS[..]),
    ) {
        let indicator = INDICATORS.iter().find(|it| it.name == "A&D").unwrap();
        let line = String::from_utf8(indicator.frame(12345)).unwrap();
        let frames = Vec::from_iter(frames.into_iter().map(|frame| frame + &line));
        let mut bench = Bench::new(indicator, "");
        bench.wait(100);
        send_and_check(bench, &frames, gap, &[12345]);
    }

    #[test]
    fn nothing_new_shows_after_a_known_sender(
        indicator in any_indicator(),
        frames in frames(),
        gap in select(&GAPS_MS[..]),
    ) {
        let mut bench = Bench::new(indicator, "");
        bench.wait(100);
        bench.repeat(&indicator.frame(12345), 2, 150);
        bench.must_show(12345, "before the invented sender");
        send_and_check(bench, &frames, gap, &[12345]);
    }
}
