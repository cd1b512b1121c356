//! What interrupts share with the loop.

use core::cell::RefCell;
use core::ops::Deref;

use critical_section::{CriticalSection, Mutex};

/// A value that interrupts share with the loop.
pub struct Shared<T>(Mutex<RefCell<T>>);

impl<T> Shared<T> {
    /// Wraps `value`, usually for a `static`.
    pub const fn new(value: T) -> Self {
        Self(Mutex::new(RefCell::new(value)))
    }

    /// Runs `action` on the value with interrupts off. From inside another `with` it does nothing
    /// and returns `None`.
    #[inline(always)] // A 24 MHz STM32 needs the time at 115200 baud.
    pub fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        critical_section::with(|token| {
            let mut value = self.0.borrow(token).try_borrow_mut().ok()?;
            Some(action(&mut value))
        })
    }

    /// The value's address, for chip support that knows that no [`with`](Self::with) is under way
    /// and cannot spare the cycles to check.
    pub fn as_ptr(&self, token: CriticalSection<'_>) -> *mut T {
        self.0.borrow(token).as_ptr()
    }
}

/// The loop's way to a value that it shares with interrupts: usually a pointer to a [`Shared`].
pub trait Access {
    /// The value.
    type Value;

    /// As [`Shared::with`]. No driver calls it from inside `action`.
    fn with<R>(&self, action: impl FnOnce(&mut Self::Value) -> R) -> Option<R>;
}

impl<T, P: Deref<Target = Shared<T>>> Access for P {
    type Value = T;

    fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        Shared::with(self, action)
    }
}
