//! An STM32F405RG and a chain of MAX7219 modules.

#![no_std]
#![no_main]

use embedded_hal::digital::PinState;
use ldn_bsp::{Parts, board_number};
use ldn_drivers::max7219::Max7219Panel;
use ldn_drivers::{KeyPins, OutputPins};
use ldn_stm32::{Chip, Delay, flash, input, light, output, spi_master, start_line};

const CLOCK: u32 = board_number!("clock");
const CRYSTAL: u32 = 8_000_000;
const CHARACTERS: u8 = board_number!("characters") as u8;

#[ldn_stm32::entry]
fn main() -> ! {
    let Chip { clock, watchdog } = Chip::start::<CLOCK, CRYSTAL>();
    ldn_app::run(Parts {
        line: start_line(output!("driver-enable"), output!("tty")),
        panel: Max7219Panel::new(spi_master(), output!("load"), Delay, CHARACTERS),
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
