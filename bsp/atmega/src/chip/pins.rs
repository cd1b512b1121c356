//! Port pins. Each is a type, named by its port's letter and its bit: `Output<'D', 2>` is PD2.

use core::convert::Infallible;

use embedded_hal::digital::{ErrorType, InputPin, OutputPin};

/// The I/O address of a port's PIN register. DDR and PORT follow it.
const fn address(port: char) -> u8 {
    match port {
        'B' => 0x03,
        'C' => 0x06,
        'D' => 0x09,
        _ => panic!("the ports are 'B', 'C' and 'D'"),
    }
}

const DDR: u8 = 1;
const PORT: u8 = 2;

/// Sets or clears one bit of a port's register, in a single instruction that no interrupt can split.
fn write<const LETTER: char, const REGISTER: u8, const BIT: u8>(high: bool) {
    // SAFETY: either instruction changes one bit of a port register and nothing else.
    unsafe {
        if high {
            core::arch::asm!("sbi {}, {}", const address(LETTER) + REGISTER, const BIT,
                options(nostack, preserves_flags));
        } else {
            core::arch::asm!("cbi {}, {}", const address(LETTER) + REGISTER, const BIT,
                options(nostack, preserves_flags));
        }
    }
}

/// An output.
pub struct Output<const LETTER: char, const BIT: u8>(());

impl<const LETTER: char, const BIT: u8> Output<LETTER, BIT> {
    /// The pin as reset leaves it, for a `static`. Call [`low`](Self::low) before it is used.
    pub const IDLE: Self = Self(());

    /// Drives the pin low.
    pub fn low() -> Self {
        Self::drive(false)
    }

    pub(super) fn drive(high: bool) -> Self {
        write::<LETTER, PORT, BIT>(high);
        write::<LETTER, DDR, BIT>(true);
        Self(())
    }
}

impl<const LETTER: char, const BIT: u8> ErrorType for Output<LETTER, BIT> {
    type Error = Infallible;
}

impl<const LETTER: char, const BIT: u8> OutputPin for Output<LETTER, BIT> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        write::<LETTER, PORT, BIT>(false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        write::<LETTER, PORT, BIT>(true);
        Ok(())
    }
}

impl<const LETTER: char, const BIT: u8> ldn_drivers::multiplex::Lane for Output<LETTER, BIT> {
    fn raise_for<const SOURCE: u8>(&mut self, bits: u8) {
        // SAFETY: this sets one bit of a port register or skips that, and changes nothing else.
        unsafe {
            core::arch::asm!("sbrc {}, {}", "sbi {}, {}", in(reg) bits, const SOURCE,
                const address(LETTER) + PORT, const BIT, options(nostack, preserves_flags));
        }
    }
}

/// An input.
pub struct Input<const LETTER: char, const BIT: u8>(());

impl<const LETTER: char, const BIT: u8> Input<LETTER, BIT> {
    /// Turns on the pin's pull-up, for a key that closes to ground.
    pub fn pulled_up() -> Self {
        write::<LETTER, PORT, BIT>(true);
        Self(())
    }
}

impl<const LETTER: char, const BIT: u8> ErrorType for Input<LETTER, BIT> {
    type Error = Infallible;
}

impl<const LETTER: char, const BIT: u8> InputPin for Input<LETTER, BIT> {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        let register = const { 0x20 + address(LETTER) as usize } as *const u8;
        // SAFETY: this is a port's PIN register in the data space, which is always there to read.
        Ok(unsafe { register.read_volatile() } & 1 << BIT != 0)
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|high| !high)
    }
}

/// The [`Output`] on a pin of `board::pins`, as a type: `output!(pins::LATCH)`. A pin that the chip
/// does not have free stops the build.
#[macro_export]
macro_rules! output {
    ($($pin:tt)+) => {
        $crate::Output<{ $crate::pin!(Output, $($pin)+).0 }, { $crate::pin!(Output, $($pin)+).1 }>
    };
}

/// The [`Input`] on a pin of `board::pins`, as a type: `input!(pins::KEYS[2])`. A pin that the chip
/// does not have free stops the build.
#[macro_export]
macro_rules! input {
    ($($pin:tt)+) => {
        $crate::Input<{ $crate::pin!(Input, $($pin)+).0 }, { $crate::pin!(Input, $($pin)+).1 }>
    };
}

/// A pin of `board::pins` as a constant `('D', 2)`, once it is known to be free for a
/// [`Role`](crate::wiring::Role). A list takes an index as a third argument.
#[macro_export]
#[allow(clippy::crate_in_macro_def, reason = "the module is in the board's crate")]
macro_rules! pin {
    ($role:ident, $key:literal $(, $index:expr)?) => {
        $crate::pin_by_key!($role, $key $(, $index)?)
    };
    ($role:ident, $pin:expr $(, $index:expr)?) => {
        const {
            $crate::wiring::free($pin $([$index])?, $crate::wiring::Role::$role, crate::board::HAS_LATCH)
        }
    };
}
