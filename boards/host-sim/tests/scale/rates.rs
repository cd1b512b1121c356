//! Wrong rates, and the search for the right one.

use ldn_scenario::device::Device;
use ldn_scenario::wire::MILLISECOND;

use crate::bench::Bench;
use crate::indicators::{INDICATORS, Indicator};

const RATES: [u32; 12] =
    [1200, 2400, 4800, 9600, 14400, 19200, 28800, 33600, 38400, 56000, 57600, 115200];

/// A load that changes, and then rests.
fn weights() -> Vec<i32> {
    (0..8).map(|step| step * 1511 - 2903).chain([12345; 4]).collect()
}

#[test]
fn a_wrong_rate_shows_no_wrong_number() {
    for indicator in INDICATORS {
        for (own, senders) in RATES.into_iter().flat_map(|own| RATES.map(|it| (own, it))) {
            for format in ["8N1", "7E1"] {
                let mut bench = Bench::new(indicator, &format!("baud={own}"));
                bench.line(senders, format);
                bench.wait(100);
                weights().into_iter().for_each(|weight| bench.weigh(weight));
                bench.has_shown_only(&weights(), &format!("{senders} {format} heard at {own}"));
                bench.wait(100);
                assert!(own != senders || bench.shows(12345), "{} at {own}", indicator.name);
            }
        }
    }
}

/// Sends five frames a second until `weight` shows, and gives the milliseconds that took.
#[track_caller]
fn time_to_show(bench: &mut Bench, weight: i32, case: &str) -> u64 {
    let start = bench.display.now();
    loop {
        bench.weigh(weight);
        let millis = (bench.display.now() - start) / MILLISECOND;
        if bench.shows(weight) {
            return millis;
        }
        assert!(millis < 60_000, "{case}: not found");
    }
}

/// How long the first weight may take when the rate is stored.
fn restart_limit_ms(indicator: &Indicator, rate: u32) -> u64 {
    let fills_the_line = rate == 1200 && indicator.frame(0).len() > 16;
    match (indicator.is_weak, rate) {
        // With no silence, the first of three weak lines that must agree is the fifth sent.
        (true, _) if fills_the_line => 7 * 220,
        (true, _) => 3 * 200,
        // One frame, or the next one's start.
        (false, 1200) => 450,
        (false, _) => 200,
    }
}

/// `cargo test -p ldn-sim --test scale cold -- --nocapture` prints the slowest.
#[test]
fn from_a_cold_start_within_6_seconds_and_then_at_once() {
    let mut slowest = (0, String::new());
    for indicator in INDICATORS {
        for rate in RATES {
            for (format, weight) in [("8N1", 12345), ("7E1", -6789), ("7O1", 0), ("7E2", 5)] {
                let case = format!("{} at {rate} {format}", indicator.name);
                let mut bench = Bench::new(indicator, "baud=auto");
                bench.line(rate, format);
                slowest = slowest.max((time_to_show(&mut bench, weight, &case), case.clone()));
                bench.wait(1000);
                let writes = bench.display.state().writes;

                bench.display.power_on().unwrap();
                bench.wait(100);
                let millis = time_to_show(&mut bench, 777, &case);
                assert!(millis <= restart_limit_ms(indicator, rate), "{case}: {millis} ms");
                bench.wait(1000);
                bench.has_shown_only(&[weight, 777], &case);
                assert_eq!(bench.display.state().writes, writes, "{case}");
            }
        }
    }
    println!("{slowest:?}");
    assert!(slowest.0 < 6000, "{slowest:?}");
}

#[test]
fn a_new_rate_is_looked_for_after_ten_seconds_of_bytes_and_not_after_a_silence() {
    for indicator in INDICATORS {
        let mut bench = Bench::new(indicator, "baud=auto");
        bench.line(19200, "7E1");
        time_to_show(&mut bench, 12345, indicator.name);
        bench.wait(100_000);
        assert_eq!(time_to_show(&mut bench, 777, indicator.name), 200);

        bench.line(4800, "8N1");
        (0..49).for_each(|_| bench.weigh(5));
        assert_eq!(bench.display.framing().baud, 19200);
        assert!(time_to_show(&mut bench, 5, indicator.name) <= 15_000);
        bench.has_shown_only(&[12345, 777, 5], "a new rate");
    }
}

#[test]
fn a_sender_of_one_frame_in_five_seconds_is_found_at_the_first_rate() {
    let mut bench = Bench::new(&INDICATORS[0], "baud=auto");
    for _ in 0..3 {
        assert_eq!(bench.number(), None);
        bench.wait(5000);
        bench.weigh(12345);
    }
    assert!(bench.shows(12345));
}

#[test]
fn noise_on_an_idle_line_does_not_lose_the_stored_rate() {
    let mut bench = Bench::new(&INDICATORS[0], "baud=auto found-baud=2400");
    bench.line(2400, "8N1");
    for _ in 0..3 {
        bench.wait(1000);
        bench.stream(b"?");
    }
    bench.wait(60_000);
    assert_eq!((bench.display.framing().baud, bench.display.state().writes), (2400, 0));
}
