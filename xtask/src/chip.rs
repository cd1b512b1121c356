//! What the tools must know of each supported chip.

use ldn_bsp::Format;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Chip {
    Atmega328p,
    Stm32f100,
    Stm32f103,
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
            Self::Stm32f100 | Self::Stm32f103 => Architecture::CortexM3,
        }
    }

    /// Its name to avrdude or probe-rs.
    pub const fn part(self) -> &'static str {
        match self {
            Self::Atmega328p => "m328p",
            Self::Stm32f100 => "STM32F100RB",
            Self::Stm32f103 => "STM32F103C8",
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
            // Without --nmagic the linker pads each segment to a page that flash does not have.
            Self::Stm32f100 | Self::Stm32f103 => &["-Clink-arg=-Tlink.x", "-Clink-arg=--nmagic"],
        }
    }

    /// Whether its UART can make this rate and format from `clock`. The firmware asks the same
    /// function.
    pub const fn supports(self, clock: u32, baud: u32, format: Format) -> bool {
        match self {
            Self::Atmega328p => ldn_atmega::rate::divisor(clock, baud).is_some(),
            Self::Stm32f100 | Self::Stm32f103 => ldn_stm32::rate::supports(clock, baud, format),
        }
    }
}
