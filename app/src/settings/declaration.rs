//! Every setting, declared once. Parsing, range checks, menus and the reference page all come from here.

// Firmware takes only the ranges, defaults and menu words, at compile time.
#![cfg_attr(not(feature = "host"), allow(dead_code))]

use super::line::{AUTO_BAUD, BAUD_WORDS, HAS_AUTO_BAUD};
use crate::plugins::has_feature;

/// The stored value of a byte setting's one word: `none`, or `crlf`.
pub(crate) const NO_BYTE: u16 = 256;

/// A value's name, and how the A4 manual prints it.
pub(crate) type Word = (&'static str, &'static str);

/// What a setting can be. Each is stored as a number from 0 to [`Values::highest`].
pub(crate) enum Values {
    /// An Fn07 code.
    Protocol,
    /// One of these, stored as its place. New ones go at the end.
    Choice(&'static [Word]),
    /// A byte, in hex in the menu, or this word.
    Byte(Word),
    /// A count of `unit`, where 0 may have a name. The A4 menu stops at `menu_highest`.
    Number { highest: u16, menu_highest: u16, zero: Option<&'static str>, unit: &'static str },
    /// Tenths of a second, or `none`. The A4 menu counts whole seconds up to 180.
    Timeout,
}

impl Values {
    pub const fn highest(&self) -> u16 {
        match *self {
            Self::Protocol => 255,
            Self::Choice(words) => words.len() as u16 - 1,
            Self::Byte(_) => NO_BYTE,
            Self::Number { highest, .. } => highest,
            Self::Timeout => 2550,
        }
    }
}

pub(crate) struct Declaration {
    pub key: Key,
    pub name: &'static str,
    /// Its code in the A4 menu, or nothing.
    pub code: &'static str,
    /// What the A4 menu shows to the left of the value.
    pub symbol: &'static str,
    /// For an added setting, the Cargo features of the protocols that use it.
    pub used_by: &'static [&'static str],
    pub values: Values,
    pub default: u16,
    pub meaning: &'static str,
}

impl Declaration {
    /// Whether the A4 menu has it. It leaves out an added setting that no built-in protocol uses.
    pub const fn is_in_menu(&self) -> bool {
        let mut features = self.used_by;
        while let [feature, rest @ ..] = features {
            if has_feature(feature) {
                return true;
            }
            features = rest;
        }
        self.used_by.is_empty()
    }
}

macro_rules! declare {
    ($($(#[doc = $doc:literal])+ $key:ident $name:literal $code:literal $symbol:literal = $default:expr, $values:expr $(, used by $($feature:literal)+)?;)+) => {
        /// Names a setting.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Key {
            $($(#[doc = $doc])+ $key,)+
        }

        pub(crate) const DECLARED: &[Declaration] = &[$(Declaration {
            key: Key::$key,
            name: $name,
            code: $code,
            symbol: $symbol,
            used_by: &[$($($feature),+)?],
            values: $values,
            default: $default,
            meaning: concat!($($doc),+),
        },)+];
    };
}

const OFF_ON: Values = Values::Choice(&[("off", "Of"), ("on", "On")]);

const fn number(highest: u16, zero: Option<&'static str>, unit: &'static str) -> Values {
    Values::Number { highest, menu_highest: highest, zero, unit }
}

// This is the stored order. A new setting goes at the end, and its default must keep the display
// behaving as it did before: records that lack it are read with that default.
declare! {
    /// The protocol on the line.
    Protocol "protocol" "Fn07" "P" = 1, Values::Protocol;

    /// The display's address. With `none`, ASCII frames carry no address. Modbus needs 1 to 247,
    /// or to 254 with `zhongsheng`.
    Address "address" "Fn01" "Ad" = NO_BYTE, Values::Byte(("none", "__"));

    /// Data bits, parity (none, even, odd, mark, space) and stop bits. Modbus needs 8 data bits.
    Format "format" "Fn02" "F" = 0, Values::Choice(&super::line::FORMAT_WORDS);

    /// Bits a second. `auto` is for `scale` alone, which then finds the sender's rate.
    Baud "baud" "Fn03" "S" = 5,
        Values::Choice(BAUD_WORDS.split_at(AUTO_BAUD as usize + HAS_AUTO_BAUD as usize).0);

    /// Receive from the TTY current loop, in place of RS-485 or RS-232.
    Tty "tty" "Fn04" "tt" = 0, OFF_ON;

    /// The byte that starts an ASCII frame. With `none`, a frame starts where the last one ended.
    Start "start" "Fn05" "St" = 0x02, Values::Byte(("none", "__"));

    /// What ends an ASCII frame. It must differ from `start`.
    End "end" "Fn06" "En" = 0x03, Values::Byte(("crlf", "CL"));

    /// The checksum before an ASCII frame's end marker.
    Checksum "checksum" "Fn08" "C" = 0,
        Values::Choice(&[("none", "000"), ("xor0", "001"), ("lrc", "002"), ("xor1", "003")]);

    /// Acknowledge each valid ASCII frame. Modbus always replies.
    Reply "reply" "Fn09" "rE" = 0, OFF_ON;

    /// The unit mark: never, as each frame says, or always this one.
    Unit "unit" "Fn10" "u" = 1, Values::Choice(&[
        ("none", "000"), ("auto", "001"), ("g", "002"), ("kg", "003"), ("t", "004"),
    ]);

    /// Which weight to show from a frame that holds several. Only `precia` frames do, and
    /// `scale`'s from Toledo and Laumas.
    Weight "weight" "Fn11" "" = 0, Values::Choice(&[
        ("normal", "Unor"), ("gross", "Ugro"), ("tare", "Utar"), ("net", "Unet"),
    ]);

    /// How long a value stays with no new frame, before bars replace it.
    Timeout "timeout" "Fn12" "t" = 0, Values::Timeout;

    /// ASCII data bytes to ignore before the value.
    Skip "skip" "Fn13" "I" = 0, number(255, None, "");

    /// ASCII data bytes in the value; 0 takes all the rest.
    Take "take" "Fn14" "d" = 0, Values::Number { highest: 32, menu_highest: 16, zero: None, unit: "" };

    /// Which of CONFIGL and CONFIGH an ASCII frame carries, or count in a Modbus write.
    ConfigBytes "config-bytes" "Fn15" "c" = 0,
        Values::Choice(&[("none", "000"), ("low", "001"), ("high", "002"), ("both", "003")]);

    /// Where dots come from beside the text: nowhere, CONFIGDP, or always this digit from the right.
    Dot "dot" "Fn16" "dP" = 0, Values::Choice(&[
        ("text", "00"), ("byte", "01"), ("2", "02"), ("3", "03"), ("4", "04"), ("5", "05"),
        ("6", "06"), ("7", "07"), ("8", "08"),
    ]);

    /// An ASCII frame carries CONFIGS. In Modbus it always counts.
    Status "status" "Fn17" "St" = 0, OFF_ON;

    /// How Modbus registers hold the value.
    ValueType "value-type" "Fn18" "" = 0, Values::Choice(&[
        ("int", "in"), ("uint", "Uin"), ("long", "Lo"), ("ulong", "ULo"), ("ilong", "iLo"),
        ("iulong", "iULo"), ("str1", "st1"), ("str2", "st2"), ("str3", "st3"), ("str4", "st4"),
        ("str5", "st5"), ("str6", "st6"), ("str7", "st7"), ("str8", "st8"), ("float", "FLo"),
        ("ifloat", "iFLo"),
    ]);

    /// What becomes of a number's leading zeros.
    Zeros "zeros" "Fd01" "0" = 0, Values::Choice(&[("blank", "Of"), ("keep", "On")]);

    /// A value too wide for the panel shows as bars, or loses its right end. A cut number reads as
    /// a smaller one.
    Overflow "overflow" "Fd02" "A" = 0, Values::Choice(&[("bars", "rO"), ("cut", "rC")]);

    /// In fifteenths. `auto` follows the light sensor, and is 15 without one.
    Brightness "brightness" "Fd03" "L" = 0, number(15, Some("auto"), "");

    /// The colour of the digits, unless a frame says otherwise. `mono` is for one-colour panels.
    Colour "colour" "Fd04" "Col" = 0,
        Values::Choice(&[("mono", "0"), ("red", "1"), ("green", "2"), ("yellow", "3")]);

    /// How long an incomplete Modbus frame may pause, for radio links and serial servers.
    /// `standard` is T1.5.
    FrameGap "frame-gap" "Fn22" "G" = 0, number(255, Some("standard"), "ms"),
        used by "modbus" "modbus-m1" "zhongsheng";

    /// How much later than usual a reply starts, for a master that is slow to listen.
    ReplyDelay "reply-delay" "Fn23" "r" = 0, number(255, None, "ms"),
        used by "ascii" "modbus" "modbus-m1" "zhongsheng";

    /// `ascii-a2`: data bytes to ignore after the value.
    SkipAfter "skip-after" "Fn19" "J" = 0, number(255, None, ""), used by "ascii-a2";

    /// `ascii-a2`: the value may be one byte shorter than `take`, for a number without its dot.
    TakeOneLess "take-one-less" "Fn20" "dL" = 0, OFF_ON, used by "ascii-a2";

    /// `ascii-a2`: a damaged or malformed frame shows `Err`.
    ShowErrors "show-errors" "Fn21" "Er" = 0, OFF_ON, used by "ascii-a2";

    /// `ascii-a2` on a dot matrix: where text stands, and whether what does not fit scrolls.
    Align "align" "Fd05" "AL" = 0, Values::Choice(&[
        ("left", "L"), ("right", "P"), ("left-scroll", "LR"), ("right-scroll", "PR"),
    ]), used by "ascii-a2";

    /// `ascii-a2` and `zhongsheng`: how many digits follow a fixed decimal point.
    Decimals "decimals" "Fd06" "dEc" = 0, number(5, None, ""), used by "ascii-a2" "zhongsheng";

    /// `zhongsheng`: a number in register 7 alone is negative.
    Negative "negative" "Fd07" "nE" = 0, OFF_ON, used by "zhongsheng";

    /// `zhongsheng`: what shows at power-on.
    PowerOn "power-on" "Fd08" "Pon" = 0,
        Values::Choice(&[("zero", "0"), ("address", "1"), ("stored", "2")]), used by "zhongsheng";

    /// `zhongsheng`: the stored label, which register 9 writes. 0 is none, 1 text and 2 a number.
    LabelKind "label-kind" "" "" = 0, number(2, None, "");

    /// The label's first two characters, or its register 6.
    Label1 "label-1" "" "" = 0, number(u16::MAX, None, "");

    /// The label's next two characters, or its register 7.
    Label2 "label-2" "" "" = 0, number(u16::MAX, None, "");

    /// The label's last two characters.
    Label3 "label-3" "" "" = 0, number(u16::MAX, None, "");

    /// `scale`: the indicator's output. `auto` takes any but `toledo-plain` and the two `equals`.
    ScaleFormat "scale-format" "Fn25" "" = 0, Values::Choice(&ldn_protocols::SCALE_FORMAT_WORDS),
        used by "scale";

    /// The rate that `baud=auto` last found, and tries first. `auto` until it has found one.
    FoundBaud "found-baud" "" "" = AUTO_BAUD as u16, Values::Choice(&BAUD_WORDS);

    /// `modbus` and `modbus-old` also take functions 3, 6 and 43/14.
    ModbusExtras "modbus-extras" "Fn24" "E" = 0, OFF_ON, used by "modbus";

    /// `zhongsheng`: what register 9 reads, which is what was last written to it.
    StoreLabel "store-label" "" "" = 0, number(1, None, "");
}

/// The stored value of the word `name` of a setting that is a choice.
pub(crate) const fn word(key: Key, name: &str) -> u16 {
    let Values::Choice(words) = DECLARED[key as usize].values else { panic!("not a choice") };
    let mut value = 0;
    while !words[value].0.eq_ignore_ascii_case(name) {
        value += 1;
    }
    value as u16
}
