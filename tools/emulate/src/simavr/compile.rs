//! Compiles and lints the C harness. It is a program of its own, so this crate builds without C.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{self, Command};

use anyhow::{Context, Result, ensure};
use ldn_image::toolchain::{self, is_installed, target_folder};
use ldn_project::root;
use ldn_project::tree;

const FLAGS: [&str; 5] = ["-std=gnu11", "-O2", "-Wall", "-Wextra", "-Werror"];

/// Where packages and `make install` put simavr.
const PREFIXES: [&str; 3] = ["/usr", "/usr/local", "/opt/homebrew"];

const ADVICE: &str = "run `cargo xtask setup`";

fn files() -> Result<Vec<PathBuf>> {
    tree::files(&root().join("tools/emulate/harness"))
}

fn compiler(name: &str, output: &Path) -> Result<Command> {
    ensure!(is_installed(name), "the C compiler {name} is missing; {ADVICE}");
    let prefix = PREFIXES
        .iter()
        .find(|prefix| Path::new(prefix).join("include/simavr/sim_avr.h").is_file())
        .with_context(|| format!("libsimavr and its headers are missing; {ADVICE}"))?;
    fs::create_dir_all(target_folder())?;
    let mut command = Command::new(name);
    command.args(FLAGS).arg("-isystem").arg(format!("{prefix}/include/simavr"));
    command.args(files()?.iter().filter(|file| file.extension().is_some_and(|end| end == "c")));
    command.arg(format!("-L{prefix}/lib")).args(["-lsimavr", "-o"]).arg(output);
    Ok(command)
}

/// The path of the harness, compiled now if its source has changed.
pub fn harness() -> Result<PathBuf> {
    let mut hasher = DefaultHasher::new();
    for file in files()? {
        fs::read(file)?.hash(&mut hasher);
    }
    let program = target_folder().join(format!("simavr-harness-{:016x}", hasher.finish()));
    // Tests ask from several threads, and other runs from other processes.
    let _lock = toolchain::lock("simavr-harness")?;
    if !program.is_file() {
        let unfinished = program.with_extension(process::id().to_string());
        toolchain::run(&mut compiler("cc", &unfinished)?).with_context(|| {
            format!("cannot compile tools/emulate/harness with libsimavr; {ADVICE}")
        })?;
        fs::rename(unfinished, &program)?;
    }
    Ok(program)
}

/// Runs GCC's static analyser on the harness.
pub fn lint() -> Result<()> {
    eprintln!("tools/emulate/harness: gcc -fanalyzer");
    let mut command = compiler("gcc", &target_folder().join("simavr-harness-linted"))?;
    toolchain::run(command.args(["-fanalyzer", "-Wshadow", "-Wmissing-prototypes"]))
}
