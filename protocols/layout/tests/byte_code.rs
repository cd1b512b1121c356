//! What layouts compile to.

use ldn_layout::code::{
    BITS, CHOICE, GROUP, MARK, MARK_IF, MARK_IF_BIT, Mark, OPTIONAL, PART, SHORT_GROUP,
};
use ldn_layout::{Entry, Table};

/// The items of a layout's byte code.
fn compile(text: &str) -> Result<Vec<u8>, String> {
    let Table { formats, parts, layouts } = Table::built_in();
    let layout = Entry { items: Table::built_in().parse(text).unwrap(), ..layouts[0].clone() };
    let table = Table { formats: formats.clone(), parts: parts.clone(), layouts: vec![layout] };
    table.compile().map(|compiled| compiled.bytes[2..compiled.parts[0].into()].to_vec())
}

#[test]
fn the_parts_keep_their_numbers() {
    let names = "any byte digit hex letter rest no-digits end whole-end sign mass pieces unit \
        range-word word text two-numbers not-a-number field digits pointed six-digits backwards \
        bracketed slashed signed-weight toledo-weight toledo-rest condec-status light-sign \
        ranger-weight ranger-status equals-end legend mass-to-end signed-text value-or-text address \
        comma-status comma-mode high-or-low shinko-unit nines date-gap";
    for (name, number) in names.split(' ').zip(0..) {
        assert_eq!(compile(&format!("{{{name}}}")).unwrap()[0], PART + number, "{name}");
    }
}

#[test]
fn a_part_with_no_number_is_copied() {
    assert_eq!(compile("{dashes}"), compile("({spaces} \"--\" \"-\"* over | {field})"));
}

#[test]
fn a_choice_of_one_character_has_no_length() {
    let (net, sum) = (MARK + Mark::Net as u8, MARK + Mark::Sum as u8);
    assert_eq!(compile("{mode: G N=net}").unwrap(), [SHORT_GROUP + 3, b'G', net, b'N']);
    // This mark would be noted a byte too early.
    assert_eq!(compile("(\"N\" sum)").unwrap(), [SHORT_GROUP + 3, CHOICE + 2, b'N', sum]);
    assert_eq!(compile("(\"N\" |)").unwrap(), [OPTIONAL, b'N']);
}

#[test]
fn a_long_group_has_a_byte_for_its_length() {
    let group = |length| compile(&format!("(\"{}\")", "A".repeat(length)));
    assert_eq!(group(14).unwrap()[..2], [SHORT_GROUP + 15, CHOICE + 14]);
    assert_eq!(group(15).unwrap()[..3], [GROUP, 16, CHOICE + 15]);
    assert_eq!(group(87).unwrap()[..3], [GROUP, 88, u8::MAX]);
    assert!(group(88).unwrap_err().contains("too long"));
}

#[test]
fn a_mark_of_one_set_bit_takes_two_bytes() {
    let (net, over) = (Mark::Net as u8, Mark::Over as u8);
    assert_eq!(
        compile("{A: bits 01xxxxx 2=net !3=over}").unwrap(),
        [BITS, 0x60, 0x20, MARK_IF_BIT + 2, net, MARK_IF, 0x08, 0, over]
    );
}
