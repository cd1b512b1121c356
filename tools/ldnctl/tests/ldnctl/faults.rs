//! Each command with a port that fails, a server that misbehaves, and a disk that is full.

use std::fs::{self, File};
use std::io::{self, Write};
use std::net::{Shutdown, TcpStream};
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use ldn_app::store::{Identity, image};
use ldn_scenario::wire::Framing;
use ldn_serial::SerialPort;
use rustix::termios::{self, Action, InputModes};

use crate::support::{Firmware, Ran, cable, command, fed, hold, ldnctl, request, server};

/// Each command that has a line, with more patience than any test needs.
const ON_A_LINE: [&str; 4] = [
    "show protocol=zhongsheng --wait 60000 1",
    "scan --addresses 1 --baud 9600 --format 8N1 --wait 60000",
    "settings --wait 60000",
    "learn --seconds 60",
];

/// Ends as a full disk or a port that fails must: with 1, and one line.
#[track_caller]
fn is_told(ran: Ran, cause: &str) {
    assert_eq!((&ran.output[..], ran.errors.lines().count()), ("", 1), "{}", ran.errors);
    ran.fails(1, cause);
}

/// A child that another test is starting may have the socket too, so a drop is not enough.
fn hang_up(stream: TcpStream) {
    stream.shutdown(Shutdown::Both).unwrap();
}

#[test]
fn a_port_that_is_missing_or_busy_is_named() {
    let (folder, (_far, busy)) = (tempfile::tempdir().unwrap(), cable());
    let _owner = SerialPort::open(busy.as_ref(), Framing::of(&Default::default())).unwrap();
    for words in ON_A_LINE {
        is_told(
            ldnctl(&format!("{words} --port {}/no", folder.path().display())),
            "no such device",
        );
        is_told(ldnctl(&format!("{words} --port {busy}")), "another program");
    }
}

#[test]
fn a_port_that_is_unplugged_is_named() {
    for words in ON_A_LINE {
        let (far, path) = cable();
        let mut child = command(&format!("{words} --port {path}")).spawn().unwrap();
        let is_set = || termios::tcgetattr(&far).unwrap().input_modes.contains(InputModes::PARMRK);
        while !is_set() && child.try_wait().unwrap().is_none() {
            thread::sleep(Duration::from_millis(2));
        }
        drop(far);
        is_told(child.wait_with_output().unwrap().into(), "the device has gone");
    }
}

#[test]
fn a_port_that_takes_nothing_is_given_up() {
    let start = |words| {
        let (far, path) = cable();
        let near = hold(&path);
        termios::tcflow(&near, Action::OOff).unwrap();
        (command(&format!("{words} --port {path}")).spawn().unwrap(), far, near)
    };
    for (child, _far, _near) in Vec::from_iter(ON_A_LINE[..3].iter().map(start)) {
        is_told(child.wait_with_output().unwrap().into(), "takes no more");
    }
}

#[test]
fn a_server_that_hangs_up_is_named() {
    for words in ON_A_LINE {
        let (option, _) = server(hang_up);
        is_told(ldnctl(&format!("{words} {option}")), "closed the connection");
    }
}

#[test]
fn a_value_for_a_server_that_has_hung_up_is_not_called_sent() {
    let (option, server) = server(hang_up);
    let child = command(&format!("show {option} -")).spawn().unwrap();
    server.join().unwrap();
    child.stdin.as_ref().unwrap().write_all(b"1\n").unwrap();
    is_told(child.wait_with_output().unwrap().into(), "closed the connection");
}

#[test]
fn a_change_that_was_cut_off_is_not_called_lost() {
    let (option, _) = server(|mut stream| {
        let read = request(&mut stream).unwrap();
        stream.write_all(&Firmware::with("protocol=zhongsheng").send(&read)).unwrap();
        request(&mut stream);
    });
    let ran = ldnctl(&format!("settings --wait 60000 +baud=19200 {option}"));
    is_told(ran, "the display may have the change");
}

/// The commands with little patience, and how each ends if no display answers.
const UNANSWERED: [(&str, &str); 3] = [
    ("show protocol=modbus --wait 100 1", "no reply"),
    ("scan --addresses 1-3", "no display answered"),
    ("settings --wait 100", "no reply"),
];

#[test]
fn a_server_that_floods_for_ever_does_not_hold_up_the_end() {
    for (words, cause) in UNANSWERED.into_iter().chain([(ON_A_LINE[3], "no settings show")]) {
        let (option, _) = server(|mut stream| while stream.write_all(&[b'U'; 4096]).is_ok() {});
        is_told(ldnctl(&format!("{words} {option}")), cause);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_flood_of_16_mib_is_read_in_4_mib_of_memory() {
    for words in &ON_A_LINE[..3] {
        let (option, server) = server(|mut stream| {
            (0..256).try_for_each(|_| stream.write_all(&[b'U'; 1 << 16]))?;
            stream.shutdown(Shutdown::Write)?;
            io::copy(&mut stream, &mut io::sink())
        });
        let (program, mut shell) = (command(&format!("{words} {option}")), Command::new("sh"));
        shell.args(["-c", r#"ulimit -d 4096 && exec "$0" "$@""#]);
        shell.arg(program.get_program()).args(program.get_args());
        is_told(shell.output().unwrap().into(), "closed the connection");
        server.join().unwrap().unwrap();
    }
}

#[test]
fn a_server_that_never_reads_gives_no_reply() {
    for (words, cause) in UNANSWERED {
        let (option, _keeps_it_open) = server(|stream| stream);
        is_told(ldnctl(&format!("{words} {option}")), cause);
    }
}

/// Without an end they would all fit into the system's own buffer, and count as sent.
#[test]
#[cfg(target_os = "linux")]
fn values_do_not_pile_up_for_a_server_that_never_reads() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    rustix::net::sockopt::set_socket_recv_buffer_size(&listener, 1).unwrap();
    let words = format!("show baud=9600 skip=255 --tcp {} -", listener.local_addr().unwrap());
    is_told(fed(&words, "1\n".repeat(200).as_bytes()), "takes no more");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let usual = Default::default();
    let stored = image(1024, None, &Identity::BUILT_IN, &usual, &usual);
    fs::write(folder.path().join("settings.bin"), stored).unwrap();
    fs::write(folder.path().join("capture"), "ST,GS,+0012.34kg\r\n".repeat(9)).unwrap();
    let with_display = ON_A_LINE[..3].iter().map(|words| {
        let (option, _) = server(|mut stream| {
            let mut display = Firmware::with("protocol=zhongsheng");
            while let Some(request) = request(&mut stream) {
                stream.write_all(&display.send(&request)).unwrap();
            }
        });
        format!("{words} --json {option}")
    });
    let others =
        ["frame 1", "frame --raw 1", "dump settings.bin", "learn capture", "completions bash"];
    for words in with_display.chain(others.map(String::from)) {
        let full = Stdio::from(File::options().write(true).open("/dev/full").unwrap());
        let ran = command(&words).current_dir(&folder).stdout(full).output().unwrap();
        is_told(ran.into(), "standard output: No space left on device");
    }
}
