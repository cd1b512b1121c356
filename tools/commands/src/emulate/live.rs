//! Runs a board's firmware on the wall clock, behind the same ports and front panel as `ldn-sim`.

use std::process::ExitCode;

use anyhow::Result;
use ldn_emulate::{Emulator, Misbehaviour};
use ldn_image::build::Image;
use ldn_project::board::Board;
use ldn_project::sets::Sets;
use ldn_scenario::device::Setup;

// A scenario has its own settings and needs no port, so beside one these would do nothing.
#[derive(clap::Args)]
#[group(id = "live", multiple = true, conflicts_with = "scenarios")]
#[group(args = ["pairs", "settings", "link", "port", "tcp", "json"])]
pub struct Arguments {
    #[command(flatten)]
    sets: Sets,
    #[command(flatten)]
    options: ldn_live::Options,
}

pub fn run(board: &Board, emulator: &dyn Emulator, arguments: &Arguments) -> Result<ExitCode> {
    let (mut board, named) = (board.clone(), arguments.sets.assignments()?);
    let settings = board.settle(ldn_live::with_frame_gap(named, &board.defaults()?)?)?;
    let fresh = board.product.clone().map(Setup::of).unwrap_or_default();
    let setup = Setup { panel: board.panel.shape(), settings: Some(settings.clone()), ..fresh };
    let mut device = emulator.start(&Image::build(&board, &settings)?, &setup)?;
    match ldn_live::run(&mut *device, &settings, &arguments.options) {
        Err(error) if error.is::<Misbehaviour>() => {
            eprintln!("{error:#}");
            Ok(ExitCode::FAILURE)
        }
        result => result.map(|()| ExitCode::SUCCESS),
    }
}
