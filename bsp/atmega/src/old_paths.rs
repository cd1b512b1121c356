//! Keeps what boards without a build script use: pins named by a key, as in `output!("alarm")`.

use crate::wiring::{Role, refusal};

/// Gives `pin` back, or stops the compiler with its [`refusal`].
pub const fn checked(key: &str, pin: (char, u8), role: Role, board_file: &[u8]) -> (char, u8) {
    let has_latch = ldn_bsp::pin_in(board_file, b"latch", 0).is_some();
    let Some(reason) = refusal(pin, role, has_latch) else { return pin };
    ldn_bsp::stop_build(&["board.toml: the pin for \"", key, "\" ", reason])
}

/// What `pin!` makes of a key of `[pins]`.
#[doc(hidden)]
#[macro_export]
macro_rules! pin_by_key {
    ($role:ident, $key:literal $(, $index:expr)?) => {
        const {
            $crate::wiring::checked(
                $key,
                ldn_bsp::board_pin!($key $(, $index)?),
                $crate::wiring::Role::$role,
                include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/board.toml")),
            )
        }
    };
}
