//! The cures and warnings in a live display's log.

use std::io::Write;

use crate::support::*;

#[test]
fn the_log_warns_of_a_setting_and_names_the_cure_for_a_refusal() {
    let display = Display::start("--set protocol=modbus --set decimals=2");
    display.output.expect("warning: decimals=2 has no effect with protocol=modbus; use dot=3");
    open(&display.port).write_all(SINGLE_WRITE).unwrap();
    display.output.expect("function 6 is not in this register map; set modbus-extras=on");
}

#[test]
fn with_json_a_warning_goes_to_standard_error_and_the_live_frame_gap_earns_none() {
    let display = Display::start("--json");
    open(&display.port).write_all(WRITE).unwrap();
    let lines = display.errors.expect("warning: ");
    assert!(lines[lines.len() - 1].ends_with("set protocol=modbus"), "{lines:#?}");
}
