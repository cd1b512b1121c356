//! A request and its reply, among echoes, pieces and noise.

use std::time::Duration;

use anyhow::Result;
use ldn_app::settings::{Key, Settings};
use ldn_encoder::Frame;
use ldn_encoder::modbus::with_crc;
use ldn_protocols::catalogue::Dialect;
use ldn_scenario::state::hex;

use crate::line::Line;

/// More than any request and its reply.
const WINDOW_BYTES: usize = 1024;

/// The characters to allow for the silence before a reply, and for the reply.
const REPLY_CHARACTERS: usize = 32;

/// How long to wait for a reply.
#[derive(clap::Args)]
pub struct ReplyTimeout {
    /// How long to wait for a reply, beyond the line's own time and reply-delay
    #[arg(long, value_name = "MS", default_value_t = 1000)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=600_000))]
    wait: u64,
}

impl ReplyTimeout {
    pub fn with(&self, settings: &Settings) -> Duration {
        Duration::from_millis(self.wait + u64::from(settings.get(Key::ReplyDelay)))
    }
}

/// Why a request has not been carried out.
pub enum Miss {
    /// Nothing came but these bytes, and perhaps the request's own echo.
    NoReply {
        other: Vec<u8>,
        has_echo: bool,
    },
    Exception(u8),
}

pub type Answer<T> = Result<T, Miss>;

impl Miss {
    /// Says what to check. `settings` are what the display was taken to have.
    pub fn explain(&self, line: &dyn Line, settings: &Settings) -> String {
        let named = |key: Key| format!("{}={}", key.name(), settings.text(key));
        let dialect = settings.protocol_info().dialect;
        let cause = match self {
            Self::Exception(code) => {
                let check = match (code, dialect) {
                    (1, _) => format!(
                        "it lacks the function, so it does not have {}",
                        named(Key::Protocol)
                    ),
                    (2, Dialect::A4Map) => format!(
                        "check that it has {} and {}",
                        named(Key::Protocol),
                        named(Key::ValueType)
                    ),
                    (2, Dialect::M1Map) => {
                        format!("check --panel, and that it has {}", named(Key::Protocol))
                    }
                    (3, _) => "it does not take that value, or the setting is locked".into(),
                    _ => format!("check that it has {}", named(Key::Protocol)),
                };
                format!("the display refused with exception {code:02X}; {check}")
            }
            Self::NoReply { other, has_echo } => {
                let heard = match (&other[..], has_echo) {
                    ([], false) => String::new(),
                    ([], true) => ", only the adapter's echo".into(),
                    _ => format!(", only other bytes ({})", hex(&other[..other.len().min(16)])),
                };
                let cure = match settings.uses(Key::Reply) {
                    true => "reply=on, and these markers and checksum",
                    false => {
                        "that no other master is sending; ldnctl scan finds its address and rate"
                    }
                };
                let server = if line.is_serial() { "" } else { " (the server too, in raw mode)" };
                format!(
                    "no reply{heard}; check the power, that A and B are not swapped, that the display \
                     has {}, {} and {}{server}, and {cure}",
                    named(Key::Protocol),
                    named(Key::Address),
                    line.framing()
                )
            }
        };
        format!("{}: {cause}", line.place())
    }
}

/// The silence that Modbus wants between frames, with room to spare.
pub fn frame_gap(line: &dyn Line) -> Duration {
    line.time(4) + Duration::from_millis(2)
}

/// Sends `frame`, and waits for its acknowledgement or else until it has left.
pub fn deliver(
    line: &mut dyn Line,
    frame: &Frame,
    is_modbus: bool,
    wait: Duration,
) -> Result<Answer<()>> {
    let Some(reply) = &frame.reply else {
        let end = line.send(&frame.bytes)?;
        // After a broadcast every display needs its turnaround time.
        let turnaround = frame_gap(line) + Duration::from_millis(50);
        return line.rest_until(if is_modbus { end + turnaround } else { end }).map(Ok);
    };
    let find = |heard: &[u8]| match position(heard, reply) {
        Some(_) => Some(Ok(())),
        None if is_modbus => exception(heard, &frame.bytes).map(Err),
        None => None,
    };
    exchange(line, &frame.bytes, wait, find)
}

/// The request of function 3.
pub fn read_request(address: u8, first: u8, count: u8) -> Vec<u8> {
    with_crc(&[address, 3, 0, first, 0, count])
}

pub fn read(
    line: &mut dyn Line,
    address: u8,
    first: u8,
    count: u8,
    wait: Duration,
) -> Result<Answer<Vec<u16>>> {
    let request = read_request(address, first, count);
    exchange(line, &request, wait, |heard| {
        let Some(reply) = modbus_frame(heard, &[address, 3, 2 * count], 5 + 2 * usize::from(count))
        else {
            return exception(heard, &request).map(Err);
        };
        let pairs = reply[3..reply.len() - 2].chunks(2);
        Some(Ok(pairs.map(|pair| u16::from_be_bytes([pair[0], pair[1]])).collect()))
    })
}

/// Sends `request`, and listens until `find` sees the answer in what has come.
pub fn exchange<T>(
    line: &mut dyn Line,
    request: &[u8],
    wait: Duration,
    find: impl Fn(&[u8]) -> Option<Answer<T>>,
) -> Result<Answer<T>> {
    // A late reply to an earlier request must not pass for this one's.
    line.discard_until(line.now() + frame_gap(line))?;
    let deadline = line.send(request)? + line.time(REPLY_CHARACTERS) + wait;
    let (mut heard, mut has_echo) = (Vec::new(), false);
    loop {
        let is_last = line.now() >= deadline;
        heard.extend(line.receive(deadline)?.into_iter().map(|(byte, _)| byte));
        if let (false, Some(start)) = (has_echo, position(&heard, request)) {
            heard.drain(..start + request.len());
            has_echo = true;
        }
        // The start of an echo can look like a reply, so it is left out while it may still grow.
        let is_echo =
            |&start: &usize| !has_echo && !is_last && request.starts_with(&heard[start..]);
        let settled = (0..heard.len()).find(is_echo).unwrap_or(heard.len());
        if let Some(answer) = find(&heard[..settled]) {
            return Ok(answer);
        }
        // A reply's last byte may be the request's first. One byte of echo holds no reply.
        if settled + 1 == heard.len()
            && let Some(answer) = find(&heard)
        {
            return Ok(answer);
        }
        if is_last {
            return Ok(Err(Miss::NoReply { other: heard, has_echo }));
        }
        heard.drain(..heard.len().saturating_sub(WINDOW_BYTES));
    }
}

/// The first frame in `heard` that starts with `head`, has this length, and has a good CRC.
pub fn modbus_frame<'a>(heard: &'a [u8], head: &[u8], length: usize) -> Option<&'a [u8]> {
    heard.windows(length).find(|frame| frame.starts_with(head) && has_good_crc(frame))
}

pub fn has_good_crc(frame: &[u8]) -> bool {
    with_crc(&frame[..frame.len() - 2]) == frame
}

pub fn exception(heard: &[u8], request: &[u8]) -> Option<Miss> {
    modbus_frame(heard, &[request[0], request[1] | 0x80], 5).map(|frame| Miss::Exception(frame[2]))
}

fn position(bytes: &[u8], part: &[u8]) -> Option<usize> {
    bytes.windows(part.len()).position(|window| window == part)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::line::bus::{Bus, framing, settings};

    #[test]
    fn a_line_that_never_rests_ends_the_wait_and_is_quoted() {
        let mut bus = Bus::with_sender(b"U", framing(9600, "8N1"));
        let miss = read(&mut bus, 1, 0, 1, Duration::from_secs(5)).unwrap().err().unwrap();
        assert!(matches!(&miss, Miss::NoReply { other, .. } if other.len() < 2 * WINDOW_BYTES));
        assert!(miss.explain(&bus, &settings("protocol=modbus")).contains("other bytes (55 55"));
    }
}
