//! Every `.scn` file in the project is a test of its own.

use std::path::{Path, PathBuf};
use std::{fs, io};

use ldn_sim::host::Host;
use ldn_sim::scenario::{self, Step};
use libtest_mimic::{Arguments, Failed, Trial};

fn find(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy();
        if path.is_dir() && !name.starts_with('.') && name != "target" {
            find(&path, found);
        } else if name.ends_with(".scn") {
            found.push(path);
        }
    }
}

fn run(path: &Path) -> Result<(), Failed> {
    let mut failures = Vec::new();
    for case in scenario::load(path)? {
        let checks = |(_, step): &(usize, Step)| {
            matches!(
                step,
                Step::ExpectSegments { .. } | Step::ExpectReply(_) | Step::ExpectValue(..)
            )
        };
        if !case.steps.iter().any(checks) {
            failures.push(format!("case {:?} expects nothing", case.title));
        }
        let mismatch = scenario::run(&case, &mut Host::new(&case.setup), &mut io::sink())?;
        failures.extend(mismatch.map(|mismatch| mismatch.to_string()));
    }
    if failures.is_empty() { Ok(()) } else { Err(failures.join("\n").into()) }
}

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap();
    let mut files = Vec::new();
    find(&root, &mut files);
    assert!(!files.is_empty(), "no scenario files under {}", root.display());
    files.sort();
    let trials = files.into_iter().map(|path| {
        let name = path.strip_prefix(&root).unwrap().display().to_string();
        Trial::test(name, move || run(&path))
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}
