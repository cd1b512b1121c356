//! What interrupts share with the loop.

use core::cell::RefCell;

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
    #[inline(always)]
    pub fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        critical_section::with(|token| self.with_token(token, action))
    }

    /// As [`with`](Self::with), where interrupts are off already.
    #[inline(always)]
    pub fn with_token<R>(
        &self,
        token: CriticalSection<'_>,
        action: impl FnOnce(&mut T) -> R,
    ) -> Option<R> {
        let mut value = self.0.borrow(token).try_borrow_mut().ok()?;
        Some(action(&mut value))
    }
}
