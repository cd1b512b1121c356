//! Runs the line as an order says, and logs all that it does.

use ldn_bsp::{BATCH, Board, Fault, Format, Heard, Line, LineConfig, Micros};

use crate::agent::Agent;
use crate::order::{self, ARGUMENTS, ENTRY, SEND_AT, USUAL, WRITTEN, flag, kind};

fn supports<L: Line>(_line: &L, baud: u32, format: Format) -> bool {
    L::supports(baud, format)
}

#[inline(never)] // One copy saves about 10 bytes of AVR flash.
fn micros(millis: u16) -> Micros {
    Micros::from(millis) * 1000
}

impl<B: Board> Agent<'_, B> {
    /// See [`order::TRIAL`].
    pub(crate) fn trial(&mut self, arguments: &[u8; ARGUMENTS]) {
        let &[low, high, format, flags, pause, silence, unread, length, count, _] = arguments;
        let config = LineConfig {
            baud: u32::from(u16::from_le_bytes([low, high])) * 100,
            format: order::format(format),
            tty: flags & flag::TTY != 0,
            pause: (pause != 0).then(|| micros(pause.into())),
            silence: micros(silence.into()),
        };
        if !supports(self.board.line(), config.baud, config.format) {
            return self.log(kind::UNSUPPORTED, 0);
        }
        self.configure(&config);
        if unread != 0 {
            while self.is_before(unread) {
                self.sleep(1000);
            }
            if flags & flag::FORGET != 0 {
                self.configure(&config);
            } else {
                // What waits to be read must end this at once.
                self.sleep(100_000);
            }
        }
        if flags & flag::DISCARD != 0 {
            self.put(b'!');
            self.board.line().discard();
        }
        if count != 0 {
            let mut taken = 0;
            while taken < count && self.put(WRITTEN.wrapping_add(taken)) {
                taken += 1;
            }
            self.log(kind::WROTE, taken);
        }
        self.serve(flags, length);
        self.configure(&USUAL);
    }

    fn serve(&mut self, flags: u8, length: u8) {
        let (mut will_send, mut was_sending) = (flags & flag::SEND != 0, false);
        let hurry = flags & flag::HURRY != 0;
        while self.is_before(length) {
            if will_send && !self.is_before(SEND_AT / 10) {
                will_send = false;
                self.send();
                // It may have finished between the write and either look.
                if self.is_sending() && self.put(b'!') && self.is_sending() {
                    self.log(kind::WROTE_WHILE_SENDING, 0);
                }
            }
            if self.is_sending() != was_sending {
                was_sending = !was_sending;
                self.log(kind::SENDING, was_sending.into());
            }
            if let Some(heard) = self.read(hurry) {
                self.log_heard(heard);
            } else if was_sending || will_send {
                self.sleep(1000);
            } else if hurry {
                self.sleep(5000);
            } else {
                self.sleep(50_000);
            }
        }
    }

    /// Whether less than so many tens of ms have passed since the line was configured.
    #[inline(never)] // One copy saves about 120 bytes of AVR flash.
    fn is_before(&mut self, tens: u8) -> bool {
        self.feed();
        self.now().wrapping_sub(self.configured_at) < micros(u16::from(tens) * 10)
    }

    fn log_heard(&mut self, heard: Heard) {
        let first = self.buffer[0];
        let (kind, byte) = match heard {
            Heard::Bytes(count) if count == 0 || usize::from(count) > BATCH => {
                (kind::BAD_COUNT, count)
            }
            Heard::Bytes(count) => {
                return (0..count).for_each(|index| self.log(kind::BYTES, self.heard(index)));
            }
            Heard::Spoiled(Fault::Parity) => (kind::PARITY, first),
            Heard::Spoiled(Fault::Framing) => (kind::FRAMING, first),
            Heard::Spoiled(Fault::Overheard) => (kind::OVERHEARD, first),
            Heard::Spoiled(Fault::Overrun) => (kind::OVERRUN, 0),
            Heard::Pause => (kind::PAUSE, 0),
            Heard::Silence => (kind::SILENCE, 0),
        };
        self.log(kind, byte);
    }

    /// Adds an entry, or a byte to the last one. A full log takes no more.
    fn log(&mut self, kind: u8, byte: u8) {
        let [low, high, ..] = (self.now().wrapping_sub(self.configured_at) >> 4).to_le_bytes();
        let end = usize::from(self.answer[0]);
        if let Some([last, first, count, time @ ..]) =
            self.answer.get_mut(..end).and_then(<[u8]>::last_chunk_mut::<ENTRY>)
            && *last == kind
            && kind != kind::SENDING
            && first.wrapping_add(*count) == byte
            && *count < u8::MAX
        {
            (*count, *time) = (*count + 1, [low, high]);
        } else if let Some(entry) = self.answer.get_mut(end..).and_then(<[u8]>::first_chunk_mut) {
            *entry = [kind, byte, 1, low, high];
            self.answer[0] += ENTRY as u8;
        }
    }
}
