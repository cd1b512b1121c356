//! The SPI master: data on PB3, clock on PB5.

use core::convert::Infallible;

use embedded_hal::spi::{ErrorType, SpiBus};

use super::{Output, registers, write_bits};

/// SPI in mode 0, most significant bit first, at half the chip's clock.
pub struct Spi(());

impl Spi {
    /// Starts the master. PB2 becomes an output: as an input it could turn the master into a slave.
    pub fn master() -> Self {
        Output::<'B', 2>::low();
        Output::<'B', 3>::low();
        Output::<'B', 5>::low();
        let spi = registers!(SPI);
        spi.spcr().write(|w| w.spe().set_bit().mstr().set_bit());
        spi.spsr().write(|w| w.spi2x().set_bit());
        Self(())
    }

    fn exchange(&mut self, byte: u8) -> u8 {
        let spi = registers!(SPI);
        write_bits!(spi.spdr(), byte);
        wait();
        spi.spdr().read().bits()
    }
}

/// Waits for a byte to go. That takes 16 cycles, less than an interrupt would.
fn wait() {
    while registers!(SPI).spsr().read().spif().bit_is_clear() {}
}

impl ErrorType for Spi {
    type Error = Infallible;
}

impl SpiBus for Spi {
    fn write(&mut self, words: &[u8]) -> Result<(), Infallible> {
        // Each byte is fetched while the one before it is shifted out.
        let spi = registers!(SPI);
        let Some((&first, rest)) = words.split_first() else { return Ok(()) };
        write_bits!(spi.spdr(), first);
        for &word in rest {
            wait();
            write_bits!(spi.spdr(), word);
        }
        wait();
        Ok(())
    }

    fn read(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        self.transfer(words, &[])
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), Infallible> {
        for index in 0..read.len().max(write.len()) {
            let byte = self.exchange(write.get(index).copied().unwrap_or(0));
            if let Some(word) = read.get_mut(index) {
                *word = byte;
            }
        }
        Ok(())
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), Infallible> {
        for word in words {
            *word = self.exchange(*word);
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
