//! Undoes the Unicode encoding that an editor or PowerShell gives a capture.

use anyhow::{Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::learn::frames::{DAMAGED, is_most};
use crate::learn::without_parity;

/// A byte for each character of `file`, and the encoding's name if it had one.
pub fn decode(file: Vec<u8>) -> Result<(Vec<u8>, Option<&'static str>)> {
    let is_utf_32 = matches!(*file, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]);
    ensure!(!is_utf_32, "it is in UTF-32; save it as UTF-8");
    if let Some(encoding) = utf_16(&file) {
        return Ok((to_bytes(&encoding.decode(&file).0), Some("UTF-16")));
    }
    let body = file.strip_prefix("\u{FEFF}".as_bytes());
    let Ok(text) = str::from_utf8(body.unwrap_or(&file)) else {
        return Ok((body.unwrap_or(&file).into(), body.map(|_| UTF_8.name())));
    };
    // A sender may itself send UTF-8, as in `°C`, and then each of those bytes counts for `skip`.
    let bytes = to_bytes(text);
    let is_encoded = body.is_some()
        || text.chars().any(|character| control_picture(character).is_some())
        || without_parity(bytes.clone()).0.is_some();
    Ok(if is_encoded { (bytes, Some(UTF_8.name())) } else { (file, None) })
}

/// UTF-16 has a zero beside most characters. Noise can look like a byte-order mark, and a sender
/// can have some zeros.
fn utf_16(file: &[u8]) -> Option<&'static Encoding> {
    let units = file.len() / 2;
    let zeros = |side: usize| file.chunks_exact(2).filter(|unit| unit[side] == 0).count();
    let has_mark = Encoding::for_bom(file).is_some();
    [(UTF_16LE, 1), (UTF_16BE, 0)].into_iter().find_map(|(encoding, side)| {
        let is_usual = is_most(zeros(side), units) || has_mark && zeros(side) * 2 > units;
        (is_usual && zeros(1 - side) * 4 < units).then_some(encoding)
    })
}

fn to_bytes(text: &str) -> Vec<u8> {
    let in_code_page = |character: char| match *WINDOWS_1252.encode(&character.to_string()).0 {
        [byte] => byte,
        _ => DAMAGED,
    };
    let to_byte = |character| {
        let byte = u8::try_from(character).ok().or_else(|| control_picture(character));
        byte.unwrap_or_else(|| in_code_page(character))
    };
    text.chars().filter(|&character| character != '\u{FEFF}').map(to_byte).collect()
}

/// The control character that Unicode, or a Windows console, draws as `character`.
fn control_picture(character: char) -> Option<u8> {
    match character {
        '␀'..='␠' => u8::try_from(u32::from(character) - u32::from('␀')).ok(),
        '☺' => Some(0x01),
        '☻' => Some(0x02),
        '♥' => Some(0x03),
        '♦' => Some(0x04),
        _ => None,
    }
}
