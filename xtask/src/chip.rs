//! What the tools must know of each supported chip.

use ldn_bsp::Format;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Chip {
    Atmega328p,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Architecture {
    Avr,
    CortexM3,
}

impl Architecture {
    pub const fn target(self) -> &'static str {
        match self {
            Self::Avr => "avr-none",
            Self::CortexM3 => "thumbv7m-none-eabi",
        }
    }
}

impl Chip {
    pub const fn architecture(self) -> Architecture {
        match self {
            Self::Atmega328p => Architecture::Avr,
        }
    }

    /// Flags for the compiler, beside those that choose the linker.
    pub const fn rustflags(self) -> &'static [&'static str] {
        match self {
            Self::Atmega328p => &[
                "-Ctarget-cpu=atmega328p",
                "-Clink-arg=-mrelax",
                // avr-libc's and libgcc's versions of these are a tenth the size of Rust's.
                "-Zpre-link-args=-Wl,-u,memcpy,-u,memset,-u,__udivmodsi4,-u,__udivmodhi4 -lc -lgcc",
            ],
        }
    }

    /// Whether its UART can make this rate and format from `clock`. The firmware asks the same
    /// function.
    pub const fn supports(self, clock: u32, baud: u32, _format: Format) -> bool {
        match self {
            Self::Atmega328p => ldn_atmega::rate::divisor(clock, baud).is_some(),
        }
    }
}
