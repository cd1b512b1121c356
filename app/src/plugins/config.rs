//! Makes each protocol from the settings. What a protocol is not given here has no effect on it.

#![allow(dead_code, unused_imports, reason = "a build may have few protocols")]

use ldn_bsp::Shape;
use ldn_protocols::{self as protocols, Layout, Style, a4};
use ldn_settings::Settings;
use ldn_settings::choice::{Dot, Zeros};

use super::{Context, code_of};

#[cfg(feature = "service")]
#[inline(always)]
pub fn service<F>(context: &Context<'_, F>) -> protocols::service::Service {
    protocols::service::Service::new(context.settings.markers())
}

/// A signboard frame is an ASCII frame with no configuration bytes, no fixed dot and no reply.
#[cfg(any(feature = "ascii", feature = "signboard"))]
#[inline(always)]
pub fn ascii<F>(&Context { settings, .. }: &Context<'_, F>) -> protocols::ascii::Ascii {
    let mut options = a4_options(settings, settings.status());
    let mut reply = settings.reply();
    if is(settings, const { code_of("signboard") }) {
        (options, reply) = (a4::Options { style: options.style, ..a4::Options::default() }, false);
    }
    let config = protocols::ascii::Config {
        address: settings.address(),
        options,
        skip: settings.skip(),
        take: settings.take(),
        checksum: settings.checksum(),
        reply,
        reply_delay: settings.reply_delay_ms(),
    };
    protocols::ascii::Ascii::new(settings.markers(), config)
}

#[cfg(feature = "precia")]
#[inline(always)]
pub fn precia<F>(&Context { settings, shape, .. }: &Context<'_, F>) -> protocols::precia::Precia {
    let config = protocols::precia::Config {
        address: settings.address(),
        checksum: settings.checksum(),
        shows_error: shape.width() > 2,
        block: settings.weight().precia_block(),
        style: Style { cut: false, ..settings.style() },
    };
    protocols::precia::Precia::new(settings.markers(), config)
}

#[cfg(feature = "ascii-a2")]
#[inline(always)]
pub fn ascii_a2<F>(
    &Context { settings, shape, .. }: &Context<'_, F>,
) -> protocols::ascii_a2::AsciiA2 {
    let config = protocols::ascii_a2::Config {
        address: settings.address(),
        dots: settings.dot() == Dot::Byte,
        attributes: settings.config_bytes().has_low(),
        brightness: !matches!(shape, Shape::Matrix(_)),
        skip: settings.skip(),
        take: settings.take(),
        one_less: settings.take_one_less(),
        skip_after: settings.skip_after(),
        show_errors: settings.show_errors(),
        layout: Layout {
            decimals: settings.decimals(),
            blank_zeros: settings.zeros() == Zeros::Blank,
            align: settings.align(),
        },
    };
    protocols::ascii_a2::AsciiA2::new(settings.markers(), config)
}

#[cfg(feature = "ssd1")]
#[inline(always)]
pub fn ssd1<F>(context: &Context<'_, F>) -> protocols::ssd1::Ssd1 {
    protocols::ssd1::Ssd1::new(context.shape.width(), matches!(context.shape, Shape::Matrix(_)))
}

/// Tells apart the protocols that share a plugin.
#[inline(always)]
pub fn is(settings: &Settings, code: Option<u8>) -> bool {
    Some(settings.protocol()) == code
}

#[inline(always)]
pub fn a4_options(settings: &Settings, status: bool) -> a4::Options {
    a4::Options {
        low: settings.config_bytes().has_low(),
        high: settings.config_bytes().has_high(),
        dots: settings.dot() == Dot::Byte,
        status,
        style: settings.style(),
        fixed_dots: settings.dot().fixed_bit(),
    }
}
