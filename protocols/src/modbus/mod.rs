//! Modbus RTU: one engine, and the register maps that it serves.

mod a4_map;
mod frame;
mod request;
mod rtu;

pub use a4_map::{A4Map, ValueType};
pub use request::{Exception, Map, Write};
pub use rtu::{Config, Rtu};
