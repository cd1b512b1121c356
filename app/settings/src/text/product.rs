//! What settings need to know of a product.

use core::ops::Deref;

use crate::{Key, Settings};

/// A product's say in the settings. `ldn_app::Brand` implements it.
#[doc(hidden)]
pub trait Product {
    /// The settings of a unit fresh from the factory.
    fn factory_defaults(&self) -> Settings;

    /// Whether it has the protocol with this Fn07 code.
    fn has_protocol(&self, code: u8) -> bool;

    /// Whether neither the menu nor the bus may change this setting.
    fn is_locked(&self, key: Key) -> bool;
}

impl<P: Deref<Target: Product>> Product for P {
    fn factory_defaults(&self) -> Settings {
        self.deref().factory_defaults()
    }

    fn has_protocol(&self, code: u8) -> bool {
        self.deref().has_protocol(code)
    }

    fn is_locked(&self, key: Key) -> bool {
        self.deref().is_locked(key)
    }
}
