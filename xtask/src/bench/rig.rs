//! The board on the bench, and the frames that are sent to it.

use anyhow::Result;
use ldn_app::font;
use ldn_app::settings::{Assignments, Settings};
use ldn_emulate::simavr::{Cycles, Display, Model, Simavr};
use ldn_image::build::{self, Image};
use ldn_image::elf::Elf;
use ldn_oracle::with_crc;
use ldn_project::board::Board;
use ldn_scenario::device::{Device, Setup};
use ldn_scenario::wire::{Character, MILLISECOND, Nanos};

/// By now the firmware has started and has found the line quiet.
pub const BOOT_TIME: Nanos = 100 * MILLISECOND;

pub struct Rig {
    pub board: Board,
    pub program: Elf,
    simavr: Simavr,
}

impl Rig {
    /// The board, with the protocol that these `NAME=VALUE` words name beside its own.
    pub fn new(board: Board, sets: &str) -> Result<Self> {
        let simavr = Simavr::new(&board, Model::Corrected)?;
        let program = build::compile(
            &board,
            &build::features(
                &board,
                &if sets.is_empty() { board.defaults()? } else { settings(&board, sets)? },
                None,
            ),
        )?;
        Ok(Self { board, program, simavr })
    }

    /// A traced display with these `NAME=VALUE` words stored, at the time [`BOOT_TIME`].
    pub fn boot(&self, sets: &str) -> Result<Display> {
        let setup = Setup {
            panel: self.board.panel.shape(),
            settings: Some(settings(&self.board, sets)?),
            ..Setup::default()
        };
        let image = Image::new(&self.board, self.program.clone(), setup.settings.as_ref())?;
        let mut display = Display::new(&self.simavr, &image, &setup)?;
        display.power_on()?;
        display.run_until(BOOT_TIME)?;
        display.start_trace(false);
        Ok(display)
    }

    pub fn cycles(&self, time: Nanos) -> Cycles {
        (time * u64::from(self.board.clock)).div_ceil(1000 * MILLISECOND)
    }
}

pub fn settings(board: &Board, sets: &str) -> Result<Settings> {
    let mut assignments = Assignments::default();
    for pair in sets.split(' ') {
        assignments.assign_pair(pair, "bench")?;
    }
    Ok(assignments.resolve_for(board.panel.width())?)
}

/// Puts bytes on the wire back to back, and returns when the last will end.
pub fn send(display: &mut Display, bytes: &[u8]) -> Nanos {
    let framing = display.framing();
    let ends =
        bytes.iter().map(|&byte| display.send(Character { framing, byte, framing_error: false }));
    ends.max().unwrap_or(0)
}

/// 3.5 characters of 11 bits.
pub fn scaled_silence(baud: u32) -> Nanos {
    (38_500 * MILLISECOND).div_ceil(baud.into())
}

/// Function 16 from register 0: four configuration bytes, then `value`.
pub fn write_request(address: u8, configuration: [u8; 4], value: &[u8]) -> Vec<u8> {
    let length = 4 + value.len() as u8;
    with_crc(&[&[address, 16, 0, 0, 0, length / 2, length], &configuration[..], value].concat())
}

/// The reply that acknowledges a [`write_request`].
pub fn write_reply(request: &[u8]) -> Vec<u8> {
    with_crc(&request[..6])
}

/// The segments of a row of text, where a dot joins the character before it.
pub fn segments(text: &str) -> Vec<u8> {
    let mut row = Vec::new();
    for byte in text.bytes() {
        match row.last_mut() {
            Some(last) if byte == b'.' => *last |= 0x80,
            _ => row.push(font::segments(byte)),
        }
    }
    row
}
