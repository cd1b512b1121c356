//! What a wire target's bytes stand for: a display, and the traffic on its line.
//!
//! ```text
//! protocol panel surroundings count {setting low high}... {flags length byte...}...
//! ```

use std::collections::BTreeMap;
use std::sync::LazyLock;

use ldn_app::settings::{Assignments, Key, Settings};
use ldn_bsp::Shape;
use ldn_oracle::Rules;
use ldn_scenario::device::Surroundings;
use ldn_scenario::scenario::{Case, Step};

use crate::record;

/// The pause after a burst, in half characters, or in milliseconds from [`FIRST_IN_MILLISECONDS`].
pub const PAUSES: [u64; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 20, 10, 45, 60, 300, 2500];
pub const FIRST_IN_MILLISECONDS: usize = 11;
const SETTLING_PAUSE: u8 = 13;

/// The burst is the inside of a frame, and is given its markers and checksum.
const SEALED: u8 = 0x10;
/// The burst's last character has a framing error.
const FRAMING_ERROR: u8 = 0x20;
/// The power is cycled before the burst.
const RESTARTS: u8 = 0xC0;

/// The stored values that each protocol's name brings.
static DEFAULTS: LazyLock<BTreeMap<String, Vec<u16>>> = LazyLock::new(|| {
    let defaults = |code: u8| {
        let mut named = Assignments::default();
        named.assign("Fn07", &format!("{code:03}"), "").ok()?;
        let settings = named.resolve().ok()?;
        Some((settings.text(Key::Protocol), record::values(&settings)))
    };
    (0..=u8::MAX).filter_map(defaults).collect()
});

pub struct Input<'a> {
    pub panel: Shape,
    pub surroundings: Surroundings,
    /// The stored settings, which may be illegal.
    pub values: Vec<u16>,
    pub bursts: Vec<Burst<'a>>,
}

#[derive(Clone, Copy)]
pub struct Burst<'a> {
    pub bytes: &'a [u8],
    pub is_sealed: bool,
    pub has_framing_error: bool,
    pub restarts: bool,
    /// A place in [`PAUSES`].
    pub pause: usize,
}

pub fn decode<'a>(protocols: &[&str], input: &'a [u8]) -> Option<Input<'a>> {
    let (&[protocol, panel, around, count], rest) = input.split_first_chunk()?;
    let (changes, mut rest) = rest.split_at_checked(usize::from(count % 16) * 3)?;
    let mut values = DEFAULTS[protocols[usize::from(protocol) % protocols.len()]].clone();
    for change in changes.chunks(3) {
        // The protocol comes first, and stays.
        let place = 1 + usize::from(change[0]) % (values.len() - 1);
        values[place] = u16::from_le_bytes([change[1], change[2]]);
    }
    let mut bursts = Vec::new();
    while let [flags, length, ref tail @ ..] = *rest {
        let bytes;
        (bytes, rest) = tail.split_at(tail.len().min(length.into()));
        bursts.push(Burst {
            bytes,
            is_sealed: flags & SEALED != 0,
            has_framing_error: flags & FRAMING_ERROR != 0,
            restarts: flags & RESTARTS == RESTARTS,
            pause: usize::from(flags & 0x0F),
        });
    }
    let shape = [Shape::Row, Shape::TwoRows, Shape::Matrix][usize::from(panel >> 4) % 3];
    let surroundings =
        Surroundings { dip: around & 0x0F, echo: around >= 0x80, ..Surroundings::default() };
    Some(Input { panel: shape(1 + (panel & 0x0F)), surroundings, values, bursts })
}

/// The input that comes nearest to `case`, if that is for one of `protocols`.
pub fn encode(protocols: &[&str], case: &Case) -> Option<Vec<u8>> {
    let settings: &Settings = case.setup.settings.as_ref()?;
    let name = settings.text(Key::Protocol);
    let protocol = protocols.iter().position(|known| *known == name)?;
    let panel = match case.setup.panel {
        Shape::TwoRows(_) => 0x10,
        Shape::Matrix(_) => 0x20,
        _ => 0,
    };
    let mut input = vec![protocol as u8, panel | (case.setup.panel.width() - 1), 0, 0];
    for (place, value) in record::values(settings).into_iter().enumerate() {
        if value != DEFAULTS[&name][place] {
            input[3] += 1;
            input.extend([place as u8 - 1].into_iter().chain(value.to_le_bytes()));
        }
    }
    let rules = Rules::of(settings);
    for (_, step) in &case.steps {
        match *step {
            Step::Dip(dip) => input[2] |= dip,
            Step::Echo(true) => input[2] |= 0x80,
            Step::Send { ref bytes, settle } => {
                let frame = Vec::from_iter(bytes.iter().take(255).map(|&(byte, _)| byte));
                let inside = rules.inside(&frame);
                let sealed = if inside.is_some() { SEALED } else { 0 };
                let bytes = inside.unwrap_or(&frame);
                input.extend([sealed | if settle { SETTLING_PAUSE } else { 0 }, bytes.len() as u8]);
                input.extend(bytes);
            }
            _ => {}
        }
    }
    Some(input)
}
