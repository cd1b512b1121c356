//! The promises of the seven-segment font and the dot matrix's.

use ldn_app::font::segments;
use ldn_app::matrix_font::{character, columns};

#[test]
fn digits_and_the_minus_are_the_usual_ones() {
    let expected = [0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F, 0x40, 0x00];
    assert_eq!(b"0123456789- ".map(segments), expected);
}

#[test]
fn every_printable_character_lights_something_and_only_a_point_lights_the_dot() {
    for byte in b'!'..=b'~' {
        assert_ne!(segments(byte), 0, "{}", char::from(byte));
        assert_eq!(segments(byte) >= 0x80, b".,".contains(&byte), "{}", char::from(byte));
    }
}

#[test]
fn nothing_else_looks_like_a_digit_or_the_minus() {
    let numeric = b"0123456789-";
    for byte in (0..0x80).filter(|byte| !numeric.contains(byte)) {
        assert!(!numeric.map(segments).contains(&segments(byte)), "{}", char::from(byte));
    }
}

#[test]
fn no_sign_has_another_shape_that_reads_as_a_digit() {
    // 1 on the left, 11, three forms of 4 and two of 5 that lack a segment, 6 and 9 without their
    // tails, and 7 with a hook.
    let shapes = [0x30, 0x36, 0x46, 0x62, 0x64, 0x69, 0x2D, 0x7C, 0x67, 0x27];
    for sign in (0..0x80).filter(u8::is_ascii_punctuation) {
        assert!(!shapes.contains(&segments(sign)), "{}", char::from(sign));
    }
}

#[test]
fn control_bytes_are_blank_and_the_upper_half_adds_the_dot() {
    assert!((0..0x20).all(|byte| segments(byte) == 0));
    assert!((0..0x80).all(|byte| segments(byte + 0x80) == segments(byte) | 0x80));
}

const POLISH: &str = "ąćęłńóśźżĄĆĘŁŃÓŚŹŻ";
const WINDOWS_1250: &[u8; 18] =
    b"\xB9\xE6\xEA\xB3\xF1\xF3\x9C\x9F\xBF\xA5\xC6\xCA\xA3\xD1\xD3\x8C\x8F\xAF";

fn visible_on_a_matrix() -> impl Iterator<Item = u8> {
    (b'!'..=b'~').chain(*WINDOWS_1250)
}

#[test]
fn the_polish_letters_have_their_windows_1250_bytes() {
    assert_eq!(WINDOWS_1250.iter().filter_map(|&byte| character(byte)).collect::<String>(), POLISH);
}

#[test]
fn a_matrix_lights_printable_ascii_and_polish_letters_and_nothing_else() {
    for byte in 0..=u8::MAX {
        let is_visible = visible_on_a_matrix().any(|visible| visible == byte);
        assert_eq!(columns(byte) != [0; 6], is_visible, "{byte:02X}");
    }
}

#[test]
fn a_matrix_character_keeps_to_five_columns_of_seven_dots() {
    for byte in visible_on_a_matrix() {
        assert!(matches!(columns(byte), [..0x80, ..0x80, ..0x80, ..0x80, ..0x80, 0]), "{byte:02X}");
    }
}

#[test]
fn no_two_matrix_characters_look_the_same() {
    for first in visible_on_a_matrix() {
        for second in visible_on_a_matrix().filter(|&second| second > first) {
            assert_ne!(columns(first), columns(second), "{:?}", [first, second].map(character));
        }
    }
}

/// From the top and the foot of the crate's image, and one of our own.
#[test]
fn matrix_characters_stand_upright_and_come_from_the_right_place() {
    assert_eq!(columns(b'L'), [0x3F, 0x20, 0x20, 0x20, 0, 0]);
    assert_eq!(columns(0xF3), [0x18, 0x26, 0x25, 0x18, 0, 0], "ó");
    assert_eq!(columns(b'M'), [0x3F, 0x02, 0x04, 0x02, 0x3F, 0]);
}
