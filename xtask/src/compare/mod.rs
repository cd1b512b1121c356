//! Sends the same random traffic to the host board and to the ATmega image, and compares what they
//! show and answer. Their source is the same, so a difference comes from 16-bit integers, the
//! compiler, the chip support or the chip's speed.

mod frames;
mod script;
mod values;

use std::collections::BTreeMap;
use std::fs;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use ldn_emulate::simavr::{Model, Simavr};
use ldn_emulate::{Outcome, parallel, run_cases};
use ldn_image::toolchain::target_folder;
use ldn_project::board::Board;
use ldn_scenario::scenario::{self, Case};
use ldn_sim::host::Host;
use serde_json::Value;

use script::Script;

/// The arguments of `cargo xtask compare`.
#[derive(clap::Args)]
pub struct Arguments {
    /// A board that runs under simavr
    #[arg(default_value = "atmega328p")]
    board: String,
    /// The same seed gives the same settings and traffic
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// How many displays to set up at random. They take the protocols in turn
    #[arg(long, value_name = "N", default_value_t = 240, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    count: u32,
}

/// What a display did about one burst of traffic.
struct Response {
    /// The panel and the outputs, seen twice. Blinking or a timeout that changes them a moment
    /// apart on the two boards can upset one look, and not both.
    looks: [Value; 2],
    reply: String,
}

impl Response {
    /// One for each two lines that `print` wrote.
    fn all_in(printed: &[u8]) -> Result<Vec<Self>> {
        let lines = serde_json::Deserializer::from_slice(printed).into_iter();
        let lines: Vec<Value> = lines.collect::<Result<_, _>>()?;
        Ok(lines.as_chunks().0.iter().cloned().map(Self::new).collect())
    }

    fn new(mut looks: [Value; 2]) -> Self {
        let mut reply = String::new();
        for look in looks.iter_mut().filter_map(Value::as_object_mut) {
            let bytes = look.remove("reply").unwrap_or_default();
            reply = format!("{reply} {}", bytes.as_str().unwrap_or_default()).trim().into();
            // A save takes longer on the chip.
            look.retain(|key, _| key != "ms" && key != "writes");
        }
        Self { looks, reply }
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.reply == other.reply && self.looks.iter().zip(&other.looks).any(|(a, b)| a == b)
    }
}

/// Where the two boards first part.
struct Difference {
    burst: usize,
    message: String,
}

fn case_of(script: &Script) -> Result<Case> {
    scenario::parse("compare", &script.text())?.pop().context("the script is empty")
}

fn on_host(script: &Script) -> Result<Vec<Response>> {
    let (case, mut printed) = (case_of(script)?, Vec::new());
    scenario::run(&case, &mut Host::new(&case.setup), &mut printed)?;
    Response::all_in(&printed)
}

/// Runs `scripts` on the chip, and sets each against what the host board did.
fn differences(
    board: &Board,
    scripts: &[Script],
    host: &[Vec<Response>],
) -> Result<Vec<Option<Difference>>> {
    let cases = scripts.iter().map(case_of).collect::<Result<Vec<_>>>()?;
    let mut found = Vec::new();
    run_cases(board, &Simavr::new(board, Model::Corrected)?, &cases, |_, outcome| {
        let (failure, chip) = match outcome {
            Outcome::Ran { failure, printed, .. } => (failure, Response::all_in(&printed)?),
            Outcome::Skipped(reason) => bail!("{} cannot run a script: {reason}", board.title()),
        };
        let host = &host[found.len()];
        let burst = host.iter().zip(&chip).position(|(host, chip)| !host.agrees_with(chip));
        let unlike = burst.map(|burst| {
            let [host, chip] = [&host[burst], &chip[burst]]
                .map(|it| format!("{}, reply {:?}", it.looks[0], it.reply));
            Difference { burst, message: format!("host: {host}\nchip: {chip}") }
        });
        found.push(unlike.or(failure.map(|message| Difference { burst: chip.len(), message })));
        Ok(())
    })?;
    Ok(found)
}

fn all_on_host(scripts: &[Script]) -> Result<Vec<Vec<Response>>> {
    parallel::map(scripts, on_host)
}

/// The shortest run of bursts that ends with the one at fault, and still shows a difference.
fn shorten(board: &Board, script: &Script, difference: Difference) -> Result<(Script, Difference)> {
    let last = difference.burst;
    let parts: Vec<_> = (0..=last).rev().map(|first| script.part(first..=last)).collect();
    let found = differences(board, &parts, &all_on_host(&parts)?)?;
    let shortest = parts.into_iter().zip(found).find_map(|(part, found)| Some((part, found?)));
    Ok(shortest.unwrap_or_else(|| (script.clone(), difference)))
}

/// How much of the traffic had an effect, so that a run of nothing but dropped frames is seen.
#[derive(Default)]
struct Tally {
    bursts: usize,
    changes: usize,
    replies: usize,
}

fn tally(scripts: &[Script], host: &[Vec<Response>]) -> BTreeMap<&'static str, Tally> {
    let mut tallies = BTreeMap::<_, Tally>::new();
    for (script, responses) in scripts.iter().zip(host) {
        let tally = tallies.entry(script.protocol).or_default();
        tally.bursts += responses.len();
        tally.changes += responses.windows(2).filter(|it| it[0].looks != it[1].looks).count();
        tally.replies += responses.iter().filter(|it| !it.reply.is_empty()).count();
    }
    tallies
}

/// `cargo xtask compare`.
pub fn run(&Arguments { ref board, seed, count }: &Arguments) -> Result<ExitCode> {
    const SHOWN: usize = 5;
    let board = Board::named(board)?;
    let scripts = Script::many(&board, seed, count);
    let host = all_on_host(&scripts)?;
    let found = differences(&board, &scripts, &host)?;
    let different: Vec<_> =
        scripts.iter().zip(found).filter_map(|(script, found)| Some((script, found?))).collect();
    let failures = different.len();
    for (script, difference) in different.into_iter().take(SHOWN) {
        let (script, Difference { message, .. }) = shorten(&board, script, difference)?;
        let path = target_folder().join(format!("compare-{}.scn", script.name));
        fs::write(&path, script.text()).with_context(|| format!("cannot write {path:?}"))?;
        eprintln!("DIFFERENT after the last burst of {}\n{message}", path.display());
    }
    println!("| Protocol | Bursts | Changed the panel | Answered |\n|---|--:|--:|--:|");
    for (protocol, Tally { bursts, changes, replies }) in tally(&scripts, &host) {
        println!("| `{protocol}` | {bursts} | {changes} | {replies} |");
    }
    eprintln!("seed {seed}: {} displays alike, {failures} different", scripts.len() - failures);
    Ok(ExitCode::from(u8::from(failures > 0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn board() -> Board {
        Board::named("atmega328p").unwrap()
    }

    #[test]
    fn a_seed_always_gives_the_same_traffic() {
        let texts = |seed, count| {
            Vec::from_iter(Script::many(&board(), seed, count).iter().map(Script::text))
        };
        assert_eq!(texts(7, 12), texts(7, 24)[..12]);
        assert_ne!(Script::many(&board(), 7, 1)[0].bursts, Script::many(&board(), 8, 1)[0].bursts);
    }

    #[test]
    fn the_traffic_reaches_the_panel_in_every_protocol() {
        let scripts = Script::many(&board(), 1, 240);
        let host = all_on_host(&scripts).unwrap();
        for (protocol, Tally { bursts, changes, .. }) in tally(&scripts, &host) {
            assert!(5 * changes > bursts, "{protocol}: {changes} of {bursts}");
        }
    }

    /// The chip is given a setting that makes it act as a fault would.
    #[test]
    #[ignore = "needs avr-gcc and simavr"]
    fn a_lost_sign_and_a_lost_reply_are_found() {
        for (protocol, right, wrong) in
            [("modbus", "value-type=long", "value-type=ulong"), ("ascii", "reply=on", "reply=off")]
        {
            let mut scripts = Script::many(&board(), 1, 2400);
            scripts.retain(|script| script.protocol == protocol && script.set_up.contains(right));
            scripts.truncate(4);
            let host = all_on_host(&scripts).unwrap();
            assert!(differences(&board(), &scripts, &host).unwrap().iter().all(Option::is_none));
            for script in &mut scripts {
                script.set_up = script.set_up.replace(right, wrong);
            }
            assert!(
                differences(&board(), &scripts, &host).unwrap().iter().any(Option::is_some),
                "{wrong}"
            );
        }
    }
}
