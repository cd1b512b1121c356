//! The chip as a whole: its start-up, its watchdog, and the way to its registers.

mod clock;
mod flash;
mod light;
mod line;
mod oscillator;
mod pwm;
mod spi;
mod timer;
mod usart;

pub use clock::Clock;
pub use cortex_m_rt::entry;
pub use flash::{Flash, Pages};
use hal::prelude::*;
use hal::watchdog::IndependentWatchdog;
use hal::{pac, rcc::Rcc};
pub use light::LightInput;
pub use line::start_line;
pub use pwm::Pwm;
pub use spi::spi_master;
pub use stm32f1xx_hal as hal;

/// The core's clock in Hz: the most that an STM32F100 can do, and the most that an STM32F103 can do
/// without flash wait states.
const CLOCK: u32 = 24_000_000;

const CYCLES_PER_MICROSECOND: u32 = CLOCK / 1_000_000;

/// What a board builds its parts from.
pub struct Chip {
    /// The clock gates.
    pub rcc: Rcc,
    /// Port A.
    pub port_a: hal::gpio::gpioa::Parts,
    /// Port B.
    pub port_b: hal::gpio::gpiob::Parts,
    /// Port C.
    pub port_c: hal::gpio::gpioc::Parts,
    /// The time.
    pub clock: Clock,
    /// The watchdog, already running.
    pub watchdog: Watchdog,
}

impl Chip {
    /// Call this first, and once. It runs the core at `CORE` Hz from a crystal of `CRYSTAL` Hz.
    pub fn start<const CORE: u32, const CRYSTAL: u32>() -> Self {
        const { assert!(CORE == CLOCK, "an STM32 board needs clock = 24_000_000 in board.toml") };
        let watchdog = Watchdog::start();
        oscillator::start::<CRYSTAL>();
        let device = registers();
        let mut rcc = device.RCC.constrain();
        Self {
            port_a: device.GPIOA.split(&mut rcc),
            port_b: device.GPIOB.split(&mut rcc),
            port_c: device.GPIOC.split(&mut rcc),
            rcc,
            clock: Clock::start(),
            watchdog,
        }
    }
}

/// The registers. Each peripheral has one owner in this crate.
#[inline(always)]
fn registers() -> pac::Peripherals {
    // SAFETY: the peripherals are only addresses, and their ownership is as said above. DMA, which
    // could move memory, is never used.
    unsafe { pac::Peripherals::steal() }
}

/// Writes a register's bits. The two chips' crates name the fields differently, and the bits are
/// the same.
macro_rules! write_bits {
    ($register:expr, $bits:expr) => {{
        let bits = $bits;
        // SAFETY: no value that this crate writes to a register touches memory that Rust owns. The
        // flash controller is aimed only at the settings' pages, which are in an `UnsafeCell`.
        $register.write(|writer| unsafe { writer.bits(bits) });
    }};
}
use write_bits;

/// Waits until `is_done`, and returns whether that came. It gives up after no less than `cycles`.
fn wait_for(cycles: u32, is_done: impl Fn() -> bool) -> bool {
    const BETWEEN_LOOKS: u32 = 64;
    for _ in 0..cycles.div_ceil(BETWEEN_LOOKS) {
        if is_done() {
            return true;
        }
        cortex_m::asm::delay(BETWEEN_LOOKS);
    }
    is_done()
}

/// The independent watchdog. It resets the chip after 330 to 670 ms, as its oscillator has it.
pub struct Watchdog(IndependentWatchdog);

impl Watchdog {
    fn start() -> Self {
        let mut watchdog = IndependentWatchdog::new(registers().IWDG);
        watchdog.start(500.millis());
        // The flags that give the cause of a reset would otherwise stay until the power goes.
        registers().RCC.csr().modify(|_, writer| writer.rmvf().set_bit());
        Self(watchdog)
    }
}

impl ldn_bsp::Watchdog for Watchdog {
    fn feed(&mut self) {
        self.0.feed();
    }
}

/// Nothing is meant to reach this. If something does, a reset lets go of the line at once, which
/// waiting for the watchdog would not.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    cortex_m::peripheral::SCB::sys_reset()
}
