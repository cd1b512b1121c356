//! `ldn-sim`: the simulator with ldn's own protocols and boards.

fn main() -> std::process::ExitCode {
    ldn_sim::main::<()>(ldn_project::built_in_boards!())
}
