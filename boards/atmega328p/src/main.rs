//! The reference board: an ATmega328P and seven 74HC595.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use embedded_hal::digital::PinState;
use ldn_app::App;
use ldn_atmega::{Eeprom, Input, LightInput, Output, Pwm, Spi, Watchdog};
use ldn_bsp::{Board, Parts, board_number};
use ldn_drivers::{Digits, KeyPins, OutputPins, ShiftRegisterPanel};

const DIGITS: Digits<{ board_number!("digits") }> = Digits;

ldn_atmega::line_and_clock!(board_number!("clock"), Output<'D', 2>, Output<'D', 3>);

#[inline(always)]
fn app() -> App<impl Board> {
    let board = Parts {
        watchdog: Watchdog::start(),
        line: line(),
        panel: ShiftRegisterPanel::new(Spi::master(), Output::<'B', 2>::low(), Pwm::high(), DIGITS),
        outputs: OutputPins { alarm: Output::<'D', 7>::low(), sounder: Output::<'D', 4>::low() },
        keys: KeyPins::new(
            Input::<'C', 0>::pulled_up(),
            Input::<'C', 1>::pulled_up(),
            Input::<'C', 2>::pulled_up(),
            Input::<'C', 3>::pulled_up(),
            PinState::Low,
        ),
        light: LightInput::on_port_c(4),
        clock: clock(),
        storage: Eeprom::<{ board_number!("size") }>,
    };
    App::new(board, ())
}

#[ldn_atmega::entry]
fn main() -> ! {
    loop {
        if let Some(app) = ldn_atmega::keep!(app) {
            app.run();
        }
    }
}
