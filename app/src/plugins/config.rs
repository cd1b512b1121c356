//! Makes each protocol from the settings. What a protocol is not given here has no effect on it.

#![allow(dead_code, unused_imports, reason = "a build may have few protocols")]

use ldn_bsp::Shape;
use ldn_protocols::checksum::Checksum;
use ldn_protocols::framer::{EndMarker, Markers};
use ldn_protocols::{self as protocols, Align, Layout, Style, a4};

use super::{Context, code_of};
use crate::settings::{Key, Settings};

#[cfg(feature = "service")]
#[inline(always)]
pub fn service<F>(context: &Context<'_, F>) -> protocols::service::Service {
    protocols::service::Service::new(markers(context.settings))
}

/// A signboard frame is an ASCII frame with no configuration bytes, no fixed dot and no reply.
#[cfg(any(feature = "ascii", feature = "signboard"))]
#[inline(always)]
pub fn ascii<F>(&Context { settings, .. }: &Context<'_, F>) -> protocols::ascii::Ascii {
    let mut options = a4_options(settings, settings.is_on(Key::Status));
    let mut reply = settings.is_on(Key::Reply);
    if is(settings, const { code_of("signboard") }) {
        (options, reply) = (a4::Options { style: options.style, ..a4::Options::default() }, false);
    }
    let config = protocols::ascii::Config {
        address: settings.optional_byte(Key::Address),
        options,
        skip: settings.byte(Key::Skip),
        take: settings.byte(Key::Take),
        checksum: checksum(settings),
        reply,
        reply_delay: settings.byte(Key::ReplyDelay),
    };
    protocols::ascii::Ascii::new(markers(settings), config)
}

#[cfg(feature = "precia")]
#[inline(always)]
pub fn precia<F>(&Context { settings, shape, .. }: &Context<'_, F>) -> protocols::precia::Precia {
    let config = protocols::precia::Config {
        address: settings.optional_byte(Key::Address),
        checksum: checksum(settings),
        shows_error: shape.width() > 2,
        block: settings.byte(Key::Weight),
        style: Style { cut: false, ..style(settings) },
    };
    protocols::precia::Precia::new(markers(settings), config)
}

#[cfg(feature = "ascii-a2")]
#[inline(always)]
pub fn ascii_a2<F>(
    &Context { settings, shape, .. }: &Context<'_, F>,
) -> protocols::ascii_a2::AsciiA2 {
    let align = match settings.byte(Key::Align) {
        0 => Align::Left,
        1 => Align::Right,
        2 => Align::LeftScroll,
        _ => Align::RightScroll,
    };
    let config = protocols::ascii_a2::Config {
        address: settings.optional_byte(Key::Address),
        dots: settings.byte(Key::Dot) == 1,
        attributes: settings.byte(Key::ConfigBytes) & 1 != 0,
        brightness: !matches!(shape, Shape::Matrix(_)),
        skip: settings.byte(Key::Skip),
        take: settings.byte(Key::Take),
        one_less: settings.is_on(Key::TakeOneLess),
        skip_after: settings.byte(Key::SkipAfter),
        show_errors: settings.is_on(Key::ShowErrors),
        layout: Layout {
            decimals: settings.byte(Key::Decimals),
            blank_zeros: !settings.is_on(Key::Zeros),
            align,
        },
    };
    protocols::ascii_a2::AsciiA2::new(markers(settings), config)
}

#[cfg(feature = "ssd1")]
#[inline(always)]
pub fn ssd1<F>(context: &Context<'_, F>) -> protocols::ssd1::Ssd1 {
    protocols::ssd1::Ssd1::new(context.shape.width(), matches!(context.shape, Shape::Matrix(_)))
}

/// Tells apart the protocols that share a plugin.
#[inline(always)]
pub fn is(settings: &Settings, code: Option<u8>) -> bool {
    Some(settings.byte(Key::Protocol)) == code
}

#[inline(always)]
pub fn style(settings: &Settings) -> Style {
    Style { keep_zeros: settings.is_on(Key::Zeros), cut: settings.is_on(Key::Overflow) }
}

#[inline(always)]
pub fn markers(settings: &Settings) -> Markers {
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
pub fn a4_options(settings: &Settings, status: bool) -> a4::Options {
    let config_bytes = settings.byte(Key::ConfigBytes);
    let dot = settings.byte(Key::Dot);
    a4::Options {
        low: config_bytes & 1 != 0,
        high: config_bytes & 2 != 0,
        dots: dot == 1,
        status,
        style: style(settings),
        fixed_dots: fixed_dots(settings),
    }
}

/// The dot that `dot` always lights, as CONFIGDP would name it.
#[inline(never)]
pub fn fixed_dots(settings: &Settings) -> u8 {
    let dot = settings.byte(Key::Dot);
    if dot >= 2 { 1u8.wrapping_shl(u32::from(dot) - 1) } else { 0 }
}
