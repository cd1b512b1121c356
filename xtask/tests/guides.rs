//! Follows the guides in a copy of the checkout, block by block.
//!
//! | Block | Is |
//! |---|---|
//! | `sh` | run, and must succeed |
//! | `text` | lines that the last commands must have printed |
//! | `diff` | applied. `--- PATH` names a file, and `@@` parts its hunks |
//! | any other | written to the path in the comment on its first line |

#![cfg(unix)]

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use ldn_project::{root, tree};

/// The project's own crates build sooner so. The others keep their profile, and stay fresh.
const UNOPTIMISED: &str = "
[profile.dev.package]
ldn-app = { opt-level = 0, debug = false }
ldn-commands = { opt-level = 0, debug = false }
ldn-emulate = { opt-level = 0, debug = false }
ldn-examiner = { opt-level = 0, debug = false }
ldn-image = { opt-level = 0, debug = false }
ldn-live = { opt-level = 0, debug = false }
ldn-project = { opt-level = 0, debug = false }
ldn-scenario = { opt-level = 0, debug = false }
ldn-serial = { opt-level = 0, debug = false }
ldn-sim = { opt-level = 0, debug = false }
xtask = { opt-level = 0, debug = false }
";

/// Copies what Cargo has built of other people's crates, with the times by which it knows them.
fn seed(from: &Path, to: &Path) {
    let Ok(entries) = fs::read_dir(from) else { return };
    fs::create_dir_all(to).unwrap();
    for entry in entries.map(Result::unwrap) {
        let (name, metadata) =
            (entry.file_name().into_string().unwrap(), entry.metadata().unwrap());
        let is_own =
            ["ldn", "libldn", "xtask", "incremental"].iter().any(|it| name.starts_with(it));
        if is_own || from.ends_with("deps") && !name.contains('.') {
            continue;
        } else if metadata.is_dir() {
            seed(&entry.path(), &to.join(name));
        } else {
            fs::copy(entry.path(), to.join(&name)).unwrap();
            File::open(to.join(name)).unwrap().set_modified(metadata.modified().unwrap()).unwrap();
        }
    }
}

/// Runs commands, and returns all that they print.
fn shell(checkout: &Path, commands: &str) -> String {
    let mut bash = Command::new("bash");
    // Each new board has xtask built again, which is quick only if that is incremental.
    bash.current_dir(checkout).env_remove("CARGO_TARGET_DIR").env_remove("CARGO_INCREMENTAL");
    let output = bash.args(["-ec", &format!("exec 2>&1\n{commands}")]).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{commands}\n{printed}");
    printed
}

fn apply(checkout: &Path, diff: &str) {
    for file in format!("\n{diff}").split("\n--- ").skip(1) {
        let (name, hunks) = file.split_once('\n').unwrap();
        let mut text = fs::read_to_string(checkout.join(name)).unwrap();
        for hunk in hunks.split("@@\n") {
            let without = |sign: char| -> String {
                let lines = hunk.lines().filter(|line| !line.starts_with(sign));
                lines.flat_map(|line| ["\n", &line[1..]]).chain(["\n"]).collect()
            };
            let (old, new) = (without('+'), without('-'));
            assert_eq!(text.matches(&old).count(), 1, "{name} must have this once:{old}");
            text = text.replace(&old, &new);
        }
        fs::write(checkout.join(name), text).unwrap();
    }
}

fn follow(checkout: &Path, page: &str) {
    let (text, mut printed) = (fs::read_to_string(root().join(page)).unwrap(), String::new());
    for block in text.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", commands) => printed = shell(checkout, commands),
            ("diff", diff) => apply(checkout, diff),
            ("text", lines) => {
                for line in lines.lines() {
                    assert!(printed.lines().any(|it| it == line), "{page}: {line}\n{printed}");
                }
            }
            (_, file) => {
                let (comment, contents) = file.split_once('\n').unwrap();
                let path = comment.strip_prefix("// ").or(comment.strip_prefix("# "));
                fs::write(checkout.join(path.expect(comment)), contents).unwrap();
            }
        }
    }
    assert!(!printed.is_empty(), "{page} runs nothing");
}

/// A new board is its folder and a lock file entry, and passes its scenarios as it is.
fn check_new_board(checkout: &Path) {
    let before = tree::read(checkout).unwrap();
    shell(checkout, "cargo xtask new-board fresh --from stm32f100");
    let after = tree::read(checkout).unwrap();
    let paths = before.keys().chain(after.keys());
    let mut changed: Vec<_> = paths.filter(|&path| before.get(path) != after.get(path)).collect();
    changed.retain(|path| !path.starts_with("boards/fresh"));
    changed.dedup();
    assert_eq!(changed, [&PathBuf::from("Cargo.lock")]);

    let printed =
        shell(checkout, "cargo xtask boards\ncargo xtask emulate fresh scenarios/ascii.scn");
    assert!(printed.lines().any(|line| line.starts_with("fresh ")), "{printed}");
    assert!(printed.lines().any(|line| line.starts_with("passed ")), "{printed}");
}

#[test]
#[ignore = "needs the cross toolchains and the emulators"]
fn the_guides_can_be_followed() {
    let folder = tempfile::tempdir().unwrap();
    let checkout = folder.path();
    tree::copy(root(), checkout).unwrap();
    let config = checkout.join(".cargo/config.toml");
    fs::write(&config, fs::read_to_string(&config).unwrap() + UNOPTIMISED).unwrap();
    for part in ["debug", "firmware"] {
        let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
        seed(&target.join(part), &checkout.join("target").join(part));
    }
    follow(checkout, "docs/adding-a-protocol.md");
    check_new_board(checkout);
    follow(checkout, "docs/porting.md");
    shell(checkout, "cargo fmt --check");
}
