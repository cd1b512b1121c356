//! Shapes of panel that the compiler knows, which makes drawing smaller and faster.

use ldn_bsp::{MAX_DIGITS, Shape};

/// One row of so many digits.
#[derive(Clone, Copy)]
pub struct Digits<const COUNT: u32>;

/// Two rows of so many digits, with their lamps.
#[derive(Clone, Copy)]
pub struct TwoRows<const COUNT: u32>;

macro_rules! known_shape {
    ($name:ident, $variant:ident) => {
        impl<const COUNT: u32> $name<COUNT> {
            /// The only value of this type.
            pub const NEW: Self = Self;

            /// The shape that it stands for.
            pub const SHAPE: Shape = {
                assert!(COUNT >= 1 && COUNT as usize <= MAX_DIGITS, "a panel has 1 to 16 digits");
                Shape::$variant(COUNT as u8)
            };
        }

        impl<const COUNT: u32> From<$name<COUNT>> for Shape {
            fn from(_: $name<COUNT>) -> Self {
                $name::<COUNT>::SHAPE
            }
        }
    };
}

known_shape!(Digits, Row);
known_shape!(TwoRows, TwoRows);
