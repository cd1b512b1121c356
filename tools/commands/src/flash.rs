//! Puts a board's firmware on a chip with avrdude or probe-rs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use anyhow::{Context, Result, bail, ensure};
use ldn_image::build::Image;
use ldn_image::elf::intel_hex;
use ldn_image::toolchain::{self, is_installed, target_folder};
use ldn_project::board::Board;
use ldn_project::chip::Architecture;

use crate::build::Unit;

/// The programmers that stand for a serial bootloader. It rewrites flash a page at a time, where
/// any other programmer must erase the whole chip.
const BOOTLOADERS: [&str; 2] = ["arduino", "urclock"];

/// The arguments of `cargo xtask flash`.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    unit: Unit,
    /// Replace all that is stored with the defaults, as --set, --settings and --serial also do
    #[arg(long)]
    reset_settings: bool,
    /// Print the commands and run none of them
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    link: Link,
}

/// How the chip is reached.
#[derive(clap::Args, Default)]
struct Link {
    /// ATmega: avrdude's name for the programmer, such as usbasp [default: arduino, the bootloader]
    #[arg(long, value_name = "NAME")]
    programmer: Option<String>,
    /// ATmega: the port of the bootloader or the programmer
    #[arg(long, value_name = "DEVICE")]
    port: Option<String>,
    /// ATmega: that port's rate; an old Nano needs 57600 [default for a bootloader: 115200]
    #[arg(long, value_name = "BAUD")]
    port_baud: Option<u32>,
    /// STM32: which probe, where there are several
    #[arg(long, value_name = "VID:PID[:SERIAL]")]
    probe: Option<String>,
}

/// One run of a programming tool.
struct Step {
    words: Vec<String>,
    on_failure: OnFailure,
}

enum OnFailure {
    Stop,
    /// Stop, and say this.
    Advise(String),
    /// A later step will find out and say so.
    CarryOn,
}

/// The files that the tools are given.
struct Files {
    /// The program as Intel HEX. Where the storage is flash, it has that only to replace it.
    program: PathBuf,
    /// The storage, if it is to be replaced.
    storage: Option<PathBuf>,
    /// Where an EEPROM is kept while the chip is erased.
    backup: PathBuf,
}

impl Files {
    fn in_folder(folder: &Path, replaces_settings: bool) -> Self {
        // A second try must not save an erased EEPROM over what the first one rescued.
        let stamp = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
        Self {
            program: folder.join("program.hex"),
            storage: replaces_settings.then(|| folder.join("settings.bin")),
            backup: folder.join(format!("kept-{stamp}.bin")),
        }
    }

    fn write(&self, image: &Image) -> Result<()> {
        let runs = match &self.storage {
            Some(path) => {
                fs::write(path, &image.storage)?;
                image.elf.flash_contents()?
            }
            None => image.elf.program_contents()?,
        };
        Ok(fs::write(&self.program, intel_hex(&runs)?)?)
    }
}

/// `cargo xtask flash`.
pub fn run(arguments: &Arguments) -> Result<()> {
    let (board, settings) = arguments.unit.resolve()?;
    let replaces_settings = arguments.reset_settings || arguments.unit.fills_storage();
    let folder = target_folder().join("flash").join(&board.name);
    let files = Files::in_folder(&folder, replaces_settings);
    let (steps, source) = match board.chip.architecture() {
        Architecture::Avr => (avrdude(&board, &arguments.link, &files)?, "the avrdude package"),
        Architecture::CortexM => (probe_rs(&board, &arguments.link, &files)?, "https://probe.rs"),
    };
    let tool = &steps[0].words[0];
    ensure!(arguments.dry_run || is_installed(tool), "{tool} is missing; install it from {source}");

    let image = arguments.unit.build(&board, &settings)?;
    fs::create_dir_all(&folder)?;
    files.write(&image).with_context(|| format!("cannot write to {folder:?}"))?;
    for Step { words, on_failure } in steps {
        println!("{}", shell_line(&words));
        if arguments.dry_run {
            continue;
        }
        match (toolchain::run(Command::new(&words[0]).args(&words[1..])), on_failure) {
            (Ok(()), _) | (_, OnFailure::CarryOn) => {}
            (Err(error), OnFailure::Stop) => return Err(error),
            (Err(error), OnFailure::Advise(advice)) => bail!("{error:#}; {advice}"),
        }
    }
    if !arguments.dry_run {
        fs::remove_file(&files.backup).ok();
        let fate = if replaces_settings { "replaced" } else { "kept" };
        eprintln!("{}: flashed, and the stored settings {fate}", board.title());
    }
    Ok(())
}

fn avrdude(board: &Board, link: &Link, files: &Files) -> Result<Vec<Step>> {
    ensure!(link.probe.is_none(), "--probe is for an STM32; use --programmer and --port");
    let programmer = link.programmer.as_deref().unwrap_or(BOOTLOADERS[0]);
    let is_bootloader = BOOTLOADERS.contains(&programmer);
    ensure!(
        link.port.is_some() || !is_bootloader,
        "the bootloader needs --port, such as /dev/ttyUSB0; or name an ISP with --programmer"
    );
    let baud = link.port_baud.or(is_bootloader.then_some(115_200)).map(|baud| baud.to_string());
    let mut start = vec!["avrdude", "-p", &board.chip.part, "-c", programmer];
    start.extend(link.port.iter().flat_map(|port| ["-P", port]));
    start.extend(baud.iter().flat_map(|baud| ["-b", baud]));
    start.extend(is_bootloader.then_some("-D"));
    let step = |operations: &[&String], on_failure| {
        let operations = operations.iter().flat_map(|operation| ["-U", operation]);
        Step {
            words: start.iter().copied().chain(operations).map(String::from).collect(),
            on_failure,
        }
    };
    let eeprom = |action: char, path: &Path| format!("eeprom:{action}:{}:r", path.display());
    let program = format!("flash:w:{}:i", files.program.display());

    Ok(match (is_bootloader, &files.storage) {
        (true, None) => vec![step(&[&program], OnFailure::Stop)],
        // A small Optiboot takes a write to EEPROM for one to flash. So the program goes second,
        // which mends that, and the EEPROM is checked last.
        (true, Some(storage)) => vec![
            step(&[&eeprom('w', storage)], OnFailure::CarryOn),
            step(&[&program], OnFailure::Stop),
            step(
                &[&eeprom('v', storage)],
                OnFailure::Advise(
                    "the program is in place, but this bootloader has not stored the settings; \
                     name an ISP with --programmer"
                        .into(),
                ),
            ),
        ],
        // The erase takes the EEPROM too unless the EESAVE fuse is programmed, and on a new chip it
        // is not. A copy works either way, and leaves the fuses alone.
        (false, None) => {
            let restore = eeprom('w', &files.backup);
            let advice = format!(
                "the settings may have been erased; flash again, and then put them back with:\n    {}",
                shell_line(&step(&[&restore], OnFailure::Stop).words)
            );
            vec![
                step(&[&eeprom('r', &files.backup)], OnFailure::Stop),
                step(&[&program, &restore], OnFailure::Advise(advice)),
            ]
        }
        (false, Some(storage)) => vec![step(&[&program, &eeprom('w', storage)], OnFailure::Stop)],
    })
}

/// probe-rs erases only the pages that the file has bytes for.
fn probe_rs(board: &Board, link: &Link, files: &Files) -> Result<Vec<Step>> {
    ensure!(
        link.programmer.is_none() && link.port.is_none() && link.port_baud.is_none(),
        "--programmer, --port and --port-baud are for an ATmega; use --probe"
    );
    let step = |action, rest: &[&str]| {
        let mut words = vec!["probe-rs", action, "--chip", &board.chip.part];
        words.extend(link.probe.iter().flat_map(|probe| ["--probe", probe]));
        words.extend(rest);
        Step { words: words.into_iter().map(String::from).collect(), on_failure: OnFailure::Stop }
    };
    let program = files.program.display().to_string();
    Ok(vec![
        step("download", &["--verify", "--binary-format", "hex", &program]),
        step("reset", &[]),
    ])
}

/// The words as a POSIX shell would need them.
fn shell_line(words: &[String]) -> String {
    // No argument of a program can hold a NUL, so there is none to refuse.
    let quoter = shlex::Quoter::new().allow_nul(true);
    quoter.join(words.iter().map(String::as_str)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(steps: Result<Vec<Step>>) -> Vec<String> {
        steps.unwrap().iter().map(|step| shell_line(&step.words)).collect()
    }

    fn files() -> Files {
        Files { program: "my files/p.hex".into(), storage: None, backup: "kept.bin".into() }
    }

    #[test]
    fn a_bootloader_is_never_asked_to_erase_the_chip() {
        let link = Link { port: Some("COM3".into()), ..Link::default() };
        assert_eq!(
            lines(avrdude(&Board::named("atmega328p").unwrap(), &link, &files())),
            ["avrdude -p m328p -c arduino -P COM3 -b 115200 -D -U 'flash:w:my files/p.hex:i'"]
        );
    }

    #[test]
    fn the_chosen_probe_is_used_for_both_steps() {
        let link = Link { probe: Some("0483:3748".into()), ..Link::default() };
        let lines = lines(probe_rs(&Board::named("stm32f103").unwrap(), &link, &files()));
        assert!(lines[0].starts_with("probe-rs download --chip STM32F103C8 --probe 0483:3748 "));
        assert_eq!(lines[1], "probe-rs reset --chip STM32F103C8 --probe 0483:3748");
    }

    #[test]
    fn a_missing_port_or_an_option_for_the_other_chip_is_refused() {
        let refusal = |steps: Result<Vec<Step>>| steps.err().unwrap().to_string();
        let (avr, arm) = (Board::named("atmega328p").unwrap(), Board::named("stm32f100").unwrap());
        let both = Link { port: Some("a".into()), probe: Some("b".into()), ..Link::default() };
        assert!(refusal(avrdude(&avr, &Link::default(), &files())).contains("needs --port"));
        assert!(refusal(avrdude(&avr, &both, &files())).contains("for an STM32"));
        assert!(refusal(probe_rs(&arm, &both, &files())).contains("for an ATmega"));
    }
}
