//! Reads the LEDs and the outputs from the chip's pins, for either kind of panel.

use ldn_bsp::{Colour, MarkSet, OutputSet};
use ldn_scenario::probe::PanelProbe;
use ldn_scenario::snapshot::Snapshot;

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
    outputs: OutputSet,
}

impl Panel {
    /// As it is at power-on.
    pub fn new(Simavr { wiring, shape, marks, clock, .. }: &Simavr) -> Self {
        let scan = wiring.is_multiplexed().then(|| ScanProbe::new(shape.bytes(), *clock));
        Self { probe: PanelProbe::with_marks(*shape, *marks), scan, outputs: OutputSet::NONE }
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
        self.probe.tty = registers.is_high(wiring.tty);
        self.outputs = (wiring.outputs.iter())
            .fold(OutputSet::NONE, |on, &(output, pin)| on.with(output, registers.is_high(pin)));
        let Some(scan) = &mut self.scan else {
            let lit = registers.lit().ok_or("timer 0 drove the LEDs, but not with fast PWM")?;
            self.probe.set_duty(lit, registers::PWM_PERIOD_COUNTS);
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

    /// What is lit, and what the outputs do.
    pub fn snapshot(&self) -> Snapshot {
        let mut snapshot = self.probe.snapshot();
        snapshot.set_outputs(self.outputs);
        if let Some(scan) = &self.scan {
            snapshot.picture.clone_from(&scan.picture);
            snapshot.set_marks(MarkSet::from_bits(Colour::Red as u16));
        }
        snapshot
    }
}
