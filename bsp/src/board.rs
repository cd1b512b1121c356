//! A board: one part for each role.

use crate::{Clock, Keys, LightSensor, Line, Outputs, Panel, Storage, Watchdog};

/// Everything that the application reaches hardware through. [`Parts`] implements it.
pub trait Board {
    /// The time, and sleep.
    fn clock(&mut self) -> &mut impl Clock;
    /// The serial line.
    fn line(&mut self) -> &mut impl Line;
    /// The LEDs.
    fn panel(&mut self) -> &mut impl Panel;
    /// The keys.
    fn keys(&mut self) -> &mut impl Keys;
    /// The ambient light sensor.
    fn light(&mut self) -> &mut impl LightSensor;
    /// The switched outputs, such as ALARM.
    fn outputs(&mut self) -> &mut impl Outputs;
    /// The memory that keeps the settings.
    fn storage(&mut self) -> &mut impl Storage;
    /// The watchdog.
    fn watchdog(&mut self) -> &mut impl Watchdog;
}

/// A [`Board`] put together from its parts.
pub struct Parts<C, L, P, K, A, O, S, W> {
    /// A [`Clock`].
    pub clock: C,
    /// A [`Line`].
    pub line: L,
    /// A [`Panel`].
    pub panel: P,
    /// [`Keys`], or `()`.
    pub keys: K,
    /// A [`LightSensor`], or `()`.
    pub light: A,
    /// [`Outputs`], or `()`.
    pub outputs: O,
    /// A [`Storage`].
    pub storage: S,
    /// A [`Watchdog`], or `()`.
    pub watchdog: W,
}

impl<C, L, P, K, A, O, S, W> Board for Parts<C, L, P, K, A, O, S, W>
where
    C: Clock,
    L: Line,
    P: Panel,
    K: Keys,
    A: LightSensor,
    O: Outputs,
    S: Storage,
    W: Watchdog,
{
    fn clock(&mut self) -> &mut impl Clock {
        &mut self.clock
    }

    fn line(&mut self) -> &mut impl Line {
        &mut self.line
    }

    fn panel(&mut self) -> &mut impl Panel {
        &mut self.panel
    }

    fn keys(&mut self) -> &mut impl Keys {
        &mut self.keys
    }

    fn light(&mut self) -> &mut impl LightSensor {
        &mut self.light
    }

    fn outputs(&mut self) -> &mut impl Outputs {
        &mut self.outputs
    }

    fn storage(&mut self) -> &mut impl Storage {
        &mut self.storage
    }

    fn watchdog(&mut self) -> &mut impl Watchdog {
        &mut self.watchdog
    }
}
