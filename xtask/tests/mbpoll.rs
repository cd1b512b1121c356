//! A stock Modbus master talks to the `stm32f100` image under plain QEMU, in real time.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Duration;

struct Qemu(Child);

impl Drop for Qemu {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// Writes `values` from register `start`. Returns whether that worked, and what mbpoll said.
fn write(terminal: &str, start: &str, values: &[&str]) -> (bool, String) {
    let output = Command::new("mbpoll")
        .args(["-m", "rtu", "-b", "9600", "-P", "none", "-a", "1", "-0", "-r", start])
        // QEMU looks for a program on its terminal only once a second.
        .args(["-o", "10", terminal])
        .args(values)
        .output()
        .expect("mbpoll is installed");
    let said = [output.stdout, output.stderr].concat();
    (output.status.success(), String::from_utf8_lossy(&said).into())
}

#[test]
#[ignore = "needs QEMU and mbpoll"]
fn mbpoll_is_answered_under_plain_qemu() {
    let folder = tempfile::tempdir().unwrap();
    let built = Command::new(env!("CARGO_BIN_EXE_xtask"))
        .args(["build", "stm32f100", "--set", "protocol=modbus", "--set", "frame-gap=50ms"])
        .arg("--out")
        .arg(folder.path())
        .status();
    assert!(built.unwrap().success());
    let qemu = Command::new("qemu-system-arm")
        .args(["-M", "stm32vldiscovery", "-kernel", "firmware.elf", "-serial", "pty"])
        .args(["-display", "none"])
        .current_dir(folder.path())
        .stdout(Stdio::piped())
        .spawn();
    let mut qemu = Qemu(qemu.expect("QEMU is installed"));
    let mut greeting = String::new();
    BufReader::new(qemu.0.stdout.as_mut().unwrap()).read_line(&mut greeting).unwrap();
    let terminal = greeting.split(' ').find(|word| word.starts_with("/dev/")).expect(&greeting);

    // The very first request may come before the display has started. No later one may be lost.
    thread::sleep(Duration::from_millis(500));
    write(terminal, "0", &["0", "0", "1", "0"]);
    for value in ["1234", "0", "65535"] {
        let (answered, said) = write(terminal, "0", &["0", "0", value, "0"]);
        assert!(answered && said.contains("Written 4 references"), "{said}");
    }
    let (answered, said) = write(terminal, "100", &["1", "2"]);
    assert!(!answered && said.contains("Illegal data address"), "{said}");
}
