//! What the keyboard does.

use std::io;
use std::time::Duration;

use anyhow::{Context, Result};
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEvent, KeyModifiers};

use crate::live::inbox::{Command, Inbox};
use crate::live::view::check_output;

/// The keys, as the panel lists them.
pub const HELP: &str = "q quits";

fn command(key: KeyEvent) -> Option<Command> {
    match (key.code, key.modifiers.contains(KeyModifiers::CONTROL)) {
        // A terminal in raw mode passes Ctrl-C on as a key.
        (KeyCode::Char('q' | 'Q'), false) | (KeyCode::Char('c'), true) => Some(Command::Quit),
        _ => None,
    }
}

/// Runs on a thread of its own, because half an escape sequence blocks the read.
pub fn read(inbox: &Inbox) -> Result<()> {
    // A terminal that has hung up is no fault, and the panel sees that for itself.
    forward(inbox).or_else(|error| match check_output() {
        Ok(()) => Err(error).context("cannot read the keyboard"),
        Err(_) => Ok(()),
    })
}

fn forward(inbox: &Inbox) -> io::Result<()> {
    while !inbox.is_closed() {
        if event::poll(Duration::from_millis(250))? {
            let command = match event::read()? {
                Event::Key(key) if key.is_press() => command(key),
                Event::Resize(..) => Some(Command::Redraw),
                _ => None,
            };
            command.into_iter().for_each(|command| inbox.command(command));
        }
    }
    Ok(())
}
