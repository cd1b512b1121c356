//! What the firmware does while nothing is sent to it.

use std::ops::Range;

use anyhow::Result;
use ldn_emulate::simavr::{Cycles, Trace};
use ldn_scenario::device::Device;
use ldn_scenario::wire::{MILLISECOND, Nanos};

use super::rig::{BOOT_TIME, Rig};

/// The share of ten seconds that the core spends asleep, in percent.
pub fn asleep(rig: &Rig, sets: &str) -> Result<f64> {
    const MEASURED_TIME: Nanos = 10_000 * MILLISECOND;
    let mut display = rig.boot(sets)?;
    let before = display.awake();
    display.run_until(BOOT_TIME + MEASURED_TIME)?;
    Ok(100.0 - 100.0 * (display.awake() - before) as f64 / rig.cycles(MEASURED_TIME) as f64)
}

/// The spans for which the core is awake, through a whole period of the panel's refresh. They
/// start late enough for a long request to end at the first of them.
pub fn wakings(rig: &Rig, sets: &str) -> Result<Vec<Range<Cycles>>> {
    let mut display = rig.boot(sets)?;
    display.run_until(2 * BOOT_TIME)?;
    display.start_trace(true);
    display.run_until(2 * BOOT_TIME + 1000 * MILLISECOND)?;
    let (mut spans, mut woke) = (Vec::new(), None);
    for (cycle, entry) in display.take_trace() {
        match entry {
            Trace::Asleep(false, _) => woke = Some(cycle),
            Trace::Asleep(true, _) => spans.extend(woke.map(|start| start..cycle)),
            _ => {}
        }
    }
    Ok(spans)
}
