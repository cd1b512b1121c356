//! Writes the settings reference page from the declaration.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use ldn_protocols::catalogue;

use super::assignments::PRESETS;
use crate::defaults::USUAL_WIDTH;
use crate::protocol::{PANEL_WIDTH, Profile};
use crate::{DECLARED, Settings};

const INTRODUCTION: &str = "\
# Settings

<!-- Generated from app/settings/src/declaration.rs by `cargo xtask docs`. -->

One set of names serves `--set NAME=VALUE` and the `set` step of a scenario. Names and values ignore
letter case, and numbers are decimal or `0x` hex. A menu code may stand for the name; its value is
then written as the A4 menu shows it, so `Fn01=1F` is `address=31`. A setting may be named once.
";

/// The text of `docs/settings.md`.
pub fn reference_page() -> String {
    let defaults = Settings::default();
    let mut page = String::from(INTRODUCTION);

    page += "\n| Name | Values | Default | Meaning |\n|---|---|---|---|\n";
    for declared in DECLARED {
        let (name, legal) = (declared.name, declared.values.legal());
        let (default, meaning) = (defaults.text(declared.key), declared.meaning.trim());
        page += &format!("| `{name}` | {legal} | {default} | {meaning} |\n");
    }

    page += "\n## Protocols\n\n\
        Naming a protocol brings its defaults for every setting that is not named, whatever the \
        order.\n\n| Fn07 | `protocol` | Defaults that differ |\n|---|---|---|\n";
    for protocol in catalogue::BUILT_IN {
        let own = Settings::for_protocol(protocol.code, USUAL_WIDTH);
        let pairs =
            Profile::of_built_in(protocol).defaults.iter().map(|&(key, value)| match value {
                PANEL_WIDTH => format!("`{}` = the panel's width", key.name()),
                _ => format!("`{}={}`", key.name(), own.text(key)),
            });
        let pairs = pairs.collect::<Vec<_>>().join(" ");
        page += &format!("| {:03} | `{}` | {pairs} |\n", protocol.code, protocol.name);
    }

    page += "\n## Presets\n\nA setting that is named as well wins over the preset.\n\n\
        | Preset | Stands for |\n|---|---|\n";
    for (name, pairs) in PRESETS {
        page += &format!("| `preset={name}` | `{pairs}` |\n");
    }

    page += "\n## Menu codes\n\n| Code | Name | Values |\n|---|---|---|\n";
    let mut by_code: Vec<_> =
        DECLARED.iter().filter(|declared| !declared.code.is_empty()).collect();
    by_code.sort_by_key(|declared| (declared.code.starts_with("Fd"), declared.code));
    for declared in by_code {
        let legal = declared.values.legal_printed().replace("__", "`__`");
        page += &format!("| {} | `{}` | {legal} |\n", declared.code, declared.name);
    }
    page
}
