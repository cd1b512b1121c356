//! The constants that a board's build script writes from its `board.toml`.

/// Declares the module `board`, with what `ldn_board_file::generate` has written. Call it at the top
/// of `main.rs`. `docs/porting.md` lists the constants.
#[macro_export]
macro_rules! board {
    () => {
        #[allow(dead_code, unused_imports, unused_macros, reason = "a board takes what it needs")]
        mod board {
            include!(concat!(env!("OUT_DIR"), "/board.rs"));
        }
    };
}

/// A pin of `board.toml`, which chip support makes into an input or an output.
#[derive(Clone, Copy, Debug)]
pub struct BoardPin {
    /// The letter of its port: `'D'` for PD2.
    pub port: char,
    /// Its bit in that port: 2 for PD2.
    pub bit: u8,
    origin: &'static str,
}

impl BoardPin {
    #[doc(hidden)]
    pub const fn new(port: char, bit: u8, origin: &'static str) -> Self {
        Self { port, bit, origin }
    }

    /// Where it is named, as the start of a message for [`stop_build`]:
    /// `boards/yard/board.toml:15: the pin PB3 for "alarm"`.
    pub const fn origin(self) -> &'static str {
        self.origin
    }
}

/// Stops the compiler with `parts` as one message, which a constant's panic cannot format. It is
/// for constants only, and takes up to 512 bytes.
pub const fn stop_build(mut parts: &[&str]) -> ! {
    let (mut message, mut length) = ([0; 512], 0);
    while let [part, rest @ ..] = parts {
        message.split_at_mut(length).1.split_at_mut(part.len()).0.copy_from_slice(part.as_bytes());
        (length, parts) = (length + part.len(), rest);
    }
    match str::from_utf8(message.split_at(length).0) {
        Ok(message) => panic!("{}", message),
        Err(_) => unreachable!(),
    }
}
