//! Runs the core from the crystal, or from the internal oscillator if the crystal does not start.

use super::family::pll::{self, INTERNAL_HZ};
use super::{registers, wait_for, write_bits};

/// The datasheets give 2 ms as typical for a crystal, and 300 us as the most for the PLL.
const CRYSTAL_TIMEOUT_CYCLES: u32 = INTERNAL_HZ / 20;
const PLL_TIMEOUT_CYCLES: u32 = INTERNAL_HZ / 1000;

/// CFGR
const RUN_FROM_PLL: u32 = 0b10;

/// The core runs at the same rate either way, so nothing else needs to know which it was.
pub(super) fn start<const CRYSTAL_HZ: u32>() {
    let rcc = registers().RCC;
    // A bootloader may have left the core on the PLL, which cannot be changed while it is in use.
    rcc.cr().modify(|_, writer| writer.hsion().set_bit());
    rcc.cfgr().modify(|_, writer| writer.sw().hsi());
    wait_for(PLL_TIMEOUT_CYCLES, || rcc.cfgr().read().sws().is_hsi());

    rcc.cr().modify(|_, writer| writer.hseon().set_bit());
    let from_crystal = wait_for(CRYSTAL_TIMEOUT_CYCLES, || rcc.cr().read().hserdy().bit_is_set())
        && start_pll(const { pll::from_crystal(CRYSTAL_HZ) });
    if from_crystal {
        // A PLL that loses its input runs on slowly, and the loop may still feed the watchdog while
        // every timeout stretches. The clock security system raises an NMI instead.
        rcc.cr().modify(|_, writer| writer.csson().set_bit());
    } else {
        start_pll(pll::FROM_INTERNAL);
        rcc.cr().modify(|_, writer| writer.hseon().clear_bit());
    }
    // If the PLL has not locked yet, the chip makes this switch when it does.
    write_bits!(rcc.cfgr(), rcc.cfgr().read().bits() | RUN_FROM_PLL);
}

/// Returns whether it has locked.
fn start_pll(source: u32) -> bool {
    let rcc = registers().RCC;
    rcc.cr().modify(|_, writer| writer.pllon().clear_bit());
    wait_for(PLL_TIMEOUT_CYCLES, || rcc.cr().read().pllrdy().bit_is_clear());
    pll::configure(source);
    rcc.cr().modify(|_, writer| writer.pllon().set_bit());
    wait_for(PLL_TIMEOUT_CYCLES, || rcc.cr().read().pllrdy().bit_is_set())
}
