//! `protocol=scale` never shows a wrong number, and finds any rate.

mod bench;
mod damage;
mod families;
mod indicators;
mod rates;
mod strangers;
