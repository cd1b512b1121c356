//! `learn`. Its settings file must show a frame that it has not seen.

use std::io::Write;
use std::thread;
use std::time::Duration;

use ldn_bsp::Shape;
use ldn_project::settings_file;
use rustix::io::ioctl_fionbio;

use crate::support::{Firmware, Ran, cable, command, fed, ldnctl, server};

/// In hundredths.
const WEIGHTS: [i32; 9] = [0, 125, 1250, 1255, -340, 9870, 15000, 15005, 720];

type Sender = fn(i32) -> String;

fn weight(hundredths: i32) -> f64 {
    f64::from(hundredths) / 100.0
}

fn sign(hundredths: i32) -> char {
    if hundredths < 0 { '-' } else { '+' }
}

fn xor(text: &str) -> String {
    format!("{text}{:02X}", ldn_oracle::xor(text.as_bytes()))
}

fn lrc(text: &str) -> String {
    format!("{text}{:02X}", ldn_oracle::sum(text.as_bytes()).wrapping_neg())
}

fn capture(sender: Sender) -> Vec<u8> {
    WEIGHTS.map(sender).concat().into()
}

#[track_caller]
fn check(file: &str, sender: Sender, pairs: &str) {
    for pair in pairs.split(' ') {
        assert!(
            file.replace([' ', '"'], "").lines().any(|line| line == pair),
            "no {pair} in\n{file}"
        );
    }
    let mut display = Firmware::new(
        settings_file::parse("learnt", file).unwrap().resolve().unwrap(),
        Shape::Row(6),
    );
    display.send(sender(-43210).repeat(4).as_bytes());
    assert_eq!(display.text(), "-432.10", "{file}");
}

#[test]
fn senders_are_learnt_wherever_the_capture_begins() {
    let senders: [(Sender, &str, &str); 21] = [
        (|it| format!("\x0201 {:7.2}   \x03", weight(it)), "", "address=1 take=8"),
        (|it| format!("\x02W{:<9.2}\x03", weight(it)), "", "skip=1 take=0"),
        (
            |it| format!("\x02,{} {:06}000000\r", if it < 0 { '2' } else { '0' }, it.abs()),
            "",
            "scale-format=toledo baud=auto",
        ),
        (
            |it| format!("\x02{}{:7.2}KG \r\n", if it < 0 { '-' } else { ' ' }, weight(it.abs())),
            "",
            "scale-format=condec",
        ),
        (
            |it| format!("\x02{}{:7.2}G\x03", if it < 0 { '-' } else { ' ' }, weight(it.abs())),
            "",
            "scale-format=ranger",
        ),
        (|it| format!("\x02{}\x03", xor(&format!("{it:+07}2"))), "", "scale-format=yaohua"),
        (|it| format!("&N{it:06}L{it:06}\\02\r"), "--shows 12.50", "scale-format=laumas dot=3"),
        (|it| format!("ST,GS,{:+08.2}kg\r\n", weight(it)), "", "scale-format=text"),
        (|it| format!("={:08.2}", weight(it)), "", "scale-format=equals"),
        (
            |it| format!("{:08.2}=", weight(it)).chars().rev().collect(),
            "",
            "scale-format=equals-reversed",
        ),
        (
            |it| {
                format!(
                    "\x01\x0204{}200\x0201{:07.2}kg \r\n",
                    if it < 0 { 8 } else { 0 },
                    weight(it.abs())
                )
            },
            "",
            "protocol=precia checksum=none",
        ),
        (
            |it| format!("\x02{:.2}\x03", weight(it)),
            "",
            "protocol=ascii start=0x02 end=0x03 skip=0 take=0",
        ),
        (|it| format!("W:{:8.2} V;\r\n", weight(it)), "", "start=none end=crlf skip=2"),
        (
            |it| format!("{}\x03", lrc(&format!("\x021F{:7.2}", weight(it)))),
            "",
            "address=31 checksum=lrc skip=0 take=0",
        ),
        (
            |it| format!("{}\r", xor(&format!("$T,{:+07.2},C", weight(it)))),
            "",
            "start=0x24 end=0x0D checksum=xor0 skip=2 take=7",
        ),
        (
            |it| format!("\x1F{}\x04", xor(&format!("07{it:06}"))),
            "--shows 12.50",
            "address=7 checksum=xor1 dot=3",
        ),
        (|it| format!("<0001;{:7.2};0999>", weight(it)), "", "start=0x3C end=0x3E"),
        (
            |it| format!("\x0221{:7.2}\x03\x0222  99.99\x03", weight(it)),
            "--shows 12.5",
            "address=33",
        ),
        (
            |it| {
                format!(
                    "\x02{}{:06.2}\x03{}",
                    sign(it),
                    weight(it.abs()),
                    char::from((it & 0x7F) as u8 | 0x40)
                )
            },
            "",
            "start=0x02 end=0x03",
        ),
        (|it| format!("\x02{:+07.2}{:02X}\x03", weight(it), it & 0x3F), "", "take=7"),
        (
            |it| format!("#G{:7.2}N{:7.2}\r", weight(it + 500), weight(it)),
            "--shows -3.40",
            "skip=9",
        ),
    ];
    for (sender, options, pairs) in senders {
        for offset in [0, 3, 6] {
            check(
                &fed(&format!("learn - {options}"), &capture(sender)[offset..]).succeeds(),
                sender,
                pairs,
            );
        }
    }
}

#[test]
fn what_a_capture_cannot_tell_is_said() {
    let forward = "=0012.500".repeat(6);
    fed("learn -", forward.as_bytes())
        .fails(1, "direction of its digits cannot be told (12.500; or 5.2100)");
    assert!(
        fed("learn - --shows 5.21", forward.as_bytes()).succeeds().contains("\"equals-reversed\"")
    );
    fed("learn - --shows 7", forward.as_bytes()).fails(1, "no settings show 7");
    let coded = b"\x02011234\x03\x02011235\x03\x02011290\x03";
    fed("learn -", coded).fails(1, "send a negative value");
    let file = fed("learn - --unsigned", coded).succeeds();
    assert!(
        file.contains("may be an address") && file.contains("no point") && file.contains("rate"),
        "{file}"
    );
}

#[test]
fn nothing_is_learnt_from_what_holds_no_value() {
    let noise = Vec::from_iter(
        (0..20_000u32).map(|it| (it.wrapping_mul(it).wrapping_mul(2_654_435_761) >> 24) as u8),
    );
    let lost_sign = capture(|it| format!("\x02{}W{:06.2}X\x03", sign(it), weight(it.abs())));
    for bytes in [&b""[..], &noise, &[0; 5000], &b"hello\r\n".repeat(9), &lost_sign] {
        let ran = fed("learn -", bytes);
        assert_eq!(ran.output, "");
        ran.fails(1, "no settings show");
    }
}

const COUNTER: Sender = |it| format!("\x02N{:7.2}\x03", weight(it));

#[test]
fn a_seven_bit_sender_is_learnt_over_tcp() {
    let with_parity =
        capture(COUNTER).into_iter().map(|byte| byte | (byte.count_ones() as u8) << 7);
    let (option, _) = server(|mut stream| stream.write_all(&Vec::from_iter(with_parity)));
    check(
        &ldnctl(&format!("learn --seconds 60 {option}")).succeeds(),
        COUNTER,
        "format=7E1 skip=1",
    );
}

#[test]
fn a_sender_is_learnt_on_a_port() {
    let (mut far, path) = cable();
    ldnctl(&format!("learn --port {path} --seconds 1")).fails(1, "nothing came");
    let mut child =
        command(&format!("learn --port {path} --baud 4800 --seconds 60")).spawn().unwrap();
    ioctl_fionbio(&far, true).unwrap();
    // What comes before the port has been set is discarded, so it comes again.
    while child.try_wait().unwrap().is_none() {
        far.write_all(&capture(COUNTER).repeat(6)).ok();
        thread::sleep(Duration::from_millis(20));
    }
    check(
        &Ran::from(child.wait_with_output().unwrap()).succeeds(),
        COUNTER,
        "baud=4800 format=8N1",
    );
}

#[test]
fn listening_goes_on_until_the_sign_is_proved() {
    let (option, _) = server(|mut stream| {
        stream.write_all(COUNTER(125).repeat(60).as_bytes())?;
        thread::sleep(Duration::from_millis(300));
        stream.write_all(&capture(COUNTER))
    });
    check(&ldnctl(&format!("learn --seconds 60 {option}")).succeeds(), COUNTER, "timeout=3s");
}
