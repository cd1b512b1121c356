//! What is on show: the last value, how it is dressed, and when it changes by itself.

mod dimmer;
pub mod font;
mod format;

use ldn_bsp::{
    Board, Clock, Colour, LightSensor, MAX_DIGITS, Marks, Micros, Outputs, Panel, Unit, has_come,
};
use ldn_protocols::{self as protocols, Attributes, Range, Text, Update, Value};

use crate::settings::{Key, Settings};
use crate::store::Calibration;
use dimmer::Dimmer;
use format::{Style, TooWide};

const UPPER_BAR: u8 = 0x01;
const MIDDLE_BAR: u8 = 0x40;
const LOWER_BAR: u8 = 0x08;

const DARK: [u8; MAX_DIGITS] = [0; MAX_DIGITS];

const HALF_BLINK: Micros = 500_000;

/// Four characters that stand in for the value, right-aligned.
pub(crate) type Message = [u8; 4];

pub(crate) struct Display {
    attributes: Attributes,
    /// The panel is out of date.
    changed: bool,
    /// A frame has come since the timeout was last started.
    fresh: bool,
    /// While blinking: the dark half.
    dark: bool,
    next_blink: Option<Micros>,
    expires: Option<Micros>,
    timeout: Micros,
    dimmer: Dimmer,
    /// The value, or the bars that stand for it.
    segments: [u8; MAX_DIGITS],
    /// `cover` is on show in place of `segments`.
    covered: bool,
    cover: [u8; MAX_DIGITS],
}

impl Display {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            attributes: Attributes::default(),
            changed: true,
            fresh: false,
            dark: false,
            next_blink: None,
            expires: None,
            timeout: 0,
            dimmer: Dimmer::NEW,
            segments: [0; MAX_DIGITS],
            covered: false,
            cover: [0; MAX_DIGITS],
        }
    }

    /// Takes up new settings. The value on show goes: it may mean something else under them.
    pub fn start(&mut self, settings: &Settings, calibration: Calibration, board: &mut impl Board) {
        self.timeout = Micros::from(settings.get(Key::Timeout)) * 100_000;
        self.dimmer.start(calibration, board.light().level());
        self.expire();
    }

    /// Takes a frame's value, for a panel of so many `digits`.
    #[inline(always)]
    pub fn accept(&mut self, update: &Update<'_>, settings: &Settings, digits: u8) {
        self.attributes = update.attributes;
        (self.changed, self.fresh) = (true, true);
        match update.value {
            Value::Formatted { text, dots } => self.format(text, dots, settings, digits),
            Value::Raw(bytes) => right_align(self.row(digits), bytes),
        }
    }

    #[inline(never)]
    fn format(&mut self, text: &Text, dots: u8, settings: &Settings, digits: u8) {
        let bars = match self.attributes.range() {
            Range::Under => LOWER_BAR,
            Range::Over => UPPER_BAR,
            Range::Outside => UPPER_BAR | LOWER_BAR,
            Range::Within => {
                let style = Style {
                    minus: self.attributes.minus(),
                    keep_zeros: settings.is_on(Key::Zeros),
                    cut: settings.is_on(Key::Overflow),
                };
                match format::lay_out(self.row(digits), text, dots, style) {
                    Ok(()) => return,
                    Err(TooWide) => UPPER_BAR | MIDDLE_BAR | LOWER_BAR,
                }
            }
        };
        self.row(digits).fill(bars);
    }

    #[inline(always)]
    fn row(&mut self, digits: u8) -> &mut [u8] {
        self.segments.get_mut(..digits.into()).unwrap_or_default()
    }

    /// Whether [`draw`](Self::draw) has something new.
    #[inline(always)]
    pub fn has_changed(&self) -> bool {
        self.changed
    }

    /// Asks for a [`draw`](Self::draw).
    pub fn touch(&mut self) {
        self.changed = true;
    }

    /// Reads the light sensor. Call it about every tick.
    pub fn follow_light(&mut self, board: &mut impl Board) {
        self.changed |= self.dimmer.follow(board.light().level());
    }

    /// Runs the timeout and the blinking, and brings `next` forward to when they need to run again.
    #[inline(always)]
    pub fn advance(&mut self, now: &Micros, next: &mut Micros) {
        if self.expires.as_ref().is_some_and(|time| is_due(time, now, next)) && !self.fresh {
            self.expire();
        }
        if let Some(time) = &mut self.next_blink
            && is_due(time, now, next)
        {
            *time = time.wrapping_add(HALF_BLINK);
            self.dark = !self.dark;
            self.changed = true;
        }
    }

    #[inline(never)]
    fn expire(&mut self) {
        self.attributes.forget_value();
        self.segments.fill(MIDDLE_BAR);
        self.expires = None;
        self.changed = true;
    }

    /// Sends everything to the panel and the outputs.
    #[inline(always)]
    pub fn draw(&mut self, board: &mut impl Board, settings: &Settings) {
        self.changed = false;
        if core::mem::take(&mut self.fresh) && self.timeout != 0 {
            self.start_timeout(board.clock());
        }
        if !self.attributes.blink() {
            (self.next_blink, self.dark) = (None, false);
        } else if self.next_blink.is_none() {
            self.start_blinking(board.clock());
        }

        let mut attributes = self.attributes;
        let row = if self.covered {
            attributes.forget_value();
            &self.cover
        } else if self.dark {
            &DARK
        } else {
            &self.segments
        };
        let brightness = match (self.attributes.brightness(), settings.byte(Key::Brightness)) {
            (0, 0) => self.dimmer.level(),
            (0, level) | (level, _) => level,
        };
        let row = row.get(..board.panel().digits().into()).unwrap_or_default();
        board.panel().show(row, marks(&attributes, settings), brightness);
        board.outputs().set(self.attributes.alarm(), false);
    }

    /// Puts `segments`, from the rightmost digit, in place of the value.
    #[inline(never)]
    pub fn cover(&mut self, segments: &[u8], digits: u8) {
        let mut segments = segments.iter();
        for digit in self.cover.iter_mut().take(digits.into()).rev() {
            let lit = segments.next().copied().unwrap_or(0);
            self.changed |= core::mem::replace(digit, lit) != lit;
        }
        self.changed |= !core::mem::replace(&mut self.covered, true);
    }

    /// Brings the value back.
    pub fn uncover(&mut self) {
        (self.covered, self.changed) = (false, true);
    }

    /// Neither the timeout nor a blink is due before the loop's next tick, so
    /// [`advance`](Self::advance) sees them in time.
    #[inline(never)]
    fn start_timeout(&mut self, clock: &mut impl Clock) {
        self.expires = Some(clock.now().wrapping_add(self.timeout));
    }

    #[inline(never)]
    fn start_blinking(&mut self, clock: &mut impl Clock) {
        self.next_blink = Some(clock.now().wrapping_add(HALF_BLINK));
    }
}

#[inline(always)]
fn marks(attributes: &Attributes, settings: &Settings) -> Marks {
    let unit = match (settings.byte(Key::Unit), attributes.unit()) {
        (2, _) | (1, Some(protocols::Unit::Gram)) => Unit::Gram,
        (3, _) | (1, Some(protocols::Unit::Kilogram)) => Unit::Kilogram,
        (4, _) | (1, Some(protocols::Unit::Tonne)) => Unit::Tonne,
        _ => Unit::None,
    };
    let colour = match (attributes.colour(), settings.byte(Key::Colour)) {
        (Some(protocols::Colour::Green), _) | (None, 2) => Colour::Green,
        (Some(protocols::Colour::Yellow), _) | (None, 3) => Colour::Yellow,
        _ => Colour::Red,
    };
    Marks { unit, net: attributes.net(), stable: attributes.stable(), colour }
}

/// Fills `row` from the right with `bytes`, and with blanks once they run out.
#[inline(never)]
fn right_align(row: &mut [u8], bytes: &[u8]) {
    let mut bytes = bytes.iter();
    for digit in row.iter_mut().rev() {
        *digit = bytes.next().map_or(0, |&byte| font::segments(byte));
    }
}

/// Whether `time` has come. If not, `next` is brought forward to it.
#[inline(never)]
fn is_due(time: &Micros, now: &Micros, next: &mut Micros) -> bool {
    let is_due = has_come(*time, *now);
    if !is_due && has_come(*time, *next) {
        *next = *time;
    }
    is_due
}
