//! Which settings each protocol uses, and where its defaults differ from the declared ones.

use ldn_protocols::catalogue::{Dialect, ProtocolInfo};

use crate::schema::{NO_BYTE, word};
use crate::{Key, choice};

/// A default that stands for the width of the panel.
pub(crate) const PANEL_WIDTH: u16 = u16::MAX;

/// What a protocol has to do with the settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Profile {
    /// The settings that it reads. Those of the line and the display, such as `baud` and
    /// `brightness`, work under every protocol and are not listed.
    pub uses: &'static [Key],
    /// The stored number of each default that is its own.
    pub defaults: &'static [(Key, u16)],
}

const ADDRESS_1: (Key, u16) = (Key::Address, 1);
const BAUD_19200: (Key, u16) = (Key::Baud, word(Key::Baud, "19200"));
const FORMAT_8E1: (Key, u16) = (Key::Format, word(Key::Format, "8E1"));
const BRIGHTEST: (Key, u16) = (Key::Brightness, 15);

/// The settings that the built-in protocols of this dialect read.
///
/// It stands apart from [`own_defaults`] because the declarations ask for it, and the defaults ask
/// for the declarations.
#[rustfmt::skip]
pub(crate) const fn used_settings(dialect: Dialect) -> &'static [Key] {
    use Key::*;
    match dialect {
        Dialect::Service => &[Start, End],
        Dialect::Ascii => &[
            Address, Start, End, Checksum, Reply, ReplyDelay, Skip, Take, ConfigBytes, Dot, Status,
            Zeros, Overflow,
        ],
        Dialect::Signboard => &[Address, Start, End, Checksum, Skip, Take, Zeros, Overflow],
        Dialect::AsciiA2 => &[
            Address, Start, End, Skip, Take, SkipAfter, TakeOneLess, ShowErrors, ConfigBytes, Dot,
            Decimals, Zeros, Align,
        ],
        Dialect::Precia => &[Address, Start, End, Checksum, Weight, Zeros],
        Dialect::A4Map => &[
            Address, FrameGap, ReplyDelay, ConfigBytes, Dot, ValueType, ModbusExtras, Zeros, Overflow,
        ],
        Dialect::M1Map => &[Address, FrameGap, ReplyDelay],
        Dialect::ZhongshengMap => &[
            Address, FrameGap, ReplyDelay, Decimals, Negative, PowerOn, LabelKind, Label1, Label2,
            Label3, StoreLabel,
        ],
        Dialect::Ssd1 => &[],
        Dialect::Scale => &[ScaleFormat, FoundBaud, Weight, Dot, Zeros, Overflow],
        _ => panic!("list the new dialect's settings in app/settings/src/protocol.rs"),
    }
}

/// Where the defaults of the built-in protocols of this dialect differ from the declared ones.
const fn own_defaults(dialect: Dialect) -> &'static [(Key, u16)] {
    match dialect {
        Dialect::Signboard => &[
            ADDRESS_1,
            (Key::Start, 0x1F),
            (Key::End, 0x04),
            (Key::Checksum, choice::Checksum::Xor1 as u16),
            (Key::Take, 5),
        ],
        Dialect::AsciiA2 => {
            &[(Key::Take, PANEL_WIDTH), (Key::Zeros, choice::Zeros::Keep as u16), BRIGHTEST]
        }
        Dialect::Precia => &[
            (Key::Start, 0x01),
            (Key::End, NO_BYTE),
            (Key::Checksum, choice::Checksum::Xor0 as u16),
        ],
        Dialect::A4Map => &[ADDRESS_1],
        Dialect::M1Map => &[ADDRESS_1, BAUD_19200, FORMAT_8E1, BRIGHTEST],
        Dialect::ZhongshengMap => &[ADDRESS_1, (Key::Brightness, 7)],
        Dialect::Ssd1 => &[BAUD_19200, FORMAT_8E1, BRIGHTEST],
        Dialect::Scale => &[(Key::Timeout, 30)],
        _ => &[],
    }
}

impl Profile {
    /// The profile of a protocol of the catalogue.
    pub const fn of_built_in(protocol: &ProtocolInfo) -> Self {
        Self { uses: used_settings(protocol.dialect), defaults: own_defaults(protocol.dialect) }
    }
}
