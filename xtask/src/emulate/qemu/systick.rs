//! Tells QEMU's virtual time, which it reports nowhere, from the traced readings of SysTick.

use ldn_sim::wire::Nanos;

use super::CLOCK;

const RELOAD: u32 = 4;
const CURRENT: u32 = 8;

/// Follows the counter. It must be read at least once a round, and just before it is cleared.
#[derive(Default)]
pub struct SysTick {
    cycles: u64,
    count: u32,
    reload: u32,
}

impl SysTick {
    /// From its start to its last reading.
    pub fn elapsed(&self) -> Nanos {
        (u128::from(self.cycles) * 1_000_000_000 / u128::from(CLOCK)) as Nanos
    }

    pub fn read(&mut self, offset: u32, value: u32) {
        if offset == CURRENT {
            let round = if value > self.count { self.reload + 1 } else { 0 };
            self.cycles += u64::from((self.count + round).saturating_sub(value));
            self.count = value;
        }
    }

    pub fn write(&mut self, offset: u32, value: u32) {
        match offset {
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
        let mut systick = SysTick::default();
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
}
