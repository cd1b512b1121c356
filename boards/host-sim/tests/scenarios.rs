//! Every `.scn` file in the project is a test of its own, and so is each `scenario` block in the
//! README and the docs.

use std::path::{Path, PathBuf};
use std::{fs, io};

use ldn_scenario::scenario::{self, Case};
use ldn_sim::host::Host;
use libtest_mimic::{Arguments, Failed, Trial};
use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};

fn find(folder: &Path, extension: &str, found: &mut Vec<PathBuf>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_string_lossy();
        if path.is_dir() && !name.starts_with('.') && name != "target" {
            find(&path, extension, found);
        } else if name.ends_with(extension) {
            found.push(path);
        }
    }
}

/// Each block's first line number, and its text behind enough empty lines to keep those numbers.
fn blocks(page: &str) -> Vec<(usize, String)> {
    let (mut blocks, mut is_inside) = (Vec::new(), false);
    for (event, range) in Parser::new(page).into_offset_iter() {
        match event {
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(tag))) => {
                is_inside = tag.split([' ', ',']).next() == Some("scenario");
                let line = page[..range.start].matches('\n').count() + 1;
                blocks.extend(is_inside.then(|| (line, "\n".repeat(line))));
            }
            Event::Text(text) if is_inside => blocks.last_mut().unwrap().1.push_str(&text),
            _ => is_inside = false,
        }
    }
    blocks
}

fn run(cases: Vec<Case>) -> Result<(), Failed> {
    let mut failures = Vec::new();
    for case in cases {
        failures.extend(case.misfit.clone());
        let checks = |(_, step): &(usize, scenario::Step)| step.is_expectation();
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
    find(&root, ".scn", &mut files);
    // An external protocol's crate runs its own scenarios: this firmware lacks the protocol.
    files.retain(|path| !path.starts_with(root.join("protocols")));
    assert!(!files.is_empty(), "no scenario files under {}", root.display());
    files.sort();
    let name = |path: &Path| path.strip_prefix(&root).unwrap().display().to_string();
    let mut trials = Vec::new();
    for path in &files {
        let path = path.clone();
        trials.push(Trial::test(name(&path), move || run(scenario::load(&path)?)));
    }

    let mut pages = Vec::from_iter(Some(root.join("README.md")).filter(|path| path.exists()));
    find(&root.join("docs"), ".md", &mut pages);
    pages.sort();
    for path in pages {
        for (line, text) in blocks(&fs::read_to_string(&path).unwrap()) {
            let file = path.display().to_string();
            trials.push(Trial::test(format!("{}:{line}", name(&path)), move || {
                run(scenario::parse(&file, &text)?)
            }));
        }
    }
    assert!(trials.len() > files.len(), "no scenario blocks in the docs");
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
