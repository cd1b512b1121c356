//! The line on USART1, and the interrupts that serve it.

use core::cell::OnceCell;

use cortex_m::peripheral::NVIC;
use cortex_m_rt::exception;
use critical_section::{CriticalSection, Mutex};
use ldn_bsp::Line;
use ldn_drivers::{Rs485, Shared, SharedLine};

use super::hal::gpio::{Cr, ErasedPin, Output, PA9, PA10};
use super::hal::rcc::{Enable, Rcc, Reset};
use super::pac::{self, interrupt};
use super::timer::{self, QuietTimer};
use super::usart::{self, Usart};

type Port = Rs485<Usart, QuietTimer, ErasedPin<Output>, ErasedPin<Output>>;

/// The HAL's pins cannot be made in a constant, so the port is made when the board starts.
static PORT: Mutex<OnceCell<&Shared<Port>>> = Mutex::new(OnceCell::new());

/// Sets up the line, which listens once it is configured. Both outputs must be low.
pub fn start_line(
    (transmit, receive): (PA9, PA10),
    driver_enable: ErasedPin<Output>,
    tty_select: ErasedPin<Output>,
    control: &mut Cr<'A', true>,
    rcc: &mut Rcc,
) -> impl Line + use<> {
    pac::USART1::enable(rcc);
    pac::USART1::reset(rcc);
    transmit.into_alternate_push_pull(control);
    // A transceiver that is switched off leaves the pin floating.
    receive.into_pull_up_input(control);
    let port = Rs485::new(Usart::default(), QuietTimer::default(), driver_enable, tty_select);
    let port = cortex_m::singleton!(: Shared<Port> = Shared::new(port));
    let port = &*port.expect("there is only one PA9 to call this with");
    critical_section::with(|token| PORT.borrow(token).set(port).ok());
    // SAFETY: no critical section here works by masking single interrupts.
    unsafe { NVIC::unmask(pac::Interrupt::USART1) };
    SharedLine(port)
}

fn with_port<R>(token: CriticalSection<'_>, action: impl FnOnce(&mut Port) -> R) -> Option<R> {
    PORT.borrow(token).get()?.with(action)
}

/// Whether the loop should wake to read.
pub(super) fn is_urgent(token: CriticalSection<'_>) -> bool {
    with_port(token, |port| port.is_urgent()) == Some(true)
}

/// Does all that is due. Both interrupts come here, so the order in which things are reported does
/// not hang on which of the two is taken first.
fn serve(port: &mut Port) {
    // The line was not quiet while characters were being lost. A silence reported ahead of the
    // overrun would end the frame short.
    if usart::has_lost_track() {
        port.on_received();
    }
    let (pause, silence) = timer::take_due();
    if pause {
        port.on_pause();
    }
    if silence {
        port.on_silence();
    }
    port.on_received();
    while usart::wants_byte() {
        port.on_writable();
    }
    if usart::take_sent() {
        port.on_sent();
    }
    timer::set_alarm();
}

#[inline(never)]
fn on_interrupt() {
    critical_section::with(|token| with_port(token, serve));
}

#[interrupt]
fn USART1() {
    on_interrupt();
}

#[exception]
fn SysTick() {
    on_interrupt();
}
