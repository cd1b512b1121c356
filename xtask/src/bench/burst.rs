//! Counts the frames that are lost when they come as fast as the line allows.

use std::collections::HashSet;

use anyhow::Result;
use ldn_emulate::simavr::{Display, Trace};
use ldn_scenario::device::{Device, Event};
use ldn_scenario::wire::{MILLISECOND, Nanos};

use super::rig::{self, Rig};

pub const FRAMES: u32 = 1000;

/// Above 19200 baud, `modbus` has this T3.5.
const FIXED_SILENCE: Nanos = 1_750_000;

/// How long a reply or a last value is waited for.
const REPLY_TIMEOUT: Nanos = 20 * MILLISECOND;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Traffic {
    /// Each request follows the last stop bit of the reply before it by T3.5.
    Requests(&'static str),
    /// Modbus broadcasts, T3.5 apart.
    Broadcasts(&'static str),
    /// ASCII frames, with no gap between them.
    Ascii,
}

impl Traffic {
    pub const ALL: [Self; 5] = [
        Self::Requests("modbus"),
        Self::Requests("modbus-old"),
        Self::Broadcasts("modbus"),
        Self::Broadcasts("modbus-old"),
        Self::Ascii,
    ];

    pub fn name(self) -> String {
        match self {
            Self::Requests(protocol) => format!("{protocol} requests"),
            Self::Broadcasts(protocol) => format!("{protocol} broadcasts"),
            Self::Ascii => "ascii frames".into(),
        }
    }
}

/// How many of [`FRAMES`] were not latched into the panel, or did not get their reply.
pub fn lost(rig: &Rig, traffic: Traffic, baud: u32) -> Result<usize> {
    let (sets, silence) = match traffic {
        Traffic::Ascii => ("protocol=ascii start=0x02 end=0x03".into(), 0),
        Traffic::Requests(protocol) | Traffic::Broadcasts(protocol) => (
            format!("protocol={protocol} value-type=long"),
            if protocol == "modbus" { FIXED_SILENCE } else { rig::scaled_silence(baud) },
        ),
    };
    let mut display = rig.boot(&format!("{sets} baud={baud} format=8N1"))?;
    let mut answered = Vec::new();
    // All different, and all six digits long.
    for value in (0..FRAMES).map(|index| 100_003 + 899 * index) {
        let is_request = matches!(traffic, Traffic::Requests(_));
        let frame = match traffic {
            Traffic::Ascii => format!("\x02{value}\x03").into_bytes(),
            _ => rig::write_request(is_request.into(), [0; 4], &value.to_be_bytes()),
        };
        let mut end = rig::send(&mut display, &frame);
        let mut is_answered = true;
        if is_request {
            let reply;
            (reply, end) = await_reply(&mut display, end + REPLY_TIMEOUT)?;
            is_answered = reply == rig::write_reply(&frame);
        }
        answered.extend(is_answered.then_some(value));
        display.run_until(end + silence)?;
    }
    display.run_until(display.now() + REPLY_TIMEOUT)?;
    let latched = display.take_trace().into_iter().filter_map(|(_, entry)| match entry {
        Trace::Latched(segments) => Some(segments),
        _ => None,
    });
    let latched: HashSet<_> = latched.collect();
    answered.retain(|value| latched.contains(&rig::segments(&value.to_string())));
    Ok(FRAMES as usize - answered.len())
}

/// The bytes of a reply, and when the last of them ended.
fn await_reply(display: &mut Display, deadline: Nanos) -> Result<(Vec<u8>, Nanos)> {
    display.run_until_trace(deadline, |entry| *entry == Trace::DriverEnabled(false))?;
    let (mut reply, mut end) = (Vec::new(), deadline);
    for (time, event) in display.take_events() {
        if let Event::Sent(byte) = event {
            reply.push(byte);
            end = time;
        }
    }
    Ok((reply, end))
}
