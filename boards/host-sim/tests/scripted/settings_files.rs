//! Settings files, as people write and save them, and `--set` laid over them.

use std::fs;

use clap::Parser;
use ldn_app::settings::Settings;
use ldn_project::sets::{self, Sets};

#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    sets: Sets,
}

/// An error calls the file `f`.
fn read(bytes: impl AsRef<[u8]>, pairs: &str) -> Result<Settings, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let path = file.path().to_str().unwrap();
    let sets = pairs.split_whitespace().flat_map(|pair| ["--set", pair]);
    let arguments =
        Arguments::parse_from(["test"].into_iter().chain(sets).chain(["--settings", path]));
    let settings = arguments.sets.assignments().and_then(|named| Ok(named.resolve()?));
    settings.map_err(|error| format!("{error:#}").replace(path, "f"))
}

fn settings(pairs: &str) -> Result<Settings, String> {
    let named = sets::named(pairs.split_whitespace(), "test").unwrap();
    Ok(named.resolve().unwrap())
}

#[test]
fn a_value_may_be_written_in_many_ways() {
    for (name, values, meaning) in [
        ("address", r#"17 "17" '17' 0x11 "0x11" 017 +17 0o21 0b10001 1_7 """17""""#, "address=17"),
        ("\"ADDRESS\"", r#""\u0031\u0037""#, "address=17"),
        ("reply", r#"true TRUE "on" On"#, "reply=on"),
        ("reply", r#"false "OFF""#, "reply=off"),
        ("timeout", r#""2.5s" 2.5s 2500MS"#, "timeout=2500ms"),
        ("format", r#""8E1" 8E1 8e1"#, "format=8E1"),
        ("format", "8E1.5", "format=8E1.5"),
        ("protocol", "modbus-old Modbus-Old", "protocol=modbus-old"),
        ("preset", "SIWAREX-U", "preset=siwarex-u"),
        ("Fn01", r#""10" 0x10 10h 0o20"#, "address=16"),
        ("fn01", "1F 1f", "address=31"),
        ("Fn01", "7 07", "address=7"),
        ("Fn05", "__", "start=none"),
        ("Fn07", r#"004 4 "004""#, "protocol=modbus"),
        ("Fn13", "010 10", "skip=10"),
        ("Fd01", "true", "zeros=keep"),
    ] {
        for value in values.split(' ') {
            let line = format!("{name} = {value}");
            assert_eq!(read(&line, ""), settings(meaning), "{line}");
            assert_eq!(read(format!("\n\t{line} # a = [\n"), ""), settings(meaning), "{line}");
        }
    }
    assert_eq!(read("timeout = 2 s", ""), settings("timeout=2s"));
    assert_eq!(read("# nothing", ""), settings(""));
}

#[test]
fn a_file_may_be_saved_in_many_ways() {
    let text = "# Größe 重量\nprotocol = \"modbus\"\naddress = 17\n";
    let utf_16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    };
    let mut files = vec![
        b"# Gr\xF6\xDFe \x81\r\nprotocol = \"modbus\"\r\naddress = 17\r\n\x1A".to_vec(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\u{A0}").into(),
        text.replace("address", "\u{FEFF}address").into(),
    ];
    for start in ["", "\u{FEFF}", "\u{3000}"] {
        let text = format!("{start}{}", text.replace('\n', "\r\n"));
        files.extend([
            utf_16(&text, u16::to_le_bytes),
            utf_16(&text, u16::to_be_bytes),
            text.into(),
        ]);
    }
    for file in files {
        assert_eq!(read(&file, ""), settings("protocol=modbus address=17"), "{file:02X?}");
    }
}

#[test]
fn the_command_line_wins_over_the_file() {
    for (file, pairs, meaning) in [
        ("address = 1\ntake = 2", "Fn01=10", "address=16 take=2"),
        ("Fn01 = 1", "address=10", "address=10"),
        ("preset = 'siwarex-u'", "take=3", "preset=siwarex-u take=3"),
        ("take = 3\nunit = 't'", "preset=siwarex-u", "preset=siwarex-u unit=t"),
        ("take = 3\npreset = 'siwarex-u'", "", "preset=siwarex-u take=3"),
        ("preset = 'siwarex-u'", "preset=siwarex-u", "preset=siwarex-u"),
        ("protocol = 'modbus'", "protocol=ascii", ""),
        ("protocol = 'modbus'\naddress = 250", "address=5", "protocol=modbus address=5"),
    ] {
        assert_eq!(read(file, pairs), settings(meaning), "{file} {pairs}");
    }
    assert!(read("start = 5", "end=5").unwrap_err().starts_with("--set: start 0x05"));
    assert!(read("address = 250", "protocol=modbus").unwrap_err().starts_with("f:1: address 250"));
}

#[test]
fn an_error_is_one_line_with_the_place_and_the_cause() {
    for (file, start) in [
        (
            "protocol = 'modbus'\n\n#\naddress = 250",
            "f:4: address 250 is not a Modbus address; use 1 to 247",
        ),
        ("take = 1\nTAKE = 1", "f:2: take (Fn14) is given twice, first at f:1"),
        ("take = '''\n1'''\nFn14 = 2", "f:3: take (Fn14) is given twice, first at f:1"),
        (
            "Fn01 = 10",
            "f:1: Fn01 = 10 could be decimal or the menu's hex; write Fn01 = \"10\" for address 16, or address = 10",
        ),
        ("Fn06 = 013", "f:1: Fn06 = 013 could be decimal"),
        ("Fn05 = 1_0", "f:1: Fn05 = 10 could be decimal"),
        ("Fn01 = 200", "f:1: Fn01 cannot be \"200\"; use __ (none), or 00 to FF in hex"),
        ("adress = 1", "f:1: there is no setting \"adress\"; did you mean address?"),
        ("baud rate = 1", "f:1: there is no setting \"baud rate\"; did you mean baud?"),
        ("value_type = 1", "f:1: there is no setting \"value_type\"; did you mean value-type?"),
        ("Fn1 = 1", "f:1: there is no setting \"Fn1\"; did you mean Fn01?"),
        ("timeout = 2", "f:1: timeout cannot be \"2\"; use none, or 100ms"),
        ("address = true", "f:1: address cannot be \"true\""),
        ("address = -1", "f:1: address cannot be \"-1\""),
        ("address = 1.5", "f:1: address cannot be \"1.5\""),
        ("address = 1 7", "f:1: address cannot be \"1 7\""),
        ("address = 4294967297", "f:1: address cannot be"),
        ("\n[display]", "f:2: \"[display]\" starts a table"),
        ("display.take = 1", "f:1: \"display.take\" is a name in a table"),
        ("take = [\n1]", "f:1: \"take\" cannot be an array"),
        ("take = {a = 1}", "f:1: \"take\" cannot be a table"),
        ("take =\n1", "f:1: \"take\" has no value"),
        ("take: 1", "f:1: \"take: 1\" is not NAME = VALUE"),
        ("= 1", "f:1: \"= 1\" is not NAME = VALUE"),
        ("take = 1, skip = 2", "f:1: \"take\" has more than a value"),
        ("unit = \"kg\nskip = 1", "f:1: \"unit\" has a string with a fault"),
        ("unit = kg\"", "f:1: \"unit\" has a stray quote"),
        ("unit = “kg”", "f:1: \"unit\" has typographic quotes"),
        ("unit = \"\\u001B[2J\\n\"", "f:1: unit cannot be \"\\u{1b}[2J\""),
    ] {
        let error = read(file, "").unwrap_err();
        assert!(error.starts_with(start) && !error.contains(char::is_control), "{file}: {error}");
    }
}

#[test]
fn a_mebibyte_of_any_shape_gets_a_short_answer_and_more_is_refused() {
    for (start, unit) in
        [("take = ", "["), ("take = ", "{a="), ("", "take=1\n"), ("", "a."), ("", "\0")]
    {
        let error = read(start.to_owned() + &unit.repeat(1_000_000 / unit.len()), "").unwrap_err();
        assert!(error.starts_with("f:") && error.len() < 200, "{unit}: {error}");
    }
    assert_eq!(read("\n".repeat(1 << 20), ""), settings(""));
    let error = read("\n".repeat((1 << 20) + 1), "").unwrap_err();
    assert_eq!(error, "f: cannot read this file: it is larger than 1 MiB");
}

#[test]
fn the_example_in_the_docs_means_what_it_says() {
    let page = include_str!("../../../../docs/settings-files.md");
    let example = page.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    let meaning = "protocol=modbus address=17 format=8E1 timeout=2s colour=green";
    assert_eq!(read(example, ""), settings(meaning));
}
