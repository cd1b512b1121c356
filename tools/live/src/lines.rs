//! The view without a terminal: a line for each change, in words or as JSON.

use std::io::{self, Write};

use ldn_scenario::snapshot::Snapshot;
use ldn_scenario::state::hex;
use ldn_scenario::wire::Nanos;

use super::traffic::Report;
use super::view::{Heading, View, check_output, seconds};

pub struct Lines {
    /// Until it has been printed.
    heading: Option<Heading>,
    json: bool,
    state: Snapshot,
}

impl Lines {
    pub fn new(heading: Heading, json: bool) -> Self {
        Self { heading: Some(heading), json, state: Snapshot::default() }
    }

    /// Writes a line for people, which with JSON must stay off standard output.
    fn say(&self, line: &str) -> io::Result<()> {
        if self.json {
            // A program that wants only the JSON may well have closed this.
            write_line(io::stderr(), line).ok();
            return Ok(());
        }
        write_line(io::stdout(), line)
    }

    fn report(&mut self, time: Nanos, report: &Report) -> io::Result<()> {
        if let Report::Shows(state) = report {
            // Only the JSON has the count of writes, which changes with each byte of a save.
            self.state.writes = state.writes;
            let is_same = *state == self.state;
            self.state.clone_from(state);
            if is_same && !self.json {
                return Ok(());
            }
        }
        let json = |reply| write_line(io::stdout(), &self.state.json(time, reply));
        let words = match report {
            Report::Shows(_) if self.json => return json(&[]),
            Report::Sent(reply) if self.json => return json(reply),
            Report::Shows(state) => format!("shows {}", state.describe()),
            Report::Sent(reply) => format!("sent {}", hex(reply)),
            Report::Dropped(reason) => format!("dropped: {reason}"),
            Report::Warning(text) => format!("warning: {text}"),
            Report::Unended(text) => format!("waiting: {text}"),
            Report::Received(_) | Report::Accepted => return Ok(()),
        };
        self.say(&format!("{} {words}", seconds(time)))
    }
}

impl View for Lines {
    fn set_heading(&mut self, heading: Heading) {
        self.heading = Some(heading);
    }

    fn show(&mut self, reports: &[(Nanos, Report)]) -> io::Result<()> {
        if let Some(Heading { title, port, settings, suggestion }) = self.heading.take() {
            self.say(&format!("port: {port}"))?;
            self.say(&match &suggestion.command {
                Some(command) => format!("{}: {command}", suggestion.label),
                None => suggestion.label.into(),
            })?;
            self.say(&format!("line: {settings}"))?;
            if !title.is_empty() {
                self.say(&format!("product: {title}"))?;
            }
        }
        reports.iter().try_for_each(|(time, report)| self.report(*time, report))?;
        check_output()
    }
}

fn write_line(mut output: impl Write, line: &str) -> io::Result<()> {
    output.write_all(format!("{line}\n").as_bytes())?;
    output.flush()
}
