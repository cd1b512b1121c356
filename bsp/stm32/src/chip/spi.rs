//! SPI1 as a master that only sends.

use embedded_hal::spi::{MODE_0, SpiBus};

use super::hal::gpio::{PA5, PA7};
use super::hal::prelude::*;
use super::{Rcc, pac, registers};

/// Sends at 1.5 MHz, most significant bit first, which a ribbon cable to a panel can carry.
pub fn spi_master(clock: PA5, data: PA7, rcc: &mut Rcc) -> impl SpiBus + use<> {
    // Only its `freeze` can tell the HAL the bus's clock, so ask for an eighth of what it believes.
    let rate = rcc.clocks.pclk2() / 8;
    registers().SPI1.spi((Some(clock), pac::SPI1::NoMiso, Some(data)), MODE_0.into(), rate, rcc)
}
