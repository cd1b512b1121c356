//! Chip support for boards on an ATmega328P or an ATmega88.
//!
//! | Peripheral | Use |
//! |---|---|
//! | USART0 | the line |
//! | Timer 0 | PWM on PD6, or the scan of a multiplexed panel |
//! | Timer 1 | the line's silences |
//! | Timer 2 | the clock |
//!
//! On any other target only [`rate`] and [`wiring`] are built, for tools that must know what the chip can do.

#![no_std]
#![cfg_attr(target_arch = "avr", feature(asm_experimental_arch))]
#![cfg_attr(target_arch = "avr", allow(unsafe_code))]

mod old_paths;
pub mod rate;
pub mod wiring;

#[cfg(target_arch = "avr")]
mod chip;
#[cfg(target_arch = "avr")]
pub use chip::*;
