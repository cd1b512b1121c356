//! The reference board: an ATmega328P and seven 74HC595.

#![no_std]
#![no_main]
#![feature(abi_avr_interrupt)]

use embedded_hal::digital::PinState;
use ldn_atmega::{Clock, Eeprom, Input, LightInput, Output, Pwm, Spi, Watchdog};
use ldn_bsp::{Parts, board_number};
use ldn_drivers::{KeyPins, OutputPins, SharedLine, ShiftRegisterPanel};

const CLOCK: u32 = board_number!("clock");
const DIGITS: u8 = board_number!("digits") as u8;

type DriverEnable = Output<'D', 2>;
type TtySelect = Output<'D', 3>;

ldn_atmega::line!(LINE, CLOCK, DriverEnable, TtySelect);

#[ldn_atmega::entry]
fn main() -> ! {
    let watchdog = Watchdog::start();
    DriverEnable::low();
    TtySelect::low();
    ldn_app::run(Parts {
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
        clock: Clock::<CLOCK, _>::start(|token| {
            LINE.with_token(token, |line| line.is_urgent()) == Some(true)
        }),
        line: SharedLine(&LINE),
        storage: Eeprom::<{ board_number!("size") }>,
        watchdog,
    })
}
