//! `learn` on invented senders. Whatever it prints from a first capture must show no wrong number
//! on what the same sender sends later.

use ldn_bsp::Shape;
use ldn_project::settings_file;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{Firmware, Ran, fed};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sign {
    BeforeDigits,
    FirstColumn,
    PlusOrMinus,
    BeforeLabel,
    Behind,
    Letter,
    StatusBit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Padding {
    None,
    Spaces(usize),
    Zeros(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Extra {
    None,
    StatusLetter,
    StatusDigitBefore,
    StatusDigitBehind,
    CounterBefore,
    TareBefore,
    TareBehind,
    TareLine,
    UnlabelledTareLine,
}

#[derive(Clone, Copy, Debug)]
struct Sender {
    markers: (&'static str, &'static str),
    label: &'static str,
    unit: &'static str,
    sign: Sign,
    padding: Padding,
    extra: Extra,
}

#[derive(Clone, Copy, Debug)]
struct Reading {
    hundredths: i32,
    status: u8,
    count: u32,
    tare: i32,
}

fn decimal(hundredths: i32) -> String {
    format!("{:.2}", f64::from(hundredths) / 100.0)
}

impl Sender {
    fn field(&self, hundredths: i32) -> String {
        let (digits, is_negative) = (decimal(hundredths.abs()), hundredths < 0);
        let pick = |minus, plus| if is_negative { minus } else { plus };
        let padded = |text: &str| match self.padding {
            Padding::None => text.into(),
            Padding::Spaces(width) => format!("{text:>width$}"),
            Padding::Zeros(width) => format!("{text:0>width$}"),
        };
        match (self.sign, self.padding) {
            (Sign::BeforeDigits, Padding::Zeros(_)) => pick("-", "0").to_owned() + &padded(&digits),
            (Sign::BeforeDigits, _) => padded(&decimal(hundredths)),
            (Sign::FirstColumn, _) => pick("-", " ").to_owned() + &padded(&digits),
            (Sign::PlusOrMinus, _) => pick("-", "+").to_owned() + &padded(&digits),
            (Sign::BeforeLabel, _) => pick("-W", "+W").to_owned() + &padded(&digits),
            (Sign::Behind, _) => padded(&digits) + pick("-", " "),
            (Sign::Letter, _) => pick("M", "P").to_owned() + &padded(&digits),
            (Sign::StatusBit, _) => pick("2;", "0;").to_owned() + &padded(&digits),
        }
    }

    fn frame(&self, Reading { hundredths, status, count, tare }: Reading) -> String {
        let Self { markers: (start, end), label, unit, .. } = *self;
        let (weight, tare) = (self.field(hundredths), self.field(tare));
        let line = |data: &str| format!("{start}{data}{end}");
        let plain = format!("{label}{weight}{unit}");
        match self.extra {
            Extra::None => line(&plain),
            Extra::StatusLetter => line(&format!("{}{plain}", char::from(b'Q' + status))),
            Extra::StatusDigitBefore => line(&format!("{label}{status}{weight}{unit}")),
            Extra::StatusDigitBehind => line(&format!("{label}{weight}{status}{unit}")),
            Extra::CounterBefore => line(&format!("{count}/{plain}")),
            Extra::TareBefore => line(&format!("T{tare}|{plain}")),
            Extra::TareBehind => line(&format!("{plain}|{tare}")),
            Extra::TareLine => line(&format!("X{plain}")) + &line(&format!("Y{label}{tare}{unit}")),
            Extra::UnlabelledTareLine => line(&plain) + &line(&format!("{label}{tare}{unit}")),
        }
    }
}

fn senders() -> impl Strategy<Value = Sender> {
    use {Extra as E, Padding as P, Sign as S};
    let signs = [
        S::BeforeDigits,
        S::BeforeDigits,
        S::FirstColumn,
        S::PlusOrMinus,
        S::BeforeLabel,
        S::Behind,
        S::Letter,
        S::StatusBit,
    ];
    let extras = [
        E::None,
        E::StatusLetter,
        E::StatusDigitBefore,
        E::StatusDigitBehind,
        E::CounterBefore,
        E::TareBefore,
        E::TareBehind,
        E::TareLine,
        E::UnlabelledTareLine,
    ];
    (
        select(vec![("\x02", "\x03"), ("", "\r\n"), ("", "\r"), ("#", "\n"), ("\x02", "\r\n")]),
        select(vec!["", "", "W=", "A ", "LOAD:", "07 "]),
        select(vec!["", "", " kg", "kg", ";OK", " mm"]),
        select(signs.to_vec()),
        select(vec![P::None, P::Spaces(5), P::Spaces(8), P::Zeros(7)]),
        select(extras.to_vec()),
    )
        .prop_map(|(markers, label, unit, sign, padding, extra)| Sender {
            markers,
            label,
            unit,
            sign,
            padding,
            extra,
        })
}

fn display(file: &str) -> Firmware {
    let settings = settings_file::parse("learnt", file).unwrap().resolve().unwrap();
    Firmware::new(settings, Shape::Row(8))
}

/// What a reader would take for a number, without its spaces.
fn number_on(display: &Firmware) -> Option<String> {
    let text = display.text().replace(' ', "");
    let is_number = text.trim_start_matches('-').chars().all(|it| it.is_ascii_digit() || it == '.');
    (is_number && text.contains(|it: char| it.is_ascii_digit())).then_some(text)
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn learnt_settings_show_no_wrong_number_later(
        sender in senders(),
        largest in select(vec![900, 9_000, 90_000]),
        seeds in prop::collection::hash_set(0..900, 12),
        has_negative: bool,
        gives_shows: bool,
    ) {
        let first = Vec::from_iter(seeds.iter().zip(0..).map(|(seed, count)| {
            // The last digit takes many values, as that of a real weight does.
            let size: i32 = seed * largest / 9000 * 10 + count as i32 * 7 % 10;
            let hundredths = if has_negative && count % 5 == 3 { -size - 10 } else { size };
            Reading { hundredths, status: u8::from(count % 7 > 3), count: 10 + count, tare: 250 }
        }));
        // No capture can tell a status from the first digit of a number that has no padding or sign.
let is_glued = |reading: &Reading| sender.field(reading.hundredths).starts_with(|it: char| it.is_ascii_digit());
let is_hidden = sender.padding == Padding::None && first.iter().all(is_glued);
prop_assume!(!(is_hidden && sender.extra == Extra::StatusDigitBefore));
// Nor can it tell that a full field, with no marker behind it, will overflow.
let fills_its_field = sender.padding == Padding::Spaces(5) && largest > 900;
prop_assume!(!(fills_its_field && sender.extra == Extra::StatusDigitBehind));
let capture = String::from_iter(first.iter().map(|&reading| sender.frame(reading)));
        let shows = format!("--shows {}", decimal(first[6].hundredths));
        let ran = fed(&format!("learn - --baud 9600 {}", if gives_shows { &shows } else { "" }), capture.as_bytes());
        if ran.status != 0 {
            prop_assert!(ran.status == 1 && ran.output.is_empty(), "{}", ran.errors);
            let is_plain = has_negative && sender.sign == Sign::BeforeDigits && sender.extra == Extra::None;
            prop_assert!(!is_plain, "{capture:?}: {}", ran.errors);
            return Ok(());
        }
        let mut display = display(&ran.output);
        let later = [(-640, 0, 98, 250), (123_456, 1, 99, 0), (-98_765, 2, 100, 12_000), (5, 3, 7, 75), (0, 1, 1000, 250)];
        let later = later.map(|(hundredths, status, count, tare)| Reading { hundredths, status, count, tare });
        for reading in first.into_iter().chain(later) {
            display.send(sender.frame(reading).repeat(6).as_bytes());
            let (shown, sent) = (number_on(&display), decimal(reading.hundredths));
            prop_assert!(shown.as_ref().is_none_or(|shown| *shown == sent), "{shown:?} for {:?} from {capture:?} with\n{}", sender.frame(reading), ran.output);
        }
        display.wait(3100);
        prop_assert_eq!(number_on(&display), None);
    }
}

/// `#` in `layout` is each of `values`, which `|` parts.
fn learn(options: &str, layout: &str, values: &str) -> Ran {
    let capture = String::from_iter(values.split('|').map(|value| layout.replace('#', value)));
    fed(&format!("learn - --baud 9600 {options}"), capture.as_bytes())
}

const POSITIVE: &str = "   0.00|   1.25|   6.40|  12.50|  12.55|  98.70|   3.05";
const SIGNED: &str = "   0.00|   1.25|  -6.40|  12.50| -12.55|  98.70|   3.05";

#[test]
fn a_refusal_says_what_to_send() {
    let status_behind = "   1.250|  -6.401|  12.501|  12.550|  98.700|   3.051";
    for (layout, values, cure) in [
        ("\x02+N# kg\x03", POSITIVE, "send a negative value"),
        ("\x02# \x03", POSITIVE, "send a negative value"),
        ("\x02#\x03", "001250|001255|009870|000305", "send a negative value"),
        ("\x02A-#\x03", POSITIVE, "send a positive value"),
        ("\x02#\x03", "  1.25 |  6.40-| 12.50 |  3.05 ", "sign stands apart"),
        ("\x02W#\x03", "1.5A|-.5B|2.5C|3.5A|4.5A", "send a large value"),
        ("\x02W#\x03", status_behind, "may be a status"),
        ("#\r\n", "100125|100640|001250|101255|009870|100305|100310", "may be a status"),
        ("\x02G#;N#\x03", SIGNED, "more than one number"),
        ("\x02#\x03\x02   2.00\x03", SIGNED, "take turns"),
        ("W=#\r", "048.30 |070.37 |060.21-|134.68 |129.15 ", "sign stands apart"),
        ("\x02#E+02\x03", "1.25|-6.40|2.55|9.87", "exponent"),
    ] {
        let ran = learn("", layout, values);
        assert_eq!(ran.output, "", "{layout:?}");
        ran.fails(1, cure);
    }
}

#[test]
fn what_can_be_proved_is_learnt() {
    let short = "1.5|2.5|-3.5|4.5|5.5";
    for (options, layout, values, later, shown) in [
        ("", "\x02#\x03", POSITIVE, "\x02-1234.56\x03", "-1234.56"),
        ("--unsigned", "\x02C#;\x03", POSITIVE, "\x02C1234.56;\x03", "1234.56"),
        ("", "W=#;OK\r\n", short, "W=-12345.5;OK\r\n", "-12345.5"),
        ("", "W=#;OK\r\n", "1.5|2.5|3.5|4.5", "W=-12345.5;OK\r\n", "-12345.5"),
        ("", "W # mm\r\n", short, "W -12345.5 mm\r\n", "-12345.5"),
        ("", "T=0.0 W:#\r\n", short, "T=120.0 W:-345.5\r\n", "-345.5"),
        ("", "\x021#\x03", SIGNED, "\x020-123.45\x03", "-123.45"),
        ("--shows 12.50", "\x02W#1\x03", SIGNED, "\x02W-123.450\x03", "-123.45"),
        ("--shows 12.50", "\x02W#0\x03", SIGNED, "\x02W-123.451\x03", "-123.45"),
        (
            "--shows 12.50 --unsigned",
            "\x021#\x03",
            "001250|000125|009870|000305",
            "\x020123456\x03",
            "1234.56",
        ),
        ("--shows 12.34 --unsigned", "\x0271#\x03", "1234|1235|9870", "\x02714321\x03", "43.21"),
        (
            "--shows 12.55",
            "\x02#000200\x03",
            "000125|-00640|001255|009870",
            "\x02-12345000700\x03",
            "-123.45",
        ),
        ("", "A:#\r\nB:   2.00\r\n\r\n", SIGNED, "A:-123.45\r\nB:   7.00\r\n\r\n", "-123.45"),
        (
            "",
            "\x0240#\x03\x0242   2.00\x03",
            SIGNED,
            "\x0240-123.45\x03\x0242   7.00\x03",
            "-123.45",
        ),
    ] {
        let file = learn(options, layout, values).succeeds();
        let mut display = display(&file);
        display.send(later.repeat(6).as_bytes());
        assert_eq!(number_on(&display).as_deref(), Some(shown), "{layout:?}\n{file}");
    }
}
