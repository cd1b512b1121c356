//! The reference board: an ATmega328P and seven 74HC595.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use embedded_hal::digital::PinState;
use ldn_app::App;
use ldn_atmega::{Eeprom, LightInput, Pwm, Spi, Watchdog, input, output, pin};
use ldn_bsp::{Board, Parts, board_number};
use ldn_drivers::{Digits, KeyPins, OutputPins, ShiftRegisterPanel};

const DIGITS: Digits<{ board_number!("digits") }> = Digits;

ldn_atmega::line_and_clock!(board_number!("clock"), output!("driver-enable"), output!("tty"));

#[inline(always)]
fn app() -> App<impl Board> {
    let board = Parts {
        watchdog: Watchdog::start(),
        line: line(),
        panel: ShiftRegisterPanel::new(
            Spi::master(),
            <output!("latch")>::low(),
            Pwm::high(),
            DIGITS,
        ),
        outputs: OutputPins {
            alarm: <output!("alarm")>::low(),
            sounder: <output!("sounder")>::low(),
        },
        keys: KeyPins::new(
            <input!("keys", 0)>::pulled_up(),
            <input!("keys", 1)>::pulled_up(),
            <input!("keys", 2)>::pulled_up(),
            <input!("keys", 3)>::pulled_up(),
            PinState::Low,
        ),
        light: LightInput::on_port_c(pin!(Analogue, "light").1),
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
