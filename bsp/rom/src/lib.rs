//! Chip support: constant tables that stay in program memory.
//!
//! An AVR copies every ordinary constant into its scarce RAM at start-up. A table declared with
//! [`rom!`] is read from flash instead. On any other chip it is a plain array.

#![no_std]
#![cfg_attr(target_arch = "avr", feature(asm_experimental_arch), allow(unsafe_code))]

/// A table of bytes in program memory. Declare it with [`rom!`].
#[repr(transparent)]
pub struct Rom<const N: usize>([u8; N]);

impl<const N: usize> Rom<N> {
    #[doc(hidden)]
    pub const fn new(bytes: [u8; N]) -> Self {
        Self(bytes)
    }

    /// The byte at `index`, or 0 past the end.
    pub fn byte(&'static self, index: usize) -> u8 {
        if index >= N {
            return 0;
        }
        #[cfg(not(target_arch = "avr"))]
        let byte = self.0[index];
        #[cfg(target_arch = "avr")]
        let byte = read_flash(core::ptr::from_ref(self).cast::<u8>().wrapping_add(index));
        byte
    }

    /// The byte at `index`. Past the end it may be any byte, which spares an AVR the comparison.
    pub fn byte_within(&'static self, index: usize) -> u8 {
        #[cfg(not(target_arch = "avr"))]
        let byte = self.byte(index);
        #[cfg(target_arch = "avr")]
        let byte = read_flash(core::ptr::from_ref(self).cast::<u8>().wrapping_add(index));
        byte
    }

    /// Entry `index` of a table of little-endian 16-bit words, or 0 past the end.
    pub fn word(&'static self, index: u8) -> u16 {
        if usize::from(index) >= N / 2 {
            return 0;
        }
        let offset = usize::from(index) * 2;
        #[cfg(not(target_arch = "avr"))]
        let word = u16::from_le_bytes([self.0[offset], self.0[offset + 1]]);
        #[cfg(target_arch = "avr")]
        let word = read_flash_word(core::ptr::from_ref(self).cast::<u8>().wrapping_add(offset));
        word
    }
}

/// The compiler takes ten instructions to join two bytes.
#[cfg(target_arch = "avr")]
fn read_flash_word(address: *const u8) -> u16 {
    let word;
    // SAFETY: `lpm` only reads flash, at any address, and every bit pattern is a valid `u16`.
    unsafe {
        core::arch::asm!(
            "lpm {0:l}, Z+",
            "lpm {0:h}, Z",
            out(reg_pair) word,
            inout("Z") address => _,
            options(pure, readonly, nostack, preserves_flags),
        );
    }
    word
}

#[cfg(target_arch = "avr")]
fn read_flash(address: *const u8) -> u8 {
    let byte;
    // SAFETY: `lpm` only reads flash, at any address, and every bit pattern is a valid `u8`.
    unsafe {
        core::arch::asm!(
            "lpm {}, Z",
            out(reg) byte,
            in("Z") address,
            options(pure, readonly, nostack, preserves_flags),
        );
    }
    byte
}

/// Declares a [`Rom`].
///
/// ```
/// ldn_rom::rom! {
///     /// The first squares.
///     static SQUARES: [u8; 4] = [0, 1, 4, 9];
/// }
/// assert_eq!(SQUARES.byte(3), 9);
/// assert_eq!(SQUARES.byte(4), 0);
/// ```
#[macro_export]
macro_rules! rom {
    ($(#[$meta:meta])* $visibility:vis static $name:ident: [u8; $length:expr] = $bytes:expr;) => {
        $(#[$meta])*
        // Sound because `Rom` hides its bytes, so nothing reads this address as data memory.
        #[cfg_attr(target_arch = "avr", unsafe(link_section = ".progmem.data"))]
        $visibility static $name: $crate::Rom<{ $length }> = $crate::Rom::new($bytes);
    };
}
