//! The reference page of the layouts.

use std::fmt::Write;

use crate::code::Mark;
use crate::{Entry, Table};

const NOTATION: &str = include_str!("../notation.md");

impl Table {
    /// The text of `docs/protocols/scale-layouts.md`.
    pub fn reference_page(&self) -> String {
        let mut page = String::from(NOTATION);
        let mut line = |text: String| _ = writeln!(page, "{text}");

        line("\n## Marks\n\n| Mark | Meaning |\n|---|---|".into());
        for (_, name, meaning) in Mark::ALL.iter().filter(|(_, name, _)| !name.is_empty()) {
            line(format!("| `{name}` | {} |", meaning.trim()));
        }

        line("\n## Formats\n\n| `scale-format` | Fn25 | Output of | Also taken by |".into());
        line("|---|---|---|---|".into());
        for format in &self.formats {
            let others = match (format.only_if_named, format.also_text) {
                (true, _) => "",
                (false, false) => "`auto`",
                (false, true) => "`auto`, `text`",
            };
            line(format!(
                "| `{}` | `{}` | {} | {others} |",
                format.name, format.word, format.meaning
            ));
        }

        line("\n## Layouts\n\nThe display tries them in this order.\n".into());
        line("| Name | `scale-format` | Layout | Notes |\n|---|---|---|---|".into());
        for layout in &self.layouts {
            line(format!("| {} | `{}` | {} |", layout.title, layout.name, text_and_note(layout)));
        }

        line("\n## Parts\n\n| Part | Stands for | Notes |\n|---|---|---|".into());
        for part in &self.parts {
            line(format!("| `{{{}}}` | {} |", part.name, text_and_note(part)));
        }
        page
    }
}

/// Two cells of a table.
fn text_and_note(entry: &Entry) -> String {
    format!("`{}` | {}", entry.text.replace('|', "\\|"), entry.note)
}
