//! The notation, its errors, and the pages that are made from the table.

use ldn_layout::code::Mark;
use ldn_layout::{Bits, Item, Table};

fn parse(text: &str) -> Vec<Item> {
    Table::built_in().parse(text).unwrap()
}

fn bytes(text: &str) -> Vec<Item> {
    text.bytes().map(Item::Byte).collect()
}

#[test]
fn bytes_have_several_spellings() {
    assert_eq!(parse("STX 0x1F __ \"a_b\" CR"), bytes("\x02\x1F  a b\r"));
}

#[test]
fn a_longer_or_more_exact_word_is_tried_first() {
    let [lbs, capitals, lb, small] = ["lbs", "NT", "lb", "nt"].map(bytes);
    assert_eq!(parse("{unit: lb nt lbs NT}"), [Item::Group(vec![lbs, lb, capitals, small])]);
}

#[test]
fn a_status_byte_has_fixed_bits_and_marks() {
    let marks = vec![(0x01, 0x01, Mark::Net), (0x08, 0, Mark::Over), (0x06, 0x04, Mark::Tonne)];
    let bits = Bits { mask: 0x60, usual: 0x30, marks };
    assert_eq!(parse("{A: bits 01Xxxxx 0=net !3=over xxxx10x=t}"), [Item::Bits(bits)]);
}

#[test]
fn a_layout_that_can_mark_motion_is_otherwise_stable() {
    let is_stable = |text| parse(text).contains(&Item::Mark(Mark::Stable));
    assert!(is_stable("{weight} {status: S M=motion}"));
    assert!(!is_stable("{weight} {status: G N=net}"));
}

#[test]
fn a_mistake_is_an_error_at_its_place() {
    for (text, place, words) in [
        ("STX {wieght:7}", 5, "no part \"wieght\""),
        ("STX {weight:0}", 12, "from 1 to 32"),
        ("STX {weight:7", 4, "needs a }"),
        ("{mode: G N=nett}", 11, "no mark \"nett\"; the marks are"),
        ("{mode: G G}", 9, "in the list already"),
        ("{mode: }", 7, "printable"),
        ("ST {weight}", 0, "put text in quotes"),
        ("\"ST, {weight}", 0, "needs a \""),
        ("\"°C\"", 0, "printable ASCII"),
        ("0x80", 0, "bit 7"),
        ("CR ]", 3, "nothing is open"),
        ("(CR | LF", 0, "needs a )"),
        ("\"9\"..\"0\"", 0, "a range runs"),
        ("{A: bits 01xx}", 9, "seven of"),
        ("{A: bits 01xxxxx xxxxxx1}", 17, "what these bits mean"),
        ("CR !", 4, "put text in quotes"),
    ] {
        let error = Table::built_in().parse(text).unwrap_err();
        assert!(error.place == place && error.message.contains(words), "{text}: {error}");
    }
}

#[test]
fn each_format_has_a_layout_and_a_menu_word_of_its_own() {
    let table = Table::built_in();
    for (place, format) in table.formats.iter().enumerate() {
        assert!(table.layout_to_send(format.name).is_some(), "{}", format.name);
        let is_same = |other: &ldn_layout::Format| other.word.eq_ignore_ascii_case(format.word);
        assert!(
            format.word.len() <= 4 && !table.formats[..place].iter().any(is_same),
            "{format:?}"
        );
    }
}

/// Settings store a format as its place.
#[test]
fn the_formats_keep_their_stored_order() {
    let names =
        Vec::from_iter(Table::built_in().formats.iter().map(|format| format.name)).join(" ");
    let stored = "toledo condec ranger yaohua laumas text equals equals-reversed toledo-plain flintec \
        cardinal cardinal-738 sma nci digi toledo-8217 cas-polled wi-120 fairbanks fairbanks-line western \
        rinstrum-5 ranger-b rinstrum-3 bilanciai-cb bilanciai gram shinko";
    assert!(names.starts_with(stored), "{names}");
}

#[test]
fn the_reference_page_is_current() {
    let page = include_str!("../../../docs/protocols/scale-layouts.md");
    assert!(
        page == Table::built_in().reference_page(),
        "it is out of date; run `cargo xtask docs`"
    );
}
