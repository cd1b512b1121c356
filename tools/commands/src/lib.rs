//! A porter's commands, one to a module: its arguments for clap, and a `run` that takes them.

pub mod boards;
pub mod build;
pub mod conform;
pub mod emulate;
pub mod flash;
pub mod new_board;
pub mod size;

use anyhow::Result;
use ldn_emulate::Emulator;
use ldn_project::board::Board;
use ldn_sim::host::Host;

/// The emulator that `board.toml` names, if it names one, with the host board as its stand-in.
fn emulator(board: &Board) -> Result<Option<Box<dyn Emulator>>> {
    ldn_emulate::emulator(board, |setup| Box::new(Host::new(setup)))
}
