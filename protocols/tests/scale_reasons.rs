//! The reason for a dropped scale frame names the rule, and the layout that came nearest.

#![cfg(feature = "scale")]

use ldn_protocols::scale::{Config, Format, Scale, Weight};
use ldn_protocols::{Attributes, Dropped, Event, Output, Protocol, Speed, Style, Update, Value};

#[derive(Default)]
struct Log {
    reasons: Vec<String>,
    /// What the provided `withdraw` has put up.
    cells: Vec<u8>,
    no_room: &'static mut [u8],
}

impl Output for Log {
    fn dropped(&mut self, reason: impl FnOnce() -> Dropped) {
        self.reasons.push(reason().to_string());
    }

    fn put(&mut self, value: Value<'_>) {
        if let Value::FromRight(cells) = value {
            self.cells = cells.to_vec();
        }
    }

    fn show(&mut self, _: &Update<'_>) {}
    fn show_lower(&mut self, _: &Update<'_>) -> bool {
        false
    }
    fn put_lower(&mut self, _: Value<'_>) {}
    fn dress(&mut self, _: bool, _: Attributes) {}
    fn blink_only(&mut self, _: u16) {}
    fn set_lamp(&mut self, _: u8, _: Attributes) {}
    fn dip(&mut self) -> u8 {
        0
    }
    fn settings_written(&mut self) {}
    fn new_reply(&mut self) -> &mut impl embedded_io::Write {
        &mut self.no_room
    }
    fn send_reply(&mut self) {}
    fn set_timer(&mut self, _: u32) {}
}

/// Sends each burst with a silence after it.
fn log_of(format: Option<Format>, bursts: &[&str]) -> Log {
    let config = Config { format, weight: Weight::Normal, dots: 0, style: Style::default() };
    let (mut scale, mut log) = (Scale::new(config, None), Log::default());
    scale.start(&Speed { baud: 9600, character: 20 });
    scale.handle(Event::Silence, &mut log);
    scale.handle(Event::Timer, &mut log);
    for burst in bursts {
        scale.handle(Event::Bytes(burst.as_bytes()), &mut log);
        scale.handle(Event::Silence, &mut log);
    }
    log
}

const WEIGHT: &str = "ST,GS,+0012.34kg\r\n";

#[test]
fn each_rule_is_named_with_the_nearest_layout() {
    for (bursts, rule, nearest) in [
        (&["\x02  123.45KGX\r\n"][..], "rule 1", "Condec"),
        (&["   8980 LB G XX \r\n"], "rule 1", "Cardinal scoreboard"),
        (&["@B\r000.320\r500.000\r"], "rule 1", "DIGI DS-781"),
        (&["#01 +0012.5\r"], "rule 1", "none"),
        (&["2.34kg\r\n"], "rule 1", "Ohaus, Sartorius and Kern"),
        (&["12.5\r\n\x03"], "rule 2", "a bare number"),
        (&[WEIGHT, "17\r\n"], "rule 2", "a bare number"),
        (&["ST,TR,+0003.00kg\r\n"], "rule 4", "A&D and Dini Argeo"),
        (&["   120 pcs\r\n"], "rule 4", "a count"),
        (&["\n10\r\x03"], "rule 5", "NCI"),
        (&["\x02+00300021B\x03"], "damage: its checksum", "Yaohua"),
    ] {
        let reasons = log_of(None, bursts).reasons;
        let is_right =
            |it: &String| it.starts_with(rule) && it.ends_with(&format!("layout: {nearest}"));
        assert!(reasons.first().is_some_and(is_right), "{bursts:?}: {reasons:?}");
    }
}

#[test]
fn a_frame_of_another_format_names_its_layout() {
    let reasons = log_of(Some(Format::Toledo), &["\n 1G       0.550kg \r"]).reasons;
    assert!(reasons[0].contains("scale-format") && reasons[0].ends_with("SMA"), "{reasons:?}");
}

#[test]
fn the_frame_that_ends_a_weight_says_so() {
    let log = log_of(None, &[WEIGHT, "Error\r\n", "Error\r\n", "Error\r\n", "Error\r\n"]);
    let says_so = Vec::from_iter(log.reasons.iter().map(|reason| reason.contains("rule 3")));
    assert_eq!((says_so, log.cells), (vec![false, false, true, false], vec![b'-'; 16]));
}
