//! The frames of weighing indicators as data.
//!
//! A *layout* describes a frame in a notation for people:
//!
//! ```text
//! STX {sign} {weight:7} {status: G N=net M=motion O=over} ETX
//! ```
//!
//! `layouts.txt` is the table of all that `protocol=scale` reads. The firmware runs the table's
//! [byte code](code), and the PC tools make frames and the reference page from the same table.
//!
//! This crate serves ldn's own crates. The notation is stable, but these types and the byte code are not.

#![cfg_attr(not(feature = "notation"), no_std)]
#![forbid(unsafe_code)]

pub mod code;
#[cfg(feature = "notation")]
mod compile;
#[cfg(feature = "notation")]
mod notation;
#[cfg(feature = "notation")]
mod page;
#[cfg(feature = "notation")]
mod table;

#[cfg(feature = "notation")]
pub use {
    compile::Compiled,
    notation::{Bits, Error, Item},
    table::{Entry, Format, Table},
};
