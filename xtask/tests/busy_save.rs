//! A save on the ATmega loses no byte of a long request, whenever that comes.

use std::fmt::Write;
use std::fs;
use std::process::Command;

/// A case in which the menu starts a save among 45-byte requests, which fill the line's queue.
fn case(baud: u32, delay_us: u32) -> String {
    let mut case = format!(
        "case \"{baud} baud, {delay_us} us late\"\nset protocol=modbus baud={baud} value-type=str5\n\
         boot\npress enter 3.2s\npress enter\npress enter 3.2s\nexpect text \"  Sav?\"\n\
         hold enter\nwait {delay_us}us\n"
    );
    let request = format!("01 10 00 00 00 12 24 00 00 00 00 \"12\"{} crc", " 00".repeat(30));
    for _ in 0..22 {
        writeln!(case, "stream {request}\nwait 3500us\nexpect reply 01 10 00 00 00 12 crc")
            .unwrap();
    }
    case + "expect text \"  Wait\"\n"
}

#[test]
#[ignore = "needs avr-gcc and simavr"]
fn every_request_is_answered_while_the_menu_saves() {
    // The delays cover the time from one request to the next.
    let sweep = |baud| (0..60).map(move |step| case(baud, 100 + 130 * step));
    let cases = String::from_iter(sweep(115_200).chain(sweep(256_000)));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("busy.scn");
    fs::write(&path, cases).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let output = command.args(["emulate", "atmega328p"]).arg(&path).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(said.ends_with("120 passed, 0 failed, 0 skipped\n"), "{said}");
}
