//! The memory that keeps the settings.

use core::convert::Infallible;

/// EEPROM or flash. Erased bytes read `0xFF`. Offsets count from the start of the area that the
/// board gives to settings, and the application keeps them within it.
///
/// A power cut may leave anything in the bytes that were being written or erased, and must leave
/// all others as they were.
pub trait Storage {
    /// Whether the application may write to it. If not, it leaves out all that saves, and what the
    /// keys or the bus set lasts until the power goes.
    const WRITABLE: bool = true;

    /// The size in bytes: at least three pages of flash, or 384 bytes of EEPROM.
    fn size(&self) -> u16;

    /// The size of what [`erase`](Storage::erase) erases, a power of two from 128 up. `None` is
    /// EEPROM, where any byte can be written again.
    fn page_size(&self) -> Option<u16>;

    /// The byte at `offset`. It may wait for a write that is under way.
    fn read(&mut self, offset: u16) -> u8;

    /// Succeeds once the last write or erase has finished.
    fn ready(&mut self) -> nb::Result<(), Infallible>;

    /// Starts to write the first of `bytes`, or both if the memory writes half-words, and returns
    /// how many that was. It is called only when [`ready`](Storage::ready), and on flash only for
    /// erased bytes.
    fn write(&mut self, offset: u16, bytes: [u8; 2]) -> u8;

    /// Starts to erase the page that begins at `offset`. It is called only when
    /// [`ready`](Storage::ready), and never on EEPROM.
    fn erase(&mut self, offset: u16);
}

/// A memory that only a programmer writes, for a board on which nothing can change a setting.
pub struct ReadOnly<S>(pub S);

impl<S: Storage> Storage for ReadOnly<S> {
    const WRITABLE: bool = false;

    fn size(&self) -> u16 {
        self.0.size()
    }

    fn page_size(&self) -> Option<u16> {
        self.0.page_size()
    }

    fn read(&mut self, offset: u16) -> u8 {
        self.0.read(offset)
    }

    fn ready(&mut self) -> nb::Result<(), Infallible> {
        Ok(())
    }

    fn write(&mut self, _offset: u16, _bytes: [u8; 2]) -> u8 {
        2
    }

    fn erase(&mut self, _offset: u16) {}
}
