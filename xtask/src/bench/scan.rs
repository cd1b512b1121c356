//! Measures the scan of a multiplexed panel while SSD 1 frames arrive back to back.

use anyhow::Result;
use ldn_emulate::parallel;
use ldn_emulate::simavr::{Cycles, Display, Scan, Trace};
use ldn_scenario::device::Device;
use ldn_scenario::wire::MILLISECOND;

use super::rig::{self, Rig};
use super::table::{Limit, Table};

const FRAMES: u32 = 1000;
const REFRESH_HERTZ: f64 = 100.0;

/// How far apart the places' mean on-times may be.
const UNEVEN_PERCENT: f64 = 1.0;

/// How far one turn at full brightness may be from the mean.
const JITTER_PERCENT: f64 = 10.0;

/// What was sent, and what was seen meanwhile.
struct Run {
    /// The segments of the values for each row, in order.
    sent: [Vec<Vec<u8>>; 2],
    scans: Vec<(Cycles, Scan)>,
    awake_percent: f64,
}

/// Adds the rows for the manual's rate, and for three times that. Ghosting breaks a rule of the
/// pins, which ends the whole run.
pub fn rows(rig: &Rig, table: &mut Table) -> Result<()> {
    parallel::each(
        &[19_200, 57_600],
        |baud| {
            let display = rig.boot(&format!("protocol=ssd1 baud={baud}"))?;
            Run::record(display, rig.board.panel.width())
        },
        |&baud, run| {
            table.heading(&format!("{FRAMES} frames back to back at {baud}"));
            run.timing_rows(rig.board.clock, table);
            let (wrong, unseen) = run.faults();
            table.row("rows that showed what was not sent", [wrong as f64], Limit::AtMost(0.0));
            // Any faster, and a value is replaced before its scan has come.
            if baud == 19_200 {
                table.row("values never shown", [unseen as f64], Limit::AtMost(0.0));
            }
            table.row("awake, % of the time", [run.awake_percent], Limit::None);
            println!("  no ghosting in {} scans", run.scans.len());
            Ok(())
        },
    )
}

/// The frame around an address, a command and its data.
fn frame(body: &[u8]) -> Vec<u8> {
    let sum = body.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
    let mut frame = vec![0x03];
    for &byte in body.iter().chain([&sum]) {
        frame.extend(matches!(byte, 0x02 | 0x03 | 0x10).then_some(0x10));
        frame.push(byte);
    }
    frame.push(0x02);
    frame
}

impl Run {
    /// Lights every lamp, and sends the two rows numbers in turn, which fill `width` digits.
    fn record(mut display: Display, width: u8) -> Result<Self> {
        let mut sent = [Vec::new(), Vec::new()];
        let mut send_value = |display: &mut Display, index: u32| {
            let value = (100_003 + 899 * index) % 10_u32.pow(width.into());
            let row = index as u8 % 2;
            sent[usize::from(row)].push(rig::segments(&format!("{value:00$}", width.into())));
            let end =
                rig::send(display, &frame(&[&[row, 0, 1], &value.to_le_bytes()[..]].concat()));
            display.run_until(end)
        };
        for lamp in 0..4 {
            rig::send(&mut display, &frame(&[lamp / 2, 4, lamp % 2, 0]));
        }
        (0..2).try_for_each(|index| send_value(&mut display, index))?;
        display.run_until(display.now() + 50 * MILLISECOND)?;
        display.take_trace();

        let (start, awake) = (display.cycle_at(display.now()), display.awake());
        (2..2 + FRAMES).try_for_each(|index| send_value(&mut display, index))?;
        let cycles = display.cycle_at(display.now()) - start;
        let awake_percent = 100.0 * (display.awake() - awake) as f64 / cycles as f64;
        display.run_until(display.now() + 20 * MILLISECOND)?;
        let scans = display.take_trace().into_iter().filter_map(|(cycle, entry)| match entry {
            Trace::Scanned(scan) => Some((cycle, scan)),
            _ => None,
        });
        Ok(Self { sent, scans: scans.collect(), awake_percent })
    }

    fn timing_rows(&self, clock: u32, table: &mut Table) {
        let periods = self.scans.windows(2).map(|pair| (pair[1].0 - pair[0].0) as f64);
        let rates = periods.map(|period| f64::from(clock) / period);
        table.row("refresh, Hz", rates, Limit::AtLeast(REFRESH_HERTZ));

        let places = self.scans.first().map_or(0, |(_, scan)| scan.on_times.len());
        let turns = |place| {
            self.scans.iter().map(move |(_, scan)| scan.on_times[place]).map(|it: Cycles| it as f64)
        };
        let means = (0..places).map(|place| turns(place).sum::<f64>() / self.scans.len() as f64);
        let means = Vec::from_iter(means);
        let mean = means.iter().sum::<f64>() / places as f64;
        let [least, most] =
            [f64::min, f64::max].map(|pick| means.iter().copied().fold(f64::NAN, pick));
        table.row("a place's mean on-time, cycles", means, Limit::AtLeast(1.0));
        let apart = 100.0 * (most - least) / mean;
        table.row("longest and shortest mean, % apart", [apart], Limit::AtMost(UNEVEN_PERCENT));
        let jitter = (0..places).flat_map(turns).map(|time| 100.0 * (time - mean).abs() / mean);
        table.row("a single on-time, % off the mean", jitter, Limit::AtMost(JITTER_PERCENT));
    }

    /// How often a row showed anything but its value or a later one, and how many values were
    /// never seen. Parts of two values in one scan are the first kind.
    fn faults(&self) -> (usize, usize) {
        let (mut wrong, mut unseen) = (0, 0);
        for (row, values) in self.sent.iter().enumerate() {
            let (width, mut rest) = (values[0].len(), &values[..]);
            for (_, scan) in &self.scans {
                match rest.iter().position(|value| *value == scan.picture[row * width..][..width]) {
                    Some(place) => {
                        (unseen, rest) = (unseen + place.saturating_sub(1), &rest[place..])
                    }
                    None => wrong += 1,
                }
            }
            unseen += rest.len() - 1;
        }
        (wrong, unseen)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Scans of two digits at 1 MHz, each with its period, picture and on-times.
    fn run(scans: &[(Cycles, [u8; 2], [Cycles; 2])]) -> Run {
        let mut now = 0;
        let scans = scans.iter().map(|(period, picture, on_times)| {
            now += period;
            (now, Scan { picture: picture.into(), on_times: on_times.into() })
        });
        let sent = [vec![vec![1], vec![2], vec![3]], vec![vec![7]]];
        Run { sent, scans: scans.collect(), awake_percent: 0.0 }
    }

    #[test]
    fn a_slow_or_uneven_scan_is_a_miss() {
        for (period, first, second, is_miss) in [
            (10_000, [400, 400], [400, 401], false),
            (10_001, [400, 400], [400, 400], true),
            (5000, [400, 405], [400, 405], true),
            (5000, [350, 450], [450, 350], true),
            (5000, [0, 0], [0, 0], true),
        ] {
            let mut table = Table::default();
            run(&[(0, [1, 7], first), (period, [1, 7], second)]).timing_rows(1_000_000, &mut table);
            assert_eq!(table.has_miss(), is_miss, "{period} {first:?} {second:?}");
        }
    }

    #[test]
    fn a_wrong_a_stale_and_a_lost_value_are_counted() {
        let faults = |shown: [u8; 4]| run(&shown.map(|upper| (1, [upper, 7], [1, 1]))).faults();
        assert_eq!(faults([1, 2, 2, 3]), (0, 0));
        assert_eq!(faults([1, 9, 2, 3]), (1, 0));
        assert_eq!(faults([1, 2, 1, 3]), (1, 0));
        assert_eq!(faults([1, 1, 3, 3]), (0, 1));
        assert_eq!(faults([1, 1, 2, 2]), (0, 1));
    }

    /// The manual's second example.
    #[test]
    fn a_frame_has_its_escapes_and_its_sum() {
        let wanted = [3, 5, 1, 4, 0xFF, 1, 0x10, 2, 0x10, 3, 4, 5, 0x18, 2];
        assert_eq!(frame(&[5, 1, 4, 0xFF, 1, 2, 3, 4, 5]), wanted);
    }
}
