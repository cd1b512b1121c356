//! A live `ldn-sim`. These are one program because each takes long to link.

#![cfg(unix)]

mod bus_settings;
mod emulated;
mod log;
mod mbpoll;
mod ports;
mod process;
mod product;
#[cfg(target_os = "linux")]
mod storage;
mod support;
