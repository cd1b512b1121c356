//! The Fn07 table: the one place where the application knows a protocol by name.

mod config;
#[cfg(any(feature = "modbus", feature = "modbus-m1", feature = "zhongsheng"))]
mod modbus;
#[cfg(feature = "scale")]
mod scale;
#[cfg(feature = "zhongsheng")]
mod zhongsheng;

use ldn_bsp::{Format, Shape};
#[allow(unused_imports, reason = "a build may have few protocols")]
use ldn_protocols::{self as protocols, Event, Output, Protocol, Timing};

use crate::brand::Brand;
use crate::settings::{Key, Settings};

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

/// Whether this image can run with these settings.
pub(crate) fn is_usable(settings: &Settings) -> bool {
    settings.check().is_ok() && Brand::COMPILED.offers(settings.protocol())
}

/// The Fn07 code of the protocol with this name, if it is built in.
const fn code_of(name: &str) -> Option<u8> {
    let mut rows = protocols::catalogue::BUILT_IN;
    while let [row, rest @ ..] = rows {
        if row.name.eq_ignore_ascii_case(name) {
            return Some(row.code);
        }
        rows = rest;
    }
    None
}

/// Builds [`Plugin`]. Each entry gives a variant with its state, and one or more ways
/// to start it. Each of those gives the function that makes the state, the
/// function that hands over settings written on the bus if there can be any, and its Fn07 codes with
/// their Cargo features.
macro_rules! plugins {
    ($(
        $variant:ident($state:ty) $(= $start:path $(, $written:path)? {
            $($code:literal in $feature:literal)+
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

        /// Whether any protocol that is built in has [`Protocol::HAS_EFFECTS`].
        pub(crate) const HAS_EFFECTS: bool = any(&[$(#[cfg(any($($(feature = $feature),+),+))] <$state>::HAS_EFFECTS,)*]);

        /// The same for [`Protocol::BLINKS_BY_DIGIT`].
        pub(crate) const BLINKS_BY_DIGIT: bool = any(&[$(#[cfg(any($($(feature = $feature),+),+))] <$state>::BLINKS_BY_DIGIT,)*]);

        /// The same for [`Protocol::REPLIES`].
        pub(crate) const REPLIES: bool = any(&[$(#[cfg(any($($(feature = $feature),+),+))] <$state>::REPLIES,)*]);

        /// Whether any protocol that is built in lets the bus write settings.
        pub(crate) const WRITES_SETTINGS: bool =
            any(&[$($(#[cfg(any($(feature = $feature),+))] !concat!($(stringify!($written))?).is_empty(),)+)*]);

        #[allow(unused_variables, reason = "a build may have few protocols")]
        impl Plugin {
            /// Becomes the protocol that the settings name.
            #[inline(always)]
            pub fn choose<F: Fn(u32, Format) -> bool>(&mut self, context: &Context<'_, F>) {
                match context.settings.protocol() {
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

const fn any(flags: &[bool]) -> bool {
    matches!(flags, [first, rest @ ..] if *first || any(rest))
}

plugins! {
    Service(protocols::service::Service) = config::service {
        0 in "service"
    }
    Ascii(protocols::ascii::Ascii) = config::ascii {
        1 in "ascii"
        5 in "signboard"
    }
    Precia(protocols::precia::Precia) = config::precia {
        2 in "precia"
    }
    Modbus(modbus::Server)
    = modbus::a4 {
        3 in "modbus"
        4 in "modbus"
    }
    = modbus::m1 {
        7 in "modbus-m1"
        8 in "modbus-m1"
    }
    = zhongsheng::start, zhongsheng::take_written {
        9 in "zhongsheng"
    }
    AsciiA2(protocols::ascii_a2::AsciiA2) = config::ascii_a2 {
        6 in "ascii-a2"
    }
    Ssd1(protocols::ssd1::Ssd1) = config::ssd1 {
        10 in "ssd1"
    }
    Scale(protocols::scale::Scale) = scale::start, scale::take_written {
        11 in "scale"
    }
}
