//! The chip as a whole: its start-up, its watchdog, and the way to its registers.

mod clock;
mod eeprom;
mod light;
mod pins;
mod pwm;
mod spi;
mod timer;
mod usart;

use avr_device::atmega328p as pac;
pub use avr_device::entry;
pub use clock::Clock;
pub use eeprom::Eeprom;
pub use light::LightInput;
pub use pins::{Input, Output};
pub use pwm::Pwm;
pub use spi::Spi;
pub use timer::QuietTimer;
pub use usart::Usart;
#[doc(hidden)]
pub use {critical_section, ldn_drivers};

/// The registers. Each peripheral has one owner in this crate, and the ports, which are shared, are
/// changed only a bit at a time.
#[inline(always)]
fn registers() -> pac::Peripherals {
    // SAFETY: the peripherals are only addresses. Their ownership is as said above, and no register
    // that is reached through them moves memory.
    unsafe { pac::Peripherals::steal() }
}

/// Writes a register's bits.
macro_rules! write_bits {
    ($register:expr, $bits:expr) => {{
        let bits = $bits;
        // SAFETY: no value of a peripheral register that this crate writes can touch memory.
        $register.write(|writer| unsafe { writer.bits(bits) });
    }};
}
use write_bits;

/// The watchdog, which resets the chip after 500 ms.
pub struct Watchdog(());

impl Watchdog {
    /// Call this first. After a watchdog reset the watchdog is still on, with 16 ms to run, and
    /// cannot be changed until its flag is cleared.
    #[inline(always)]
    pub fn start() -> Self {
        const CHANGE: u8 = 0x18;
        const RESET_AFTER_500_MS: u8 = 0x0D;
        avr_device::interrupt::disable();
        avr_device::asm::wdr();
        write_bits!(registers().CPU.mcusr(), 0);
        // SAFETY: this writes only WDTCSR. The two writes must be within four cycles, which only
        // assembly can promise.
        unsafe {
            core::arch::asm!(
                "sts 0x60, {change}",
                "sts 0x60, {setting}",
                change = in(reg) CHANGE,
                setting = in(reg) RESET_AFTER_500_MS,
                options(nostack, preserves_flags),
            );
        }
        Self(())
    }
}

impl ldn_bsp::Watchdog for Watchdog {
    #[inline(always)]
    fn feed(&mut self) {
        avr_device::asm::wdr();
    }
}

/// Nothing is meant to reach this. If something does, the watchdog restarts the display.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    avr_device::interrupt::disable();
    loop {
        avr_device::asm::nop();
    }
}

/// Declares the line as a `static`, and the interrupts that serve it.
///
/// It takes the static's name, the clock in Hz, and the types of the RS-485 driver enable and TTY
/// select pins.
#[macro_export]
macro_rules! line {
    ($name:ident, $clock:expr, $driver_enable:ty, $tty_select:ty) => {
        static $name: $crate::ldn_drivers::Shared<
            $crate::ldn_drivers::Rs485<
                $crate::Usart<{ $clock }>,
                $crate::QuietTimer<{ $clock }>,
                $driver_enable,
                $tty_select,
            >,
        > = $crate::ldn_drivers::Shared::new($crate::ldn_drivers::Rs485::new(
            $crate::Usart::NEW,
            $crate::QuietTimer::NEW,
            <$driver_enable>::IDLE,
            <$tty_select>::IDLE,
        ));
        $crate::line!(@vector $name, __vector_18, on_received);
        $crate::line!(@vector $name, __vector_19, on_writable);
        $crate::line!(@vector $name, __vector_20, on_sent);
        $crate::line!(@vector $name, __vector_11, on_pause);
        $crate::line!(@vector $name, __vector_12, on_silence);
    };
    (@vector $name:ident, $vector:ident, $handler:ident) => {
        // Sound because each vector is defined once, with the interrupt calling convention.
        #[unsafe(no_mangle)]
        extern "avr-interrupt" fn $vector() {
            // SAFETY: the chip turns interrupts off for as long as a handler runs.
            let token = unsafe { $crate::critical_section::CriticalSection::new() };
            $name.with_token(token, |line| line.$handler());
        }
    };
}
