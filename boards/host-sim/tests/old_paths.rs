//! Code that was written for the library of commit b9003b5 still builds and runs.

use std::fs;

use ldn_sim::device::Device;
use ldn_sim::scenario::{Context, Outcome, Scenario};

#[allow(unused_imports, reason = "the test is that they compile")]
mod every_public_item {
    use ldn_sim::board_file::{
        BoardFile as _, Budget as _, Panel as _, Pin as _, Pins as _, Storage as _,
    };
    use ldn_sim::device::{Device as _, Event as _, Setup as _, Surroundings as _};
    use ldn_sim::host::Host as _;
    use ldn_sim::input_file::{decode as _, name as _, read as _};
    use ldn_sim::lettering::{
        MATRIX_HEIGHT as _, draw as _, pixels as _, place as _, read_segments as _,
    };
    #[cfg(all(unix, feature = "live"))]
    use ldn_sim::live::{Options as _, Simulated as _, run as _, with_frame_gap as _};
    use ldn_sim::memory::{EEPROM_SIZE as _, Memory as _};
    #[cfg(feature = "live")]
    use ldn_sim::output_file::write as _;
    use ldn_sim::picture::svg as _;
    use ldn_sim::probe::PanelProbe as _;
    use ldn_sim::product::{
        Catalogue as _, Product as _, board_protocol as _, menu_name as _, menu_named as _,
    };
    use ldn_sim::scenario::{
        Case as _, Context as _, Mismatch as _, Outcome as _, Property as _, Scenario as _,
        Step as _, load as _, parse as _, run as _,
    };
    #[cfg(unix)]
    use ldn_sim::serial_port::{GONE as _, Marks as _, SerialPort as _};
    use ldn_sim::sets::{Sets as _, named as _};
    use ldn_sim::settings_file::{load as _, parse as _};
    use ldn_sim::shape::{USUAL as _, name as _, parse as _};
    use ldn_sim::state::{Lamps as _, State as _, hex as _};
    use ldn_sim::toml_file::{parse as _, place as _};
    use ldn_sim::wire::{
        Arrival as _, Character as _, Framing as _, MILLISECOND as _, Nanos as _, Wire as _,
        format_name as _,
    };
}

#[test]
fn a_scenario_runs_on_the_host_board_and_hands_it_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.scn");
    fs::write(&path, "case \"waits\"\nboot\nwait 1s\n").unwrap();
    let mut outcomes = Vec::new();
    let scenario = Scenario::load(&path, &Context::default()).unwrap();
    scenario.run(&mut Vec::new(), |outcome| outcomes.push(outcome)).unwrap();
    let [Outcome { title, host, mismatch: None }] = &outcomes[..] else { panic!("one pass") };
    assert_eq!(title, "waits");
    assert!(host.now() >= 1000 * ldn_sim::wire::MILLISECOND);
}
