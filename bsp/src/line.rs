//! The half-duplex serial line.

use crate::{Format, Micros};

/// The most characters that one [`Line::read`] gives.
pub const BATCH: usize = 32;

/// The longest frame that the application sends.
pub const CAPACITY: usize = 76;

/// How to run the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineConfig {
    /// Bits a second.
    pub baud: u32,
    /// The character format.
    pub format: Format,
    /// Receive from the TTY current loop, in place of RS-485 or RS-232.
    pub tty: bool,
    /// [`Heard::Pause`] is due when this long has passed since a character arrived and no other
    /// has. With `None` it is never due.
    pub pause: Option<Micros>,
    /// [`Heard::Silence`] is due this long after a character's last stop bit, if no other has
    /// arrived. It is longer than `pause`, and at most 200 ms.
    pub silence: Micros,
}

/// Why a character cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The character's parity bit is wrong.
    Parity,
    /// The character's stop bit is missing.
    Framing,
    /// Characters were lost here.
    Overrun,
    /// The character arrived while this board was sending: an echo, or a collision.
    Overheard,
}

/// What happened on the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heard {
    /// This number of good characters, which are at the start of the buffer.
    Bytes(u8),
    /// A character that cannot be used, with its data bits at the start of the buffer.
    Spoiled(Fault),
    /// No character has arrived for [`LineConfig::pause`].
    Pause,
    /// The line has been quiet for [`LineConfig::silence`].
    Silence,
}

/// A half-duplex serial line that times its own silences.
///
/// What is written to it is held until [`send`](Line::send), so that a reply can be made ready
/// while the silence before it still runs. It holds at least [`CAPACITY`] bytes. A write
/// never blocks; it fails while the line is sending.
pub trait Line: embedded_io::Write {
    /// Whether this board can make the rate, within 2.5%, and the format.
    fn supports(baud: u32, format: Format) -> bool;

    /// Applies `config`, forgets what was heard, and starts timing as if a character had just
    /// arrived.
    fn configure(&mut self, config: &LineConfig);

    /// The oldest thing heard and not yet read. Nothing is lost without a [`Fault::Overrun`] in
    /// its place.
    ///
    /// While [`LineConfig::pause`] is set, characters may wait for the pause as long as there is
    /// room for them, unless `hurry`. Everything else ends [`Clock::sleep_until`](crate::Clock::sleep_until).
    fn read(&mut self, buffer: &mut [u8; BATCH], hurry: bool) -> Option<Heard>;

    /// Forgets what was written and not sent.
    fn discard(&mut self);

    /// Takes the line and starts sending what was written, if anything. The line is released when
    /// the last stop bit has left: any earlier cuts off the checksum.
    fn send(&mut self);

    /// Whether this board holds the line, from [`send`](Line::send) to the last stop bit.
    fn is_sending(&mut self) -> bool;
}
