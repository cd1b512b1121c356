//! Reads `layouts.txt`.

use std::sync::LazyLock;

use crate::code::Mark;
use crate::notation::{self, Error, Item};

/// A value of `scale-format`.
#[derive(Clone, Debug)]
pub struct Format {
    /// The format's name in the settings.
    pub name: &'static str,
    /// The format's word in the menu.
    pub word: &'static str,
    /// `auto` does not take the format's frames.
    pub only_if_named: bool,
    /// `scale-format=text` takes the format's frames too.
    pub also_text: bool,
    /// Which indicators send the format.
    pub meaning: String,
}

/// A part, or the layout of a frame.
#[derive(Clone, Debug)]
pub struct Entry {
    /// A part's name, or the name of a layout's format.
    pub name: String,
    /// What a layout is called.
    pub title: String,
    /// This is the layout to send for its format, in place of the first.
    pub is_sent: bool,
    /// What a reader should know of the part or layout.
    pub note: String,
    /// The part or layout in the notation.
    pub text: String,
    /// What `text` means.
    pub items: Vec<Item>,
}

/// All the frames that `protocol=scale` reads.
#[derive(Debug, Default)]
pub struct Table {
    /// The formats, in their stored order.
    pub formats: Vec<Format>,
    /// The parts that layouts share.
    pub parts: Vec<Entry>,
    /// The layouts, in the order in which they are tried.
    pub layouts: Vec<Entry>,
}

impl Table {
    /// The table of `layouts.txt`. A mistake there stops the build of the protocols.
    pub fn built_in() -> &'static Self {
        static TABLE: LazyLock<Table> = LazyLock::new(|| {
            Table::read(include_str!("../layouts.txt"))
                .unwrap_or_else(|it| panic!("layouts.txt:{it}"))
        });
        &TABLE
    }

    /// Reads the layout of a frame, which may use this table's parts.
    pub fn parse(&self, text: &str) -> Result<Vec<Item>, Error> {
        let mut items = self.parse_part(text)?;
        if self.has_mark(&items, Mark::Motion) {
            items.push(Item::Mark(Mark::Stable));
        }
        Ok(items)
    }

    /// The layout to send to a display that has the format with this name.
    pub fn layout_to_send(&self, format: &str) -> Option<&Entry> {
        let own = self.layouts.iter().filter(|layout| layout.name == format);
        own.min_by_key(|layout| !layout.is_sent)
    }

    /// Whether a frame that fits these items can have `mark`.
    pub fn has_mark(&self, items: &[Item], mark: Mark) -> bool {
        let inside = |item: &Item| self.has_mark(std::slice::from_ref(item), mark);
        items.iter().any(|item| match item {
            Item::Mark(own) => *own == mark,
            Item::Bits(bits) => bits.marks.iter().any(|&(.., own)| own == mark),
            Item::Part(place) => self.has_mark(&self.parts[*place].items, mark),
            Item::Group(choices) => choices.iter().any(|choice| self.has_mark(choice, mark)),
            Item::Optional(item) | Item::Many(item) | Item::Width(_, item) => inside(item),
            Item::Field(role, item) => *role == mark || inside(item),
            Item::Byte(_) | Item::Range(..) | Item::Spaces | Item::Number | Item::Not(_) => false,
        })
    }

    fn parse_part(&self, text: &str) -> Result<Vec<Item>, Error> {
        notation::parse(text, &Vec::from_iter(self.parts.iter().map(|part| &part.name[..])))
    }

    /// An error begins with its line's number.
    fn read(text: &'static str) -> Result<Self, String> {
        let (mut table, mut section, mut note) = (Self::default(), "", Vec::new());
        let mut lines = text.lines().zip(1..).peekable();
        while let Some((line, number)) = lines.next() {
            if let Some(words) = line.strip_prefix("## ") {
                note.push(words);
            } else if line.starts_with('[') {
                section = line;
            } else if section == "[formats]" && line.starts_with(char::is_alphabetic) {
                table.formats.push(format(line).ok_or(format!("{number}: a format needs a word"))?);
            } else if !line.is_empty() && !line.starts_with('#') {
                let mut whole = line.to_string();
                while let Some((more, _)) = lines.next_if(|(line, _)| line.starts_with(' ')) {
                    whole = format!("{whole} {}", more.trim());
                }
                let note = std::mem::take(&mut note).join(" ");
                table.add(section, &whole, note).map_err(|error| format!("{number}: {error}"))?;
            }
        }
        Ok(table)
    }

    fn add(&mut self, section: &str, line: &str, note: String) -> Result<(), String> {
        let (head, text) = line.split_once(" = ").ok_or("this line needs a name and \" = \"")?;
        let (name, title) = head.split_once(": ").unwrap_or((head, ""));
        let (name, is_sent) =
            name.strip_suffix(", sent").map_or((name, false), |name| (name, true));
        let entry = |items: Result<_, Error>| {
            let items = items.map_err(|error| error.to_string())?;
            Ok::<_, String>(Entry {
                name: name.into(),
                title: title.into(),
                is_sent,
                note,
                text: text.into(),
                items,
            })
        };
        if section == "[parts]" {
            self.parts.push(entry(self.parse_part(text))?);
        } else if self.formats.iter().any(|format| format.name == name) {
            self.layouts.push(entry(self.parse(text))?);
        } else {
            return Err(format!("there is no format {name:?}"));
        }
        Ok(())
    }
}

/// `name word [named | text] meaning`
fn format(line: &'static str) -> Option<Format> {
    let mut words = line.split_whitespace().peekable();
    Some(Format {
        name: words.next()?,
        word: words.next()?,
        only_if_named: words.next_if_eq(&"named").is_some(),
        also_text: words.next_if_eq(&"text").is_some(),
        meaning: Vec::from_iter(words).join(" "),
    })
}
