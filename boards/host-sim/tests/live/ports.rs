//! Clients of a live `ldn-sim`, on a pseudo-terminal, TCP and a serial port.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;

use rustix::io::{ioctl_fionbio, ioctl_fionread};
use rustix::process::Signal;
use rustix::termios::{self, LocalModes, OptionalActions};
use serde_json::Value;

use crate::support::*;

#[test]
fn the_suggested_command_shows_a_number() {
    for program in ["sh", "bash"] {
        for words in [
            "",
            "--set start=none --set end=crlf --set checksum=lrc --set address=10",
            "--set protocol=service --set end=0x0A",
            "--tcp 0 --set preset=siwarex-u",
            "--tcp localhost:0 --set protocol=modbus --set value-type=str7",
        ] {
            let display = Display::start(words);
            assert!(shell(program, &display.suggestion).status.success(), "{words}");
            display.output.expect("shows [  1234] red 15/15");
        }
    }
}

#[test]
fn a_link_with_an_awkward_name_is_quoted_or_avoided() {
    for name in ["it's $HOME; \"a\" *", "two\nlines \x1B[2J"] {
        let folder = tempfile::tempdir().unwrap();
        let display = Display::from(command("--link").arg(name).current_dir(&folder));
        assert!(!display.port.contains('\x1B') && !display.suggestion.contains('\x1B'));
        assert!(shell("sh", &display.suggestion).status.success());
        display.output.expect("[  1234]");
    }
}

#[test]
fn plain_lines_tell_of_marks_drops_and_missing_end_markers() {
    let display = Display::start("--set checksum=xor1 --set status=on");
    let mut client = open(&display.port);
    client.write_all(b"\x02325\x33\x34\x03\x020016\x30\x36\x03\x0212\r\n").unwrap();
    display.output.expect("shows [     5] kg NET stable red");
    display.output.expect("dropped: checksum 06, expected 07");
    display.output.expect("waiting: 5 bytes came, but not the end marker 0x03");
}

#[test]
fn json_has_a_line_for_each_change_and_nothing_else() {
    let mut display = Display::start("--json --set protocol=modbus");
    let mut client = open(&display.port);
    client.write_all(WRITE).unwrap();
    assert_eq!(read(&mut client, 8), ANSWER);
    client.write_all(SINGLE_WRITE).unwrap();
    display.errors.expect("dropped: exception 01");
    let mut lines = display.output.expect("01 86 01");
    display.process.signal(Signal::TERM);
    display.process.exit();
    lines.extend(display.output.rest());

    let lines: Vec<Value> = lines.iter().map(|line| serde_json::from_str(line).unwrap()).collect();
    let seen = lines.iter().map(|line| [&line["segments"][0], &line["reply"]]);
    let wanted = [
        ["40 40 40 40 40 40", ""],
        ["00 00 00 00 00 06", ""],
        ["00 00 00 00 00 06", "01 10 00 02 00 02 E0 08"],
        ["00 00 00 00 00 06", "01 86 01 83 A0"],
    ];
    assert_eq!(seen.collect::<Vec<_>>(), wanted.iter().map(|it| it.each_ref()).collect::<Vec<_>>());
}

#[test]
fn time_passes_with_no_client() {
    let display = Display::start("--set timeout=300ms");
    let sent = std::time::Instant::now();
    open(&display.port).write_all(b"\x021234\x03").unwrap();
    display.output.expect("[  1234]");
    display.output.expect("[------]");
    assert!(sent.elapsed().as_millis() >= 250);
}

#[test]
fn frame_gap_is_50ms_unless_it_is_named() {
    Display::start("--set protocol=modbus").output.expect("frame-gap=50ms");
    Display::start("--set protocol=modbus --set Fn22=0").output.expect("frame-gap=standard");
}

#[test]
fn a_client_may_write_the_moment_the_link_appears() {
    let (_folder, path) = free_path();
    let _display =
        Process::start(command("--set protocol=modbus --set baud=300 --link").arg(&path));
    wait_until("the link appears", || path.exists());
    let mut client = open(&path);
    client.write_all(WRITE).unwrap();
    assert_eq!(read(&mut client, 8), ANSWER);
}

#[test]
fn line_ends_cross_the_pseudo_terminal_unchanged() {
    let display = Display::start("--set end=crlf --set reply=on");
    let mut client = open(&display.port);
    client.write_all(b"\x021\r\n").unwrap();
    assert_eq!(read(&mut client, 4), b"\x02\x06\r\n");
}

/// While it is stopped, the display is as late to look as a loaded machine could make it.
#[test]
#[cfg(target_os = "linux")]
fn a_reply_goes_only_to_those_who_had_the_terminal_open_with_its_asker() {
    use rustix::process::{Pid, WaitOptions, waitpid};
    for overlaps in [false, true] {
        let display = Display::start("--set protocol=modbus");
        display.process.signal(Signal::STOP);
        waitpid(Some(Pid::from_child(&display.process.0)), WaitOptions::UNTRACED).unwrap();
        let listener = overlaps.then(|| open(&display.port));
        // What this process opens stays open in any child that another test is just starting.
        let request = String::from_iter(SINGLE_WRITE.iter().map(|byte| format!(r"\{byte:03o}")));
        assert!(shell("sh", &format!("printf '{request}' > {}", display.port)).status.success());
        let mut client = listener.unwrap_or_else(|| open(&display.port));
        display.process.signal(Signal::CONT);
        display.output.expect("sent 01 86");

        client.write_all(WRITE).unwrap();
        let wanted = if overlaps { [REFUSAL, ANSWER].concat() } else { ANSWER.into() };
        assert_eq!(read(&mut client, wanted.len()), wanted);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_reply_that_nobody_read_does_not_reach_the_next_client() {
    let display = Display::start("--set protocol=modbus");
    for _ in 0..3 {
        let mut client = open(&display.port);
        client.write_all(SINGLE_WRITE).unwrap();
        wait_until("the reply waits", || ioctl_fionread(&client).unwrap() == 5);
        drop(client);
        wait_until("it is discarded", || ioctl_fionread(open(&display.port)).unwrap() == 0);
        let mut client = open(&display.port);
        client.write_all(WRITE).unwrap();
        assert_eq!(read(&mut client, 8), ANSWER);
    }
}

#[test]
fn a_reply_is_not_echoed_back_even_if_the_client_turns_echo_on() {
    let display = Display::start("--set protocol=modbus");
    let mut client = open(&display.port);
    let mut modes = termios::tcgetattr(&client).unwrap();
    modes.local_modes |= LocalModes::ECHO;
    termios::tcsetattr(&client, OptionalActions::Now, &modes).unwrap();
    client.write_all(WRITE).unwrap();
    assert_eq!(read(&mut client, 8), ANSWER);
    client.write_all(SINGLE_WRITE).unwrap();
    let lines = display.output.expect("sent 01 86");
    assert_eq!(lines.iter().filter(|line| line.contains("dropped")).count(), 1, "{lines:#?}");
}

#[test]
fn a_flood_is_held_back_and_does_not_delay_a_signal() {
    let mut display = Display::start("--set baud=300");
    let mut client = open(&display.port);
    ioctl_fionbio(&client, true).unwrap();
    let (mut taken, mut refusals) = (0, 0);
    wait_until("the display takes no more", || {
        refusals += 1;
        while let Ok(count) = client.write(&[b'x'; 4096]) {
            (taken, refusals) = (taken + count, 0);
            assert!(taken < 1 << 20, "it takes all that comes");
        }
        refusals == 200
    });
    display.process.signal(Signal::INT);
    assert!(display.process.exit().success());
}

#[test]
fn tcp_clients_come_and_go_and_each_gets_only_its_own_reply() {
    let display = Display::start("--tcp 0 --set protocol=modbus");
    assert!(display.port.starts_with("127.0.0.1:"));
    let connect = || TcpStream::connect(&display.port).unwrap();
    let mut patient = connect();
    for _ in 0..3 {
        connect().write_all(SINGLE_WRITE).unwrap();
        let mut client = connect();
        client.write_all(WRITE).unwrap();
        assert_eq!(read(&mut client, 8), ANSWER);
    }
    patient.write_all(SINGLE_WRITE).unwrap();
    assert_eq!(read(&mut patient, 5), REFUSAL);
}

#[test]
fn a_tcp_client_that_half_closes_gets_its_reply_and_then_the_end() {
    let display = Display::start("--tcp 0 --set protocol=modbus --set reply-delay=255ms");
    let mut client = TcpStream::connect(&display.port).unwrap();
    client.set_read_timeout(Some(DEADLINE)).unwrap();
    client.write_all(WRITE).unwrap();
    client.shutdown(Shutdown::Write).unwrap();
    let mut reply = Vec::new();
    client.read_to_end(&mut reply).unwrap();
    assert_eq!(reply, ANSWER);
}

#[test]
fn a_tcp_port_in_use_is_refused() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let line = refusal(&mut command(&format!("--tcp {address}")));
    assert!(line.starts_with(&format!("--tcp {address}: that port is in use")), "{line}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_serial_port_is_set_served_kept_to_itself_and_missed_when_it_goes() {
    let (mut cable, device) = pseudo_terminal();
    let words = "--set protocol=modbus --set baud=14400 --set format=8E2 --port";
    let mut display = Display::from(command(words).arg(&device));
    let modes = termios::tcgetattr(&cable).unwrap();
    assert_eq!(modes.output_speed(), 14400);
    assert!(modes.control_modes.contains(termios::ControlModes::CSTOPB));

    // The system doubles each FF.
    let frame = ldn_oracle::with_crc(b"\x01\x10\x00\x02\x00\x01\x02\xFF\xFF");
    cable.write_all(&frame).unwrap();
    assert_eq!(read(&mut cable, 8), b"\x01\x10\x00\x02\x00\x01\xA0\x09");
    display.output.expect("[    -1]");

    assert!(refusal(command("--port").arg(&device)).contains("another program is using it"));
    drop(cable);
    assert_eq!(display.process.exit().code(), Some(2));
    display.errors.expect("the device has gone");
}

#[test]
fn the_command_for_a_cable_works_from_its_other_end() {
    let (_cable, device) = pseudo_terminal();
    let on_cable = Display::from(command("--set checksum=xor0 --port").arg(&device));
    // A second display with the same settings stands for the far end.
    let display = Display::start("--set checksum=xor0");
    let mut sender = Command::new("sh");
    sender.args(["-c", &on_cable.suggestion]).env("PORT", &display.port);
    assert!(sender.status().unwrap().success());
    display.output.expect("[  1234]");
}

#[test]
#[cfg(target_os = "linux")]
fn a_port_that_goes_before_a_change_of_rate_is_missed_each_time() {
    use ldn_scenario::wire::Framing;
    use ldn_serial::SerialPort;
    let ((cable, device), usual) = (pseudo_terminal(), Framing::of(&Default::default()));
    let mut port = SerialPort::open(&device, usual).unwrap();
    drop(cable);
    wait_until("it has gone", || termios::tcgetattr(port.handle()).is_err());
    for _ in 0..2 {
        let error = port.set_framing(Framing { baud: 4800, ..usual }).unwrap_err();
        assert!(format!("{error:#}").contains("the device has gone"), "{error:#}");
    }
}
