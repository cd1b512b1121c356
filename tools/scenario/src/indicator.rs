//! The marks and the outputs as one list, and the names under which scenarios know them.

use std::sync::LazyLock;

use ldn_bsp::{Colour, Group, Mark, OutputKind, Reported};

/// The value of a group while none of its rows is on.
const NONE: &str = "none";

/// The value of a group without a [`Group::together`], while several of its rows are on.
pub(crate) const SEVERAL: &str = "several";

/// A row of the table of marks, or of the table of outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Indicator {
    /// An LED of the panel.
    Mark(Mark),
    /// A pin of its own.
    Output(OutputKind),
}

/// How a picture of the panel lights an [`Indicator`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lamp {
    /// In the colour and the brightness of the digits.
    LikeTheDigits,
    /// In this colour, which the dimmer does not reach.
    Own(Colour),
}

impl Indicator {
    /// The marks and then the outputs, each in the order of its table.
    pub fn all() -> impl Iterator<Item = Self> {
        let marks = Mark::ALL.iter().copied().map(Self::Mark);
        marks.chain(OutputKind::ALL.iter().copied().map(Self::Output))
    }

    /// Its word in a log, and beside its lamp.
    pub const fn label(self) -> &'static str {
        match self {
            Self::Mark(mark) => mark.info().label,
            Self::Output(output) => output.info().label,
        }
    }

    /// How a picture lights it, if a picture has it.
    pub fn lamp(self) -> Option<Lamp> {
        match self {
            Self::Mark(_) => Some(Lamp::LikeTheDigits),
            Self::Output(output) => output.info().lamp.map(Lamp::Own),
        }
    }

    /// Whether `expect NAME=VALUE` can hold only while this is on.
    pub fn is_needed_for(self, name: &str, value: &str) -> bool {
        match self.reported() {
            Reported::Alone(own) => own == name && value == "on",
            Reported::InGroup(group, own) => {
                group.name == name && (own == value || group.together == Some(value))
            }
        }
    }

    pub(crate) const fn reported(self) -> Reported {
        match self {
            Self::Mark(mark) => mark.info().reported,
            Self::Output(output) => output.info().reported,
        }
    }
}

/// A name in `expect NAME=VALUE` and in the JSON line, with the rows that it reports.
pub(crate) enum Reading<Row = Indicator> {
    /// One row, which is on or off.
    Alone(&'static str, Row),
    /// Several rows, each with its value.
    Group(Group, Vec<(&'static str, Row)>),
}

impl Reading {
    /// Every name that the two tables give, in their order.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<Reading>> =
            LazyLock::new(|| Reading::gather(Indicator::all().map(|row| (row.reported(), row))));
        &ALL
    }

    pub fn named(name: &str) -> Option<&'static Self> {
        Self::all().iter().find(|reading| reading.name() == name)
    }
}

impl<Row: Copy> Reading<Row> {
    fn gather(rows: impl Iterator<Item = (Reported, Row)>) -> Vec<Self> {
        let mut readings = Vec::new();
        for (reported, row) in rows {
            match reported {
                Reported::Alone(name) => readings.push(Self::Alone(name, row)),
                Reported::InGroup(group, value) => {
                    match readings.iter_mut().find(|reading| reading.name() == group.name) {
                        Some(Self::Group(_, members)) => members.push((value, row)),
                        _ => readings.push(Self::Group(group, vec![(value, row)])),
                    }
                }
            }
        }
        readings
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Alone(name, _) | Self::Group(Group { name, .. }, _) => name,
        }
    }

    pub fn rows(&self) -> Vec<Row> {
        match self {
            Self::Alone(_, row) => vec![*row],
            Self::Group(_, members) => members.iter().map(|&(_, row)| row).collect(),
        }
    }

    /// The values that a scenario may expect.
    pub fn legal_values(&self) -> Vec<&'static str> {
        match self {
            Self::Alone(..) => vec!["on", "off"],
            Self::Group(group, members) => {
                let own = members.iter().map(|&(value, _)| value);
                [NONE].into_iter().chain(own).chain(group.together).collect()
            }
        }
    }

    /// Its value, as a scenario writes it.
    pub fn value(&self, is_on: impl Fn(Row) -> bool) -> &'static str {
        match self {
            Self::Alone(_, row) => on_or_off(is_on(*row)),
            Self::Group(group, members) => {
                let mut on = members.iter().filter(|&&(_, row)| is_on(row));
                match (on.next(), on.next()) {
                    (None, _) => NONE,
                    (Some(&(value, _)), None) => value,
                    (Some(_), Some(_)) => group.together.unwrap_or(SEVERAL),
                }
            }
        }
    }
}

pub(crate) const fn on_or_off(is_on: bool) -> &'static str {
    if is_on { "on" } else { "off" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_a_group_are_one_name_with_a_value_for_each_and_one_for_all() {
        const DOOR: Group = Group { name: "door", together: Some("both") };
        let rows = [
            (Reported::InGroup(DOOR, "left"), 0b001),
            (Reported::Alone("bell"), 0b100),
            (Reported::InGroup(DOOR, "right"), 0b010),
        ];
        let [door, bell] = &Reading::gather(rows.into_iter())[..] else { panic!("two names") };
        assert_eq!((door.name(), bell.name()), ("door", "bell"));
        assert_eq!(door.legal_values(), ["none", "left", "right", "both"]);
        let values = [0b100, 0b001, 0b010, 0b011].map(|on| door.value(|row| on & row != 0));
        assert_eq!(values, ["none", "left", "right", "both"]);
        assert_eq!([0b011, 0b100].map(|on| bell.value(|row| on & row != 0)), ["off", "on"]);
    }

    #[test]
    fn no_name_of_the_tables_is_taken() {
        let mut names = vec!["brightness", "colour", "tty", "text", "segments", "lamps", "reply"];
        names.extend(["row", "ms", "pixels", "writes"]);
        for reading in Reading::all() {
            assert!(!names.contains(&reading.name()), "{}", reading.name());
            names.push(reading.name());
        }
    }
}
