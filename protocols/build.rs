//! Compiles the table of scale layouts, and names its formats.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

use ldn_layout::code::Mark;
use ldn_layout::{Entry, Table};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let (table, out) = (Table::built_in(), PathBuf::from(env::var("OUT_DIR")?));
    fs::write(out.join("scale_format_words.rs"), words(table))?;
    fs::write(out.join("scale_format.rs"), format_enum(table)?)?;
    fs::write(out.join("scale_table.rs"), byte_code(table)?)?;
    Ok(())
}

fn words(table: &Table) -> String {
    let named = table.formats.iter().map(|format| (format.name, format.word));
    let words = Vec::from_iter([("auto", "Auto")].into_iter().chain(named));
    format!(
        "/// The values of `scale-format` in their stored order, each with its word in the menu.\n\
         #[doc(hidden)]\n\
         pub const SCALE_FORMAT_WORDS: [(&str, &str); {}] = {words:#?};\n",
        words.len()
    )
}

fn format_enum(table: &Table) -> Result<String, std::fmt::Error> {
    let (mut variants, mut arms) = (String::new(), String::new());
    for (format, value) in table.formats.iter().zip(1..) {
        let words = format.name.split('-');
        let variant = String::from_iter(words.map(|word| word[..1].to_uppercase() + &word[1..]));
        let default = if format.name == "text" { "#[default] " } else { "" };
        writeln!(variants, "    /// {}.\n    {default}{variant},", format.meaning)?;
        writeln!(arms, "            {value} => Some(Self::{variant}),")?;
    }
    Ok(format!(
        "/// An indicator's output format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {{
{variants}}}

impl Format {{
    /// The format that a stored value of `scale-format` names. `auto` names none.
    #[doc(hidden)]
    pub fn from_setting(value: u8) -> Option<Self> {{
        match value {{
{arms}            _ => None,
        }}
    }}
}}
"
    ))
}

fn byte_code(table: &Table) -> Result<String, String> {
    let compiled = table.compile()?;
    let (bytes, end) = (&compiled.bytes, compiled.parts[0]);
    let parts = Vec::from_iter(compiled.parts.iter().flat_map(|start| start.to_le_bytes()));
    let is_raw = |layout: &Entry| table.has_mark(&layout.items, Mark::RawBytes);
    let raw = table.layouts.iter().take_while(|layout| is_raw(layout)).count();
    if table.layouts[raw..].iter().any(is_raw) {
        return Err("the layouts with raw-bytes must come first".into());
    }
    let raw_end = compiled.rows[raw];
    let has_weight = |layout: &Entry| table.has_mark(&layout.items, Mark::Weight);
    let rows = compiled.rows.iter().zip(&table.layouts);
    let titles =
        Vec::from_iter(rows.map(|(start, layout)| (start, &layout.title, has_weight(layout))));
    Ok(format!(
        "ldn_rom::rom! {{
    /// The rows, and then the parts.
    static CODE: [u8; {}] = {bytes:?};
}}

ldn_rom::rom! {{
    /// Where each part begins in [`CODE`].
    static PARTS: [u8; {}] = {parts:?};
}}

/// Where the last row with raw bytes ends.
const RAW_END: u16 = {raw_end};

/// Where the last row ends.
const END: u16 = {end};

/// Where each row begins, what it is called, and whether it has a weight. Firmware does not hold this.
const TITLES: &[(u16, &str, bool)] = &{titles:#?};
",
        bytes.len(),
        parts.len(),
    ))
}
