//! The wire protocols: bytes and silences in, updates and replies out.
//!
//! Each protocol is a module and a Cargo feature, and implements [`Protocol`]. None touches
//! hardware, reads a clock or draws.

#![no_std]
#![forbid(unsafe_code)]

pub mod a4;
#[cfg(feature = "ascii")]
pub mod ascii;
pub mod checksum;
mod dropped;
pub mod framer;
#[cfg(feature = "modbus")]
pub mod modbus;
mod protocol;
#[cfg(feature = "service")]
pub mod service;
mod text;
mod update;

pub use dropped::Dropped;
pub use protocol::{Event, Fault, Micros, Output, Protocol, Speed, Timing};
pub use text::{DOT, LONE_DOT, Text};
pub use update::{Attributes, Colour, Range, Unit, Update, Value};
