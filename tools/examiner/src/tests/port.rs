//! A port to the model chip that shares no code with the drivers, with a flaw for each promise.

use std::cell::RefMut;
use std::convert::Infallible;

use embedded_io::ErrorKind;
use ldn_bsp::{
    BATCH, CAPACITY, Clock, Format, Heard, KeySet, Keys, LightSensor, Line, LineConfig, MarkSet,
    Marks, Micros, OutputSet, Outputs, Panel, Shape, StopBits, Storage, Watchdog,
};
use ldn_scenario::wire::{Character, MILLISECOND, Nanos};

use super::Promise;
use super::model::{Chip, World};

/// Any of the parts.
#[derive(Clone, Copy)]
pub struct Part<'a>(pub &'a Chip);

impl Part<'_> {
    fn world(&self) -> RefMut<'_, World> {
        self.0.world.borrow_mut()
    }

    fn breaks(&self, promise: Promise) -> bool {
        self.world().breaks(promise)
    }

    fn work(&self, time: Nanos) {
        self.0.pass(time, |_| false);
    }
}

impl Clock for Part<'_> {
    const RESOLUTION: Micros = 1;

    fn now(&mut self) -> Micros {
        self.work(5000);
        let World { now, build, .. } = *self.world();
        let micros = now / 1000;
        let micros = match build.flaw {
            Some(Promise::Starts) => 0,
            // As when the counter has wrapped and its overflow is still to be counted.
            Some(Promise::Forwards) if micros % 1024 < 100 => micros.wrapping_sub(1024),
            Some(Promise::Resolution) => micros / 100 * 100,
            Some(Promise::Rate) => micros * 96 / 100,
            _ => micros,
        };
        // It wraps early in the examination.
        (micros as Micros).wrapping_sub(2_000_000)
    }

    fn sleep_until(&mut self, time: Micros) {
        let left = time.wrapping_sub(self.now()).cast_signed();
        let micros = match self.world().build.flaw {
            Some(Promise::SleepInThePast) => left.abs(),
            Some(Promise::SleepEnds) if left > 0 => left + 4000,
            Some(Promise::Wakes) => left.min(10_000),
            _ => left,
        };
        let wakes = |world: &World| world.is_urgent() && !world.breaks(Promise::Wakes);
        self.0.pass(Nanos::from(micros.max(0).cast_unsigned()) * 1000, wakes);
    }
}

impl embedded_io::ErrorType for Part<'_> {
    type Error = ErrorKind;
}

impl embedded_io::Write for Part<'_> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let room = if self.breaks(Promise::Capacity) { 32 } else { CAPACITY };
        let is_open = self.world().leaving.is_empty()
            || self.breaks(Promise::Refuses)
            || self.breaks(Promise::Holds);
        if !is_open || self.world().written.len() + bytes.len() > room {
            return Err(ErrorKind::WriteZero);
        }
        self.world().written.extend(bytes);
        if self.breaks(Promise::Holds) || !self.world().leaving.is_empty() {
            self.send();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}

impl Line for Part<'_> {
    fn supports(baud: u32, _format: Format) -> bool {
        baud <= 115_200
    }

    fn configure(&mut self, config: &LineConfig) {
        let (mut config, world) = (*config, &mut *self.world());
        if world.breaks(Promise::Formats) && config.format.data_bits == 7 {
            config.format.stop_bits = StopBits::One;
        }
        world.config = Some(config);
        world.state.tty = config.tty != world.breaks(Promise::Tty);
        world.wire.listen_from(world.now);
        if !world.breaks(Promise::Forgets) {
            world.heard.clear();
        }
        (world.pause, world.silence) = (None, None);
        if !world.breaks(Promise::StartsTiming) {
            world.restart_timer();
        }
    }

    fn read(&mut self, buffer: &mut [u8; BATCH], hurry: bool) -> Option<Heard> {
        let mut world = self.world();
        let hurry = hurry && !world.breaks(Promise::Hurry);
        let (heard, byte) = (hurry || world.is_urgent()).then(|| world.heard.pop_front())??;
        buffer[0] = byte;
        Some(heard)
    }

    fn discard(&mut self) {
        if !self.breaks(Promise::Discards) {
            self.world().written.clear();
        }
    }

    fn send(&mut self) {
        let world = &mut *self.world();
        let mut bytes = std::mem::take(&mut world.written);
        if !world.build.sends || world.breaks(Promise::Sends) {
            return;
        } else if world.breaks(Promise::Releases) {
            bytes.pop();
        }
        let framing = world.framing();
        for byte in bytes {
            let start = world.leaving.back().map_or(world.now, |it| it.0);
            world.leaving.push_back((start + framing.character_time(), byte));
            if world.surroundings.echo {
                world.wire.echo(start, Character { framing, byte, framing_error: false });
            }
        }
    }

    fn is_sending(&mut self) -> bool {
        let in_the_shift_register = self.breaks(Promise::IsSending).into();
        self.world().leaving.len() > in_the_shift_register
    }
}

impl Panel for Part<'_> {
    fn shape(&self) -> Shape {
        Shape::Row(if self.breaks(Promise::Shape) { 5 } else { 6 })
    }

    fn show(&mut self, picture: &[u8], marks: Marks, brightness: u8) {
        self.show_with_marks(picture, marks.into(), brightness);
    }

    fn show_with_marks(&mut self, picture: &[u8], marks: MarkSet, brightness: u8) {
        let world = &mut *self.world();
        world.shown_at = world.now;
        let state = &mut world.state;
        (state.picture, state.brightness) = (picture.into(), brightness);
        state.set_marks(marks);
        match world.build.flaw {
            Some(Promise::Picture) => state.picture.reverse(),
            Some(Promise::Marks) => state.marks &= !0x08,
            Some(Promise::Brightness) => state.brightness = 16 - brightness,
            _ => {}
        }
    }
}

impl Keys for Part<'_> {
    fn down(&mut self) -> KeySet {
        let keys = self.world().surroundings.keys;
        keys.with(KeySet::ENTER, keys.has(KeySet::ENTER) != self.breaks(Promise::Down))
    }

    fn dip(&mut self) -> u8 {
        let dip = self.world().surroundings.dip;
        if self.breaks(Promise::Dip) { dip.reverse_bits() >> 4 } else { dip }
    }
}

/// Keys that say that there are none.
pub struct Absent<'a>(pub Part<'a>);

impl Keys for Absent<'_> {
    const PRESENT: bool = false;

    fn down(&mut self) -> KeySet {
        self.0.down()
    }

    fn dip(&mut self) -> u8 {
        self.0.dip()
    }
}

impl LightSensor for Part<'_> {
    fn level(&mut self) -> Option<u8> {
        if self.breaks(Promise::LightAtOnce) {
            self.work(3 * MILLISECOND);
        }
        let light = self.world().surroundings.light;
        Some(if self.breaks(Promise::Light) { !light } else { light })
    }
}

impl Outputs for Part<'_> {
    fn set(&mut self, alarm: bool, sound: bool) {
        self.switch(OutputSet::of(alarm, sound));
    }

    fn switch(&mut self, on: OutputSet) {
        let is_crossed = self.breaks(Promise::Outputs);
        let state = &mut self.world().state;
        state.set_outputs(on);
        if is_crossed {
            (state.alarm, state.sound) = (state.sound, state.alarm);
        }
    }
}

impl Storage for Part<'_> {
    fn size(&self) -> u16 {
        if self.breaks(Promise::Geometry) { 256 } else { 1024 }
    }

    fn page_size(&self) -> Option<u16> {
        self.world().build.page
    }

    fn read(&mut self, offset: u16) -> u8 {
        while self.world().build.hangs.is_some() {
            self.work(MILLISECOND);
        }
        self.world().memory[usize::from(offset)]
    }

    fn ready(&mut self) -> nb::Result<(), Infallible> {
        self.work(1000);
        let is_ready = self.breaks(Promise::Ready) || self.world().writing.is_empty();
        if is_ready { Ok(()) } else { Err(nb::Error::WouldBlock) }
    }

    fn write(&mut self, offset: u16, bytes: [u8; 2]) -> u8 {
        let world = &mut *self.world();
        let count = if world.build.page.is_some() { 2 } else { 1 };
        // A memory that is busy ignores the order.
        if world.writing.is_empty() {
            let end = world.now + 3 * MILLISECOND;
            let taken = if world.breaks(Promise::Write) { 1 } else { count };
            world.writing.extend((offset..).zip(bytes).take(taken).map(|(at, it)| (end, at, it)));
            if world.breaks(Promise::OthersStay) && count == 1 {
                world.writing.push((end, offset ^ 0x100, bytes[0]));
            }
        }
        if world.breaks(Promise::Write) { 2 } else { count as u8 }
    }

    fn erase(&mut self, offset: u16) {
        let world = &mut *self.world();
        let (start, length) = match world.build.flaw {
            Some(Promise::Erase) => (offset, 128),
            Some(Promise::OthersStay) => (offset & !511, 512),
            _ => (offset, 256),
        };
        world.memory[start.into()..][..length].fill(0xFF);
    }
}

impl Watchdog for Part<'_> {
    fn feed(&mut self) {
        let world = &mut *self.world();
        world.hunger = world.hunger.max(world.now - world.fed_at);
        world.fed_at = world.now;
    }
}
