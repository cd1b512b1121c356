//! Reads the LEDs and the outputs from the chip's pins, for either kind of panel.

use ldn_bsp::Colour;
use ldn_scenario::probe::PanelProbe;
use ldn_scenario::state::State;

use super::Simavr;
use super::harness::Cycles;
use super::pins::Wiring;
use super::registers::{self, Registers};
use super::rules::Verdict;
use super::scan::{Scan, ScanProbe};

pub struct Panel {
    probe: PanelProbe,
    /// Gives the picture in place of `probe`, if the panel is multiplexed.
    scan: Option<ScanProbe>,
}

impl Panel {
    /// As it is at power-on.
    pub fn new(Simavr { wiring, shape, clock, .. }: &Simavr) -> Self {
        let scan = wiring.is_multiplexed().then(|| ScanProbe::new(shape.bytes(), *clock));
        Self { probe: PanelProbe::new(*shape), scan }
    }

    /// Takes a byte into the shift registers.
    pub fn shift(&mut self, byte: u8) {
        self.probe.shift(byte);
    }

    /// Follows a change of the registers. Says whether any LED can be lit, and gives the scan that
    /// the change ends.
    pub fn follow(
        &mut self,
        cycle: Cycles,
        registers: &Registers,
        wiring: &Wiring,
    ) -> Result<(bool, Option<Scan>), &'static str> {
        self.probe.set_latch(registers.is_high(wiring.latch));
        self.probe.alarm = registers.is_high(wiring.alarm);
        self.probe.tty = registers.is_high(wiring.tty);
        self.probe.sound = registers.is_high(wiring.sounder);
        let Some(scan) = &mut self.scan else {
            let lit = registers.lit().ok_or("timer 0 drove the LEDs, but not with fast PWM")?;
            self.probe.set_duty(lit, registers::PERIOD);
            return Ok((lit > 0, None));
        };
        let segments = registers.bits(&wiring.segments);
        let ended = scan.on_pins(cycle, segments, !registers.bits(&wiring.decoder) & 0x0F)?;
        if ended.is_some() {
            // A blank panel has a brightness too, which only the timer can tell.
            let (lit, period) = registers.scan_duty();
            self.probe.set_duty(lit, period);
        }
        Ok((segments != 0, ended))
    }

    /// Whether a scan is still keeping its pace.
    pub fn on_time(&self, cycle: Cycles) -> Verdict {
        self.scan.as_ref().map_or(Ok(()), |scan| scan.on_time(cycle))
    }

    pub fn lit(&self) -> State {
        let state = self.probe.lit();
        let Some(scan) = &self.scan else { return state };
        State { picture: scan.picture.clone(), marks: Colour::Red as u8, ..state }
    }
}
