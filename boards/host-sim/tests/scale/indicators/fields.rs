//! The parts that several indicators' frames have in common. Each weight is in hundredths.

pub fn sign(weight: i32, plus: char) -> char {
    if weight < 0 { '-' } else { plus }
}

/// The magnitude, with its point.
pub fn plain(weight: i32) -> String {
    format!("{}.{:02}", weight.abs() / 100, weight.abs() % 100)
}

pub fn signed(weight: i32) -> String {
    format!("{}{}", if weight < 0 { "-" } else { "" }, plain(weight))
}

/// A minus or a space, and the magnitude in seven characters.
pub fn sign_apart(weight: i32) -> String {
    format!("{}{:>7}", sign(weight, ' '), plain(weight))
}

/// Six characters, padded with zeros after any minus.
pub fn zero_padded(weight: i32) -> String {
    if weight < 0 { format!("-{:0>5}", plain(weight)) } else { format!("{:0>6}", plain(weight)) }
}

/// The character of `status`, with `bit` set for a negative weight.
pub fn with_sign_bit(status: &str, bit: u8, weight: i32) -> char {
    char::from(status.as_bytes()[0] | u8::from(weight < 0) << bit)
}

/// A frame of the Toledo kind up to its CR. `a` must say two decimals.
pub fn toledo(a: char, b: &str, weight: i32, tare: &str) -> Vec<u8> {
    format!("\x02{a}{} {:>6}{tare}\r", with_sign_bit(b, 1, weight), weight.abs()).into()
}

/// The 22-byte frame of CAS.
pub fn cas(weight: i32, header: &str, raw: [u8; 2]) -> Vec<u8> {
    let rest = format!(",{:>8} kg\r\n", signed(weight));
    [header.as_bytes(), b",", &raw, rest.as_bytes()].concat()
}

/// `frame` and a check byte, which `check` makes from the frame's 8-bit sum.
pub fn with_check(mut frame: Vec<u8>, check: fn(u8) -> u8) -> Vec<u8> {
    frame.push(check(frame.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))));
    frame
}

pub fn with_line_feed(mut frame: Vec<u8>) -> Vec<u8> {
    frame.push(b'\n');
    frame
}

pub fn hex_xor(text: &str) -> String {
    format!("{:02X}", ldn_oracle::xor(text.as_bytes()))
}
