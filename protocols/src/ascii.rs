//! The A4 ASCII protocol.
//!
//! ```text
//! [start] [address] [CONFIGH] [CONFIGL] [CONFIGDP] [CONFIGS] data [checksum] end
//! ```

use embedded_io::Write;

use crate::checksum::{Checksum, from_hex, to_hex};
use crate::framer::{EndMarker, Framer, Markers, Piece};
use crate::{Dropped, Event, Micros, Output, Protocol, Speed, Text, Timing, a4};

const ACK: u8 = 0x06;
const BROADCAST: u8 = 0;

/// The layout of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    /// With `None`, frames carry no address.
    pub address: Option<u8>,
    /// The configuration bytes that frames carry.
    pub options: a4::Options,
    /// Data bytes before the value.
    pub skip: u8,
    /// Data bytes in the value, or 0 for all the rest.
    pub take: u8,
    /// The checksum that frames end with.
    pub checksum: Option<Checksum>,
    /// With `Some`, valid frames are answered, this much later than they could be.
    pub reply_delay: Option<Micros>,
}

impl Config {
    /// A bit for each field of the header that frames carry, from the address to CONFIGS.
    fn fields(&self) -> u8 {
        let a4::Options { high, low, dots, status, .. } = self.options;
        u8::from(self.address.is_some())
            | u8::from(high) << 1
            | u8::from(low) << 2
            | u8::from(dots) << 3
            | u8::from(status) << 4
    }
}

/// The frame that is coming in.
#[derive(Default)]
struct Frame {
    /// The address and the four configuration bytes.
    header: [u8; 5],
    /// The header's fields that are still to come, with `field` in bit 0.
    fields: u8,
    field: u8,
    half_read: bool,
    not_hex: Option<u8>,
    /// The last two bytes are held back, because they are the checksum if the frame ends here.
    held: [Option<u8>; 2],
    checksum: u8,
    data_length: u16,
    text: Text,
}

impl Frame {
    fn push(&mut self, mut byte: u8, config: &Config) {
        if let Some(checksum) = config.checksum {
            let [oldest, newer] = self.held;
            self.held = [newer, Some(byte)];
            let Some(oldest) = oldest else { return };
            byte = oldest;
            self.checksum = checksum.add(self.checksum, byte);
        }
        if self.fields != 0 {
            return self.push_header(byte);
        }
        if let Some(index) = self.data_length.checked_sub(config.skip.into())
            && (config.take == 0 || index < config.take.into())
        {
            self.text.push(byte);
        }
        self.data_length = self.data_length.saturating_add(1);
    }

    fn push_header(&mut self, byte: u8) {
        while self.fields & 1 == 0 {
            self.next_field();
        }
        let digit = self.hex(byte);
        if let Some(value) = self.header.get_mut(usize::from(self.field)) {
            *value = *value << 4 | digit;
        }
        if self.half_read {
            self.next_field();
        }
        self.half_read = !self.half_read;
    }

    fn next_field(&mut self) {
        self.fields >>= 1;
        self.field += 1;
    }

    fn hex(&mut self, byte: u8) -> u8 {
        from_hex(byte).unwrap_or_else(|| {
            self.not_hex.get_or_insert(byte);
            0
        })
    }

    fn check(&mut self, config: &Config) -> Result<(), Dropped> {
        let seen = match (config.checksum, self.held) {
            _ if self.fields != 0 => return Err(Dropped::NoHeader),
            (None, _) => self.checksum,
            (Some(_), [Some(high), Some(low)]) => self.hex(high) << 4 | self.hex(low),
            (Some(_), _) => return Err(Dropped::NoHeader),
        };
        if let Some(seen) = self.not_hex {
            return Err(Dropped::NotHex { seen });
        }
        if seen != self.checksum {
            return Err(Dropped::Checksum { seen, expected: self.checksum });
        }
        let seen = self.header[0];
        if let Some(own) = config.address
            && seen != own
            && seen != BROADCAST
        {
            return Err(Dropped::Address { seen, own });
        }
        let expected = u16::from(config.skip) + u16::from(config.take);
        if self.data_length < expected {
            return Err(Dropped::ShortData { seen: self.data_length, expected });
        }
        Ok(())
    }
}

/// The A4 ASCII protocol.
pub struct Ascii {
    framer: Framer,
    config: Config,
    /// A character's time, for the sender to finish its stop bits and let go of the line.
    turnaround: Micros,
    frame: Frame,
}

impl Ascii {
    /// The protocol at power-on.
    pub fn new(markers: Markers, config: Config, speed: Speed) -> Self {
        Self {
            framer: Framer::new(markers, speed),
            config,
            turnaround: speed.half_bits(speed.character),
            frame: Frame::default(),
        }
    }

    fn start(&mut self) {
        let start = self.framer.markers().start;
        self.frame = Frame {
            fields: self.config.fields(),
            checksum: self.config.checksum.map_or(0, |checksum| checksum.begin(start)),
            ..Frame::default()
        };
    }

    fn end(&mut self, output: &mut impl Output) {
        if let Err(reason) = self.frame.check(&self.config) {
            return output.dropped(|| reason);
        }
        let [address, config @ ..] = self.frame.header;
        output.show(&self.config.options.update(&self.frame.text, config));
        let is_broadcast = self.config.address.is_some() && address == BROADCAST;
        if let Some(delay) = self.config.reply_delay
            && !is_broadcast
        {
            output.set_timer(self.turnaround.wrapping_add(delay));
        }
    }

    fn write_reply<W: Write>(&self, reply: &mut W) -> Result<usize, W::Error> {
        let Markers { start, end } = self.framer.markers();
        let [high, low] = to_hex(self.config.address.unwrap_or(0));
        let addressed = [high, low, ACK];
        let body = if self.config.address.is_some() { &addressed } else { &addressed[2..] };
        reply.write(start.as_slice())?;
        reply.write(body)?;
        if let Some(checksum) = self.config.checksum {
            let sum = body.iter().fold(checksum.begin(start), |sum, &byte| checksum.add(sum, byte));
            reply.write(&to_hex(sum))?;
        }
        match end {
            EndMarker::Byte(marker) => reply.write(&[marker]),
            EndMarker::CrLf => reply.write(b"\r\n"),
        }
    }
}

impl Protocol for Ascii {
    fn timing(&self) -> Timing {
        self.framer.timing()
    }

    fn handle(&mut self, event: Event, output: &mut impl Output) {
        if event == Event::Timer && self.write_reply(output.new_reply()).is_ok() {
            output.send_reply();
        }
        for &piece in &self.framer.handle(event, output) {
            match piece {
                Piece::Start => self.start(),
                Piece::Data(byte) => self.frame.push(byte, &self.config),
                Piece::End => self.end(output),
            }
        }
    }
}
