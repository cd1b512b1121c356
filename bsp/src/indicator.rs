//! What the tables of [`OutputKind`](crate::OutputKind)s and of [`Mark`](crate::Mark)s have in common.

/// The name under which `expect NAME=VALUE` and the JSON line give an output or a mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reported {
    /// Under a name of its own, as on or off: `net=on`.
    Alone(&'static str),
    /// As one value of a name that it shares with other rows: `unit=kg`.
    InGroup(Group, &'static str),
}

/// Rows of a table that are reported under one name. Its value is `none` while all are off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Group {
    /// The name, such as `unit`.
    pub name: &'static str,
    /// The value while more than one row is on, such as `both`. It is `None` if only the display
    /// test does that.
    pub together: Option<&'static str>,
}

/// Declares a table: an enum whose discriminants are bit numbers, the `info` of each row, and a
/// set of rows.
macro_rules! table {
    (
        $(#[$enum_doc:meta])* enum $row:ident -> $info:ident;
        $(#[$set_doc:meta])* struct $set:ident($bits:ty);
        $($(#[$doc:meta])* $name:ident = $bit:literal $fields:tt)+
    ) => {
        $(#[$enum_doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $row {
            $($(#[$doc])* $name = $bit,)+
        }

        impl $row {
            /// Every row of the table, in its order.
            pub const ALL: &[Self] = &[$(Self::$name),+];

            /// What the tools need to know of this row.
            pub const fn info(self) -> $info {
                match self {
                    $(Self::$name => $info $fields,)+
                }
            }
        }

        $(#[$set_doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $set($bits);

        impl $set {
            /// The empty set.
            pub const NONE: Self = Self(0);

            /// The set of every row of the table.
            pub const ALL: Self = Self($(1 << $bit)|+);

            /// The set with these bits. A row's bit number is its discriminant.
            pub const fn from_bits(bits: $bits) -> Self {
                Self(bits)
            }

            /// A bit for each row in the set. A row's bit number is its discriminant.
            pub const fn bits(self) -> $bits {
                self.0
            }

            /// Whether `row` is in the set.
            pub const fn has(self, row: $row) -> bool {
                self.0 & 1 << row as u8 != 0
            }

            /// This set, with `row` put in if `on` and taken out if not.
            #[must_use]
            pub const fn with(self, row: $row, on: bool) -> Self {
                Self(self.0 & !(1 << row as u8) | (on as $bits) << row as u8)
            }

            /// The rows for which `is_on` holds.
            pub fn matching(mut is_on: impl FnMut($row) -> bool) -> Self {
                $row::ALL.iter().fold(Self::NONE, |set, &row| set.with(row, is_on(row)))
            }
        }
    };
}
pub(crate) use table;
