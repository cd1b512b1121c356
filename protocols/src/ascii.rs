//! The A4 ASCII protocol.
//!
//! ```text
//! [start] [address] [CONFIGH] [CONFIGL] [CONFIGDP] [CONFIGS] data [checksum] end
//! ```

use embedded_io::Write;

use crate::checksum::{Checksum, from_hex, to_hex};
use crate::framer::{EndMarker, Framer, Markers, Piece};
use crate::protocol::millis;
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
    /// Valid frames are answered.
    pub reply: bool,
    /// How many milliseconds later than it could a reply starts.
    pub reply_delay: u8,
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
    held: (u8, u8),
    held_count: u8,
    checksum: u8,
    data_length: u16,
    text: Text,
}

impl Frame {
    #[inline(never)]
    fn start(&mut self, config: &Config, marker: Option<u8>) {
        (self.header, self.field, self.half_read, self.not_hex) = ([0; 5], 0, false, None);
        (self.held_count, self.data_length) = (0, 0);
        self.text.clear();
        self.fields = config.fields();
        self.checksum = config.checksum.map_or(0, |checksum| checksum.begin(marker));
    }

    /// Shows the frame or drops it, and says whether it is to be answered.
    #[inline(never)]
    fn end(&mut self, config: &Config, output: &mut impl Output) -> bool {
        if let Err(reason) = self.check(config) {
            output.dropped(|| reason);
            return false;
        }
        let [address, high, low, dots, status] = self.header;
        config.options.show(&self.text, (high, low), (dots, status), output);
        config.reply && (config.address.is_none() || address != BROADCAST)
    }

    #[inline(never)]
    fn push(&mut self, mut byte: u8, config: &Config) {
        if let Some(checksum) = config.checksum {
            (byte, self.held) = (self.held.0, (self.held.1, byte));
            if self.held_count < 2 {
                self.held_count += 1;
                return;
            }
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

    #[inline(never)]
    fn hex(&mut self, byte: u8) -> u8 {
        from_hex(byte).unwrap_or_else(|| {
            self.not_hex.get_or_insert(byte);
            0
        })
    }

    #[inline(always)]
    fn check(&mut self, config: &Config) -> Result<(), Dropped> {
        let seen = match (config.checksum, self.held_count) {
            _ if self.fields != 0 => return Err(Dropped::NoHeader),
            (None, _) => self.checksum,
            (Some(_), 2) => self.hex(self.held.0) << 4 | self.hex(self.held.1),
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
    /// From a frame's end to its reply.
    turnaround: Micros,
    frame: Frame,
}

impl Ascii {
    /// The protocol at power-on.
    #[inline(always)]
    pub fn new(markers: Markers, config: Config) -> Self {
        Self { framer: Framer::new(markers), config, turnaround: 0, frame: Frame::default() }
    }

    #[inline(never)]
    fn reply(&self, output: &mut impl Output) {
        let Markers { start, end } = *self.framer.markers();
        let mut reply =
            Reply { stream: output.new_reply(), checksum: self.config.checksum, sum: 0 };
        if let Some(marker) = start {
            reply.push(marker);
        }
        reply.sum = self.config.checksum.map_or(0, |checksum| checksum.begin(start));
        if let Some(address) = self.config.address {
            reply.push_hex(address);
        }
        reply.push(ACK);
        if self.config.checksum.is_some() {
            reply.push_hex(reply.sum);
        }
        match end {
            EndMarker::Byte(marker) => reply.push(marker),
            EndMarker::CrLf => {
                reply.push(b'\r');
                reply.push(b'\n');
            }
        }
        output.send_reply();
    }
}

impl Protocol for Ascii {
    fn start(&mut self, speed: &Speed) -> Timing {
        // A character's time lets the sender finish its stop bits and let go of the line.
        self.turnaround =
            speed.half_bits(speed.character).wrapping_add(millis(self.config.reply_delay));
        Framer::timing(speed)
    }

    #[inline(always)]
    fn handle(&mut self, event: Event<'_>, output: &mut impl Output) {
        if let Event::Timer = event {
            return self.reply(output);
        }
        let start = self.framer.markers().start;
        self.framer.handle(event, output, |piece, output| match piece {
            Piece::Start => self.frame.start(&self.config, start),
            Piece::Data(byte) => self.frame.push(byte, &self.config),
            Piece::End => {
                if self.frame.end(&self.config, output) {
                    output.set_timer(self.turnaround);
                }
            }
        });
    }
}

/// A reply that is being written, and its checksum so far.
struct Reply<'a, W> {
    stream: &'a mut W,
    checksum: Option<Checksum>,
    sum: u8,
}

impl<W: Write> Reply<'_, W> {
    #[inline(never)]
    fn push(&mut self, byte: u8) {
        self.sum = self.checksum.map_or(0, |checksum| checksum.add(self.sum, byte));
        self.stream.write(&[byte]).ok();
    }

    #[inline(never)]
    fn push_hex(&mut self, byte: u8) {
        self.push(to_hex(byte >> 4));
        self.push(to_hex(byte));
    }
}
