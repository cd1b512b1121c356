//! A progress bar on standard error, where that is a terminal.

use std::io::{self, IsTerminal, Write};

const BAR_COLUMNS: usize = 24;

pub struct Progress {
    is_shown: bool,
}

impl Progress {
    pub fn new() -> Self {
        Self { is_shown: io::stderr().is_terminal() && !cfg!(test) }
    }

    pub fn set(&self, done: usize, total: usize, label: &str) {
        let bar = "#".repeat(BAR_COLUMNS * done.min(total) / total.max(1));
        self.draw(&format!("[{bar:.<BAR_COLUMNS$}] {label}"));
    }

    /// Makes way for other output.
    pub fn clear(&self) {
        self.draw("");
    }

    fn draw(&self, text: &str) {
        if self.is_shown {
            write!(io::stderr(), "\r{text}\x1B[K").ok();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
