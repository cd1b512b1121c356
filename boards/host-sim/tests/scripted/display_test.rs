//! The LEDs of the display test that a scenario has no words for.

use std::io;

use ldn_scenario::device::Device;
use ldn_scenario::scenario;
use ldn_sim::host::Host;

#[test]
fn every_menu_lights_each_dot_of_a_matrix_and_every_mark() {
    let switch = "switch program\nwait 200ms";
    let menus =
        [("a4", "press enter 3100ms", "Fd88"), ("m1", switch, "Fd05"), ("a2", switch, "Fd05")];
    for (menu, opening, code) in menus {
        let script = format!(
            "panel matrix 8\nmenu {menu}\nboot\n{opening}\npress enter\n\
             seek change \"    {code}\"\npress enter"
        );
        let case = scenario::parse(menu, &script).unwrap().remove(0);
        let mut host = Host::new(&case.setup);
        assert_eq!(scenario::run(&case, &mut host, &mut io::sink()).unwrap(), None);
        // Seven dots in each of 48 columns; g, kg, t, NET, stable, red and green.
        assert_eq!(host.state().picture, [0x7F; 48], "{menu}");
        assert_eq!(host.state().marks, 0x7F, "{menu}");
    }
}
