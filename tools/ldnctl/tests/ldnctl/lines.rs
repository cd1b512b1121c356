//! Lines that echo, dribble or change their rate, with the firmware behind them.

use std::fs::File;
use std::io::Write;
use std::thread;
use std::time::Duration;

use ldn_encoder::modbus;
use ldn_scenario::device::Device;
use rustix::termios;

use crate::support::{Firmware, Ran, cable, command, hold, ldnctl, request, server};

/// Runs `words` through an adapter that echoes, adds a stray byte, and delivers a byte at a time.
/// `displays` are on its bus. Returns what each then shows.
fn through_bad_adapter(words: &str, displays: &'static [&str]) -> (Ran, Vec<String>) {
    let (option, server) = server(move |mut stream| {
        let mut displays = Vec::from_iter(displays.iter().map(|pairs| Firmware::with(pairs)));
        while let Some(request) = request(&mut stream) {
            let replies = displays.iter_mut().flat_map(|display| display.send(&request));
            for byte in request.iter().copied().chain([0]).chain(replies) {
                stream.write_all(&[byte]).ok();
                thread::sleep(Duration::from_millis(1));
            }
        }
        displays.iter().map(Firmware::text).collect()
    });
    (ldnctl(&format!("{words} {option}")), server.join().unwrap())
}

#[test]
fn an_echo_and_a_reply_in_pieces_are_told_apart() {
    let displays: [&[&str]; 4] = [
        &["protocol=modbus"],
        &["protocol=modbus-m1"],
        &["protocol=zhongsheng"],
        &["address=1 checksum=lrc reply=on"],
    ];
    for pairs in displays {
        let (ran, shown) =
            through_bad_adapter(&format!("show {} -125 --wait 20000", pairs[0]), pairs);
        assert_eq!((ran.succeeds(), shown), (String::new(), vec!["  -125".into()]));
        let (ran, _) = through_bad_adapter(&format!("show {} -125 --wait 200", pairs[0]), &[]);
        ran.fails(1, "no reply");
    }
}

#[test]
fn an_echo_that_begins_like_the_reply_is_no_reply() {
    let words = "protocol=modbus address=127 value-type=str1 config-bytes=high colour=green \
        --colour red --brightness 4 123";
    let request = command(&format!("frame --raw {words}")).output().unwrap().stdout;
    assert!(request.starts_with(&modbus::with_crc(&request[..6])));
    let words = format!("show --wait 300 {words}");
    through_bad_adapter(&words, &[]).0.fails(1, "no reply");
}

#[test]
fn a_refusal_says_what_to_check_and_a_broadcast_waits_for_nothing() {
    let (ran, _) = through_bad_adapter(
        "show protocol=modbus 1 --wait 20000",
        &["protocol=modbus value-type=long"],
    );
    ran.fails(1, "value-type=int");
    for words in ["address=0", "--broadcast"] {
        let displays = &["protocol=modbus", "protocol=modbus address=9"];
        let (ran, shown) =
            through_bad_adapter(&format!("show protocol=modbus {words} --json 7"), displays);
        assert!(ran.succeeds().contains("\"acknowledged\":null"));
        assert_eq!(shown, ["     7"; 2]);
    }
}

#[test]
fn a_scan_finds_every_map_and_changes_nothing() {
    let (option, server) = server(|mut stream| {
        let pairs = [
            "modbus address=2",
            "modbus-m1 address=3",
            "modbus address=4 modbus-extras=on value-type=str1",
            "zhongsheng address=5 baud=19200 format=8O2",
        ];
        let mut displays =
            pairs.map(|pairs| Firmware::with(&format!("protocol={pairs} timeout=20s")));
        for (display, pairs) in displays.iter_mut().zip(pairs) {
            let frame = command(&format!("frame --raw protocol={pairs} 42")).output().unwrap();
            display.send(&frame.stdout);
        }
        while let Some(request) = request(&mut stream) {
            displays
                .iter_mut()
                .for_each(|display| stream.write_all(&display.send(&request)).unwrap());
        }
        for display in &mut displays {
            assert_eq!(display.text(), "    42");
            // The timeout still runs from the value, and not from a later probe.
            display.0.run_until(20_200_000_000).unwrap();
            assert_eq!((display.text(), display.0.state().writes), ("------".into(), 0));
        }
    });
    let found = ldnctl(&format!("scan --addresses 2-4,5 --wait 20000 {option}")).succeeds();
    server.join().unwrap();
    let wanted = "address=2 protocol=modbus or modbus-m1\naddress=3 protocol=modbus or modbus-m1\n\
        address=4 protocol=modbus \"ldn ldn display VERSION\"\n\
        address=5 baud=19200 format=8O2 protocol=zhongsheng\n";
    assert_eq!(found, wanted.replace("VERSION", env!("CARGO_PKG_VERSION")));
}

/// A display on a pseudo-terminal, which hears only what is sent at its own rate.
fn at_its_own_rate(pairs: &'static str) -> (File, String) {
    let (mut far, path) = cable();
    let near = hold(&path);
    thread::spawn(move || {
        let mut display = Firmware::with(pairs);
        while let Some(request) = request(&mut far) {
            if termios::tcgetattr(&far).unwrap().output_speed() == display.0.framing().baud {
                far.write_all(&display.send(&request)).unwrap();
            }
        }
    });
    (near, path)
}

#[test]
fn a_scan_sets_the_port() {
    let (_near, path) = at_its_own_rate("protocol=modbus address=2 baud=4800");
    let words = format!("scan --port {path} --addresses 2 --format 8N1 --json --baud");
    let found = ldnctl(&format!("{words} 4800 --wait 20000")).succeeds();
    assert!(found.starts_with(r#"{"address":2,"baud":4800,"format":"8N1","#), "{found}");
    ldnctl(&format!("{words} 19200")).fails(1, "A and B");
}

#[test]
fn settings_follow_the_display_to_a_new_rate() {
    let (_near, path) = at_its_own_rate("protocol=zhongsheng address=23");
    let words = format!("settings --port {path} address=23");
    let changed =
        ldnctl(&format!("{words} --wait 20000 +baud=19200 +brightness=15 +negative=on")).succeeds();
    let wanted = "protocol = \"zhongsheng\"\naddress = 23\nbaud = 19200\nformat = \"8N1\"\nbrightness = 15\n\
        power-on = \"zero\"\ndecimals = 0\nnegative = \"on\"\n";
    assert_eq!(changed, wanted);
    assert_eq!(ldnctl(&format!("{words} --wait 20000 baud=19200")).succeeds(), wanted);
    ldnctl(&format!("{words} --wait 50")).fails(1, "ldnctl scan");
    for (change, cure) in [
        ("brightness=8", "13 or 15"),
        ("baud=300", "4800"),
        ("dot=2", "no register"),
        ("address=0", "1 to 254"),
    ] {
        ldnctl(&format!("{words} +{change}")).fails(2, cure);
    }
}

#[test]
fn settings_do_not_give_two_displays_one_address() {
    let displays = &["protocol=zhongsheng", "protocol=modbus address=2"];
    through_bad_adapter("settings --wait 20000 +address=2", displays)
        .0
        .fails(1, "nothing was changed");
}
