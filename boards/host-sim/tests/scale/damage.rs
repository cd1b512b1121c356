//! Frames that are joined late, or lose a byte.

use crate::bench::{Bench, GAPS_MS};
use crate::indicators::{INDICATORS, Indicator};

const WEIGHTS: [i32; 4] = [12345, -6789, 5, 10203];

/// Calls `test` for each indicator, weight and place in its frame, with frames back to back and
/// with a gap of 150 ms.
fn at_each_byte(test: impl Fn(&'static Indicator, i32, usize, u64)) {
    for indicator in INDICATORS {
        for weight in WEIGHTS {
            for place in 0..indicator.frame(weight).len() {
                for gap in GAPS_MS {
                    test(indicator, weight, place, gap);
                }
            }
        }
    }
}

/// Sends `damaged` between good frames, and checks all that was shown.
#[track_caller]
fn survives(
    mut bench: Bench,
    indicator: &Indicator,
    before: usize,
    damaged: &[u8],
    weight: i32,
    gap: u64,
) {
    // Five weak lines must follow the damage, and a lost line end makes the first a part of it.
    let after = if indicator.is_weak { 6 } else { 3 };
    bench.repeat(&indicator.frame(4444), before, gap);
    bench.repeat(damaged, 1, gap);
    bench.repeat(&indicator.frame(777), after, gap);
    bench.wait(50);
    let case = format!("{:?} with a gap of {gap} ms", damaged.escape_ascii().to_string());
    bench.has_shown_only(&[4444, weight, 777], &case);
    bench.must_show(777, &case);
}

fn on_a_quiet_line(indicator: &'static Indicator) -> Bench {
    let mut bench = Bench::new(indicator, "");
    bench.wait(100);
    bench
}

fn without(indicator: &Indicator, weight: i32, place: usize) -> Vec<u8> {
    let mut frame = indicator.frame(weight);
    frame.remove(place);
    frame
}

#[test]
fn switched_on_at_any_byte() {
    at_each_byte(|indicator, weight, place, gap| {
        let tail = &indicator.frame(weight)[place..];
        survives(Bench::new(indicator, ""), indicator, 0, tail, weight, gap);
    });
}

#[test]
fn plugged_in_again_at_any_byte() {
    at_each_byte(|indicator, weight, place, gap| {
        let mut bench = on_a_quiet_line(indicator);
        (0..5).for_each(|_| bench.weigh(4444));
        bench.wait(5000);
        survives(bench, indicator, 0, &indicator.frame(weight)[place..], weight, gap);
    });
}

#[test]
fn any_byte_lost_from_the_first_frame_of_a_format_that_reveals_it() {
    at_each_byte(|indicator, weight, place, gap| {
        if indicator.reveals_loss {
            let damaged = without(indicator, weight, place);
            survives(on_a_quiet_line(indicator), indicator, 0, &damaged, weight, gap);
        }
    });
}

#[test]
fn any_byte_lost_from_any_format_after_five_frames() {
    at_each_byte(|indicator, weight, place, gap| {
        let damaged = without(indicator, weight, place);
        survives(on_a_quiet_line(indicator), indicator, 5, &damaged, weight, gap);
    });
}

#[test]
fn any_bit_flipped_once_a_sender_has_shown_parity() {
    let with_parity = |frame: Vec<u8>| {
        Vec::from_iter(frame.iter().map(|it| it & 0x7F | ((it & 0x7F).count_ones() as u8) << 7))
    };
    for indicator in INDICATORS {
        let good = with_parity(indicator.frame(-6789));
        for (bit, gap) in (0..good.len() * 8).flat_map(|bit| GAPS_MS.map(|gap| (bit, gap))) {
            let (mut bench, mut damaged) = (on_a_quiet_line(indicator), good.clone());
            damaged[bit / 8] ^= 1 << (bit % 8);
            for frame in [vec![&good; 5], vec![&damaged, &good]].concat() {
                bench.stream(frame);
                bench.wait(gap);
            }
            bench.has_shown_only(&[-6789], &format!("bit {bit}, gap {gap} ms"));
            bench.repeat(&good, if gap == 0 { 6 } else { 0 }, 0);
            bench.wait(50);
            assert!(bench.shows(-6789), "{}, bit {bit}", indicator.name);
        }
    }
}
