//! The host board's UART and quiet timer.

use embedded_hal_nb::serial::{self, ErrorKind};
use ldn_app::settings::Settings;
use ldn_bsp::{Fault, Format, LineConfig};
use ldn_drivers::{QuietTimer, Uart};
use ldn_scenario::device::Event;
use ldn_scenario::wire::{Arrival, Character, Framing, Nanos, Wire};

use super::hardware::Handle;

#[derive(Clone, Copy)]
pub enum Interrupt {
    Received,
    Pause,
    Silence,
    Writable,
    Sent,
}

pub struct Serial {
    pub framing: Framing,
    pub driver_enabled: bool,
    wire: Wire,
    /// What the wire will bring next.
    coming: Option<Arrival>,
    received: Option<Arrival>,
    spoiled: u8,
    /// The byte that waits for the shift register.
    holding: Option<u8>,
    /// The byte in the shift register, and when it will have left.
    shifting: Option<(u8, Nanos)>,
    more_to_send: bool,
    pause_length: Option<Nanos>,
    silence_length: Nanos,
    pause: Option<Nanos>,
    silence: Option<Nanos>,
}

impl Default for Serial {
    fn default() -> Self {
        Self {
            framing: Framing::of(&Settings::default()),
            driver_enabled: false,
            wire: Wire::default(),
            coming: None,
            received: None,
            spoiled: 0,
            holding: None,
            shifting: None,
            more_to_send: false,
            pause_length: None,
            silence_length: 0,
            pause: None,
            silence: None,
        }
    }
}

impl Serial {
    /// Forgets all but what is on the wire.
    pub fn reset(&mut self) {
        *self = Self { wire: std::mem::take(&mut self.wire), ..Self::default() };
    }

    /// Puts a character from the other end on the wire, and returns when it ends.
    pub fn deliver(&mut self, now: Nanos, character: Character) -> Nanos {
        let end = self.wire.send(now, character);
        self.notice(now, end - character.framing.character_time());
        end
    }

    /// Starts a character now, whatever is on the wire.
    pub fn deliver_over(&mut self, now: Nanos, character: Character) {
        self.wire.send_over(now, character);
        self.notice(now, now);
    }

    /// Takes account of a new character on the wire, which begins at `start`.
    fn notice(&mut self, now: Nanos, start: Nanos) {
        // What starts after the coming character has been sampled cannot change it.
        if self.coming.is_none_or(|coming| coming.time >= start) {
            self.wire.forget_glitches(now, self.framing);
            self.coming = self.wire.next_arrival(self.framing);
        }
    }

    /// When [`change`](Self::change) next has something to do.
    pub fn next_change(&self) -> Option<Nanos> {
        let at_once = match self.holding {
            Some(_) => self.shifting.is_none(),
            None => self.more_to_send,
        };
        let arrival = self.coming.map(|coming| coming.time);
        let shifted = self.shifting.map(|(_, end)| end);
        [at_once.then_some(0), arrival, shifted, self.pause, self.silence]
            .into_iter()
            .flatten()
            .min()
    }

    /// Makes one change that is due, and returns the interrupt that it raises.
    pub fn change(
        &mut self,
        now: Nanos,
        echo: bool,
        events: &mut Vec<(Nanos, Event)>,
    ) -> Option<Interrupt> {
        if let Some(arrival) = self.coming.filter(|coming| coming.time <= now) {
            self.listen_from(now);
            self.received = Some(arrival);
            events.push((now, Event::Received(arrival.byte)));
            Some(Interrupt::Received)
        } else if let Some((byte, _)) = self.shifting.take_if(|(_, end)| *end <= now) {
            if self.driver_enabled {
                events.push((now, Event::Sent(byte)));
            }
            (self.holding.is_none() && !self.more_to_send).then_some(Interrupt::Sent)
        } else if let Some(byte) = self.holding.take_if(|_| self.shifting.is_none()) {
            self.shifting = Some((byte, now + self.framing.character_time()));
            if echo && self.driver_enabled {
                self.wire
                    .echo(now, Character { framing: self.framing, byte, framing_error: false });
                self.coming = self.wire.next_arrival(self.framing);
            }
            None
        } else if self.holding.is_none() && self.more_to_send {
            Some(Interrupt::Writable)
        } else if self.pause.take_if(|time| *time <= now).is_some() {
            Some(Interrupt::Pause)
        } else {
            self.silence.take_if(|time| *time <= now).map(|_| Interrupt::Silence)
        }
    }

    fn listen_from(&mut self, now: Nanos) {
        self.wire.listen_from(now);
        self.coming = self.wire.next_arrival(self.framing);
    }
}

impl serial::ErrorType for Handle {
    type Error = ErrorKind;
}

impl serial::Read for Handle {
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        let serial = &mut self.get().serial;
        let Arrival { byte, fault, .. } = serial.received.take().ok_or(nb::Error::WouldBlock)?;
        serial.spoiled = byte;
        match fault {
            None => Ok(byte),
            Some(Fault::Parity) => Err(ErrorKind::Parity.into()),
            Some(_) => Err(ErrorKind::FrameFormat.into()),
        }
    }
}

impl serial::Write for Handle {
    fn write(&mut self, byte: u8) -> nb::Result<(), ErrorKind> {
        let serial = &mut self.get().serial;
        if serial.holding.is_some() {
            return Err(nb::Error::WouldBlock);
        }
        serial.holding = Some(byte);
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), ErrorKind> {
        self.get().serial.holding.map_or(Ok(()), |_| Err(nb::Error::WouldBlock))
    }
}

impl Uart for Handle {
    fn supports(_baud: u32, _format: Format) -> bool {
        true
    }

    fn configure(&mut self, config: &LineConfig) {
        let mut hardware = self.get();
        let now = hardware.now;
        hardware.serial.framing = Framing { baud: config.baud, format: config.format };
        hardware.serial.more_to_send = false;
        hardware.serial.listen_from(now);
    }

    fn spoiled_byte(&mut self) -> u8 {
        self.get().serial.spoiled
    }

    fn expect_more(&mut self, more: bool) {
        self.get().serial.more_to_send = more;
    }
}

impl QuietTimer for Handle {
    fn configure(&mut self, config: &LineConfig) {
        let serial = &mut self.get().serial;
        let framing = Framing { baud: config.baud, format: config.format };
        let rest_of_stop_bits = framing.character_time() - framing.arrival_time();
        serial.pause_length = config.pause.map(|micros| Nanos::from(micros) * 1000);
        serial.silence_length = Nanos::from(config.silence) * 1000 + rest_of_stop_bits;
    }

    fn restart(&mut self) {
        let mut hardware = self.get();
        let now = hardware.now;
        let serial = &mut hardware.serial;
        serial.pause = serial.pause_length.map(|length| now + length);
        serial.silence = Some(now + serial.silence_length);
    }
}
