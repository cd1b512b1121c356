//! The EEPROM's bytes, which outlast the harness's process.

const ERASED: u8 = 0xFF;

pub struct Eeprom {
    pub bytes: Vec<u8>,
    /// How many writes have been started.
    pub writes: u64,
    /// The address and the value of the write that it is busy with.
    busy: Option<(usize, u8)>,
}

impl Eeprom {
    pub fn new(bytes: &[u8]) -> Self {
        Self { bytes: bytes.into(), writes: 0, busy: None }
    }

    /// Starts a write, which first erases the byte.
    pub fn start(&mut self, address: usize, value: u8) {
        // A board may give its settings less than the whole EEPROM.
        self.bytes.resize(self.bytes.len().max(address + 1), ERASED);
        self.bytes[address] = ERASED;
        self.busy = Some((address, value));
        self.writes += 1;
    }

    pub fn finish(&mut self) {
        if let Some((address, value)) = self.busy.take() {
            self.bytes[address] = value;
        }
    }

    /// Cuts the power, which leaves erased a byte that was being written.
    pub fn abandon(&mut self) {
        self.busy = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_is_cut_leaves_its_byte_erased() {
        let mut eeprom = Eeprom::new(&[1, 2]);
        eeprom.start(3, 7);
        eeprom.finish();
        eeprom.start(0, 9);
        eeprom.abandon();
        eeprom.finish();
        assert_eq!((eeprom.bytes, eeprom.writes), (vec![0xFF, 2, 0xFF, 7], 2));
    }
}
