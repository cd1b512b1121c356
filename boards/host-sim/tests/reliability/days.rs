//! A display that stays on while its clock wraps.

use ldn_scenario::device::{Device, Surroundings};
use ldn_scenario::wire::{MILLISECOND, Nanos};

use crate::bench::{BARS, Bench, MINUTE, SECOND};
use crate::dialects::{DIALECTS, MODBUS, OWN};

/// The firmware's microseconds change sign this often, and wrap every second time.
const HALF_TURN: Nanos = (1 << 31) * 1000;

const TIMEOUT: Nanos = 2 * SECOND;

/// How long before the clock's turn a frame starts: so that the turn falls in the frame, the silence,
/// the reply or the timeout, or just after that.
fn lead(turn: u64) -> Nanos {
    match turn / 2 % 3 {
        0 => turn * 1_700_000 % (30 * MILLISECOND),
        1 => (turn * 377 * MILLISECOND) % TIMEOUT,
        _ => TIMEOUT + turn * 1_700_000 % (30 * MILLISECOND),
    }
}

/// Sends a value at each of so many turns, and checks its reply and its timeout. `exchange` gives a
/// frame for a value, with its reply.
fn run(mut bench: Bench, turns: u64, name: &str, exchange: impl Fn(u16) -> [Vec<u8>; 2]) {
    let idle = if name.contains("precia") { "Er20" } else { BARS };
    for turn in 1..=turns {
        let (value, case) = (turn as u16, format!("{name}, turn {turn}"));
        let [frame, reply] = exchange(value);
        bench.run_until(turn * HALF_TURN - lead(turn));
        assert_eq!(bench.text(), idle, "{case}");
        bench.stream(&frame);
        let end = bench.display.now();
        bench.run_until(end + TIMEOUT - MILLISECOND);
        let seen = (bench.text(), std::mem::take(&mut bench.sent));
        assert_eq!(seen, (value.to_string(), reply), "{case}");
        // A Modbus frame counts from T3.5 after its end.
        bench.run_until(end + TIMEOUT + 5 * MILLISECOND);
        assert_eq!(bench.text(), idle, "{case}");
    }
    assert_eq!(bench.display.state().writes, 0, "{name}");
}

#[test]
fn sixty_days_keep_the_timeout_and_write_nothing() {
    let (sender, turns) = (MODBUS.sender(), (60 * 24 * 60 * MINUTE).div_ceil(HALF_TURN));
    let exchange = |value| [sender.frame(OWN, value), sender.reply(OWN, value)];
    run(MODBUS.display(OWN, "timeout=2s", false), turns, MODBUS.settings, exchange);
}

#[test]
fn every_protocol_keeps_its_timeout_through_three_wraps() {
    for dialect in DIALECTS {
        let sender = dialect.sender();
        let exchange = |value| [sender.frame(OWN, value), sender.reply(OWN, value)];
        run(dialect.display(OWN, "timeout=2s", false), 6, dialect.settings, exchange);
    }
    let scale = Bench::with("protocol=scale timeout=2s", Surroundings::default());
    run(scale, 6, "scale", |value| [format!("ST,GS,{value:8},kg\r").into(), Vec::new()]);
}

#[test]
fn a_value_with_no_timeout_blinks_in_step_through_three_wraps() {
    let mut bench = Bench::with("config-bytes=low", Surroundings::default());
    bench.stream(b"\x020112\x03");
    let start = bench.display.now();
    for half in 0..7 * HALF_TURN / (SECOND / 2) {
        bench.run_until(start + half * SECOND / 2 + SECOND / 4);
        assert_eq!(bench.text(), ["12", ""][half as usize % 2], "half period {half}");
    }
}
