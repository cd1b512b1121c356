//! Why a frame is not shown.

/// The reasons up to [`NoWeight`](Self::NoWeight) make the weight on show older. The others are damage,
/// or say nothing of the weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub enum Refusal {
    Unknown,
    OtherFormat,
    NoSuchWeight,
    Incomplete,
    Weak,
    Bare,
    NoWeight,
    Other,
    Count,
    LineError,
    Late,
    Check,
    Parity,
}

impl Refusal {
    pub fn ages_the_weight(self) -> bool {
        self <= Self::NoWeight
    }

    /// The rule, as `docs/protocols/scale.md` names it, and what broke it.
    pub fn rule(self) -> &'static str {
        match self {
            Self::Unknown => "rule 1, the whole frame: no layout fits all of it",
            Self::OtherFormat => "rule 1, the whole frame: scale-format names another format",
            Self::Incomplete => {
                "rule 1, the whole frame: it may have lost a part; the third like it in a row is shown"
            }
            Self::Weak => {
                "rule 2, weak lines: other bytes came with it, so it may be a part of a frame"
            }
            Self::Bare => "rule 2, weak lines: a bare number, from a sender that has sent more",
            Self::Other => "rule 4, only a weight: it is a tare, a total, a date or a time",
            Self::Count => "rule 4, only a weight: it is a count",
            Self::NoSuchWeight => {
                "rule 4, only a weight: it lacks the weight that the setting weight asks for"
            }
            Self::NoWeight => "rule 5, the status: it has a status and no weight",
            Self::LineError | Self::Late => "damage: its start was missed",
            Self::Check => "damage: its checksum is wrong",
            Self::Parity => "damage: bit 7 of a byte breaks this sender's parity",
        }
    }
}
