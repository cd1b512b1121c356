//! `learn` on captures as people save them. Each must give what the raw bytes give.

use crate::support::fed;

const VALUES: [&str; 8] = ["0.00", "1.25", "-3.40", "12.50", "12.55", "98.70", "150.05", "7.20"];

fn framed() -> String {
    VALUES.map(|value| format!("\x02N{value:>8}\x03")).concat()
}

fn lines() -> String {
    VALUES.map(|value| format!("  W:{value:>8} V\r\n")).concat()
}

#[track_caller]
fn check(raw: &str, saved: impl AsRef<[u8]>, how: &str) {
    let (expected, ran) =
        (fed("learn -", raw.as_bytes()).succeeds(), fed("learn -", saved.as_ref()));
    let saved = saved.as_ref().escape_ascii();
    assert!(expected.contains("-3.40"), "{expected}");
    assert_eq!(ran.output, expected, "{}\n{saved}", ran.errors);
    assert!(
        ran.errors.contains(how) && ran.errors.contains("--input raw"),
        "{}\n{saved}",
        ran.errors
    );
}

/// `#` in `stamp` counts up.
fn stamped(stamp: &str, text: &str) -> String {
    let lines = text.split_inclusive('\n').enumerate();
    lines.map(|(index, line)| stamp.replace('#', &index.to_string()) + line).collect()
}

/// `#` in `cell` is a byte in hex.
fn spelled(cell: &str, bytes: &[u8]) -> String {
    bytes.iter().map(|byte| cell.replace('#', &format!("{byte:02X}"))).collect()
}

#[test]
fn timestamps_are_left_out() {
    for stamp in [
        "[2026-03-01 13:05:11.#00] ",
        "[Sun Mar 01 13:05:11.#00 2026] ",
        "[2026-03-01 13:05:1#] ",
        "[0 00:00:01.#00] ",
        "[13:05:11:#00] ",
        "[13:05:11.#00]: ",
        "13:05:11.#00 -> ",
        "13:05:11.#00 > ",
        "2026-03-01 13:05:11.#00\t",
        "2026-03-01T13:05:11.#00Z ",
        "2026-03-01T13:05:11.#00123+01:00 ",
        "2026-03-01 13:05:11,#00 - ",
        "3/1/2026 1:05:11.#00 PM [RX] - ",
        "01.03.2026 13:05:1#;",
        "Mar  1 13:05:1# ",
        "[    1.#00000] ",
        "1772370311.#00 ",
    ] {
        check(&lines(), stamped(stamp, &lines()), "timestamps");
    }
}

#[test]
fn timestamps_set_the_timeout() {
    let file = fed("learn -", stamped("[13:0#:00] ", &lines()).as_bytes()).succeeds();
    assert!(file.contains("timeout = \"150s\""), "{file}");
    assert!(fed("learn -", lines().as_bytes()).succeeds().contains("timeout = \"3s\""));
}

#[test]
fn a_header_and_a_footer_are_left_out() {
    let putty = "=~=~=~=~=~=~=~=~=~=~=~= PuTTY log 2026.03.01 13:05:11 =~=~=~=~=~=~=~=~=~=~=~=\r\n";
    for (header, footer) in [
        (putty, ""),
        (
            "Welcome to minicom 2.8\n\nOPTIONS: I18n\nPort /dev/ttyUSB0, 13:05:11\n\nPress CTRL-A Z for help\n\n",
            "",
        ),
        (
            "Script started on 2026-03-01 13:05:11+00:00 [TERM=\"xterm\"]\n",
            "\nScript done on 2026-03-01 13:06:00+00:00 [COMMAND_EXIT_CODE=\"0\"]\n",
        ),
        (
            "--- Miniterm on /dev/ttyUSB0  9600,8,N,1 ---\n--- Quit: Ctrl+] | Menu: Ctrl+T ---\n",
            "\n--- exit ---\n",
        ),
        (
            "picocom v3.1\n\nport is        : /dev/ttyUSB0\nbaudrate is    : 9600\ndatabits are   : 8\n\nTerminal ready\n",
            "\nTerminating...\nThanks for using picocom\n",
        ),
    ] {
        check(&lines(), format!("{header}{}{footer}", lines()), "header");
        check(&framed(), format!("{header}{}{footer}", framed()), "header");
    }
    check(&framed().repeat(2), format!("{putty}{}", framed()).repeat(2), "header");
    check(&lines(), format!("{putty}{}", stamped("[13:05:11.#00] ", &lines())), "timestamps");
}

#[test]
fn hex_is_read_in_each_spelling() {
    for raw in [framed(), lines()] {
        for cell in ["# ", "#", "0x#, ", "\\x#", "#,", "#h ", "$# ", "#-", "#:", "[#]", "#\r\n"] {
            check(&raw, spelled(cell, raw.as_bytes()), "hex");
        }
        let rows =
            String::from_iter(raw.as_bytes().chunks(16).map(|row| spelled("# ", row) + "\n"));
        check(&raw, rows.to_lowercase(), "hex");
        check(&raw, stamped("13:05:11.#00 -> ", &rows), "timestamps, hex");
        let unspaced = spelled("#", raw.as_bytes());
        check(&raw, Vec::from_iter(unspaced.as_bytes().chunks(75)).join(&b'\n'), "hex");
        fed("learn -", format!("{rows}3G 31\n{rows}").as_bytes()).fails(2, "is not hex: \"3G 31\"");
    }
}

/// The files are what each program printed for `raw`, whose first lines repeat.
#[test]
fn dumps_are_read() {
    let raw = include_str!("dumps/raw.bin");
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/ldnctl/dumps");
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = Vec::from_iter(paths.filter(|path| path.extension().unwrap() == "txt"));
    assert_eq!(paths.len(), 12);
    for path in paths {
        check(raw, std::fs::read(path).unwrap(), "read as");
    }
    let mut damaged = Vec::from_iter(include_str!("dumps/xxd.txt").lines());
    damaged.remove(2);
    fed("learn -", damaged.join("\n").as_bytes()).fails(2, "line 3 of this dump");
    let endless = "00000000  31 32 33 34 35 36 0d 0a\n*\nffffff00\n";
    fed("learn -", endless.as_bytes()).fails(2, "beyond 4 MiB");
}

#[test]
fn names_of_control_characters_are_read() {
    for [stx, etx, cr, lf] in [
        ["<STX>", "<ETX>", "<CR>", "<LF>"],
        ["[stx]", "[etx]", "[cr]", "[lf]"],
        ["[02]", "[03]", "[0D]", "[0A]"],
        ["<0x02>", "<0x03>", "<0x0d>", "<0x0a>"],
        ["<2>", "<3>", "<13>", "<10>"],
        ["\\x02", "\\x03", "\\r", "\\n"],
        ["^B", "^C", "^M", "^J"],
    ] {
        for gap in ["", "\r\n"] {
            check(
                &framed(),
                framed().replace('\x02', stx).replace('\x03', &format!("{etx}{gap}")),
                "names",
            );
            check(&lines(), lines().replace("\r\n", &format!("{cr}{lf}{gap}")), "names");
        }
    }
    check(&lines(), lines().replace('\r', "^M"), "names");
    check(&framed(), framed().replace('\x02', "␂").replace('\x03', "␃"), "UTF-8");
}

#[test]
fn unicode_is_read() {
    for raw in [framed(), lines()] {
        check(&raw, format!("\u{FEFF}{raw}"), "UTF-8");
        for text in [format!("\u{FEFF}{raw}"), raw.clone(), spelled("# ", raw.as_bytes())] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                check(&raw, Vec::from_iter(text.encode_utf16().flat_map(order)), "UTF-16");
            }
        }
    }
}

#[test]
fn a_sender_s_own_bytes_are_not_taken_for_a_notation() {
    for (layout, values) in [
        ("#\r\n", ["3132", "3334", "3536", "3738", "3930", "3031", "3233", "3435"]),
        ("#\r", ["31", "32", "30", "35", "39", "20", "33", "34"]),
        ("#\r\n", ["3132", "-3334", "35", "-3020", "3738", "32", "2031", "3135"]),
        ("[#]\r\n", ["12", "02", "03", "45", "10", "37", "99", "18"]),
    ] {
        let raw = values.map(|value| layout.replace('#', value)).concat();
        let ran = fed("learn - --unsigned --json", raw.as_bytes());
        assert!(!ran.errors.contains("read as"), "{}", ran.errors);
        let file = ran.succeeds();
        assert!(file.contains(&format!("\"{}\"]", values[7])), "{file}");
    }
    let with_clock = stamped("13:05:1# ", &lines());
    assert!(fed("learn -", with_clock.as_bytes()).succeeds().contains("skip = 4\n"));
    assert!(fed("learn - --input raw", with_clock.as_bytes()).succeeds().contains("skip = 13\n"));
    fed("learn - --input hex", lines().as_bytes()).fails(2, "line 1 is not hex");
}

#[test]
fn the_whole_file_is_read_up_to_the_limit() {
    let late = "\x02N    1.25\x03".repeat(4000) + &framed();
    assert!(fed("learn -", late.as_bytes()).succeeds().contains("takes 4008 frames"));
    fed("learn -", &vec![b'1'; (4 << 20) + 1]).fails(2, "larger than 4 MiB");
}
