//! Which pins a board is free to use. The firmware asks as it is compiled, and the tools ask too.

use ldn_bsp::BoardPin;

#[doc(hidden)]
pub use crate::old_paths::checked;

/// What a board does with a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It drives the pin.
    Output,
    /// It reads the pin's level.
    Input,
    /// It measures the pin's voltage.
    Analogue,
}

/// Why `pin` cannot have this role, in words that follow its name. `has_latch` says that the board
/// has shift registers, which take the SPI and the PWM.
pub const fn refusal(pin: (char, u8), role: Role, has_latch: bool) -> Option<&'static str> {
    Some(match (pin, role) {
        (('B', 6 | 7), _) => "belongs to the crystal; choose another",
        (('C', 6), _) => "is RESET; choose another",
        (('D', 0 | 1), _) => "belongs to the USART; choose another",
        (('B', 3..=5), _) | (('B', 2), Role::Input) if has_latch => {
            "belongs to the SPI; choose another"
        }
        (('D', 6), _) if has_latch => "carries the PWM that dims the LEDs; choose another",
        (('C', 0..=5), _) | (('B' | 'D', 0..=7), Role::Output | Role::Input) => return None,
        (('B' | 'D', 0..=7), Role::Analogue) => "has no ADC; choose one of PC0 to PC5",
        _ => "is not on this chip; choose from PB0 to PB5, PC0 to PC5 and PD2 to PD7",
    })
}

/// The port and the bit of `pin`. If it has a [`refusal`], that stops the compiler.
#[doc(hidden)]
pub const fn free(pin: BoardPin, role: Role, has_latch: bool) -> (char, u8) {
    match refusal((pin.port, pin.bit), role, has_latch) {
        Some(reason) => ldn_bsp::stop_build(&[pin.origin(), " ", reason]),
        None => (pin.port, pin.bit),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From the datasheet's tables of alternate port functions.
    #[test]
    fn a_pin_that_is_taken_or_missing_is_refused() {
        for (pin, role, has_latch, wanted) in [
            (('B', 7), Role::Output, false, Some("crystal")),
            (('C', 6), Role::Input, false, Some("RESET")),
            (('D', 1), Role::Output, false, Some("USART")),
            (('B', 4), Role::Output, true, Some("SPI")),
            (('B', 4), Role::Output, false, None),
            (('B', 2), Role::Input, true, Some("SPI")),
            (('B', 2), Role::Output, true, None),
            (('D', 6), Role::Output, true, Some("PWM")),
            (('D', 6), Role::Input, false, None),
            (('D', 5), Role::Analogue, true, Some("no ADC")),
            (('C', 5), Role::Analogue, true, None),
            (('C', 7), Role::Output, false, Some("not on this chip")),
            (('A', 0), Role::Output, false, Some("not on this chip")),
            (('D', 8), Role::Output, false, Some("not on this chip")),
        ] {
            let reason = refusal(pin, role, has_latch);
            assert_eq!(reason.is_some(), wanted.is_some(), "{pin:?}");
            assert!(reason.unwrap_or_default().contains(wanted.unwrap_or_default()), "{pin:?}");
        }
    }

    #[test]
    #[should_panic(expected = "board.toml:9: PB3 belongs to the SPI; choose another")]
    fn the_compiler_is_told_where_the_pin_stands() {
        free(BoardPin::new('B', 3, "board.toml:9: PB3"), Role::Output, true);
    }

    #[test]
    #[should_panic(expected = "board.toml: the pin for \"alarm\" belongs to the SPI")]
    fn a_board_without_a_build_script_is_told_the_key() {
        checked("alarm", ('B', 3), Role::Output, b"latch = \"PB2\"");
    }
}
