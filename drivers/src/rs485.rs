//! An interrupt-driven UART behind an RS-485 transceiver.

use core::ops::Deref;

use embedded_hal::digital::OutputPin;
use embedded_hal_nb::{nb, serial};
use heapless::Vec;
use ldn_bsp::{Fault, Format, Heard, Line, LineConfig};

use crate::Shared;

/// How much can be heard between two steps of the loop.
const QUEUE: usize = 32;

/// How many waiting characters the loop may sleep through. The rest of the queue covers its reaction time.
const BATCH: u8 = 20;

/// What [`Rs485`] needs from a UART beyond reading and writing.
pub trait Uart: serial::Read + serial::Write {
    /// See [`Line::supports`].
    fn supports(baud: u32, format: Format) -> bool;

    /// Sets the rate and format, and turns on the receive interrupt.
    fn configure(&mut self, config: &LineConfig);

    /// The data bits of the character for which `read` has just returned an error. Once this has
    /// returned, every error flag is clear.
    fn spoiled_byte(&mut self) -> u8;

    /// Called with `true` at the start of a frame: [`Rs485::on_writable`] is
    /// then due whenever there is room for a byte. Called with `false` after the last one:
    /// [`Rs485::on_sent`] is then due once, when its last stop bit has left.
    fn expect_more(&mut self, more: bool);
}

/// A timer that measures how long the line has been quiet.
pub trait QuietTimer {
    /// Takes the two times from `config`.
    fn configure(&mut self, config: &LineConfig);

    /// Starts again from now, when a character has arrived. [`Rs485::on_pause`] and then
    /// [`Rs485::on_silence`] are each due once, unless it is restarted first.
    fn restart(&mut self);

    /// Called at the silence, for a timer that would otherwise come round again.
    fn stop(&mut self) {}
}

/// [`Heard`] without its byte. Two plain bytes are much cheaper for an 8-bit chip to queue.
#[derive(Clone, Copy)]
enum Kind {
    Byte,
    Pause,
    Silence,
    Parity,
    Framing,
    Overrun,
    Overheard,
}

/// The state that a line's interrupts share with the loop. Keep it in a [`Shared`].
pub struct Rs485<U, T, D, Y> {
    uart: U,
    timer: T,
    driver_enable: D,
    tty_select: Y,
    /// The loop always reads to the end, so this is emptied there and need not be a ring.
    heard: Vec<(Kind, u8), QUEUE, u8>,
    /// How much of `heard` the loop has read.
    read: u8,
    /// How much may be heard before the loop is needed.
    patience: u8,
    /// What `patience` is while only characters are waiting.
    usual_patience: u8,
    frame: Vec<u8, 16, u8>,
    /// How much of `frame` has gone to the UART. It is 0 unless the line is sending.
    sent: u8,
}

impl<U: Uart, T: QuietTimer, D: OutputPin, Y: OutputPin> Rs485<U, T, D, Y> {
    /// Both pins are high for on, and must be low now.
    pub const fn new(uart: U, timer: T, driver_enable: D, tty_select: Y) -> Self {
        Self {
            uart,
            timer,
            driver_enable,
            tty_select,
            heard: Vec::new(),
            read: 0,
            patience: 0,
            usual_patience: 0,
            frame: Vec::new(),
            sent: 0,
        }
    }

    /// Whether the loop should wake to read.
    #[inline(always)]
    pub fn is_urgent(&self) -> bool {
        self.heard.len() as u8 > self.patience
    }

    /// Call when the UART has received a character.
    #[inline(always)]
    pub fn on_received(&mut self) {
        use serial::{Error, ErrorKind};
        let (kind, byte) = match self.uart.read() {
            Ok(byte) if self.sent == 0 => (Kind::Byte, byte),
            Ok(byte) => (Kind::Overheard, byte),
            Err(nb::Error::WouldBlock) => return,
            Err(nb::Error::Other(error)) => {
                let kind = match error.kind() {
                    ErrorKind::Parity => Kind::Parity,
                    ErrorKind::Overrun => Kind::Overrun,
                    _ => Kind::Framing,
                };
                (kind, self.uart.spoiled_byte())
            }
        };
        self.timer.restart();
        self.queue(kind, byte);
    }

    /// Call when the timer has reached [`LineConfig::pause`].
    #[inline(always)]
    pub fn on_pause(&mut self) {
        self.queue(Kind::Pause, 0);
        self.patience = 0;
    }

    /// Call when the timer has reached [`LineConfig::silence`].
    #[inline(always)]
    pub fn on_silence(&mut self) {
        self.timer.stop();
        self.queue(Kind::Silence, 0);
        self.patience = 0;
    }

    /// Call when the UART has room for a character; see [`Uart::expect_more`].
    #[inline(always)]
    pub fn on_writable(&mut self) {
        if let Some(&byte) = self.frame.get(usize::from(self.sent))
            && self.uart.write(byte).is_ok()
        {
            self.sent += 1;
        }
        if usize::from(self.sent) == self.frame.len() {
            self.uart.expect_more(false);
        }
    }

    /// Call when the last stop bit has left; see [`Uart::expect_more`].
    #[inline(always)]
    pub fn on_sent(&mut self) {
        self.driver_enable.set_low().ok();
        self.frame.clear();
        self.sent = 0;
    }

    #[inline(always)]
    fn queue(&mut self, kind: Kind, byte: u8) {
        // The last place stands for all that does not fit.
        let kind = if self.heard.len() == QUEUE - 1 { Kind::Overrun } else { kind };
        self.heard.push((kind, byte)).ok();
    }

    #[inline(always)]
    fn take(&mut self) -> Option<(Kind, u8)> {
        let next = self.heard.get(usize::from(self.read)).copied();
        if next.is_some() {
            self.read += 1;
        } else {
            self.forget();
        }
        next
    }

    #[inline(always)]
    fn forget(&mut self) {
        self.heard.clear();
        (self.read, self.patience) = (0, self.usual_patience);
    }
}

/// The loop's side of an [`Rs485`], reached through any pointer to its [`Shared`].
pub struct SharedLine<P>(pub P);

impl<P> embedded_io::ErrorType for SharedLine<P> {
    type Error = embedded_io::ErrorKind;
}

impl<P: Deref<Target = Shared<Rs485<U, T, D, Y>>>, U, T, D, Y> embedded_io::Write
    for SharedLine<P>
{
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
        let taken =
            self.0.with(|line| line.sent == 0 && line.frame.extend_from_slice(bytes).is_ok());
        match taken {
            Some(true) => Ok(bytes.len()),
            _ => Err(embedded_io::ErrorKind::WriteZero),
        }
    }

    fn flush(&mut self) -> Result<(), Self::Error> {
        Ok(())
    }
}

impl<P, U, T, D, Y> Line for SharedLine<P>
where
    P: Deref<Target = Shared<Rs485<U, T, D, Y>>>,
    U: Uart,
    T: QuietTimer,
    D: OutputPin,
    Y: OutputPin,
{
    fn supports(baud: u32, format: Format) -> bool {
        U::supports(baud, format)
    }

    fn configure(&mut self, config: &LineConfig) {
        self.0.with(|line| {
            line.on_sent();
            line.tty_select.set_state(config.tty.into()).ok();
            line.uart.configure(config);
            line.timer.configure(config);
            line.timer.restart();
            line.usual_patience = if config.pause.is_some() { BATCH } else { 0 };
            line.forget();
        });
    }

    #[inline(always)]
    fn read(&mut self) -> Option<Heard> {
        let (kind, byte) = self.0.with(Rs485::take)??;
        Some(match kind {
            Kind::Byte => Heard::Byte(byte),
            Kind::Pause => Heard::Pause,
            Kind::Silence => Heard::Silence,
            Kind::Parity => Heard::Spoiled(byte, Fault::Parity),
            Kind::Framing => Heard::Spoiled(byte, Fault::Framing),
            Kind::Overrun => Heard::Spoiled(byte, Fault::Overrun),
            Kind::Overheard => Heard::Spoiled(byte, Fault::Overheard),
        })
    }

    fn discard(&mut self) {
        self.0.with(|line| {
            if line.sent == 0 {
                line.frame.clear();
            }
        });
    }

    fn send(&mut self) {
        self.0.with(|line| {
            if line.sent == 0 && !line.frame.is_empty() {
                line.driver_enable.set_high().ok();
                line.uart.expect_more(true);
                line.on_writable();
            }
        });
    }
}
