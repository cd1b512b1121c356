//! What the Modbus servers' adapters share. They make one type, so that an image holds one copy of the RTU engine.

use ldn_protocols::Output;
#[cfg(feature = "modbus")]
use ldn_protocols::modbus::A4Map;
#[cfg(feature = "modbus-m1")]
use ldn_protocols::modbus::M1Map;
#[cfg(feature = "zhongsheng")]
use ldn_protocols::modbus::zhongsheng::ZhongshengMap;
use ldn_protocols::modbus::{Config, Exception, LONGEST_REPLY, Map, Rtu, Write};
use ldn_settings::Settings;

pub type Server = Rtu<AnyMap>;

/// Whichever register map the settings name.
#[repr(u8)] // A tag of its own takes less code to test than a niche.
pub enum AnyMap {
    #[cfg(feature = "modbus")]
    A4(A4Map),
    #[cfg(feature = "modbus-m1")]
    M1(M1Map),
    #[cfg(feature = "zhongsheng")]
    Zhongsheng(ZhongshengMap),
}

/// Evaluates `$call` with `$map` bound to the map that `$any` holds.
macro_rules! with_map {
    ($any:expr, $map:ident => $call:expr) => {
        match $any {
            #[cfg(feature = "modbus")]
            AnyMap::A4($map) => $call,
            #[cfg(feature = "modbus-m1")]
            AnyMap::M1($map) => $call,
            #[cfg(feature = "zhongsheng")]
            AnyMap::Zhongsheng($map) => $call,
        }
    };
}

impl Map for AnyMap {
    fn writes_single(&self) -> bool {
        with_map!(self, map => map.writes_single())
    }

    fn identifies(&self) -> bool {
        with_map!(self, map => map.identifies())
    }

    fn registers(&self) -> Option<&[[u8; 2]]> {
        with_map!(self, map => map.registers())
    }

    fn check(&self, write: Write<'_>) -> Result<(), Exception> {
        with_map!(self, map => map.check(write))
    }

    fn apply(&mut self, write: Write<'_>, output: &mut impl Output) {
        with_map!(self, map => map.apply(write, output));
    }

    fn started(&mut self, power_on: bool, output: &mut impl Output) {
        with_map!(self, map => map.started(power_on, output));
    }

    fn timed_out(&mut self, output: &mut impl Output) {
        with_map!(self, map => map.timed_out(output));
    }
}

/// The server for `map`. With `fixed_times` its silences stop shrinking above 19200 baud.
pub fn server(settings: &Settings, fixed_times: bool, map: AnyMap) -> Server {
    const { assert!(LONGEST_REPLY <= ldn_bsp::CAPACITY) };
    let config = Config {
        address: settings.bus_address(),
        fixed_times,
        frame_gap: frame_gap_ms(settings),
        reply_delay: settings.reply_delay_ms(),
    };
    Rtu::new(config, map)
}

/// No frame may pause for longer than the timeout, which counts in tenths of a second.
#[inline(never)] // The maps share it (60 bytes of AVR flash).
fn frame_gap_ms(settings: &Settings) -> u8 {
    let longest_ms = match settings.timeout_tenths() {
        1 => 100,
        2 => 200,
        _ => u8::MAX,
    };
    settings.frame_gap_ms().min(longest_ms)
}
