//! A panel whose digits share their segment lines and are lit in turn, through a 1-of-16 decoder.

use embedded_hal::digital::OutputPin;
use embedded_hal::pwm::SetDutyCycle;
use ldn_bsp::{MAX_BRIGHTNESS, Marks, Panel, Shape};

use crate::Access;

/// The outputs of the decoder.
const PLACES: u8 = 16;

/// The parts of a place's turn. Each step of brightness is four of them. The six that are left are
/// always dark, and let the decoder and the digit's transistor settle.
pub const TURN: u8 = 66;
const PARTS_PER_STEP: u8 = 4;

/// A pin of a [`Bus`].
pub trait Lane: OutputPin {
    /// Drives it high if bit `BIT` of `bits` is set. A chip may have a quicker way.
    fn raise_for<const BIT: u8>(&mut self, bits: u8) {
        if bits & 1 << BIT != 0 {
            self.set_high().ok();
        }
    }
}

/// Pins that carry a number together, the lowest bit first. Tuples of four and of eight pins do.
pub trait Bus {
    /// Drives high the pins whose bit is set, and leaves the others alone.
    fn raise(&mut self, bits: u8);

    /// Drives every pin low.
    fn clear(&mut self);
}

macro_rules! bus {
    ($($pin:ident $bit:tt)+) => {
        impl<$($pin: Lane),+> Bus for ($($pin,)+) {
            fn raise(&mut self, bits: u8) {
                $(self.$bit.raise_for::<$bit>(bits);)+
            }

            fn clear(&mut self) {
                $(self.$bit.set_low().ok();)+
            }
        }
    };
}

bus!(A 0 B 1 C 2 D 3);
bus!(A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7);

/// A bus behind inverting transistors.
pub struct Inverted<B>(pub B);

/// The inputs of the decoder: a [`Bus`], or an [`Inverted`] one.
pub trait Decoder {
    /// Selects an output. It may pass through others on the way.
    fn select(&mut self, place: u8);
}

impl<B: Bus> Decoder for B {
    fn select(&mut self, place: u8) {
        self.clear();
        self.raise(place);
    }
}

impl<B: Bus> Decoder for Inverted<B> {
    fn select(&mut self, place: u8) {
        self.0.select(!place);
    }
}

/// The state that the scan's interrupts share with the loop. Keep it in a [`Shared`](crate::Shared).
///
/// Byte `n` of the picture is on the decoder's output `n`, so lamps are wired as the segments of
/// one more digit. The decoder is never inhibited: it changes only while every segment is off.
pub struct Multiplexer<S, D, T, N> {
    segments: S,
    decoder: D,
    timer: T,
    shape: N,
    /// Two pictures: that of this scan, and that of the next. Half of each could read as a number
    /// that was never sent.
    pictures: [u8; 2 * PLACES as usize],
    /// Where the picture of this scan starts, and that of the next.
    shown: u8,
    next: u8,
    /// The place that the decoder selects, once there is a picture.
    place: u8,
    is_lit: bool,
}

impl<S: Bus, D: Decoder, T: SetDutyCycle, N: Copy + Into<Shape>> Multiplexer<S, D, T, N> {
    /// `segments` are a to g and the dot, high for lit, and must be low now. `timer` has a period of
    /// [`TURN`]: [`on_turn`](Self::on_turn) is due as it starts, and [`on_dark`](Self::on_dark) as
    /// its duty cycle ends. The picture of `shape` has at most 16 bytes.
    pub const fn new(segments: S, decoder: D, timer: T, shape: N) -> Self {
        let (pictures, shown, next) = ([0; _], 0, 0);
        Self { segments, decoder, timer, shape, pictures, shown, next, place: 0, is_lit: false }
    }

    /// Lights the place that is selected.
    pub fn on_turn(&mut self) {
        self.segments.raise(self.pictures[usize::from((self.shown | self.place) % (2 * PLACES))]);
        self.is_lit = true;
    }

    /// Darkens it and selects the next.
    pub fn on_dark(&mut self) {
        // Interrupts that were held up can come out of order. No place may lose its turn by that.
        if !core::mem::take(&mut self.is_lit) {
            return;
        }
        self.segments.clear();
        self.place += 1;
        if self.place >= self.shape.into().bytes() {
            (self.place, self.shown) = (0, self.next);
        }
        self.decoder.select(self.place);
    }
}

/// The loop's side of a [`Multiplexer`], reached through any pointer to its
/// [`Shared`](crate::Shared). It has no marks.
pub struct MultiplexedPanel<P, N> {
    multiplexer: P,
    shape: N,
}

impl<P, N> MultiplexedPanel<P, N> {
    /// `shape` is the multiplexer's.
    pub const fn new(multiplexer: P, shape: N) -> Self {
        Self { multiplexer, shape }
    }
}

impl<P, S, D, T, N> Panel for MultiplexedPanel<P, N>
where
    P: Access<Value = Multiplexer<S, D, T, N>>,
    T: SetDutyCycle,
    N: Copy + Into<Shape>,
{
    fn shape(&self) -> Shape {
        self.shape.into()
    }

    fn show(&mut self, picture: &[u8], _marks: Marks, brightness: u8) {
        self.multiplexer.with(|multiplexer| {
            multiplexer.next = !multiplexer.shown & PLACES;
            let next = &mut multiplexer.pictures[multiplexer.next.into()..];
            if let Some(next) = next.get_mut(..picture.len()) {
                next.copy_from_slice(picture);
            }
            let lit = brightness.min(MAX_BRIGHTNESS) * PARTS_PER_STEP;
            multiplexer.timer.set_duty_cycle(lit.into()).ok();
        });
    }
}
