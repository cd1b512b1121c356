//! The ELV SSD 1: an ATmega88 that scans twelve digits and four lamps through a CD4515.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use embedded_hal::digital::PinState;
use ldn_app::App;
use ldn_atmega::{Eeprom, Watchdog, input};
use ldn_bsp::{Board, Parts, ReadOnly, board_number};
use ldn_drivers::{DipPins, TwoRows};

ldn_atmega::line_and_clock!(board_number!("clock"));
ldn_atmega::multiplexed_panel!(TwoRows<{ board_number!("digits") }>, "segments", "decoder");

#[inline(always)]
fn app() -> App<impl Board> {
    let board = Parts {
        watchdog: Watchdog::start(),
        line: line(),
        panel: panel(),
        outputs: (),
        keys: DipPins::new(
            (
                <input!("dip", 0)>::pulled_up(),
                <input!("dip", 1)>::pulled_up(),
                <input!("dip", 2)>::pulled_up(),
                <input!("dip", 3)>::pulled_up(),
            ),
            PinState::Low,
        ),
        light: (),
        clock: clock(),
        storage: ReadOnly(Eeprom::<{ board_number!("size") }>),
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
