//! Reads a multiplexed panel from its segment lines and its decoder, and watches for ghosts.

use super::harness::Cycles;

/// How long a digit's transistor takes to let go once the decoder has moved on.
const TURN_OFF_MICROS: u64 = 2;

/// A dark place that is selected for less was only passed on the way to another.
const SHORTEST_TURN_MICROS: u64 = 20;

/// Once the panel has been lit, the longest wait for the end of a scan.
const LONGEST_SCAN_MICROS: u64 = 25_000;

/// What the places showed in one turn each, from the decoder's output 0 on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scan {
    /// Every segment that was lit at any time in its place's turn.
    pub picture: Vec<u8>,
    /// For how long they were lit, on average.
    pub on_times: Vec<Cycles>,
}

/// The stay of the decoder on one output.
#[derive(Default)]
struct Turn {
    place: usize,
    start: Cycles,
    segments: u8,
    /// Summed over the segments.
    lit: Cycles,
}

pub struct ScanProbe {
    clock: u32,
    segments: u8,
    changed_at: Cycles,
    turn: Turn,
    under_way: Scan,
    /// A bit for each place that has had its turn in `under_way`.
    served: u32,
    /// When the next scan must be whole, once anything has been lit.
    deadline: Option<Cycles>,
    /// The picture of the last whole scan.
    pub picture: Vec<u8>,
}

impl ScanProbe {
    /// A dark panel with so many `places`, on a chip that runs at `clock` Hz.
    pub fn new(places: u8, clock: u32) -> Self {
        let picture = vec![0; places.into()];
        Self {
            clock,
            segments: 0,
            changed_at: 0,
            turn: Turn { place: usize::MAX, ..Turn::default() },
            under_way: Scan { picture: picture.clone(), on_times: vec![0; places.into()] },
            served: 0,
            deadline: None,
            picture,
        }
    }

    fn cycles(&self, microseconds: u64) -> Cycles {
        (microseconds * u64::from(self.clock)).div_ceil(1_000_000)
    }

    /// A scan that stalls leaves one digit with the current of them all.
    pub fn on_time(&self, cycle: Cycles) -> Result<(), &'static str> {
        match self.deadline {
            Some(deadline) if cycle > deadline => Err("the scan stalled, or left a place out"),
            _ => Ok(()),
        }
    }

    /// Takes the lit `segments` and the selected `place`. Gives the scan that this ends, if any.
    pub fn on_pins(
        &mut self,
        cycle: Cycles,
        segments: u8,
        place: u8,
    ) -> Result<Option<Scan>, &'static str> {
        let before = std::mem::replace(&mut self.segments, segments);
        self.turn.lit += Cycles::from(before.count_ones()) * (cycle - self.changed_at);
        self.changed_at = cycle;
        let mut scan = None;
        if usize::from(place) != self.turn.place {
            if before != 0 {
                return Err("ghosting: the decoder changed while segments were lit");
            }
            let next = Turn { place: place.into(), start: cycle, ..Turn::default() };
            let ended = std::mem::replace(&mut self.turn, next);
            scan = self.end(cycle, &ended);
        }
        if segments != 0 {
            if cycle < self.turn.start + self.cycles(TURN_OFF_MICROS) {
                return Err("ghosting: segments lit before the decoder had settled");
            }
            self.turn.segments |= segments;
            self.deadline = self.deadline.or(Some(cycle + self.cycles(LONGEST_SCAN_MICROS)));
        }
        Ok(scan)
    }

    fn end(&mut self, cycle: Cycles, turn: &Turn) -> Option<Scan> {
        let places = self.picture.len();
        let was_passed =
            turn.segments == 0 && cycle < turn.start + self.cycles(SHORTEST_TURN_MICROS);
        if turn.place >= places || was_passed {
            return None;
        }
        self.under_way.picture[turn.place] = turn.segments;
        self.under_way.on_times[turn.place] =
            turn.lit.checked_div(turn.segments.count_ones().into()).unwrap_or(0);
        self.served = if turn.place == 0 { 1 } else { self.served | 1 << turn.place };
        if self.served.count_ones() as usize != places {
            return None;
        }
        self.served = 0;
        self.deadline = self.deadline.map(|_| cycle + self.cycles(LONGEST_SCAN_MICROS));
        self.picture.clone_from(&self.under_way.picture);
        Some(self.under_way.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays times in microseconds, segments and places to a panel of two places.
    fn play(pins: &[(Cycles, u8, u8)]) -> Result<Vec<Scan>, &'static str> {
        let (mut probe, mut scans) = (ScanProbe::new(2, 1_000_000), Vec::new());
        for &(cycle, segments, place) in pins {
            probe.on_time(cycle)?;
            scans.extend(probe.on_pins(cycle, segments, place)?);
        }
        Ok(scans)
    }

    #[test]
    fn a_dark_place_has_its_turn_and_one_that_is_passed_does_not() {
        let pins = [(0, 0, 0), (10, 6, 0), (110, 0, 0), (111, 0, 1), (112, 0, 3), (113, 0, 1)];
        assert_eq!(play(&pins), Ok(vec![]));
        let scans = play(&[&pins[..], &[(220, 0, 0)]].concat());
        assert_eq!(scans, Ok(vec![Scan { picture: vec![6, 0], on_times: vec![100, 0] }]));
    }

    #[test]
    fn ghosts_and_stalls_are_named() {
        for (pins, wanted) in [
            ([(0, 0, 0), (10, 6, 0), (110, 6, 1)], "changed while"),
            ([(0, 0, 0), (10, 6, 0), (110, 0, 1)], "changed while"),
            ([(0, 0, 0), (100, 0, 1), (101, 6, 1)], "settled"),
            ([(0, 0, 0), (10, 6, 0), (30_000, 0, 0)], "stalled"),
        ] {
            assert!(play(&pins).unwrap_err().contains(wanted), "{pins:?}");
        }
    }
}
