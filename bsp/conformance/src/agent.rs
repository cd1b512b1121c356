//! The loop that runs in place of the application, and its calls to the board.
//!
//! Each trait method is called from one function, to fit 8 KiB of flash.

use embedded_io::Write;
use ldn_bsp::{
    BATCH, Board, Clock, Heard, KeySet, Keys, LightSensor, Line, LineConfig, MAX_BRIGHTNESS,
    MarkSet, Micros, OutputSet, Outputs, Watchdog, has_come,
};

use crate::Inside;
use crate::order::{self, ANSWER, LENGTH, USUAL};
use crate::scene::Scene;

/// As often as the application reads the keys.
const TICK_INTERVAL: Micros = 30_000;

/// Ticks between two redraws: nearly the second that a panel must stay lit for.
const REFRESH_TICKS: u8 = 30;

// In this order an AVR reaches all the small fields in one instruction.
#[repr(C)]
pub(crate) struct Agent<'a, B> {
    pub board: &'a mut B,
    /// The last reading of the clock.
    pub time: Micros,
    pub configured_at: Micros,
    pub had_room: bool,
    pub broken: u16,
    pub has_obeyed: bool,
    pub keys: u8,
    pub light: Option<u8>,
    pub ticks: u8,
    pub scene: Scene,
    pub marks: MarkSet,
    pub brightness: u8,
    /// The last bytes heard.
    pub window: [u8; LENGTH],
    pub answer: [u8; ANSWER],
    pub buffer: &'a mut [u8; BATCH],
}

impl<'a, B: Board> Agent<'a, B> {
    pub fn new(board: &'a mut B, buffer: &'a mut [u8; BATCH]) -> Self {
        Self {
            time: board.clock().now(),
            board,
            configured_at: 0,
            had_room: false,
            broken: 0,
            has_obeyed: false,
            keys: 0,
            light: None,
            ticks: 0,
            scene: Scene::Digit(None),
            marks: order::marks(0).into(),
            brightness: MAX_BRIGHTNESS,
            window: [0; LENGTH],
            answer: [0; ANSWER],
            buffer,
        }
    }

    #[inline(always)] // The addresses are then constants, which saves 110 bytes of AVR flash.
    pub fn run(&mut self) -> ! {
        self.configure(&USUAL);
        self.check_inside();
        self.greet();
        loop {
            self.tick();
            let next = self.now().wrapping_add(TICK_INTERVAL);
            while !has_come(next, self.now()) {
                match self.read(true) {
                    Some(Heard::Bytes(count)) => {
                        (0..count).for_each(|it| self.take(self.heard(it)))
                    }
                    Some(_) => {}
                    None => self.sleep(next.wrapping_sub(self.time).cast_signed()),
                }
            }
        }
    }

    /// Sends `ldn` and the digit of each broken promise or else 0, and shows the first of them.
    fn greet(&mut self) {
        for &byte in b"ldn " {
            self.put(byte);
        }
        let (mut first, mut bits) = (None, self.broken.max(1));
        for digit in 0..16 {
            if bits & 1 != 0 {
                first = first.or(Some(digit));
                self.put(digit + if digit < 10 { b'0' } else { b'A' - 10 });
            }
            bits >>= 1;
        }
        self.put(b'\r');
        self.put(b'\n');
        self.send();
        self.show_digit(first);
    }

    fn tick(&mut self) {
        self.feed();
        self.light = self.board.light().level();
        let down = self.board.keys().down();
        let keys = u8::from(down.has(KeySet::ESCAPE))
            | u8::from(down.has(KeySet::CHANGE)) << 1
            | u8::from(down.has(KeySet::ENTER)) << 2
            | u8::from(down.has(KeySet::PROGRAM)) << 3;
        if keys != self.keys {
            self.keys = keys;
            // Without an examiner, a porter tries the keys and the outputs by hand.
            if !self.has_obeyed && self.broken == 0 {
                self.board.outputs().switch(OutputSet::from_bits(keys));
                self.show_digit(Some(keys));
            }
        }
        self.ticks += 1;
        if self.ticks >= REFRESH_TICKS {
            self.draw();
        }
    }

    pub fn require(&mut self, promise: Inside, holds: bool) {
        if !holds {
            self.broken |= 1 << promise as u8;
        }
    }

    pub fn is_broken(&self, promise: Inside) -> bool {
        self.broken & 1 << promise as u8 != 0
    }

    #[inline(never)] // One copy saves about 800 bytes of AVR flash.
    pub fn now(&mut self) -> Micros {
        let now = self.board.clock().now();
        let before = core::mem::replace(&mut self.time, now);
        self.require(Inside::Forwards, has_come(before, now));
        now
    }

    /// Sleeps until so long after the last reading of the clock.
    #[inline(never)] // One copy saves about 60 bytes of AVR flash.
    pub fn sleep(&mut self, micros: i32) {
        self.board.clock().sleep_until(self.time.wrapping_add_signed(micros));
    }

    /// Feeds the watchdog and lets up to 200 ms pass.
    pub fn idle(&mut self, millis: u8) {
        self.feed();
        let end = self.now().wrapping_add(Micros::from(millis) * 1000);
        self.pass(end);
    }

    /// Waits until `end`, and throws away what is heard, which would cut every sleep short.
    pub fn pass(&mut self, end: Micros) {
        loop {
            while self.read(true).is_some() {}
            if has_come(end, self.now()) {
                return;
            }
            self.sleep(end.wrapping_sub(self.time).cast_signed());
        }
    }

    pub fn feed(&mut self) {
        self.board.watchdog().feed();
    }

    #[inline(never)] // One copy saves about 20 bytes of AVR flash.
    pub fn configure(&mut self, config: &LineConfig) {
        self.board.line().configure(config);
        self.configured_at = self.now();
    }

    pub fn read(&mut self, hurry: bool) -> Option<Heard> {
        self.board.line().read(self.buffer, hurry)
    }

    pub fn heard(&self, index: u8) -> u8 {
        self.buffer.get(usize::from(index)).copied().unwrap_or(0)
    }

    /// Writes a byte to the line, and returns whether it was taken.
    pub fn put(&mut self, byte: u8) -> bool {
        matches!(self.board.line().write(&[byte]), Ok(1))
    }

    pub fn send(&mut self) {
        self.board.line().send();
    }

    #[inline(never)] // One copy saves about 10 bytes of AVR flash.
    pub fn is_sending(&mut self) -> bool {
        self.board.line().is_sending()
    }
}
