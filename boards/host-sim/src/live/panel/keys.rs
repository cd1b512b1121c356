//! What the keyboard does.

use std::time::Duration;

use anyhow::{Context, Result};
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEvent, KeyModifiers};

use crate::live::inbox::{Command, Inbox};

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
    const FAILED: &str = "cannot read the keyboard";
    while !inbox.is_closed() {
        if event::poll(Duration::from_millis(250)).context(FAILED)? {
            let command = match event::read().context(FAILED)? {
                Event::Key(key) if key.is_press() => command(key),
                Event::Resize(..) => Some(Command::Redraw),
                _ => None,
            };
            command.into_iter().for_each(|command| inbox.command(command));
        }
    }
    Ok(())
}
