//! The panel, keys and outputs against mock pins.

use std::cell::RefCell;
use std::convert::Infallible;

use embedded_hal::digital::{self, PinState};
use embedded_hal::{pwm, spi};
use embedded_hal_mock::eh1::digital::{Mock, State, Transaction};
use ldn_bsp::{Colour, KeySet, Keys, Marks, OutputKind, OutputSet, Outputs, Panel, Unit};
use ldn_drivers::{KeyPins, OutputChain, OutputPins, ShiftRegisterPanel};

/// Stands for all of a panel's signals, so that their order shows.
#[derive(Clone, Copy)]
struct Recorder<'a> {
    log: &'a RefCell<Vec<String>>,
    broken_spi: bool,
}

impl Recorder<'_> {
    fn note<E>(&self, what: String) -> Result<(), E> {
        self.log.borrow_mut().push(what);
        Ok(())
    }
}

impl digital::ErrorType for Recorder<'_> {
    type Error = Infallible;
}

impl digital::OutputPin for Recorder<'_> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.note("latch low".into())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.note("latch high".into())
    }
}

impl pwm::ErrorType for Recorder<'_> {
    type Error = Infallible;
}

impl pwm::SetDutyCycle for Recorder<'_> {
    fn max_duty_cycle(&self) -> u16 {
        300
    }

    fn set_duty_cycle(&mut self, duty: u16) -> Result<(), Infallible> {
        self.note(format!("high for {duty}"))
    }
}

impl spi::ErrorType for Recorder<'_> {
    type Error = spi::ErrorKind;
}

impl spi::SpiBus for Recorder<'_> {
    fn write(&mut self, words: &[u8]) -> Result<(), spi::ErrorKind> {
        if self.broken_spi {
            return Err(spi::ErrorKind::Other);
        }
        words.iter().try_for_each(|word| self.note(format!("{word:02X}")))
    }

    fn flush(&mut self) -> Result<(), spi::ErrorKind> {
        self.note("flush".into())
    }

    fn read(&mut self, _: &mut [u8]) -> Result<(), spi::ErrorKind> {
        unreachable!()
    }

    fn transfer(&mut self, _: &mut [u8], _: &[u8]) -> Result<(), spi::ErrorKind> {
        unreachable!()
    }

    fn transfer_in_place(&mut self, _: &mut [u8]) -> Result<(), spi::ErrorKind> {
        unreachable!()
    }
}

fn show(broken_spi: bool, brightness: u8) -> String {
    let log = RefCell::default();
    let signal = Recorder { log: &log, broken_spi };
    let marks = Marks { unit: Unit::Kilogram, net: true, stable: false, colour: Colour::Green };
    ShiftRegisterPanel::new(signal, signal, signal, 2).show(&[0x06, 0xDB], marks, brightness);
    log.into_inner().join(", ")
}

#[test]
fn the_panel_shifts_digits_then_marks_then_latches_and_only_then_lights() {
    assert_eq!(show(false, 15), "latch low, 06, DB, 4A, flush, latch high, high for 0");
}

#[test]
fn the_panel_is_lit_for_so_many_fifteenths() {
    assert!(show(false, 1).ends_with("high for 280"));
    assert!(show(false, 10).ends_with("high for 100"));
}

#[test]
fn a_failed_update_is_not_latched_and_goes_dark() {
    assert_eq!(show(true, 15), "latch low, high for 300");
}

fn input(levels: &str) -> Mock {
    let state = |level| if level == '1' { State::High } else { State::Low };
    Mock::new(&levels.chars().map(|level| Transaction::get(state(level))).collect::<Vec<_>>())
}

#[test]
fn a_key_counts_once_two_readings_agree() {
    let mut pins = [input("11111111"), input("11111111"), input("10100101"), input("11111111")];
    let [escape, change, enter, program] = pins.clone();
    let mut keys = KeyPins::new(escape, change, enter, program, PinState::Low);
    let down: Vec<_> = (0..8).map(|_| keys.down() == KeySet::ENTER).collect();
    assert_eq!(down, [false, false, false, false, true, true, true, true]);
    pins.iter_mut().for_each(Mock::done);
}

#[test]
fn each_key_has_its_own_pin_and_may_close_high() {
    let order = [KeySet::ESCAPE, KeySet::CHANGE, KeySet::ENTER, KeySet::PROGRAM];
    for (place, key) in order.into_iter().enumerate() {
        let mut pins = [0, 1, 2, 3].map(|pin| input(if pin == place { "1100" } else { "0000" }));
        let [escape, change, enter, program] = pins.clone();
        let mut keys = KeyPins::new(escape, change, enter, program, PinState::High);
        assert_eq!([(); 4].map(|()| keys.down()), [KeySet::NONE, key, key, KeySet::NONE]);
        pins.iter_mut().for_each(Mock::done);
    }
}

#[test]
fn outputs_are_high_for_on() {
    let mut alarm = Mock::new(&[Transaction::set(State::High), Transaction::set(State::Low)]);
    let mut sounder = Mock::new(&[Transaction::set(State::Low), Transaction::set(State::High)]);
    let mut outputs = OutputPins { alarm: alarm.clone(), sounder: sounder.clone() };
    outputs.set(true, false);
    outputs.set(false, true);
    alarm.done();
    sounder.done();
}

#[test]
fn each_pin_of_a_chain_follows_its_own_output() {
    let levels = |levels: [State; 3]| Mock::new(&levels.map(Transaction::set));
    let mut alarm = levels([State::High, State::Low, State::Low]);
    let mut sounder = levels([State::Low, State::High, State::Low]);
    let last = OutputChain::<{ OutputKind::Alarm as u8 }, _, _>::new(alarm.clone(), ());
    let mut outputs =
        OutputChain::<{ OutputKind::Sounder as u8 }, _, _>::new(sounder.clone(), last);
    outputs.switch(OutputSet::NONE.with(OutputKind::Alarm, true));
    outputs.set(false, true);
    outputs.switch(OutputSet::NONE);
    alarm.done();
    sounder.done();
}
