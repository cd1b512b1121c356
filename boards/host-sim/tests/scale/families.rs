//! Each family under its own name, under every other name, and under `auto`.

use std::collections::BTreeSet;

use crate::bench::{Bench, GAPS_MS};
use crate::indicators::{INDICATORS, Indicator};

/// No weight is another's negative, so a lost sign makes a wrong number.
const WEIGHTS: [i32; 4] = [12345, -6789, 5, -20];

/// The number beside a status that says it is no weight. It must never show.
const NO_WEIGHT: i32 = 8642;

fn named(indicator: &'static Indicator, format: &str) -> Bench {
    let mut bench = Bench::with_format(indicator, format);
    bench.wait(100);
    bench
}

/// The values of `scale-format` that must read `indicator`.
fn own_formats(indicator: &Indicator) -> Vec<&'static str> {
    if indicator.is_automatic() { vec![indicator.format, "auto"] } else { vec![indicator.format] }
}

#[test]
fn the_first_frame_shows_with_any_good_status() {
    for indicator in INDICATORS {
        for format in own_formats(indicator) {
            for status in indicator.good_statuses {
                for weight in WEIGHTS {
                    let mut bench = named(indicator, format);
                    bench.repeat(&indicator.frame_with(weight, status), 1, 100);
                    let case = format!("status {status:?} under {format}");
                    bench.has_shown_only(&[weight], &case);
                    bench.must_show(weight, &case);
                }
            }
        }
    }
}

#[test]
fn a_changing_weight_is_followed_with_no_gap_between_frames() {
    for indicator in INDICATORS {
        for format in own_formats(indicator) {
            let mut bench = named(indicator, format);
            bench.repeat(&indicator.frame(WEIGHTS[0]), 5, 0);
            for weight in WEIGHTS {
                // Some frames are known to have ended only when the next begins.
                bench.repeat(&indicator.frame(weight), 2, 0);
                bench.must_show(weight, format);
            }
            bench.has_shown_only(&WEIGHTS, format);
        }
    }
}

#[test]
fn the_number_beside_a_bad_status_never_shows() {
    for indicator in INDICATORS {
        for format in own_formats(indicator) {
            for status in indicator.bad_statuses {
                for gap in GAPS_MS {
                    let mut bench = named(indicator, format);
                    for _ in 0..2 {
                        bench.repeat(&indicator.frame_with(NO_WEIGHT, status), 6, gap);
                        bench.repeat(&indicator.frame(12345), 6, gap);
                    }
                    bench.wait(100);
                    let case = format!("status {status:?} under {format}, gap {gap} ms");
                    bench.has_shown_only(&[12345], &case);
                    bench.must_show(12345, &case);
                }
            }
        }
    }
}

/// Sends every status of `indicator` to a display that is set to another format.
fn send_to_another_format(indicator: &'static Indicator, format: &str, gap: u64) {
    let mut bench = named(indicator, format);
    let case = format!("under {format}, gap {gap} ms");
    for status in indicator.good_statuses {
        for weight in WEIGHTS {
            bench.repeat(&indicator.frame_with(weight, status), 3, gap);
            // After three frames an older weight is gone, whether they were understood or not.
            if gap > 0 && bench.number().is_some() {
                bench.must_show(weight, &format!("status {status:?} {case}"));
            }
        }
    }
    for status in indicator.bad_statuses {
        bench.repeat(&indicator.frame_with(NO_WEIGHT, status), 6, gap);
    }
    bench.wait(100);
    bench.has_shown_only(&WEIGHTS, &case);
}

#[test]
fn no_family_shows_a_wrong_number_under_the_name_of_another() {
    let formats = BTreeSet::from_iter(INDICATORS.iter().map(|it| it.format).chain(["auto"]));
    for indicator in INDICATORS {
        for &format in &formats {
            let are_same_bytes = [format, indicator.format].iter().all(|it| it.contains("equals"));
            if are_same_bytes || own_formats(indicator).contains(&format) {
                continue;
            }
            for gap in GAPS_MS {
                send_to_another_format(indicator, format, gap);
            }
        }
    }
}

/// Switches a display on at each byte of `frame`. Only `weight` may show, and in the end it must.
fn join_at_each_byte(indicator: &'static Indicator, frame: &[u8], weight: i32) {
    for place in 0..frame.len() {
        for gap in GAPS_MS {
            let mut bench = Bench::with_format(indicator, "auto");
            bench.repeat(&frame[place..], 1, gap);
            bench.repeat(frame, 2, gap);
            bench.repeat(&indicator.frame(weight), 5, gap);
            bench.wait(100);
            let case = format!("joined at {place} of \"{}\", gap {gap} ms", frame.escape_ascii());
            bench.has_shown_only(&[weight], &case);
            bench.must_show(weight, &case);
        }
    }
}

#[test]
fn auto_may_be_switched_on_at_any_byte_of_any_status() {
    for indicator in INDICATORS.iter().filter(|it| it.is_automatic()) {
        for status in indicator.good_statuses {
            join_at_each_byte(indicator, &indicator.frame_with(-6789, status), -6789);
        }
        for status in indicator.bad_statuses {
            join_at_each_byte(indicator, &indicator.frame_with(NO_WEIGHT, status), 12345);
        }
    }
}
