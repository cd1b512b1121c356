//! An STM32VLDISCOVERY, with its STM32F100RB, and seven 74HCT595.

#![no_std]
#![no_main]

use embedded_hal::digital::PinState;
use ldn_bsp::{Parts, board_number};
use ldn_drivers::{KeyPins, OutputPins, ShiftRegisterPanel};
use ldn_stm32::{Chip, LightInput, Pwm, flash, spi_master, start_line};

const CLOCK: u32 = board_number!("clock");
const CRYSTAL: u32 = 8_000_000;
const DIGITS: u8 = board_number!("digits") as u8;

#[ldn_stm32::entry]
fn main() -> ! {
    let Chip { mut rcc, mut port_a, mut port_b, clock, watchdog, .. } =
        Chip::start::<CLOCK, CRYSTAL>();
    let driver_enable = port_a.pa8.into_push_pull_output(&mut port_a.crh).erase();
    let tty_select = port_b.pb7.into_push_pull_output(&mut port_b.crl).erase();
    let serial_pins = (port_a.pa9, port_a.pa10);
    ldn_app::run(Parts {
        line: start_line(serial_pins, driver_enable, tty_select, &mut port_a.crh, &mut rcc),
        panel: ShiftRegisterPanel::new(
            spi_master(port_a.pa5, port_a.pa7, &mut rcc),
            port_a.pa4.into_push_pull_output(&mut port_a.crl),
            Pwm::high(port_b.pb6, &mut port_b.crl, &mut rcc),
            DIGITS,
        ),
        outputs: OutputPins {
            alarm: port_b.pb0.into_push_pull_output(&mut port_b.crl),
            sounder: port_b.pb1.into_push_pull_output(&mut port_b.crl),
        },
        keys: KeyPins::new(
            port_b.pb12.into_pull_down_input(&mut port_b.crh),
            port_b.pb13.into_pull_down_input(&mut port_b.crh),
            port_b.pb14.into_pull_down_input(&mut port_b.crh),
            port_b.pb15.into_pull_down_input(&mut port_b.crh),
            PinState::High,
        ),
        light: LightInput::new(port_a.pa1.into_analog(&mut port_a.crl), &mut rcc),
        storage: flash!(size: board_number!("size"), page: board_number!("page")),
        clock,
        watchdog,
    })
}
