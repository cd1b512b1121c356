//! The Fn07 table: the one place where the application knows a protocol by name.

// A build with few protocols leaves some of the shared helpers below unused.
#![cfg_attr(
    not(all(feature = "service", feature = "ascii", feature = "modbus")),
    allow(dead_code, unused_imports, unused_variables)
)]

use ldn_protocols::checksum::Checksum;
use ldn_protocols::framer::{EndMarker, Markers};
use ldn_protocols::{self as protocols, Event, Output, Protocol, Timing, a4};

use crate::settings::{Conflict, Key, Settings};

/// One row of the table.
pub(crate) struct Row {
    /// The value of Fn07.
    pub code: u8,
    #[cfg_attr(not(feature = "host"), expect(dead_code))]
    pub name: &'static str,
    pub feature: &'static str,
    /// Where its defaults differ from the A4 manual's.
    pub defaults: &'static [(Key, u16)],
}

/// Whether the protocol with this Cargo feature is built in.
pub(crate) const fn has_feature(feature: &str) -> bool {
    let mut rows = ROWS;
    while let [row, rest @ ..] = rows {
        if row.feature.eq_ignore_ascii_case(feature) {
            return true;
        }
        rows = rest;
    }
    false
}

/// Builds [`Plugin`] and [`ROWS`]. Each entry gives a Cargo feature, a variant with its state, the
/// function that makes that state, the check of its settings, and its Fn07 codes.
macro_rules! plugins {
    ($(
        $feature:literal $variant:ident($state:ty) = $start:ident, $check:ident {
            $($code:literal $name:literal [$($key:ident = $value:expr),*])+
        }
    )*) => {
        /// The active protocol. Only its state takes RAM.
        #[allow(clippy::large_enum_variant, reason = "there is one, and no heap to box it on")]
        #[repr(u8)]
        pub(crate) enum Plugin {
            /// The line is not served.
            Deaf,
            $(#[cfg(feature = $feature)] $variant($state),)*
        }

        /// The protocols that are built in.
        pub(crate) const ROWS: &[Row] = &[$($(
            #[cfg(feature = $feature)]
            Row { code: $code, name: $name, feature: $feature, defaults: &[$((Key::$key, $value)),*] },
        )+)*];

        /// Checks that the protocol is built in and can work with the other settings.
        pub(crate) fn check(settings: &Settings) -> Result<(), Conflict> {
            match settings.byte(Key::Protocol) {
                $($(#[cfg(feature = $feature)] $code => $check(settings),)+)*
                _ => Err(Conflict::ProtocolLeftOut),
            }
        }

        impl Plugin {
            /// Becomes the protocol that `settings` name, and says what silences it needs.
            #[inline(never)]
            pub fn start(&mut self, settings: &Settings) -> Timing {
                match settings.byte(Key::Protocol) {
                    $(#[cfg(feature = $feature)] code if false $(|| code == $code)+ => {
                        // Each on its own, or the compiler spills all their values at once.
                        #[inline(never)]
                        fn start(plugin: &mut Plugin, settings: &Settings) {
                            *plugin = Plugin::$variant($start(settings));
                        }
                        start(self, settings);
                    })*
                    _ => *self = Self::Deaf,
                }
                let speed = settings.speed();
                match self {
                    Self::Deaf => Timing { pause: None, silence: 50_000 },
                    $(#[cfg(feature = $feature)] Self::$variant(state) => state.start(&speed),)*
                }
            }

            #[inline(always)]
            pub fn handle(&mut self, event: Event<'_>, output: &mut impl Output) {
                match self {
                    Self::Deaf => {}
                    $(#[cfg(feature = $feature)] Self::$variant(state) => state.handle(event, output),)*
                }
            }
        }
    };
}

plugins! {
    "service" Service(protocols::service::Service) = service, distinct_markers {
        0 "service" []
    }
    "ascii" Ascii(protocols::ascii::Ascii) = ascii, distinct_markers {
        1 "ascii" []
    }
    "modbus" Modbus(protocols::modbus::Rtu<protocols::modbus::A4Map>) = modbus, modbus_line {
        3 "modbus-old" [Address = 1]
        4 "modbus" [Address = 1]
    }
}

#[cfg(feature = "service")]
#[inline(always)]
fn service(settings: &Settings) -> protocols::service::Service {
    protocols::service::Service::new(markers(settings))
}

#[cfg(feature = "ascii")]
#[inline(always)]
fn ascii(settings: &Settings) -> protocols::ascii::Ascii {
    let config = protocols::ascii::Config {
        address: settings.optional_byte(Key::Address),
        options: a4_options(settings, settings.is_on(Key::Status)),
        skip: settings.byte(Key::Skip),
        take: settings.byte(Key::Take),
        checksum: checksum(settings),
        reply: settings.is_on(Key::Reply),
        reply_delay: settings.byte(Key::ReplyDelay),
    };
    protocols::ascii::Ascii::new(markers(settings), config)
}

#[cfg(feature = "modbus")]
#[inline(always)]
fn modbus(settings: &Settings) -> protocols::modbus::Rtu<protocols::modbus::A4Map> {
    use protocols::modbus::{A4Map, Config, Rtu, ValueType};
    let config = Config {
        address: settings.byte(Key::Address),
        fixed_times: settings.byte(Key::Protocol) == 4,
        frame_gap: settings.byte(Key::FrameGap),
        reply_delay: settings.byte(Key::ReplyDelay),
    };
    let map = A4Map {
        options: a4_options(settings, true),
        value_type: ValueType::from_code(settings.byte(Key::ValueType)),
    };
    Rtu::new(config, map)
}

#[inline(always)]
fn markers(settings: &Settings) -> Markers {
    Markers {
        start: settings.optional_byte(Key::Start),
        end: settings.optional_byte(Key::End).map_or(EndMarker::CrLf, EndMarker::Byte),
    }
}

fn checksum(settings: &Settings) -> Option<Checksum> {
    match settings.byte(Key::Checksum) {
        0 => None,
        1 => Some(Checksum::Xor0),
        2 => Some(Checksum::Lrc),
        _ => Some(Checksum::Xor1),
    }
}

#[inline(always)]
fn a4_options(settings: &Settings, status: bool) -> a4::Options {
    let config_bytes = settings.byte(Key::ConfigBytes);
    let dot = settings.byte(Key::Dot);
    a4::Options {
        low: config_bytes & 1 != 0,
        high: config_bytes & 2 != 0,
        dots: dot == 1,
        status,
        fixed_dots: if dot >= 2 { 1u8.wrapping_shl(u32::from(dot) - 1) } else { 0 },
    }
}

fn distinct_markers(settings: &Settings) -> Result<(), Conflict> {
    let Markers { start, end } = markers(settings);
    match (start, end) {
        (Some(start), EndMarker::Byte(end)) if start == end => Err(Conflict::EqualMarkers),
        (Some(b'\r' | b'\n'), EndMarker::CrLf) => Err(Conflict::EqualMarkers),
        _ if settings.format().data_bits == 8 => Ok(()),
        (Some(0x80..), _) => Err(Conflict::WideMarker(Key::Start)),
        (_, EndMarker::Byte(0x80..)) => Err(Conflict::WideMarker(Key::End)),
        _ => Ok(()),
    }
}

fn modbus_line(settings: &Settings) -> Result<(), Conflict> {
    if !(1..=247).contains(&settings.get(Key::Address)) {
        Err(Conflict::ModbusAddress)
    } else if settings.format().data_bits != 8 {
        Err(Conflict::SevenBits)
    } else {
        Ok(())
    }
}
