//! Keeps what boards without a build script use: pins named by a key, as in `output!("alarm")`.

use super::pins::{NO_CHANNEL, Pin};

#[doc(hidden)]
impl Pin {
    /// Stops the build.
    pub const fn refuse(key: &str, reason: &str) -> ! {
        ldn_bsp::stop_build(&["move \"", key, "\" to another pin in board.toml: ", reason])
    }

    /// The ADC's channel. If the pin has none, that stops the build.
    pub const fn channel_by_key(self, key: &str) -> u8 {
        match self.channel() {
            Some(channel) => channel,
            None => Self::refuse(key, NO_CHANNEL),
        }
    }
}

/// What `pin!` makes of a key of `[pins]`.
#[doc(hidden)]
#[macro_export]
macro_rules! pin_by_key {
    ($key:literal $(, $index:expr)?) => {
        const {
            match $crate::Pin::free(ldn_bsp::board_pin!($key $(, $index)?)) {
                Ok(pin) => pin,
                Err(reason) => $crate::Pin::refuse($key, reason),
            }
        }
    };
}
