//! Drives a display on virtual time, and says what it shows.
//!
//! A [`device::Device`] is the firmware on the host board or under an emulator. [`scenario`] files
//! talk to one over a simulated [`wire`], and check its [`snapshot`].

pub mod device;
pub mod indicator;
pub mod lettering;
pub mod picture;
pub mod probe;
pub mod scenario;
pub mod snapshot;
pub mod state;
pub mod wire;
