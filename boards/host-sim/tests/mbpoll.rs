//! The real `mbpoll`, which is built on libmodbus, as the master of a live `ldn-sim`.

#![cfg(unix)]

mod live_support;

use live_support::*;

/// Writes to `display`, and returns the complaint if `mbpoll` fails.
fn mbpoll(display: &Display, options: &str, values: &str) -> Result<(), String> {
    run(&format!("mbpoll -m rtu -0 {options} {} {values}", display.port))
}

/// The usual second of patience is too little for a loaded machine.
fn run(line: &str) -> Result<(), String> {
    let output = shell("sh", &line.replacen("mbpoll", "mbpoll -o 10", 1));
    if output.status.success() {
        Ok(())
    } else {
        Err(String::from_utf8_lossy(&output.stderr).into())
    }
}

#[test]
#[ignore = "needs mbpoll"]
fn it_puts_a_number_on_the_display_with_any_parity() {
    let display = Display::start("--json --set protocol=modbus --set address=17");
    for (parity, value, segments) in [
        ("even", 1234, SHOWS_1234),
        ("even", 65535, "00 00 00 00 40 06"),
        ("odd", 7, "00 00 00 00 00 07"),
        ("none", 80, "00 00 00 00 7F 3F"),
    ] {
        mbpoll(&display, &format!("-a 17 -P {parity} -r 1"), &format!("0 {value}")).unwrap();
        display.output.expect(segments);
    }
}

#[test]
#[ignore = "needs mbpoll"]
fn it_is_refused_with_the_right_exceptions_and_may_try_again() {
    let display = Display::start("--set protocol=modbus");
    let complaint = mbpoll(&display, "-r 2", "5").unwrap_err();
    assert!(complaint.contains("Illegal function"), "{complaint}");
    let complaint = mbpoll(&display, "-r 7", "5 6").unwrap_err();
    assert!(complaint.contains("Illegal data address"), "{complaint}");
    mbpoll(&display, "-r 2", "1234 0").unwrap();
    let lines = display.output.expect("[  1234]");
    assert_eq!(lines.iter().filter(|line| line.contains("shows")).count(), 2, "{lines:#?}");
}

#[test]
#[ignore = "needs mbpoll"]
fn the_suggested_line_works_for_every_value_type() {
    let types = "int uint long ulong ilong iulong str1 str2 str3 str4 str5 str6 str7 str8";
    let lines = [
        "protocol=modbus",
        "protocol=modbus-old --set address=247 --set baud=115200 --set format=8O2",
        "protocol=modbus --set baud=300 --set format=8E1",
        "protocol=modbus --set baud=256000 --set format=8M1",
        "protocol=modbus --set baud=14400 --set format=8N1.5 --set config-bytes=both",
    ];
    for (value_type, line) in types.split(' ').zip(lines.iter().cycle()) {
        let (_folder, path) = free_path();
        let words = format!("--json --set value-type={value_type} --set {line} --link");
        let display = Display::from(command(&words).arg(path.with_file_name("it's mine")));
        assert!(display.suggestion.starts_with("mbpoll "), "{}", display.suggestion);
        if let Err(complaint) = run(&display.suggestion) {
            drop(display.process);
            let said = [display.output.rest(), display.errors.rest()];
            panic!("{}: {complaint}{said:#?}", display.suggestion);
        }
        display.output.expect(SHOWS_1234);
    }
}
