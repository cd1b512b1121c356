//! Tells QEMU's virtual time, which it reports nowhere, from the traced readings of SysTick.

use ldn_scenario::wire::Nanos;

const CONTROL: u32 = 0;
const RELOAD: u32 = 4;
const CURRENT: u32 = 8;

/// In the control register. Without it, an STM32 counts every eighth cycle.
const COUNTS_EVERY_CYCLE: u32 = 1 << 2;

/// Follows the counter. It must be read at least once a round, and just before it is cleared.
pub struct SysTick {
    /// The core's, in Hz.
    clock: u32,
    cycles_per_count: u32,
    cycles: u64,
    count: u32,
    reload: u32,
}

impl SysTick {
    pub fn new(clock: u32) -> Self {
        Self { clock, cycles_per_count: 8, cycles: 0, count: 0, reload: 0 }
    }

    /// How many whole microseconds it takes to count down by `counts`.
    pub fn micros(&self, counts: u32) -> u64 {
        u64::from(counts) * u64::from(self.cycles_per_count) * 1_000_000 / u64::from(self.clock)
    }

    /// From its start to its last reading.
    pub fn elapsed(&self) -> Nanos {
        (u128::from(self.cycles) * 1_000_000_000 / u128::from(self.clock)) as Nanos
    }

    pub fn read(&mut self, offset: u32, value: u32) {
        if offset == CURRENT {
            let round = if value > self.count { self.reload + 1 } else { 0 };
            let counts = (self.count + round).saturating_sub(value);
            self.cycles += u64::from(counts) * u64::from(self.cycles_per_count);
            self.count = value;
        }
    }

    pub fn write(&mut self, offset: u32, value: u32) {
        match offset {
            CONTROL => self.cycles_per_count = if value & COUNTS_EVERY_CYCLE == 0 { 8 } else { 1 },
            RELOAD => self.reload = value,
            CURRENT => self.count = 0,
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_runs_on_through_a_clear_and_a_reload() {
        let mut systick = SysTick::new(24_000_000);
        systick.write(CONTROL, 0b111);
        systick.write(RELOAD, 47_999);
        systick.read(CURRENT, 24_000);
        assert_eq!(systick.elapsed(), 1_000_000);
        systick.write(RELOAD, 2399);
        systick.write(CURRENT, 0);
        systick.read(CURRENT, 1200);
        systick.write(RELOAD, 47_999);
        systick.read(CURRENT, 24_000);
        assert_eq!(systick.elapsed(), 2_100_000);
    }

    #[test]
    fn the_reference_clock_is_an_eighth_of_the_core_s() {
        let mut systick = SysTick::new(168_000_000);
        systick.write(RELOAD, 41_999);
        systick.write(CONTROL, 0b011);
        systick.read(CURRENT, 21_000);
        assert_eq!((systick.elapsed(), systick.micros(21_000)), (1_000_000, 1000));
    }
}
