//! How much faster than real time the host board runs, at ten frames a second for an hour.
//!
//! `cargo bench -p ldn-sim` prints it, and fails below 1000 times.

use std::io;
use std::process::ExitCode;
use std::time::Instant;

use ldn_scenario::device::Device;
use ldn_scenario::scenario;
use ldn_sim::host::Host;

const FRAMES: u32 = 36_000;
const LEAST_SPEED_UP: f64 = 1000.0;

/// Each frame is followed by a check that it showed. The waits bring it to 100 ms at 9600 8N1.
fn script(modbus: bool) -> String {
    let mut script = format!("set protocol={}\nboot\n", if modbus { "modbus" } else { "ascii" });
    for value in (0..FRAMES).map(|frame| frame % 30_000) {
        let [_, _, high, low] = value.to_be_bytes();
        script += &if modbus {
            format!(
                "stream 01 10 00 00 00 04 08 00 00 00 00 {high:02X} {low:02X} 00 00 crc\n\
                 wait 82291us\nexpect reply 01 10 00 00 00 04 crc\n"
            )
        } else {
            format!("stream 02 \"{value:06}\" 03\nwait 91666us\n")
        };
        script += &format!("expect text \"{value:6}\"\n");
    }
    script
}

fn main() -> anyhow::Result<ExitCode> {
    let mut slow = false;
    for (name, modbus) in [("ascii", false), ("modbus", true)] {
        let script = script(modbus);
        let start = Instant::now();
        let case = scenario::parse(name, &script)?.remove(0);
        let mut host = Host::new(&case.setup);
        if let Some(mismatch) = scenario::run(&case, &mut host, &mut io::sink())? {
            anyhow::bail!("{mismatch}");
        }
        let (real, simulated) = (start.elapsed().as_secs_f64(), host.now() as f64 / 1e9);
        let ratio = simulated / real;
        println!(
            "{name}: {FRAMES} frames, {simulated:.0} s simulated in {real:.3} s, {ratio:.0} times real time"
        );
        slow |= ratio < LEAST_SPEED_UP;
    }
    Ok(ExitCode::from(u8::from(slow)))
}
