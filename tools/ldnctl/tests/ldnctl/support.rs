//! Runs `ldnctl`, and plays what is at the other end of its line.

use std::fs::File;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Output, Stdio};
use std::thread::{self, JoinHandle};

use ldn_app::settings::Settings;
use ldn_bsp::Shape;
use ldn_project::sets;
use ldn_scenario::device::{Device, Event, Setup};
use ldn_scenario::wire::{Character, MILLISECOND};
use ldn_sim::host::Host;
use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};

pub struct Ran {
    pub status: i32,
    pub output: String,
    pub errors: String,
}

impl From<Output> for Ran {
    fn from(ran: Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into();
        Self {
            status: ran.status.code().unwrap(),
            output: text(&ran.stdout),
            errors: text(&ran.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert_eq!(self.status, 0, "{}", self.errors);
        self.output
    }

    #[track_caller]
    pub fn fails(self, status: i32, cause: &str) {
        assert!(
            self.status == status && self.errors.contains(cause),
            "{} {}, not {status} {cause}",
            self.status,
            self.errors
        );
    }
}

/// A word with `=` is a setting for `--set`, unless it starts with `+`.
pub fn command(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ldnctl"));
    for word in words.split_whitespace() {
        match word.strip_prefix('+') {
            Some(change) => command.arg(change),
            None if word.contains('=') => command.args(["--set", word]),
            None => command.arg(word),
        };
    }
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn ldnctl(words: &str) -> Ran {
    fed(words, b"")
}

pub fn fed(words: &str, input: &[u8]) -> Ran {
    let mut child = command(words).spawn().unwrap();
    let (mut pipe, input) = (child.stdin.take().unwrap(), input.to_vec());
    thread::spawn(move || pipe.write_all(&input));
    child.wait_with_output().unwrap().into()
}

pub fn settings(pairs: &str, width: u8) -> Option<Settings> {
    sets::named(pairs.split_whitespace(), "test").unwrap().resolve_for(width).ok()
}

/// The firmware on the host board, ready for a frame.
pub struct Firmware(pub Host);

impl Firmware {
    pub fn new(settings: Settings, panel: Shape) -> Self {
        let mut host = Host::new(&Setup { panel, settings: Some(settings), ..Setup::default() });
        host.power_on().unwrap();
        let mut firmware = Self(host);
        firmware.wait(100);
        firmware
    }

    pub fn with(pairs: &str) -> Self {
        Self::new(settings(pairs, 6).unwrap(), Shape::Row(6))
    }

    pub fn wait(&mut self, millis: u64) {
        self.0.run_until(self.0.now() + millis * MILLISECOND).unwrap();
    }

    /// Returns the reply.
    pub fn send(&mut self, bytes: &[u8]) -> Vec<u8> {
        for &byte in bytes {
            let end =
                self.0.send(Character { framing: self.0.framing(), byte, framing_error: false });
            self.0.run_until(end).unwrap();
        }
        self.wait(80);
        let sent = |(_, event)| if let Event::Sent(byte) = event { Some(byte) } else { None };
        self.0.take_events().into_iter().filter_map(sent).collect()
    }

    pub fn text(&self) -> String {
        self.0.state().text()
    }
}

/// Serves one client on loopback. Returns the option that reaches it.
pub fn server<T: Send + 'static>(
    serve: impl FnOnce(TcpStream) -> T + Send + 'static,
) -> (String, JoinHandle<T>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let option = format!("--tcp {}", listener.local_addr().unwrap());
    let serve = move || {
        let stream = listener.accept().unwrap().0;
        stream.set_nodelay(true).unwrap();
        serve(stream)
    };
    (option, thread::spawn(serve))
}

/// What the client has written, or `None` once it has gone.
pub fn request(source: &mut impl Read) -> Option<Vec<u8>> {
    let mut buffer = [0; 512];
    source.read(&mut buffer).ok().filter(|&count| count > 0).map(|count| buffer[..count].into())
}

/// The far end of a new pseudo-terminal, and the path of the near one.
pub fn cable() -> (File, String) {
    let master =
        pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    pty::grantpt(&master).unwrap();
    pty::unlockpt(&master).unwrap();
    let path = pty::ptsname(&master, []).unwrap().into_string().unwrap();
    (master.into(), path)
}

/// Keeps a pseudo-terminal open between its clients.
pub fn hold(path: &str) -> File {
    rustix::fs::open(path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())
        .unwrap()
        .into()
}
