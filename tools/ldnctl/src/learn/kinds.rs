//! Sorts a sender's frames by what they carry, so that a tare is not taken for the next weight.

use std::collections::{BTreeMap, BTreeSet};

use ldn_encoder::Number;
use ldn_protocols::checksum::from_hex;

use super::capture::pattern;
use super::frames::{Frames, is_most};

/// The most lines that a frame is taken to have.
const MOST_LINES: usize = 8;

/// How many bytes of a label are searched for the one that tells the lines apart.
const LABEL_BYTES: usize = 24;

/// The frames that hold digits, in a group for each address or each line of a longer frame.
pub fn kinds<'a>(frames: &Frames<'a>) -> Vec<Vec<&'a [u8]>> {
    let has_digit = |body: &&[u8]| body.iter().any(u8::is_ascii_digit);
    let bodies = Vec::from_iter(frames.bodies.iter().copied().filter(has_digit));
    if frames.start.is_some() && has_addresses(&bodies) {
        return group(&bodies, bodies.iter().map(|body| address_of(body)));
    }
    let labels = Vec::from_iter(bodies.iter().map(|body| label(body)));
    let columns = (0..LABEL_BYTES)
        .map(|place| Vec::from_iter(labels.iter().map(|label| label.get(place).copied())));
    let variety = |keys: &Vec<Option<u8>>| BTreeSet::from_iter(keys).len();
    if let Some(keys) = columns.filter(|keys| is_cycle(keys)).max_by_key(variety) {
        return group(&bodies, keys);
    }
    let intruders = intruders(&bodies, &labels);
    let is_aside = |(body, label): (&&[u8], _)| is_tare(body) || intruders.contains(&label);
    let keys = Vec::from_iter(bodies.iter().zip(&labels).map(is_aside));
    group(&bodies, keys)
}

fn group<'a, K: Ord>(bodies: &[&'a [u8]], keys: impl IntoIterator<Item = K>) -> Vec<Vec<&'a [u8]>> {
    let mut groups: BTreeMap<K, Vec<&[u8]>> = BTreeMap::new();
    for (body, key) in bodies.iter().zip(keys) {
        groups.entry(key).or_default().push(body);
    }
    groups.into_values().collect()
}

/// The address that a frame may begin with. 00 is none, because every display takes it.
pub fn address_of(body: &[u8]) -> Option<u8> {
    let [high, low, _, ..] = *body else { return None };
    Some(from_hex(high)? << 4 | from_hex(low)?).filter(|&address| address != 0)
}

/// Two digits are an address only if they are seen to end before the value begins.
fn has_addresses(bodies: &[&[u8]]) -> bool {
    let addresses = Vec::from_iter(bodies.iter().filter_map(|body| address_of(body)));
    let count = BTreeSet::from_iter(&addresses).len();
    let is_apart =
        |body: &&[u8]| pattern!(r"^[[:xdigit:]]{2}(?:[ +-]+\d|[ A-Z]+[ +-]*\d)").is_match(body);
    count > 1
        && count * 2 <= bodies.len()
        && is_most(addresses.len(), bodies.len())
        && bodies.iter().any(is_apart)
}

/// A frame without its values. A short number before or after the others stays, as a code.
fn label(body: &[u8]) -> Vec<u8> {
    let first = pattern!(r"^[^\d]*(\d{1,2})(?:[^\d.,]|,[ +-]*\d+\.)").captures(body);
    let last = pattern!(r"\d,?[^\d.,]+(\d{1,2})[^\d]*$").captures(body);
    let has_more = pattern!(r"\d[^\d.]+\d").is_match(body);
    let mut label =
        Vec::from_iter(body.iter().copied().filter(|byte| !b"0123456789+-. ".contains(byte)));
    for code in [first, last].iter().flatten().filter(|_| has_more) {
        label.extend(&code[1]);
    }
    label
}

/// Whether a few keys follow each other in a fixed order, as lines do and a status does not.
fn is_cycle(keys: &[Option<u8>]) -> bool {
    let changes = keys.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let repeats = |period: usize| {
        let same = keys.iter().zip(&keys[period..]).filter(|(key, later)| key == later).count();
        is_most(same, keys.len() - period)
    };
    changes * 5 >= keys.len() * 3 && (2..=MOST_LINES.min(keys.len() / 2)).any(repeats)
}

/// Whether a frame has the label of a number that is not the weight.
pub fn is_tare(body: &[u8]) -> bool {
    let label = pattern!(r"(?:^|[^A-Za-z])(?:T|(?i:ta|tr|pt|tar[ae]?|total|sum))(?:[^A-Za-z]|$)");
    label.is_match(body)
}

/// The labels of frames that come singly between others, always with one value of their own.
fn intruders<'a>(bodies: &[&[u8]], labels: &'a [Vec<u8>]) -> BTreeSet<&'a Vec<u8>> {
    let mut places: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (place, label) in labels.iter().enumerate() {
        places.entry(label).or_default().push(place);
    }
    let digits = |place: usize| bodies[place].iter().filter(|byte| byte.is_ascii_digit());
    let is_intruder = |own: &[usize]| {
        let stands_out = |&place: &usize| {
            let beside = [place.checked_sub(1), Some(place + 1).filter(|&it| it < bodies.len())];
            bodies[place] == bodies[own[0]]
                && beside.into_iter().flatten().all(|other| digits(other).ne(digits(place)))
        };
        own.len() >= 2 && own.iter().all(stands_out)
    };
    // With many labels, they are more likely a check byte that goes with the value.
    let mut intruders = BTreeSet::new();
    let varies = |own: &Vec<usize>| own.iter().any(|&place| bodies[place] != bodies[own[0]]);
    if places.len() <= 3 && (places.len() == 2 || places.values().any(varies)) {
        intruders
            .extend(places.iter().filter(|(_, own)| is_intruder(own)).map(|(&label, _)| label));
    }
    intruders
}

/// Whether `numbers` are several quantities that take turns, and not one that changes.
pub fn take_turns(numbers: &[Number]) -> bool {
    let values = Vec::from_iter(numbers.iter().filter_map(|it| it.to_string().parse::<f64>().ok()));
    let distance = |lag: usize| {
        let steps = values.iter().zip(&values[lag..]).map(|(value, later)| (value - later).abs());
        steps.sum::<f64>() / (values.len() - lag) as f64
    };
    let is_same = |one: f64, other: f64| (one - other).abs() < 1e-7;
    let is_steady = |series: &[f64]| series.iter().all(|&value| is_same(value, series[0]));
    (2..=4.min(values.len() / 3)).any(|period| {
        if distance(period) == 0.0 {
            return false;
        }
        let steps = |phase: usize| {
            Vec::from_iter(values[phase..].windows(2).step_by(period).map(|pair| pair[1] - pair[0]))
        };
        let stands_still = |phase: usize| {
            let own = Vec::from_iter(values[phase..].iter().copied().step_by(period));
            let jumps = steps(phase).into_iter().filter(|&step| step != 0.0).count();
            is_steady(&own) && jumps >= 3 && jumps * 3 >= own.len() * 2
        };
        // Gross and net move together. A ramp has the same step after every frame.
        let keeps_its_distance = |phase: usize| {
            let (own, next) = (steps(phase), steps((phase + 1) % period));
            own.len() >= 3
                && own[0] != 0.0
                && is_steady(&own)
                && !next.iter().any(|&step| is_same(step, own[0]))
        };
        let is_far_apart = values.len() >= 4 * period && distance(period) * 4.0 < distance(1);
        is_far_apart || (0..period).any(|phase| stands_still(phase) || keeps_its_distance(phase))
    })
}

/// Whether two values alternate that could be a load at rest and its tare.
pub fn alternate(numbers: &[Number]) -> bool {
    let [first, second, _, _, ..] = numbers else { return false };
    first != second
        && !format!("{first}{second}").contains('-')
        && numbers.iter().zip(&numbers[2..]).all(|(number, later)| number == later)
}
