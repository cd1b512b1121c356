//! Builds the fuzzer in `fuzz`, runs its targets, and prints what each has covered.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use ldn_emulate::parallel;
use ldn_image::toolchain::{self, target_folder};
use ldn_project::root;

#[derive(clap::Args)]
pub struct Arguments {
    /// Targets to run; all by default
    targets: Vec<String>,
    /// How long each target runs. It goes on from what earlier runs have found
    #[arg(long, default_value_t = 600, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,
    /// Try this many inputs instead, from the seeds alone and with a fixed random seed
    #[arg(long, conflicts_with = "seconds")]
    runs: Option<u32>,
    /// Run one target on this input, such as one that has failed
    #[arg(long, value_name = "FILE", conflicts_with_all = ["seconds", "runs"])]
    input: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let is_one = arguments.targets.len() == 1;
    ensure!(arguments.input.is_none() || is_one, "--input needs the name of one target");
    let folder = target_folder().join("fuzz");
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {folder:?}"))?;
    let scratch = tempfile::tempdir_in(&folder)?;
    let fuzzer = build(scratch.path())?;
    let listing = Command::new(&fuzzer).env_remove("LDN_FUZZ_TARGET").output()?.stdout;
    let known = Vec::from_iter(str::from_utf8(&listing)?.lines());
    ensure!(!known.is_empty(), "the fuzzer lists no target");
    let named = Vec::from_iter(arguments.targets.iter().map(String::as_str));
    for name in &named {
        ensure!(known.contains(name), "there is no target {name:?}; use {}", known.join(", "));
    }
    if let Some(input) = &arguments.input {
        ensure!(input.is_file(), "{input:?} is not a file");
        let status = Command::new(&fuzzer).env("LDN_FUZZ_TARGET", named[0]).arg(input).status()?;
        return Ok(ExitCode::from(u8::from(!status.success())));
    }

    println!(
        "| Target | CPU seconds | Inputs | Edges from the seeds | Edges at the end | Result |"
    );
    println!("|---|---|---|---|---|---|");
    let corpora = if arguments.runs.is_some() { scratch.path() } else { &folder };
    let results = parallel::map(if named.is_empty() { &known } else { &named }, |target| {
        fuzz(&fuzzer, target, &corpora.join(target), &folder, arguments)
    })?;
    Ok(ExitCode::from(u8::from(results.contains(&false))))
}

/// Builds in the `dev` profile, which checks overflow and has its dependencies built already.
/// Returns a copy in `folder`, which no later build replaces.
fn build(folder: &Path) -> Result<PathBuf> {
    let has_compiler = env::var_os("CXX").is_some() || toolchain::is_installed("c++");
    ensure!(has_compiler, "libFuzzer needs a C++ compiler; run `cargo xtask setup`");
    let mut cargo = toolchain::host_cargo();
    // With xtask selected, the dependencies have the features that they were built with.
    cargo.args(["build", "--quiet", "--package", "ldn-fuzz", "--package", "xtask"]);
    cargo.args(["--bin", "ldn-fuzz", "--features", "ldn-fuzz/libfuzzer"]);
    cargo.args(["--config", "profile.dev.package.libfuzzer-sys.debug=false"]);
    cargo.env("RUSTC_WORKSPACE_WRAPPER", root().join("fuzz/instrument.sh"));
    toolchain::run(&mut cargo)?;
    let copy = folder.join("ldn-fuzz");
    fs::copy(target_folder().join("debug/ldn-fuzz"), &copy).context("cannot copy the fuzzer")?;
    Ok(copy)
}

/// Runs one target, prints its row, and says whether it has passed. Its log and any input that fails
/// go to `folder`.
fn fuzz(
    fuzzer: &Path,
    target: &str,
    corpus: &Path,
    folder: &Path,
    arguments: &Arguments,
) -> Result<bool> {
    fs::create_dir_all(corpus).with_context(|| format!("cannot create {corpus:?}"))?;
    let log = folder.join(format!("{target}.log"));
    // The shell's `times` ends with the CPU time of its children.
    let mut command = Command::new("sh");
    command.args(["-c", r#""$@"; status=$?; times; exit $status"#, "sh"]).arg(fuzzer);
    command.args(["-max_len=1024", "-timeout=120", "-print_final_stats=1", "-print_funcs=0"]);
    command.arg(format!("-artifact_prefix={}/{target}-", folder.display()));
    match arguments.runs {
        Some(runs) => command.arg(format!("-runs={runs}")).arg("-seed=1"),
        None => command.arg(format!("-max_total_time={}", arguments.seconds)),
    };
    command.arg(corpus).env("LDN_FUZZ_TARGET", target).env("LDN_FUZZ_SEEDS", corpus);
    // A backtrace for each refused file would take most of the time.
    command.env("RUST_LIB_BACKTRACE", "0");
    let output = command.stderr(File::create(&log)?).output().context("cannot run sh")?;

    let text = String::from_utf8_lossy(&fs::read(&log)?).into_owned();
    let after = |label| text.split(label).skip(1).filter_map(|it| it.split_whitespace().next());
    let [inputs, first, last] = [
        after("number_of_executed_units:").next(),
        after("INITED cov:").next(),
        after(" cov:").last(),
    ]
    .map(|figure| figure.unwrap_or("?"));
    let seconds = cpu_seconds(&String::from_utf8_lossy(&output.stdout));
    let has_passed = output.status.success();
    let result = if has_passed { "passed" } else { "FAILED" };
    println!("| `{target}` | {seconds:.0} | {inputs} | {first} | {last} | {result} |");
    if !has_passed {
        let cause = text.lines().skip_while(|it| !it.contains("panicked") && !it.contains("ERROR"));
        cause.take(4).for_each(|line| eprintln!("{line}"));
        eprintln!("the log is {}", log.display());
        if let Some(input) = after("Test unit written to").next() {
            eprintln!("to repeat it: cargo xtask fuzz {target} --input {input}");
        }
    }
    Ok(has_passed)
}

/// The sum of the last line of `times`, such as `1m2.5s 0m0.1s`.
fn cpu_seconds(times: &str) -> f64 {
    let seconds = |time: &str| {
        let (minutes, seconds) = time.strip_suffix('s')?.split_once('m')?;
        Some(minutes.parse::<f64>().ok()? * 60.0 + seconds.parse::<f64>().ok()?)
    };
    times.lines().last().unwrap_or("").split_whitespace().filter_map(seconds).sum()
}
