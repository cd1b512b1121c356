//! The ELV SSD 1: an ATmega88 that scans twelve digits and four lamps through a CD4515.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use board::pins;
use embedded_hal::digital::PinState;
use ldn_app::App;
use ldn_atmega::{Eeprom, Watchdog, input};
use ldn_bsp::{Board, Parts, ReadOnly};
use ldn_drivers::{DipPins, TwoRows};

ldn_bsp::board!();

ldn_atmega::line_and_clock!(board::CLOCK_HZ);
ldn_atmega::multiplexed_panel!(
    TwoRows<{ board::PANEL_WIDTH as u32 }>,
    pins::SEGMENTS,
    pins::DECODER
);

#[inline(always)] // The firmware is then built in its static, which saves 20 bytes of flash.
fn app() -> App<impl Board> {
    let parts = Parts {
        watchdog: Watchdog::start(),
        line: line(),
        panel: panel(),
        outputs: (),
        keys: DipPins::new(
            (
                <input!(pins::DIP[0])>::pulled_up(),
                <input!(pins::DIP[1])>::pulled_up(),
                <input!(pins::DIP[2])>::pulled_up(),
                <input!(pins::DIP[3])>::pulled_up(),
            ),
            PinState::Low,
        ),
        light: (),
        clock: clock(),
        storage: ReadOnly(Eeprom::<{ board::STORAGE_BYTES }>),
    };
    App::new(parts, ())
}

ldn_atmega::main!(app);
