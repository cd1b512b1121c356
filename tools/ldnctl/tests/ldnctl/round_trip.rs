//! Random values go through the encoder and the firmware, and must come out on the panel.

use std::cell::Cell;

use ldn_bsp::Shape;
use ldn_encoder::{Colour, Display, Look, Unit, Value};
use ldn_scenario::device::{Device, Surroundings};
use ldn_scenario::lettering;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, TestRunner};

use crate::support::{Firmware, settings};

/// Each word is a setting and its choices. One that a protocol ignores must do no harm.
const COMMON: &str = "format=8N1,8N1,8E1,7E1 zeros=blank,keep overflow=bars,cut unit=auto,auto,kg,none \
    weight=normal,normal,gross,tare,net config-bytes=none,low,high,both,both status=off,on \
    dot=text,text,byte,byte,2,3,4,8 colour=mono,green brightness=auto,8,15 skip=0,0,3 \
    checksum=none,xor0,lrc,xor1 reply=off,on";
const MARKERS: &str =
    "start=2,2,none,0x20,0x41 end=3,3,crlf,0x2D address=none,0,1,0xAB take=0,0,4,7,20";
const MODBUS: &str = "address=1,17,247";

fn choices(words: &str) -> impl Strategy<Value = String> + use<> {
    let choice = |word: &str| {
        let (name, values) = word.split_once('=').unwrap();
        select(Vec::from_iter(values.split(',').map(|value| format!("{name}={value}"))))
    };
    Vec::from_iter(words.split_whitespace().map(choice)).prop_map(|pairs| pairs.join(" "))
}

fn values() -> impl Strategy<Value = String> {
    prop_oneof![
        6 => "-?[0-9]{1,3}(\\.[0-9]{1,2})?",
        2 => "[-+]?0{0,2}[0-9]{1,11}([.,][0-9]{1,8})?",
        1 => "-?0\\.0{0,4}[0-9]",
        1 => "-?(32767|32768|32769|65535|65536|16777215|16777216|16777217|2147483648|4294967296)",
        1 => "[AEHLP]\\.?[AEHLP0-9]{0,7}",
    ]
}

fn looks() -> impl Strategy<Value = Look> {
    let rare = || prop::bool::weighted(0.2);
    let unit = prop::option::weighted(0.3, select(vec![Unit::Gram, Unit::Kilogram, Unit::Tonne]));
    let colour =
        prop::option::weighted(0.2, select(vec![Colour::Red, Colour::Green, Colour::Yellow]));
    let brightness = prop::option::weighted(0.2, select(vec![1, 4, 8, 11, 15]));
    let some = (unit, rare(), rare(), rare(), rare(), rare(), colour, brightness).prop_map(
        |(unit, net, stable, blink, alarm, sound, colour, brightness)| Look {
            unit,
            net,
            stable,
            blink,
            alarm,
            sound,
            colour,
            brightness,
        },
    );
    prop_oneof![Just(Look::default()), some]
}

fn panels() -> impl Strategy<Value = Shape> {
    prop_oneof![3 => Just(Shape::Row(6)), 3 => (1..=16u8).prop_map(Shape::Row), 1 => Just(Shape::TwoRows(6)), 1 => Just(Shape::Matrix(8))]
}

/// A number in units of its ninth decimal.
fn exact(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    format!("{whole}{fraction:0<9}").parse().ok()
}

/// What is lit of the row that `display` names.
fn row(firmware: &Firmware, display: &Display) -> String {
    let state = firmware.0.state();
    match display.lower_row {
        true => lettering::read_segments(state.rows()[1], &state.font),
        false => state.text(),
    }
}

fn check(firmware: &mut Firmware, display: &Display, pairs: &str, text: &str, look: &Look) {
    // Blinking may be in its dark half.
    let mut rows = vec![row(firmware, display)];
    firmware.wait(500);
    rows.push(row(firmware, display));
    rows.sort_by_key(|row| row.trim().is_empty());
    assert_eq!(rows[1].trim().is_empty(), look.blink, "blinking: {rows:?}");

    let shown = &rows[0];
    match exact(text) {
        Some(number) => assert_eq!(exact(shown.trim()), Some(number), "{shown:?}"),
        None => assert_eq!(shown.replace(' ', ""), text),
    }
    // Only a fixed length, and six characters at the left of a wider panel, keep it from the right.
    let is_held = (pairs.contains("=ascii-a2") && !pairs.contains("take=0"))
        || (pairs.contains("=zhongsheng") && exact(text).is_none() && display.panel.width() > 6);
    assert!(is_held || !shown.ends_with(' '), "{shown:?}");

    let state = firmware.0.state();
    let unit = look.unit.map(|unit| match unit {
        Unit::Gram => "g",
        Unit::Kilogram => "kg",
        Unit::Tonne => "t",
    });
    assert_eq!(state.unit(), unit.unwrap_or(if pairs.contains("unit=kg") { "kg" } else { "none" }));
    let colour = look.colour.map(|colour| match colour {
        Colour::Red => "red",
        Colour::Green => "green",
        Colour::Yellow => "yellow",
    });
    assert_eq!(
        state.colour(),
        colour.unwrap_or(if pairs.contains("=green") { "green" } else { "red" })
    );
    let usual = if pairs.contains("brightness=8") { 8 } else { 15 };
    assert_eq!(state.brightness, look.brightness.unwrap_or(usual));
    assert_eq!((state.stable(), state.alarm, state.sound), (look.stable, look.alarm, look.sound));
    assert!(state.net() == look.net || (state.net() && pairs.contains("weight=net")));
    assert!(state.writes == 0 || pairs.contains("baud=auto"));
}

/// Several values go to each display, so that nothing of one may stay for the next.
fn round_trip(words: &str) {
    let (sent, asked) = (Cell::new(0), Cell::new(0));
    let strategy = (
        choices(&format!("{words} {COMMON}")),
        panels(),
        0..16u8,
        prop::collection::vec((values(), looks()), 8),
    );
    let config = Config { failure_persistence: None, ..Config::default() };
    let result = TestRunner::new(config).run(&strategy, |(pairs, panel, dip, values)| {
        let Some(settings) = settings(&pairs, panel.width()) else { return Ok(()) };
        let mut display = Display::new(settings.clone(), panel);
        let mut firmware = Firmware::new(settings, panel);
        if pairs.contains("=ssd1") {
            (display.dip, display.lower_row) = (dip, dip % 2 == 1 && panel == Shape::TwoRows(6));
            firmware.0.surround(Surroundings { dip, ..Surroundings::default() });
        }
        for (text, look) in values {
            asked.set(asked.get() + 1);
            let Ok(frames) = display.encode(&Value::parse(&text), &look) else { continue };
            for frame in frames {
                assert_eq!(firmware.send(&frame.bytes), frame.reply.unwrap_or_default());
            }
            check(&mut firmware, &display, &pairs, &text, &look);
            sent.set(sent.get() + 1);
        }
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{error}"));
    assert!(sent.get() * 8 > asked.get(), "only {sent:?} of {asked:?} values were sent");
}

macro_rules! round_trips {
    ($($name:ident: $words:expr;)+) => {$(
        #[test]
        fn $name() {
            round_trip(&format!($words));
        }
    )+};
}

round_trips! {
    service: "protocol=service {MARKERS}";
    ascii: "protocol=ascii {MARKERS}";
    signboard: "protocol=signboard address=none,1,0x2A take=5,5,0";
    ascii_a2: "protocol=ascii-a2 {MARKERS} skip-after=0,2 take-one-less=off,on decimals=0,0,0,2 align=left,right";
    ascii_a2_by_default: "protocol=ascii-a2 decimals=0,1,2";
    precia: "protocol=precia address=none,0x12,0xAB";
    modbus_integers: "protocol=modbus,modbus-old {MODBUS} value-type=int,uint,long,ulong,ilong,iulong";
    modbus_floats: "protocol=modbus {MODBUS} value-type=float,ifloat modbus-extras=off,on";
    modbus_text: "protocol=modbus,modbus-old {MODBUS} value-type=str1,str2,str3,str4,str5,str6,str7,str8";
    modbus_m1: "protocol=modbus-m1,modbus-m1-old {MODBUS}";
    zhongsheng: "protocol=zhongsheng address=1,254 decimals=0,3 negative=off,on";
    ssd1: "protocol=ssd1";
    scale_text: "protocol=scale scale-format=auto,text baud=9600,auto";
    scale_toledo: "protocol=scale scale-format=toledo baud=9600,auto";
    scale_condec: "protocol=scale scale-format=condec";
    scale_ranger: "protocol=scale scale-format=ranger";
    scale_yaohua: "protocol=scale scale-format=yaohua";
    scale_laumas: "protocol=scale scale-format=laumas";
    scale_equals: "protocol=scale scale-format=equals,equals-reversed";
    scale_with_stx: "protocol=scale scale-format=toledo-plain,flintec,fairbanks,western,gram,ranger-b,rinstrum-3,cas-polled";
    scale_in_lines: "protocol=scale scale-format=cardinal,wi-120,fairbanks-line,rinstrum-5,shinko,bilanciai,bilanciai-cb";
    scale_others: "protocol=scale scale-format=cardinal-738,sma,nci,digi,toledo-8217 baud=9600,auto";
}

proptest! {
    /// The encoder cannot pass the tests above by refusing.
    #[test]
    fn no_protocol_refuses_a_value_of_four_digits(text in "-?[1-9][0-9]{0,1}(\\.[0-9]{1,2})?") {
        let formats = "auto toledo condec ranger yaohua laumas text equals equals-reversed".split(' ');
        let others = ["service", "ascii", "precia", "signboard take=6", "ascii-a2", "modbus dot=byte", "modbus dot=3", "modbus dot=byte value-type=float", "modbus-m1", "zhongsheng", "ssd1"];
        for pairs in formats.map(|format| format!("scale scale-format={format}")).chain(others.map(String::from)) {
            let display = Display::new(settings(&format!("protocol={pairs}"), 6).unwrap(), Shape::Row(6));
            prop_assert!(display.encode(&Value::parse(&text), &Look::default()).is_ok(), "{pairs}");
        }
    }
}
