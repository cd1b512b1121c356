//! The promises of the seven-segment font.

use ldn_app::font::segments;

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
fn control_bytes_are_blank_and_the_upper_half_adds_the_dot() {
    assert!((0..0x20).all(|byte| segments(byte) == 0));
    assert!((0..0x80).all(|byte| segments(byte + 0x80) == segments(byte) | 0x80));
}
