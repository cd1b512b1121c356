//! The checks of a line's receiver, and of its silences.

use anyhow::Result;
use ldn_app::settings::Settings;
use ldn_bsp::{Parity, StopBits};
use ldn_conformance::order::{flag, kind};
use ldn_emulate::is_near;
use ldn_scenario::wire::{Character, Framing};

use super::candidate::{Candidate, Trial, millis};
use super::{Sight, only_if, require};

/// Formats by the numbers of `order::format`.
const EVEN: u8 = 1;
const ODD: u8 = 2;
const MARK: u8 = 3;
const SPACE: u8 = 4;
const ONE_AND_A_HALF: u8 = 8;
const TWO_STOP_BITS: u8 = 16;
const SEVEN_BITS: u8 = 32;

/// How far a time may be off, in ms: the suite's own work lies between an event and its entry.
const TOLERANCE_MILLIS: f64 = 0.5;

pub fn answers(candidate: &mut Candidate<'_>) -> Result<()> {
    candidate.status().map(drop)
}

pub fn wakes(candidate: &mut Candidate<'_>) -> Result<()> {
    let trial = Trial { length: 60, ..Trial::PLAIN };
    let (log, ends) = candidate.trial(trial, |it| {
        let send = |time: u8| {
            it.until_millis(time.into())?;
            Ok(millis(it.say(trial.framing(), &[time])))
        };
        [12, 19, 26, 33].into_iter().map(send).collect::<Result<Vec<_>>>()
    })?;
    let times = log.times(kind::BYTES);
    let is_prompt =
        times.len() == 4 && times.iter().zip(&ends).all(|(time, end)| *time < end + 2.0);
    require!(is_prompt, "characters ended at {ends:.1?} ms, and a sleeping loop read {log}");

    let log = candidate.hear(Trial { unread: 20, ..trial }, b"A")?;
    let is_prompt = matches!(log.times(kind::BYTES)[..], [time] if time < 24.0);
    require!(is_prompt, "a character waited as a sleep began at 20 ms, and the loop read {log}");
    Ok(())
}

pub fn order(candidate: &mut Candidate<'_>) -> Result<()> {
    let frame: Vec<u8> = (0..100).map(|step| 200u8.wrapping_add(step)).collect();
    for pause in [0, 15] {
        let log = candidate.hear(Trial { pause, silence: 25, ..Trial::PLAIN }, &frame)?;
        let is_whole = log.bytes(kind::BYTES) == frame && log.times(kind::BAD_COUNT).is_empty();
        require!(is_whole, "100 characters, C8 to 2B, were read as {log}");
    }
    Ok(())
}

/// How long after a UART reports a character its last stop bit ends, in ms.
fn rest(framing: Framing) -> f64 {
    millis(framing.character_time() - framing.arrival_time())
}

pub fn silence(candidate: &mut Candidate<'_>) -> Result<()> {
    // Slow stop bits show a silence that is timed from the arrival.
    for (baud, format, silence) in [(9600, 0, 30), (1200, TWO_STOP_BITS, 30), (9600, 0, 200)] {
        let length = 2 * u16::from(silence) + 80;
        let trial = Trial { baud, format, silence, length, ..Trial::PLAIN };
        let log = candidate.hear(trial, b"ABC")?;
        if !log.times(kind::UNSUPPORTED).is_empty() {
            continue;
        }
        let (framing, last) = (trial.framing(), log.times(kind::BYTES).pop().unwrap_or(0.0));
        let due = last + rest(framing) + f64::from(silence);
        let slack = TOLERANCE_MILLIS + f64::from(silence) / 200.0;
        let is_right = log.bytes(kind::SILENCE).len() == 1
            && (log.times(kind::SILENCE)[0] - due).abs() <= slack;
        require!(is_right, "at {framing} one was due at {due:.1} ms, and it gave {log}");
    }
    Ok(())
}

pub fn pause(candidate: &mut Candidate<'_>) -> Result<()> {
    let trial = Trial { pause: 20, silence: 50, ..Trial::PLAIN };
    let log = candidate.hear(trial, b"A")?;
    let kinds: Vec<_> = log.0.iter().map(|entry| entry.kind).collect();
    let is_right = kinds == [kind::BYTES, kind::PAUSE, kind::SILENCE]
        && (log.0[2].ms - log.0[1].ms - 30.0 - rest(trial.framing())).abs() <= TOLERANCE_MILLIS;
    require!(is_right, "with a pause of 20 ms and a silence of 50 ms it gave {log}");
    Ok(())
}

pub fn no_pause(candidate: &mut Candidate<'_>) -> Result<()> {
    let log = candidate.hear(Trial { silence: 50, ..Trial::PLAIN }, b"A")?;
    require!(log.times(kind::PAUSE).is_empty(), "it gave {log}");
    Ok(())
}

pub fn hurry(candidate: &mut Candidate<'_>) -> Result<()> {
    let log = candidate.hear(Trial { pause: 60, flags: flag::HURRY, ..Trial::PLAIN }, b"A")?;
    let is_prompt = matches!(log.times(kind::BYTES)[..], [time] if time < 20.0);
    require!(is_prompt, "a character came at 11 ms, and a read every 5 ms gave {log}");
    Ok(())
}

/// Sends `spoiled`, which is a `Q`, between two good characters.
fn fault(candidate: &mut Candidate<'_>, format: u8, spoiled: Character, wanted: u8) -> Result<()> {
    candidate.needs("line errors")?;
    let trial = Trial { format, ..Trial::PLAIN };
    let (log, _) = candidate.trial(trial, |it| {
        it.say(trial.framing(), b"A");
        it.device.send(spoiled);
        it.until_millis(20)?;
        Ok(it.say(trial.framing(), b"Z"))
    })?;
    only_if(log.times(kind::UNSUPPORTED).is_empty(), "the line does not support 9600 8E1")?;
    let seen: Vec<_> = log.0.iter().map(|entry| (entry.kind, &entry.bytes[..])).collect();
    let is_right = seen == [(kind::BYTES, &b"A"[..]), (wanted, b"Q"), (kind::BYTES, b"Z")];
    require!(is_right, "41, a spoiled 51 and 5A were read as {log}");
    Ok(())
}

pub fn parity(candidate: &mut Candidate<'_>) -> Result<()> {
    let framing = Trial { format: ODD, ..Trial::PLAIN }.framing();
    fault(candidate, EVEN, Character { framing, byte: b'Q', framing_error: false }, kind::PARITY)
}

pub fn framing(candidate: &mut Candidate<'_>) -> Result<()> {
    let framing = Trial::PLAIN.framing();
    fault(candidate, 0, Character { framing, byte: b'Q', framing_error: true }, kind::FRAMING)
}

pub fn overrun(candidate: &mut Candidate<'_>) -> Result<()> {
    candidate.needs("way to send to a core that is awake")?;
    let flood: Vec<u8> = (0..250).collect();
    let log = candidate.hear(Trial { unread: 200, length: 300, ..Trial::PLAIN }, &flood)?;
    let (mut next, mut is_warned) = (0, false);
    let mut is_right = true;
    for entry in &log.0 {
        if let (kind::BYTES, Some(&first)) = (entry.kind, entry.bytes.first()) {
            is_right &= usize::from(first) == next || is_warned && usize::from(first) > next;
            next = usize::from(first) + entry.bytes.len();
        }
        is_warned = entry.kind == kind::OVERRUN;
    }
    is_right &= is_warned || next == flood.len();
    require!(is_right, "00 to F9 came while nothing was read for 200 ms, and it gave {log}");
    Ok(())
}

pub fn forgets(candidate: &mut Candidate<'_>) -> Result<()> {
    let log = candidate.hear(Trial { unread: 20, flags: flag::FORGET, ..Trial::PLAIN }, b"A")?;
    require!(log.0.is_empty(), "a character came before it, and then it gave {log}");
    Ok(())
}

pub fn starts_timing(candidate: &mut Candidate<'_>) -> Result<()> {
    let log = candidate.hear(Trial { silence: 40, ..Trial::PLAIN }, &[])?;
    let is_right = matches!(log.times(kind::SILENCE)[..], [time] if (time - 40.0).abs() <= 1.0);
    require!(is_right, "a Silence was due at 40 ms, and it gave {log}");
    Ok(())
}

pub fn formats(candidate: &mut Candidate<'_>) -> Result<()> {
    let formats = [EVEN, ODD, MARK, SPACE, ONE_AND_A_HALF, TWO_STOP_BITS, TWO_STOP_BITS | EVEN]
        .into_iter()
        .chain([EVEN, ODD, TWO_STOP_BITS | ODD].map(|format| format | SEVEN_BITS))
        .filter(|&format| format != MARK || candidate.sight == Sight::Full);
    let lines: Vec<_> =
        Settings::rates().map(|baud| (baud, 0)).chain(formats.map(|it| (9600, it))).collect();
    for (baud, format) in lines {
        let trial =
            Trial { baud, format, length: if baud < 4800 { 100 } else { 30 }, ..Trial::PLAIN };
        let wanted = trial.framing();
        let (log, set) = candidate.trial(trial, |it| {
            // One has an odd number of ones, and one an even number.
            it.say(wanted, b"TU");
            Ok(it.device.framing())
        })?;
        if !log.times(kind::UNSUPPORTED).is_empty() {
            continue;
        }
        let is_heard = log.0.len() == 1 && log.bytes(kind::BYTES) == b"TU";
        require!(is_heard, "54 55 at {wanted} were read as {log}");
        // A UART makes these two of a ninth bit or of a stop bit, so only the rate can be compared.
        let is_made_up = matches!(wanted.format.parity, Parity::Mark | Parity::Space);
        let mut other = wanted.format;
        if other.stop_bits == StopBits::OneAndHalf {
            other.stop_bits = StopBits::Two;
        }
        let is_set =
            is_near(baud, set.baud) && (is_made_up || [wanted.format, other].contains(&set.format));
        require!(is_set, "{wanted} set the UART to {set}");
    }
    Ok(())
}

pub fn tty(candidate: &mut Candidate<'_>) -> Result<()> {
    candidate.needs_pin("tty")?;
    for (flags, wanted) in [(flag::TTY, true), (0, false)] {
        let trial = Trial { flags, length: 30, ..Trial::PLAIN };
        let (_, seen) = candidate.trial(trial, |it| Ok(it.device.state().tty))?;
        require!(seen == wanted, "the select pin was {seen} for tty: {wanted}");
    }
    Ok(())
}
