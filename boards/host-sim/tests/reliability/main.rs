//! Faults on the line, at the keys, in time and on the PC. `docs/reliability.md` has the methods.

mod bench;
mod bus;
mod days;
mod dialects;
#[allow(dead_code, reason = "the scale's own tests use the rest")]
#[path = "../scale/indicators/mod.rs"]
mod indicators;
mod keys;
mod line;
#[cfg(target_os = "linux")]
mod live;
#[cfg(target_os = "linux")]
#[allow(dead_code, reason = "the live tests use the rest")]
#[path = "../live/support.rs"]
mod live_support;

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

/// Checks `property` on so many values, the same on every run unless `PROPTEST_RNG_SEED` is set.
fn for_any<S: Strategy>(name: &str, cases: u32, values: S, property: impl Fn(S::Value)) {
    let mut config = ProptestConfig { cases, failure_persistence: None, ..Default::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    let result = TestRunner::new(config).run(&values, |value| {
        property(value);
        Ok(())
    });
    result.unwrap_or_else(|error| panic!("{name}: {error}"));
}
