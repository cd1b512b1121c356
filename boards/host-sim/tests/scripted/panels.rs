//! The two-row panel and the dot matrix, as scenarios name and check them.

use ldn_scenario::scenario;
use ldn_sim::host::Host;
use serde_json::{Value, json};

const TWO_ROWS: &str = include_str!("../../../../docs/pictures/two-rows.scn");

/// Three columns into its scrolling.
const SCROLLED: &str = "panel matrix 3\nset protocol=ascii-a2 take=0 align=left-scroll\nboot\n\
    stream 02 \"ABCDE\" 03\nwait 140ms\n";

/// What the scenario prints, or its complaint.
fn run(text: &str) -> Result<String, String> {
    let case = scenario::parse("a", text).map_err(|error| error.to_string())?.remove(0);
    let mut printed = Vec::new();
    match scenario::run(&case, &mut Host::new(&case.setup), &mut printed).unwrap() {
        Some(mismatch) => Err(mismatch.to_string()),
        None => Ok(String::from_utf8(printed).unwrap()),
    }
}

fn printed(text: &str) -> Value {
    serde_json::from_str(&run(&format!("{text}\nprint")).unwrap()).unwrap()
}

#[test]
fn json_has_what_its_panel_has() {
    let line = printed(TWO_ROWS);
    assert_eq!(line["segments"], json!(["00 06 5B CF 66 6D", "00 00 00 40 87 6D"]));
    assert_eq!(
        line["lamps"],
        json!([{"red": false, "green": true}, {"red": true, "green": false}])
    );

    let line = printed("panel matrix 1\nboot\nsend 02 \"L\" 03");
    let stem = "#.....";
    assert_eq!(line["pixels"], json!([stem, stem, stem, stem, stem, "####..", "......"]));
    assert_eq!((line.get("segments"), line.get("lamps")), (None, None));
}

#[test]
fn a_failure_says_what_was_there() {
    for (start, step, complaint) in [
        (TWO_ROWS, r#"row 2 text "1""#, r#"wanted row 2 text "1" (06), seen "   -7.5""#),
        (TWO_ROWS, "row 2 lamps red=on green=on", "wanted row 2 lamps green=on, seen green=off"),
        (TWO_ROWS, "lamps red=on", "wanted row 1 lamps red=on, seen red=off"),
        (SCROLLED, r#"text "ABCDE" at -2"#, r#"at -2, seen " BC " at -3"#),
        (SCROLLED, r#"text "ABC" at -3"#, r#"wanted text "ABC" at -3"#),
        ("panel matrix 3\nboot\n", r#"text "--""#, r#"wanted text "--", seen "---""#),
    ] {
        let seen = run(&format!("{start}expect {step}")).unwrap_err();
        assert!(seen.contains(complaint), "{seen}");
    }
}

#[test]
fn a_check_that_a_panel_cannot_have_is_refused() {
    for (panel, step, complaint) in [
        ("2x17", "net=off", r#"there is no panel "2x17""#),
        ("3x6", "net=off", r#"there is no panel "3x6""#),
        ("matrix", "net=off", r#"there is no panel "matrix""#),
        ("matrix 0", "net=off", r#"there is no panel "matrix 0""#),
        ("6", "lamps red=on", "this panel has no lamps"),
        ("6", r#"text "1" at 0"#, "digits have no columns"),
        ("6", r#"text "ż""#, "is not ASCII"),
        ("2x6", r#"row 3 text "1""#, "use 1, 2"),
        ("2x6", "lamps blue=on", "use red, green"),
        ("matrix 6", r#"row 2 text "1""#, "this panel has one row"),
        ("matrix 6", r#"text "é""#, "a matrix has no 'é'"),
        ("matrix 6", r#"text "1" at 99999"#, "use a column"),
    ] {
        let seen = run(&format!("panel {panel}\nboot\nexpect {step}")).unwrap_err();
        assert!(seen.contains(complaint), "{seen}");
    }
}

#[test]
fn segments_stand_for_a_matrix_s_bars_and_seek_reads_its_text() {
    let bars = "panel matrix 2\nboot\nsend 02 \"123\" 03\nexpect segments 49 49";
    assert_eq!(run(bars), Ok(String::new()));
    let menu = "panel matrix 4\nboot\npress enter 3.2s\npress enter\nseek change \"Fn03\"";
    assert_eq!(run(menu), Ok(String::new()));
}
