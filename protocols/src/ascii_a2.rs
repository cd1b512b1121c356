//! The A2.03 ASCII protocol of the older LDN and the LDA.
//!
//! ```text
//! [start] [address] [BAJT_DP] [BAJT_CONF] [skipped] value [skipped] end
//! ```

use crate::catalogue::{Addressing, Dialect, Effects, Framing, ProtocolInfo};
use crate::framer::{Framer, Markers, Piece};
use crate::header::Header;
use crate::{
    Align, Attributes, BlinkRate, Dropped, Event, Fault, Layout, Output, Protocol, Speed, Timing,
    Update, Value,
};

/// This protocol's entry in the catalogue.
pub const INFO: ProtocolInfo = ProtocolInfo {
    code: 6,
    name: "ascii-a2",
    feature: "ascii-a2",
    dialect: Dialect::AsciiA2,
    framing: Framing::Markers,
    addressing: Addressing::OptionalWithBroadcast,
    effects: Effects::BLANK.union(Effects::SOUND),
};

/// The longest value.
const MAX_VALUE_BYTES: usize = 32;

/// The layout of a frame, and of its value on the panel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    /// With `None`, frames carry no address.
    pub address: Option<u8>,
    /// Frames carry BAJT_DP.
    pub dots: bool,
    /// Frames carry BAJT_CONF.
    pub attributes: bool,
    /// The brightness bits of BAJT_CONF count, as they do on digits and not on a dot matrix.
    pub brightness: bool,
    /// Data bytes before the value.
    pub skip: u8,
    /// Data bytes in the value, or 0 for any number from 1 to 32.
    pub take: u8,
    /// The value may be a byte shorter than `take`.
    pub one_less: bool,
    /// Data bytes after the value.
    pub skip_after: u8,
    /// A damaged or malformed frame shows `Err`.
    pub show_errors: bool,
    /// How the value is laid out.
    pub layout: Layout,
}

/// The A2.03 ASCII protocol.
pub struct AsciiA2 {
    framer: Framer,
    frame: Frame,
}

/// The frame that is coming in.
struct Frame {
    config: Config,
    /// The frame has begun, has not ended, and has had no line error.
    is_open: bool,
    header: Header,
    data_length: u16,
    /// The data from the start of the value.
    bytes: heapless::Vec<u8, MAX_VALUE_BYTES, u8>,
}

impl AsciiA2 {
    /// The protocol at power-on.
    pub fn new(markers: Markers, config: Config) -> Self {
        let (header, bytes) = (Header::EMPTY, heapless::Vec::new());
        let frame = Frame { config, is_open: false, header, data_length: 0, bytes };
        Self { framer: Framer::new(markers), frame }
    }
}

impl Frame {
    fn start(&mut self, output: &mut impl Output) {
        if core::mem::replace(&mut self.is_open, true) {
            self.complain(output);
        }
        let Config { address, dots, attributes, .. } = self.config;
        self.header
            .start(u8::from(address.is_some()) | u8::from(dots) << 1 | u8::from(attributes) << 2);
        self.data_length = 0;
        self.bytes.clear();
    }

    #[inline(never)] // One copy saves about 90 bytes of AVR flash.
    fn push(&mut self, byte: u8) {
        if !self.header.take(byte) {
            if self.data_length >= self.config.skip.into() {
                self.bytes.push(byte).ok();
            }
            #[allow(clippy::implicit_saturating_add, reason = "that is longer on an AVR")]
            if self.data_length != u16::MAX {
                self.data_length += 1;
            }
        }
    }

    fn end(&mut self, output: &mut impl Output) {
        if let Err(reason) = self.show(output) {
            output.dropped(|| reason);
            self.complain(output);
        }
        // Noise before the next frame is nobody else's.
        self.header.start(0);
        self.is_open = false;
    }

    fn show(&self, output: &mut impl Output) -> Result<(), Dropped> {
        let Config { address, skip, take, one_less, skip_after, ref layout, .. } = self.config;
        self.header.check()?;
        self.header.check_address(address)?;
        let attributes = self.attributes();
        if self.data_length == 0 {
            output.dress(false, attributes);
            return Ok(());
        }
        let length = self.data_length.saturating_sub(u16::from(skip) + u16::from(skip_after));
        let fits = take == 0 || length == take.into() || (one_less && length + 1 == take.into());
        let bytes = self.bytes.get(..length.into()).filter(|_| fits && length > 0);
        let bytes = bytes.ok_or(Dropped::Length { seen: self.data_length })?;
        let value = Value::Line { bytes, dots: self.header.values[1], layout };
        output.show(&Update { value, attributes });
        Ok(())
    }

    /// BAJT_CONF.
    fn attributes(&self) -> Attributes {
        let byte = self.header.values[2];
        let brightness = match byte >> 1 & 3 {
            _ if !(self.config.attributes && self.config.brightness) => 0,
            0 => 15,
            1 => 11,
            2 => 8,
            _ => 4,
        };
        Attributes::default()
            .with_brightness(brightness)
            .with_blink((byte & 0x01 != 0).then_some(BlinkRate::OneHertz))
            .with_effects(byte & 0x08 != 0, byte & 0x40 != 0, byte & 0x80 != 0)
    }

    /// Shows `Err`, unless the frame is known to be another display's.
    #[inline(never)] // One copy saves about 80 bytes of AVR flash.
    fn complain(&self, output: &mut impl Output) {
        if self.config.show_errors && self.header.check_address(self.config.address).is_ok() {
            self.put(b"Err", output);
        }
    }

    /// Puts up text of the display's own, with the dot that is always lit.
    #[inline(never)] // One copy saves about 20 bytes of AVR flash.
    fn put(&self, bytes: &[u8], output: &mut impl Output) {
        let layout = &Layout { align: Align::Left, ..self.config.layout };
        output.put(Value::Line { bytes, dots: 0, layout });
    }
}

impl Protocol for AsciiA2 {
    const HAS_EFFECTS: bool = true;

    fn start(&mut self, speed: &Speed) -> Timing {
        Framer::timing(speed)
    }

    fn handle(&mut self, event: Event<'_>, output: &mut impl Output) {
        let Self { framer, frame } = self;
        if matches!(event, Event::Spoiled(_, fault) if fault != Fault::Overheard) {
            frame.complain(output);
            frame.is_open = false;
        }
        // The timeout's bars have told of this frame already, so it earns no `Err`.
        if matches!(event, Event::Bytes(_)) && framer.drop_if_late(output) {
            frame.is_open = false;
        }
        framer.handle(event, output, |piece, output| match piece {
            Piece::Start => frame.start(output),
            Piece::Data(byte) => frame.push(byte),
            Piece::End => frame.end(output),
        });
    }

    fn started(&mut self, _power_on: bool, output: &mut impl Output) {
        self.timed_out(output);
    }

    fn timed_out(&mut self, output: &mut impl Output) {
        self.frame.put(&[b'-'; 16], output);
    }
}
