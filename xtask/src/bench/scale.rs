//! The cycles that a scale's frames take, against the time that they have on a full line.

use anyhow::{Result, ensure};
use ldn_emulate::Misbehaviour;
use ldn_emulate::simavr::Trace;
use ldn_encoder::{Look, Value};
use ldn_project::board::Board;
use ldn_scenario::device::Device;
use ldn_scenario::wire::MILLISECOND;

use super::Arguments;
use super::profile::Functions;
use super::rig::{self, Rig};
use super::table::{Limit, Table};

const FRAMES: usize = 20;

/// At this rate the chip must keep up with every format, with no gap between frames.
const GAPLESS_BAUD: f64 = 57_600.0;

/// Lines of `text` that the encoder does not send. Each shows 12.34.
const LINES: [(&str, &str); 5] = [
    ("text: CAS", "ST,GS,\x01\x3F,   12.34 kg\r\n"),
    ("text: MT-SICS", "S S      12.34 g\r\n"),
    ("text: Ohaus", "     12.34 kg   ?G\r\n"),
    ("text: Sartorius", "+    12.34 g  \r\n"),
    ("text: a bare number", "   12.34\r\n"),
];

pub fn rows(arguments: &Arguments, table: &mut Table) -> Result<()> {
    let rig = Rig::new(Board::named(&arguments.board)?, "protocol=scale")?;
    let mut senders = Vec::new();
    for format in &ldn_layout::Table::built_in().formats {
        let sets = format!("protocol=scale scale-format={}", format.name);
        let display =
            ldn_encoder::Display::new(rig::settings(&rig.board, &sets)?, rig.board.panel.shape());
        let encode =
            |stable| display.encode(&Value::parse("12.34"), &Look { stable, ..Look::default() });
        senders.push((format.name, sets, encode(true).or_else(|_| encode(false))?.remove(0).bytes));
    }
    senders.extend(LINES.map(|(name, line)| (name, "protocol=scale".into(), line.into())));

    let character = f64::from(rig.board.clock) * 10.0 / GAPLESS_BAUD;
    table.heading("Awake cycles for each byte of a frame");
    for (name, sets, frame) in senders {
        let mut display = rig.boot(&format!("{sets} baud=19200"))?;
        display.take_profile()?;
        let end = rig::send(&mut display, &frame.repeat(FRAMES));
        display.run_until(end + 50 * MILLISECOND)?;
        let profile = display.take_profile()?;
        let shown = Trace::Latched(rig::segments("  12.34"));
        let has_shown = display.take_trace().iter().any(|(_, entry)| *entry == shown);
        ensure!(has_shown, Misbehaviour(format!("{name} did not show its weight")));
        let cycles: u64 = profile.iter().map(|(_, cycles)| cycles).sum();
        let each = (cycles / (FRAMES * frame.len()) as u64) as f64;
        table.row(name, [each], Limit::AtMost(character.floor()));
        if arguments.profile {
            Functions::of(&rig.program)?.print(name, &profile, arguments.addresses);
        }
    }
    Ok(())
}
