//! Every protocol but `scale` as a sender meets it, written from `docs/protocols`.

use std::collections::BTreeSet;

use ldn_app::settings::{Key, Settings};
use ldn_oracle::Rules;
use ldn_protocols::catalogue::{self, BUILT_IN};
use ldn_scenario::device::Surroundings;

use crate::bench::{Bench, settings};

/// A protocol under some settings.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub settings: &'static str,
    /// A frame for an address and a value of at most four digits, without markers and checksum.
    inside: fn(u8, u16) -> Vec<u8>,
    pub addressing: Addressing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Addressing {
    None,
    /// The `address` setting, and 0 for all.
    WithBroadcast,
    /// The `address` setting alone.
    Single,
    /// Twice the value of the address switch.
    Switch,
}

const fn dialect(
    settings: &'static str,
    addressing: Addressing,
    inside: fn(u8, u16) -> Vec<u8>,
) -> Dialect {
    Dialect { settings, inside, addressing }
}

const fn addressed(settings: &'static str, inside: fn(u8, u16) -> Vec<u8>) -> Dialect {
    dialect(settings, Addressing::WithBroadcast, inside)
}

pub const ASCII: Dialect = addressed("checksum=lrc reply=on format=8E1", ascii);
pub const MODBUS: Dialect = addressed("protocol=modbus", int);
pub const FAST_MODBUS: Dialect = addressed("protocol=modbus baud=115200 format=8E1", int);
pub const M1: Dialect = addressed("protocol=modbus-m1", m1);
pub const ZHONGSHENG: Dialect = addressed("protocol=zhongsheng", |address, value| {
    [[address, 6], [0, 7], value.to_be_bytes()].concat()
});

pub const DIALECTS: &[Dialect] = &[
    dialect("protocol=service", Addressing::None, |_, it| it.to_string().bytes().rev().collect()),
    dialect("protocol=ascii", Addressing::None, |_, value| value.to_string().into()),
    dialect("start=none end=0x0D skip=1 take=4", Addressing::None, |_, it| {
        format!("x{it:4}").into()
    }),
    ASCII,
    addressed("checksum=xor0 reply=on reply-delay=5ms", ascii),
    addressed("checksum=xor1 reply=on end=crlf", ascii),
    addressed("protocol=signboard", |address, value| format!("{address:02X}{value:05}").into()),
    addressed("protocol=ascii-a2 show-errors=on", |at, value| format!("{at:02X}{value:6}").into()),
    dialect("protocol=precia", Addressing::Single, |address, value| {
        format!("\t{address:02X}\x02040200\x0201{value:06}.kg \x0202000300.kg ").into()
    }),
    MODBUS,
    FAST_MODBUS,
    addressed("protocol=modbus-old baud=57600 format=8N2 reply-delay=5ms", int),
    addressed("protocol=modbus frame-gap=200ms value-type=str5", |address, value| {
        [&[address, 16, 0, 2, 0, 2, 4], format!("{value:4}").as_bytes()].concat()
    }),
    addressed("protocol=modbus modbus-extras=on", |address, value| {
        [[address, 6], [0, 2], value.to_be_bytes()].concat()
    }),
    M1,
    addressed("protocol=modbus-m1-old baud=38400", m1),
    ZHONGSHENG,
    dialect("protocol=ssd1", Addressing::Switch, |address, value| {
        [&[address, 0, 0], &u32::from(value).to_le_bytes()[..]].concat()
    }),
];

fn ascii(address: u8, value: u16) -> Vec<u8> {
    format!("{address:02X}{value}").into()
}

fn int(address: u8, value: u16) -> Vec<u8> {
    [&[address, 16, 0, 2, 0, 1, 2], &value.to_be_bytes()[..]].concat()
}

fn m1(address: u8, value: u16) -> Vec<u8> {
    let head = [address, 16, 0, 0, 0, 5, 10, 0, 0, 0, 0];
    head.into_iter().chain(format!("{value:6}").bytes().rev()).collect()
}

/// An address that every dialect can have.
pub const OWN: u8 = 0x12;

/// The far end of the line from a display.
pub struct Sender {
    dialect: Dialect,
    pub settings: Settings,
    pub rules: Rules,
}

impl Dialect {
    fn pairs(&self, address: u8) -> String {
        match self.addressing {
            Addressing::None | Addressing::Switch => self.settings.into(),
            _ => format!("{} address={address}", self.settings),
        }
    }

    /// A display at `address`, with `more` settings.
    pub fn display(&self, address: u8, more: &str, echo: bool) -> Bench {
        let around = Surroundings { dip: address / 2 % 16, echo, ..Surroundings::default() };
        Bench::with(&format!("{} {more}", self.pairs(address)), around)
    }

    pub fn sender(&self) -> Sender {
        let settings = settings(&self.pairs(OWN));
        Sender { dialect: *self, rules: Rules::of(&settings), settings }
    }
}

impl Sender {
    pub fn inside(&self, address: u8, value: u16) -> Vec<u8> {
        (self.dialect.inside)(address, value)
    }

    pub fn frame(&self, address: u8, value: u16) -> Vec<u8> {
        self.rules.seal(&self.inside(address, value))
    }

    /// What the display at `address` answers to its own frame.
    pub fn reply(&self, address: u8, value: u16) -> Vec<u8> {
        match &self.rules {
            Rules::Modbus(_) => self.rules.seal(&self.inside(address, value)[..6]),
            Rules::Marked(marked) if marked.replies => {
                self.rules.seal(format!("{address:02X}\x06").as_bytes())
            }
            _ => Vec::new(),
        }
    }

    pub fn has_checksum(&self) -> bool {
        !matches!(self.rules, Rules::Marked(_)) || self.settings.text(Key::Checksum) != "none"
    }
}

#[test]
fn every_protocol_but_scale_has_a_dialect() {
    let codes = DIALECTS.iter().map(|dialect| dialect.sender().settings.get(Key::Protocol) as u8);
    let framed =
        BUILT_IN.iter().filter(|protocol| protocol.framing != catalogue::Framing::Detected);
    assert_eq!(BTreeSet::from_iter(codes), framed.map(|protocol| protocol.code).collect());
}
