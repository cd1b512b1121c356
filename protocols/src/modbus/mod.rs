//! Modbus RTU: one engine, and the register maps that it serves.

#[cfg(feature = "modbus")]
mod a4_map;
#[cfg(feature = "modbus")]
mod float;
mod frame;
#[cfg(feature = "modbus-m1")]
mod m1_map;
mod reply;
mod request;
mod rtu;
#[cfg(feature = "zhongsheng")]
pub mod zhongsheng;

#[cfg(feature = "modbus")]
pub use a4_map::{A4Map, ValueType};
#[cfg(feature = "modbus-m1")]
pub use m1_map::M1Map;
pub use reply::LONGEST_REPLY;
pub use request::{Exception, Map, Write};
pub use rtu::{Config, Rtu};

use crate::catalogue::Effects;

/// The effects that [`Rtu`] uses, whatever its map.
const RTU_EFFECTS: Effects = Effects::REPLY.union(Effects::TIMER);
