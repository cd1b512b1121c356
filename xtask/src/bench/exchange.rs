//! Times one Modbus write and its reply, at many phases against the firmware's own ticks.

use anyhow::{Context, Result, ensure};
use ldn_emulate::simavr::{Cycles, Display, Profile, Trace};
use ldn_emulate::{Misbehaviour, parallel};
use ldn_scenario::device::Device;
use ldn_scenario::state::hex;
use ldn_scenario::wire::MILLISECOND;

use super::quiet;
use super::rig::{self, BOOT_TIME, Rig};

/// A request at 9600 8N1, and what it must light.
pub struct Write {
    pub sets: &'static str,
    pub request: Vec<u8>,
    pub shown: &'static str,
}

/// The cycles at which things happened in one exchange.
#[derive(Clone, Copy)]
pub struct Exchange<'a> {
    write: &'a Write,
    /// The first start bit of the request.
    pub start: Cycles,
    /// The receive-complete flag of its last byte.
    received: Cycles,
    silence_end: Cycles,
    driver_on: Cycles,
    /// The first byte of the reply is written to the USART.
    written: Cycles,
    last_stop_bit: Cycles,
    driver_off: Cycles,
    /// The digits are lit, the line is released, and the core has gone back to sleep.
    end: Cycles,
    /// The cycles that the core is awake for, from `start` to `end`.
    pub awake: Cycles,
}

impl<'a> Exchange<'a> {
    /// From the end of T3.5 to the first byte of the reply.
    pub fn turnaround(&self) -> i64 {
        self.written as i64 - self.silence_end as i64
    }

    /// From the end of T3.5 to the taking of the line.
    pub fn margin(&self) -> i64 {
        self.driver_on as i64 - self.silence_end as i64
    }

    /// From the last stop bit to the release of the line.
    pub fn release(&self) -> i64 {
        self.driver_off as i64 - self.last_stop_bit as i64
    }

    pub fn whole_profile(&self, rig: &Rig) -> Result<Profile> {
        self.profile(rig, self.start, self.end)
    }

    pub fn turnaround_profile(&self, rig: &Rig) -> Result<Profile> {
        self.profile(rig, self.silence_end, self.written)
    }

    /// Emulation is exact, so a second run does just what the first did.
    fn profile(&self, rig: &Rig, from: Cycles, to: Cycles) -> Result<Profile> {
        let mut display = begin(rig, self.write, self.start)?;
        display.run_until(display.time_at(from))?;
        display.take_profile()?;
        display.run_until(display.time_at(to))?;
        display.take_profile()
    }

    fn run(rig: &Rig, write: &'a Write, start: Cycles) -> Result<Self> {
        let mut display = begin(rig, write, start)?;
        let awake_before = display.awake();
        display.start_trace(true);
        display.run_until(display.now() + 100 * MILLISECOND)?;
        let trace = display.take_trace();

        let reply = trace.iter().filter_map(|(_, entry)| match entry {
            Trace::Sent(byte) => Some(*byte),
            _ => None,
        });
        let reply: Vec<u8> = reply.collect();
        let fault = |what: String| Misbehaviour(format!("with {} {what}", write.sets));
        ensure!(
            reply == rig::write_reply(&write.request),
            fault(format!("the reply was {:?}", hex(&reply)))
        );
        let times = |wanted: Trace| {
            let found = trace.iter().filter(|(_, entry)| *entry == wanted);
            let found: Vec<Cycles> = found.map(|(cycle, _)| *cycle).collect();
            let ends = found.first().copied().zip(found.last().copied());
            ends.ok_or_else(|| fault(format!("the trace has no {wanted:?}")))
        };
        let (_, received) = times(Trace::Received)?;
        let (_, driver_off) = times(Trace::DriverEnabled(false))?;
        let (lit, _) = times(Trace::Latched(rig::segments(write.shown)))?;
        let asleep = trace.iter().find_map(|&(cycle, ref entry)| match *entry {
            Trace::Asleep(true, awake) if cycle >= lit.max(driver_off) => Some((cycle, awake)),
            _ => None,
        });
        let (end, awake) = asleep.ok_or_else(|| fault("the core did not sleep again".into()))?;
        Ok(Self {
            write,
            start,
            received,
            silence_end: received + rig.cycles(rig::scaled_silence(display.framing().baud)),
            driver_on: times(Trace::DriverEnabled(true))?.0,
            written: times(Trace::Taken)?.0,
            last_stop_bit: times(Trace::Sent(reply[reply.len() - 1]))?.1,
            driver_off,
            end,
            awake: awake - awake_before,
        })
    }
}

/// A fresh display at `start`, with the request about to arrive.
fn begin(rig: &Rig, write: &Write, start: Cycles) -> Result<Display> {
    let mut display = rig.boot(write.sets)?;
    display.run_until(display.time_at(start))?;
    rig::send(&mut display, &write.request);
    Ok(display)
}

/// The exchange at every phase that could be its worst.
///
/// A tick lasts a thousandth of its period, so even steps would miss it. The moments that it could
/// delay are therefore also aimed straight at a usual tick and at the longest.
pub fn sweep<'a>(rig: &Rig, write: &'a Write) -> Result<Vec<Exchange<'a>>> {
    const EVEN_STEPS: u64 = 64;
    const AIMED_STEPS: u64 = 24;
    /// Cycles before a tick from which to aim, for what is under way when it comes.
    const LEAD_CYCLES: Cycles = 400;

    let mut wakings = quiet::wakings(rig, write.sets)?;
    wakings.sort_by_key(|span| span.end - span.start);
    let longest = wakings.last().context(Misbehaviour("the core never sleeps".into()))?;
    let sample = Exchange::run(rig, write, rig.cycles(BOOT_TIME))?;
    let length = sample.end - sample.start;
    let mut starts: Vec<_> =
        (0..=EVEN_STEPS).map(|step| longest.end - step * length * 9 / 8 / EVEN_STEPS).collect();
    for tick in [&wakings[wakings.len() / 2], longest] {
        for moment in [sample.received, sample.silence_end, sample.last_stop_bit] {
            let first = tick.start - LEAD_CYCLES - (moment - sample.start);
            let width = LEAD_CYCLES + tick.end - tick.start;
            starts.extend((0..=AIMED_STEPS).map(|step| first + step * width / AIMED_STEPS));
        }
    }
    let run = |starts: &[Cycles]| parallel::map(starts, |&start| Exchange::run(rig, write, start));
    let mut exchanges = run(&starts)?;
    // The peak lies between two of those steps.
    for (reach, step) in [(128, 16), (16, 2)] {
        let worst = exchanges.iter().max_by_key(|exchange| exchange.turnaround());
        let middle = worst.map_or(sample.start, |exchange| exchange.start);
        exchanges.extend(run(&Vec::from_iter((middle - reach..middle + reach).step_by(step)))?);
    }
    Ok(exchanges)
}
