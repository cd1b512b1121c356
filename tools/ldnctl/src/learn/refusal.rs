//! Why a capture gives no settings, and what the user can do about it.

use std::fmt;

use ldn_encoder::Number;

/// What a capture does not prove.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The capture has no frames that hold a number.
    NoNumber,
    /// No number in it is the one that `--shows` gives. These are some that it has.
    NotShown(Number, String),
    /// Some values of each number that could be the one to show.
    SeveralNumbers(Vec<String>),
    /// Two quantities take turns, in frames that the display cannot tell apart.
    TakingTurns,
    NoNegative,
    NoPositive,
    SignApart,
    /// A digit at one end of this value may be no part of it.
    UnclearEnd(String),
    Exponent,
    /// The digits may be sent from either end. These are the values of each direction.
    Direction(String, String),
    /// The value has no padding, and nothing marks its end.
    UnknownWidth,
    /// The value is known, but no markers, `skip` and `take` keep hold of it.
    OutOfReach,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNSAFE: &str = "no settings show this sender safely";
        const OTHER_FORMAT: &str = "set the sender to another output format";
        match self {
            Self::NoNumber => f.write_str("no settings show a number"),
            Self::NotShown(value, others) => {
                write!(f, "no settings show {value}; the likeliest show {others}")
            }
            Self::SeveralNumbers(examples) => write!(
                f,
                "{UNSAFE}: it sends more than one number ({}); give --shows with a value that only \
                 the right one had",
                examples.join("; ")
            ),
            Self::TakingTurns => write!(
                f,
                "{UNSAFE}: different numbers, such as a weight and a tare, seem to take turns in frames \
                 that look alike; make it send only one, and let that change during the capture"
            ),
            Self::NoNegative => write!(
                f,
                "{UNSAFE}: the capture does not show where the sign is; send a negative value too (on \
                 a scale, tare a load and take it off). If there was one, its sign is in a status that \
                 the display cannot read. If the sender has no negative values, give --unsigned"
            ),
            Self::NoPositive => write!(
                f,
                "{UNSAFE}: every value has a minus, which may be no sign; send a positive value and \
                 a negative value"
            ),
            Self::SignApart => write!(
                f,
                "{UNSAFE}: its sign stands apart from the digits or behind them, so a negative value \
                 would lose its minus; {OTHER_FORMAT}"
            ),
            Self::UnclearEnd(example) => write!(
                f,
                "{UNSAFE}: a digit at one end of \"{example}\" may be a status or part of another \
                 number; send a negative value and a large value, and give --shows with every digit of \
                 a value that the sender showed"
            ),
            Self::Direction(forward, reversed) => write!(
                f,
                "{UNSAFE}: the direction of its digits cannot be told ({forward}; or {reversed}); send a \
                 negative value too, or give --shows with a weight that is not zero"
            ),
            Self::Exponent => write!(f, "{UNSAFE}: its value has an exponent; {OTHER_FORMAT}"),
            Self::UnknownWidth => write!(
                f,
                "{UNSAFE}: the capture does not prove the value's width, so a longer one could be cut; \
                 send a large value, the largest that you can, and a small one"
            ),
            Self::OutOfReach => write!(
                f,
                "{UNSAFE}: the value can move or grow in its frame, or other frames look like its \
                 own, and no marker sets it apart; {OTHER_FORMAT}, with one value of a fixed width"
            ),
        }
    }
}
