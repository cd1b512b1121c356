//! A random scenario: a display's settings, and bursts of good, damaged and noisy traffic.
//!
//! The chip's rates and timers are not exact, so no pause is near a limit and no sender is at a
//! wrong rate. The scenario files cover those.

use std::ops::RangeInclusive;

use fastrand::Rng;
use ldn_app::settings::{Assignments, Key, Settings};
use ldn_bsp::{Format, Parity, Shape};
use ldn_image::build::check_line;
use ldn_project::board::Board;
use ldn_project::shape;
use ldn_protocols::catalogue::{self, Dialect, ProtocolInfo};
use ldn_scenario::state::hex;
use ldn_scenario::wire::{Framing, MILLISECOND, Nanos};

use super::frames::Sender;
use super::values::{byte, one_in, word};

const BURSTS: usize = 20;

const INDICATORS: &str = "toledo condec ranger yaohua laumas text equals equals-reversed flintec \
    digi nci sma cardinal toledo-8217 shinko";

const VALUE_TYPES: &str =
    "int uint long ulong ilong iulong float ifloat float str1 str2 str3 str4 str5 str6 str7 str8";

/// Each setting, one in how many displays has it, and its values.
const CHOICES: &[(&str, u8, &str)] = &[
    ("address", 2, "1 2 16 127 128 247 255"),
    ("format", 2, "8N1 8E1 8O1 8N2 8E2 8O2 7E1 7O1 7E2 7O2 8M1 8S1 8M2 8S2 8N1.5 8E1.5"),
    ("baud", 1, "300 1200 2400 4800 9600 14400 19200 33600 38400 57600 115200 128000 256000"),
    ("tty", 8, "on"),
    ("start", 4, "none none 0x00 0x3A 0x80 0xFF"),
    ("end", 3, "crlf crlf 0x0D 0x00 0xFF"),
    ("checksum", 2, "none xor0 lrc xor1"),
    ("reply", 2, "on"),
    ("unit", 3, "none g kg t"),
    ("weight", 3, "gross tare net"),
    ("timeout", 4, "300ms 1s 2.1s 65.6s 255s"),
    ("skip", 4, "1 2 3 127 128 255"),
    ("take", 3, "0 1 5 7 8 16 32"),
    ("config-bytes", 2, "low high both"),
    ("dot", 2, "byte byte 2 3 4 5 6 7 8"),
    ("status", 2, "on"),
    ("value-type", 1, VALUE_TYPES),
    ("modbus-extras", 2, "on"),
    ("zeros", 2, "blank keep"),
    ("overflow", 2, "cut"),
    ("brightness", 2, "1 7 8 15"),
    ("colour", 3, "red green yellow"),
    ("frame-gap", 4, "30ms 66ms 255ms"),
    ("reply-delay", 4, "1ms 33ms 66ms 255ms"),
    ("skip-after", 4, "1 2 128 255"),
    ("take-one-less", 3, "on"),
    ("show-errors", 2, "on"),
    ("decimals", 2, "1 2 3 4 5"),
    ("negative", 3, "on"),
    ("power-on", 2, "address stored"),
];

/// The settings that show only on the marks and outputs, which two rows do not have.
const NEED_MARKS: [&str; 3] = ["unit", "colour", "tty"];

#[derive(Clone)]
pub struct Script {
    /// The script's seed and its place in the run.
    pub name: String,
    pub protocol: &'static str,
    /// The steps up to the first burst.
    pub set_up: String,
    /// Each ends with two `print` steps.
    pub bursts: Vec<String>,
}

impl Script {
    pub fn many(board: &Board, seed: u64, count: u32) -> Vec<Self> {
        // No other protocol uses a second row.
        let suits_panel = |it: &&ProtocolInfo| !has_two_rows(board) || it.dialect == Dialect::Ssd1;
        let protocols = catalogue::BUILT_IN.iter().filter(suits_panel);
        let mut rng = Rng::with_seed(seed);
        let new = |(at, protocol)| Self::new(board, format!("{seed}-{at}"), protocol, rng.fork());
        (0..count).zip(protocols.cycle()).map(new).collect()
    }

    fn new(board: &Board, name: String, info: &ProtocolInfo, mut rng: Rng) -> Self {
        let (rng, protocol, is_scale) = (&mut rng, info.name, info.dialect == Dialect::Scale);
        let indicator = word(rng, INDICATORS);
        let is_named = indicator.starts_with("equals") || rng.bool();
        let scale_format = if is_named { indicator } else { "auto" };
        let (pairs, settings) = loop {
            let mut pairs = format!("protocol={protocol} scale-format={scale_format}");
            for &(name, times, values) in CHOICES {
                if one_in(rng, times) && !(has_two_rows(board) && NEED_MARKS.contains(&name)) {
                    pairs += &format!(" {name}={}", word(rng, values));
                }
            }
            // DIGI's frame is longer than the chip's inbox, and outruns the chip above 115200 baud.
            let is_too_fast =
                |it: &Settings| is_scale && indicator == "digi" && it.baud() > 115_200;
            if let Some(settings) = resolve(board, &pairs).filter(|it| !is_too_fast(it)) {
                break (pairs, settings);
            }
        };
        let framing = Framing { baud: settings.baud(), format: settings.format() };
        let (panel, echo) = (shape::name(board.panel.shape()), word(rng, "on off"));
        let set_up = format!("panel {panel}\nset {pairs}\nline {framing}\necho {echo}\nboot\n");
        // Long enough for the longest reply.
        let rest = 50 * framing.character_time()
            + (60 + Nanos::from(settings.get(Key::ReplyDelay))) * MILLISECOND;
        let burst = |_| {
            let frame = Sender { rng, settings: &settings, indicator }.frame();
            let steps = traffic(rng, frame, framing, is_scale);
            format!("{steps}wait {}us\nprint\nwait 40ms\nprint\n", rest / 1000)
        };
        Self { name, protocol, set_up, bursts: (0..BURSTS).map(burst).collect() }
    }

    /// This script with only these bursts.
    pub fn part(&self, bursts: RangeInclusive<usize>) -> Self {
        Self { bursts: self.bursts[bursts].into(), ..self.clone() }
    }

    /// As a scenario file.
    pub fn text(&self) -> String {
        format!("case {:?}\n{}\n{}", self.name, self.set_up, self.bursts.join("\n"))
    }
}

fn has_two_rows(board: &Board) -> bool {
    matches!(board.panel.shape(), Shape::TwoRows(_))
}

/// `None` for settings that cannot work together, or on this board.
fn resolve(board: &Board, pairs: &str) -> Option<Settings> {
    let mut named = Assignments::default();
    for pair in pairs.split(' ') {
        named.assign_pair(pair, "compare").expect("each of the choices is legal");
    }
    named.resolve_for(board.panel.width()).ok().filter(|it| check_line(board, it).is_ok())
}

fn stream(bytes: &[u8]) -> String {
    if bytes.is_empty() { String::new() } else { format!("stream {}\n", hex(bytes)) }
}

/// The steps that send `frame`, which a third of the time meets with an accident.
fn traffic(rng: &mut Rng, frame: Vec<u8>, framing: Framing, is_scale: bool) -> String {
    let (head, rest) = frame.split_at(rng.usize(..frame.len()));
    let (before, hit, after, whole) = (stream(head), rest[0], stream(&rest[1..]), stream(&frame));
    let length = if one_in(rng, 8) { rng.usize(250..270) } else { rng.usize(1..12) };
    let noise = stream(&Vec::from_iter((0..length).map(|_| byte(rng))));
    // The chip can fall behind in such noise, and then rightly drops a frame that follows at once.
    let respite = if is_scale && framing.baud > 57_600 { "wait 20ms\n" } else { "" };
    // Above that the chip is 2.3% slow, and may sample a stop bit after the simulated error in it.
    let broken = if framing.baud <= 115_200 { "!" } else { "" };
    let stray = format!("stream {}{}\n", word(rng, "00 FF"), if rng.bool() { broken } else { "" });
    let accident = match rng.u8(..33) {
        0 => stream(&[hit ^ 1 << rng.u8(..8)]),
        1 => String::new(),
        2 => stream(&[byte(rng), hit]),
        3 => format!("stream {hit:02X}{broken}\n"),
        4 => format!("line {}\n{}line {framing}\n", wrong_parity(framing), stream(&[hit])),
        5 => format!("wait {}us\n{}", 2000 + 6 * framing.character_time() / 1000, stream(&[hit])),
        6 => return before,
        7 => return noise,
        8 => return noise + respite + &whole,
        9 => return stray + &whole,
        10 => return whole + &stray,
        _ => return whole,
    };
    before + &accident + &after
}

fn wrong_parity(framing: Framing) -> Framing {
    let parity = match framing.format.parity {
        Parity::None => Parity::None,
        Parity::Even => Parity::Odd,
        Parity::Odd => Parity::Even,
        Parity::Mark => Parity::Space,
        Parity::Space => Parity::Mark,
    };
    Framing { format: Format { parity, ..framing.format }, ..framing }
}
