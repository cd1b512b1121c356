//! `ldn-sim`, with the protocol `queue` beside the built-in ones.

fn main() -> std::process::ExitCode {
    ldn_sim::main::<ldn_example_protocol::Queue>(ldn_project::built_in_boards!())
}
