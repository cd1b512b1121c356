//! The byte code that a layout compiles to.
//!
//! A *row* is its format's number with its flags, its length in bytes, and its items. A *part* is its
//! length in bytes, and its choices. An *item* begins with one of these:
//!
//! | Byte | Item |
//! |---|---|
//! | Below [`MARK`] | That character. A small letter stands for its capital too |
//! | From [`MARK`] | A [`Mark`] |
//! | From [`MARK_IF_BIT`] | One of the operations below |
//! | From [`PART`] | The choices of the part with that number |
//!
//! Most choices are one character, with or without a mark, so those have no length. A *choice* begins
//! with one of these:
//!
//! | Byte | Choice |
//! |---|---|
//! | Below [`MARK`] | That character |
//! | From [`MARK`] | That mark, and the character that follows |
//! | From [`CHOICE`] | So many bytes of items, and at least one |

/// Plus a [`Mark`]: notes it, with its place in the frame.
pub const MARK: u8 = 0x80;
/// Plus a bit's number from 0 to 6. A mark follows, which is noted if the byte just taken has that bit.
pub const MARK_IF_BIT: u8 = 0xA8;
/// A mask, bits and a mark follow. Notes the mark if the byte just taken has those bits.
pub const MARK_IF: u8 = 0xAF;
/// Plus a length up to 15: a [`GROUP`] that needs no byte for its length.
pub const SHORT_GROUP: u8 = 0xB0;
/// A length follows, and so many bytes of choices. The first choice that fits is taken.
pub const GROUP: u8 = 0xC0;
/// The next item may be absent.
pub const OPTIONAL: u8 = 0xC1;
/// The next item, as often as it fits.
pub const MANY: u8 = 0xC2;
/// The next item must not fit. Takes nothing.
pub const NOT: u8 = 0xC3;
/// A width follows, and then an item that must take exactly so many bytes.
pub const WIDTH: u8 = 0xC4;
/// The lowest and the highest value of a byte follow.
pub const RANGE: u8 = 0xC5;
/// A mask follows, and the bits that a byte must have under it.
pub const BITS: u8 = 0xC6;
/// Any number of spaces.
pub const SPACES: u8 = 0xC7;
/// Spaces, perhaps a sign, spaces, and digits with at most one point or comma.
pub const NUMBER: u8 = 0xC8;
/// Plus a part's number.
pub const PART: u8 = 0xCA;

/// At the start of a choice, plus the length of its items.
pub const CHOICE: u8 = MARK_IF_BIT;

/// In a row's first byte, beside its format's number: `auto` does not take the row.
pub const ONLY_IF_NAMED: u8 = 0x80;
/// In a row's first byte: `scale-format=text` takes the row too.
pub const ALSO_TEXT: u8 = 0x40;

macro_rules! marks {
    ($(#[doc = $meaning:literal] $mark:ident $name:literal,)+) => {
        /// What a layout says of a frame.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Mark {
            $(#[doc = $meaning] $mark,)+
        }

        const _: () = assert!([$(Mark::$mark),+].len() <= (MARK_IF_BIT - MARK) as usize);

        #[cfg(feature = "notation")]
        impl Mark {
            /// Each mark with its name in the notation, if it has one, and its meaning.
            pub(crate) const ALL: &[(Self, &str, &str)] = &[$((Self::$mark, $name, $meaning),)+];
        }
    };
}

// The first eight are in the order of the bits of CONFIGS, which lets the firmware copy them as one.
marks! {
    /// The weight comes from a field that is named net. This lights no mark.
    NetField "",
    /// A line with no header. It could be the tail of another line.
    Headless "headless",
    /// The scale is in motion. In a layout that has this mark, a frame without it is stable.
    Motion "motion",
    /// The weight is negative.
    Minus "minus",
    /// The weight is stable.
    Stable "stable",
    /// The weight is net.
    Net "net",
    /// Under range: the lower bars.
    Under "under",
    /// Over range: the upper bars.
    Over "over",
    /// A fault, or out of range: both bars, unless the frame also has `over` or `under`.
    Fault "fault",
    /// Text stands in the weight's place. This is a fault too.
    NoNumber "no-number",
    /// A status with no weight. It darkens the stable mark.
    NoWeight "no-weight",
    /// Something else than the weight, such as a tare, a total or a date. The frame is dropped.
    Other "other",
    /// A count with no status. The frame is dropped.
    Count "count",
    /// A number and nothing else: a weak line.
    Bare "bare",
    /// The line has no unit where it could have one. It is weak, unless the sender has used units.
    BlankUnit "blank-unit",
    /// It looks like what is left of a longer frame. The third like it in a row shows.
    Doubtful "doubtful",
    /// Before its first CR, LF or ETX the frame can have a control character that is not its first byte.
    RawBytes "raw-bytes",
    /// The weight is sent from its last character.
    Reversed "reversed",
    /// The setting `dot` places the point, if the weight has none.
    DotSetting "dot-setting",
    /// A check byte is never anything else than one of the known sums.
    KnownSum "known-sum",
    /// The weight's field begins.
    Weight "",
    /// The field of a gross weight begins, in a frame that has another weight too.
    Gross "",
    /// The field of a tare begins.
    Tare "",
    /// A field ends.
    FieldEnd "",
    /// Another line of the frame begins. An unknown frame of this sender then counts once, not once a line.
    NextLine "next-line",
    /// The next byte, if there is one, is a sum of the frame in one of the known ways.
    Sum "sum",
    /// The next byte is the XOR of the bytes between `<` and `>`.
    Xor "xor",
    /// The next two bytes are that XOR as hex digits.
    XorInHex "xor-in-hex",
    /// The bytes that a checksum covers begin.
    CheckFrom "",
    /// The bytes that a checksum covers end.
    CheckTo "",
    /// Bits 0 to 2 of the byte before are the number of decimals.
    Decimals "decimals",
    /// Bits 0 to 2 of the byte before are the number of decimals plus two. 0 and 1 mean none.
    DecimalsFrom2 "decimals-from-2",
    /// Grams.
    Gram "g",
    /// Kilograms.
    Kilogram "kg",
    /// Tonnes.
    Tonne "t",
    /// A unit that has no mark on the panel. Of several units in a frame, the last counts.
    OtherUnit "other-unit",
}
