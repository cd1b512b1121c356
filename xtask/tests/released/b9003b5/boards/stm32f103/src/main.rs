//! A Blue Pill, with its STM32F103C8, and seven 74HCT595.

#![no_std]
#![no_main]

use embedded_hal::digital::PinState;
use ldn_bsp::{Parts, board_number};
use ldn_drivers::{KeyPins, OutputPins, ShiftRegisterPanel};
use ldn_stm32::{Chip, Pwm, flash, input, light, output, spi_master, start_line};

const CLOCK: u32 = board_number!("clock");
const CRYSTAL: u32 = 8_000_000;
const DIGITS: u8 = board_number!("digits") as u8;

#[ldn_stm32::entry]
fn main() -> ! {
    let Chip { clock, watchdog } = Chip::start::<CLOCK, CRYSTAL>();
    ldn_app::run(Parts {
        line: start_line(output!("driver-enable"), output!("tty")),
        panel: ShiftRegisterPanel::new(spi_master(), output!("latch"), Pwm::high(), DIGITS),
        outputs: OutputPins { alarm: output!("alarm"), sounder: output!("sounder") },
        keys: KeyPins::new(
            input!("keys", 0),
            input!("keys", 1),
            input!("keys", 2),
            input!("keys", 3),
            PinState::High,
        ),
        light: light!("light"),
        storage: flash!(size: board_number!("size"), page: board_number!("page")),
        clock,
        watchdog,
    })
}
