//! The Fn07 table: the one place where the application knows a protocol by name.

mod config;
#[cfg(any(feature = "modbus", feature = "modbus-m1", feature = "zhongsheng"))]
mod modbus;
mod rules;
#[cfg(feature = "scale")]
mod scale;
#[cfg(feature = "zhongsheng")]
mod zhongsheng;

use ldn_bsp::{Format, Shape};
#[allow(unused_imports, reason = "a build may have few protocols")]
use ldn_protocols::{self as protocols, Event, Output, Protocol, Timing};

use crate::brand::Brand;
#[allow(unused_imports, reason = "a build may have few protocols")]
use crate::settings::declaration::{NO_BYTE, word};
use crate::settings::{Conflict, Key, Settings};

/// A default that stands for the width of the panel.
pub(crate) const PANEL_WIDTH: u16 = u16::MAX;

/// The Fn07 code of the protocol that can work with `baud=auto`, if it is built in.
pub(crate) const FINDS_BAUD: Option<u8> = code_of("scale");

/// What a protocol is started from.
#[allow(dead_code, reason = "a build may have few protocols")]
pub(crate) struct Context<'a, F> {
    pub settings: &'a Settings,
    pub brand: &'a Brand,
    pub shape: Shape,
    /// Whether the board can make a rate and a format.
    pub supports: F,
}

/// One row of the table.
pub(crate) struct Row {
    /// The value of Fn07.
    pub code: u8,
    pub name: &'static str,
    #[cfg_attr(not(feature = "host"), expect(dead_code))]
    pub feature: &'static str,
    /// Where its defaults differ from the A4 manual's.
    pub defaults: &'static [(Key, u16)],
}

/// Whether the protocol with this Cargo feature is built in.
pub(crate) const fn has_feature(feature: &str) -> bool {
    let mut features = FEATURES;
    while let [built_in, rest @ ..] = features {
        if built_in.eq_ignore_ascii_case(feature) {
            return true;
        }
        features = rest;
    }
    false
}

/// The Fn07 code of the protocol with this name, if it is built in.
const fn code_of(name: &str) -> Option<u8> {
    let mut rows = ROWS;
    while let [row, rest @ ..] = rows {
        if row.name.eq_ignore_ascii_case(name) {
            return Some(row.code);
        }
        rows = rest;
    }
    None
}

/// Builds [`Plugin`] and [`ROWS`]. Each entry gives a variant with its state, and one or more ways
/// to start it. Each of those gives the function that makes the state, the check of its settings, the
/// function that hands over settings written on the bus if there can be any, and its Fn07 codes with
/// their names, Cargo features and defaults.
macro_rules! plugins {
    ($(
        $variant:ident($state:ty) $(= $start:path, $check:path $(, $written:path)? {
            $($code:literal $name:literal in $feature:literal [$($key:ident = $value:expr),*])+
        })+
    )*) => {
        /// The active protocol. Only its state takes RAM.
        #[allow(clippy::large_enum_variant, reason = "there is one, and no heap to box it on")]
        #[repr(u8)]
        pub(crate) enum Plugin {
            /// The line is not served.
            Deaf,
            $(#[cfg(any($($(feature = $feature),+),+))] $variant($state),)*
        }

        const FEATURES: &[&str] = &[$($($(#[cfg(feature = $feature)] $feature,)+)+)*];

        /// The protocols that are built in, by their codes.
        pub(crate) const ROWS: &[Row] = &sorted([$($($(
            #[cfg(feature = $feature)]
            Row { code: $code, name: $name, feature: $feature, defaults: &[$((Key::$key, $value)),*] },
        )+)+)*]);

        /// Whether any protocol that is built in has [`Protocol::HAS_EFFECTS`].
        pub(crate) const HAS_EFFECTS: bool = any(&[$(#[cfg(any($($(feature = $feature),+),+))] <$state>::HAS_EFFECTS,)*]);

        /// The same for [`Protocol::BLINKS_BY_DIGIT`].
        pub(crate) const BLINKS_BY_DIGIT: bool = any(&[$(#[cfg(any($($(feature = $feature),+),+))] <$state>::BLINKS_BY_DIGIT,)*]);

        /// The same for [`Protocol::REPLIES`].
        pub(crate) const REPLIES: bool = any(&[$(#[cfg(any($($(feature = $feature),+),+))] <$state>::REPLIES,)*]);

        /// Whether any protocol that is built in lets the bus write settings.
        pub(crate) const WRITES_SETTINGS: bool =
            any(&[$($(#[cfg(any($(feature = $feature),+))] !concat!($(stringify!($written))?).is_empty(),)+)*]);

        /// Checks that the protocol is built in and can work with the other settings.
        pub(crate) fn check(settings: &Settings) -> Result<(), Conflict> {
            if settings.finds_baud() && Some(settings.byte(Key::Protocol)) != FINDS_BAUD {
                return Err(Conflict::AutoBaud);
            }
            match settings.byte(Key::Protocol) {
                $($($(#[cfg(feature = $feature)] $code if const { crate::brand::compiled_offers($code) } => $check(settings),)+)+)*
                _ => Err(Conflict::ProtocolLeftOut),
            }
        }

        #[allow(unused_variables, reason = "a build may have few protocols")]
        impl Plugin {
            /// Becomes the protocol that the settings name.
            #[inline(always)]
            pub fn choose<F: Fn(u32, Format) -> bool>(&mut self, context: &Context<'_, F>) {
                match context.settings.byte(Key::Protocol) {
                    $($(#[cfg(any($(feature = $feature),+))] code if false $(|| code == $code)+ => {
                        // Each on its own, or the compiler spills all their values at once.
                        #[inline(never)]
                        fn make(plugin: &mut Plugin, settings: &Settings, brand: &Brand, shape: Shape, supports: impl Fn(u32, Format) -> bool) {
                            *plugin = Plugin::$variant($start(&Context { settings, brand, shape, supports }));
                        }
                        make(self, context.settings, context.brand, context.shape, &context.supports);
                    })+)*
                    _ => *self = Self::Deaf,
                }
            }

            /// See [`Protocol::start`].
            pub fn start(&mut self, speed: &protocols::Speed) -> Timing {
                match self {
                    Self::Deaf => Timing { pause: None, silence: 50_000 },
                    $(#[cfg(any($($(feature = $feature),+),+))] Self::$variant(state) => state.start(speed),)*
                }
            }

            #[inline(always)]
            pub fn handle(&mut self, event: Event<'_>, output: &mut impl Output) {
                match self {
                    Self::Deaf => {}
                    $(#[cfg(any($($(feature = $feature),+),+))] Self::$variant(state) => state.handle(event, output),)*
                }
            }

            pub fn started(&mut self, power_on: bool, output: &mut impl Output) {
                match self {
                    Self::Deaf => {}
                    $(#[cfg(any($($(feature = $feature),+),+))] Self::$variant(state) => state.started(power_on, output),)*
                }
            }

            #[inline(never)]
            pub fn timed_out(&mut self, output: &mut impl Output) {
                match self {
                    Self::Deaf => {}
                    $(#[cfg(any($($(feature = $feature),+),+))] Self::$variant(state) => state.timed_out(output),)*
                }
            }

            /// Gives `set` each setting that the bus has written, under `format` as it is now.
            /// Returns a value of `baud` that is only to be tried, and not stored.
            pub fn take_written(&mut self, format: Format, set: &mut impl FnMut(Key, u16)) -> Option<u8> {
                match self {
                    Self::Deaf => None,
                    $(#[cfg(any($($(feature = $feature),+),+))] Self::$variant(state) => {
                        $(#[cfg(any($(feature = $feature),+))] {
                            $(if let Some(trial) = $written(state, format, set) {
                                return Some(trial);
                            })?
                        })+
                        None
                    })*
                }
            }
        }
    };
}

const fn sorted<const COUNT: usize>(mut rows: [Row; COUNT]) -> [Row; COUNT] {
    let mut place = 1;
    while place < COUNT {
        assert!(rows[place - 1].code != rows[place].code, "two protocols have one Fn07 code");
        if rows[place - 1].code > rows[place].code {
            rows.swap(place - 1, place);
            place = 0;
        }
        place += 1;
    }
    rows
}

const fn any(flags: &[bool]) -> bool {
    matches!(flags, [first, rest @ ..] if *first || any(rest))
}

plugins! {
    Service(protocols::service::Service) = config::service, rules::distinct_markers {
        0 "service" in "service" []
    }
    Ascii(protocols::ascii::Ascii) = config::ascii, rules::distinct_markers {
        1 "ascii" in "ascii" []
        5 "signboard" in "signboard" [Address = 1, Start = 0x1F, End = 0x04, Checksum = word(Key::Checksum, "xor1"), Take = 5]
    }
    Precia(protocols::precia::Precia) = config::precia, rules::distinct_markers {
        2 "precia" in "precia" [Start = 0x01, End = NO_BYTE, Checksum = word(Key::Checksum, "xor0")]
    }
    Modbus(modbus::Server)
    = modbus::a4, rules::modbus::<247> {
        3 "modbus-old" in "modbus" [Address = 1]
        4 "modbus" in "modbus" [Address = 1]
    }
    = modbus::m1, rules::modbus::<247> {
        7 "modbus-m1-old" in "modbus-m1" [Address = 1, Baud = word(Key::Baud, "19200"), Format = word(Key::Format, "8E1"), Brightness = 15]
        8 "modbus-m1" in "modbus-m1" [Address = 1, Baud = word(Key::Baud, "19200"), Format = word(Key::Format, "8E1"), Brightness = 15]
    }
    = zhongsheng::start, rules::modbus::<254>, zhongsheng::take_written {
        9 "zhongsheng" in "zhongsheng" [Address = 1, Brightness = 7]
    }
    AsciiA2(protocols::ascii_a2::AsciiA2) = config::ascii_a2, rules::distinct_markers {
        6 "ascii-a2" in "ascii-a2" [Take = PANEL_WIDTH, Zeros = word(Key::Zeros, "keep"), Brightness = 15]
    }
    Ssd1(protocols::ssd1::Ssd1) = config::ssd1, rules::eight_bits {
        10 "ssd1" in "ssd1" [Baud = word(Key::Baud, "19200"), Format = word(Key::Format, "8E1"), Brightness = 15]
    }
    Scale(protocols::scale::Scale) = scale::start, rules::anything, scale::take_written {
        11 "scale" in "scale" [Timeout = 30]
    }
}
