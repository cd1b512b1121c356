//! `ascii-a2`, whose text stands on the left unless it is padded.

use anyhow::{Context, Result, ensure};
use ldn_app::matrix_font;
use ldn_app::settings::Key;

use crate::look::{Part, quarters};
use crate::marked::Marked;
use crate::{Display, Frame, Look, Value};

/// The most bytes in a value.
const MAX_VALUE_BYTES: usize = 32;

/// The characters to send, how many places they take, and the dot byte.
struct Text {
    bytes: Vec<u8>,
    places: usize,
    dots: u8,
}

pub fn frame(display: &Display, value: &Value, look: &Look) -> Result<Frame> {
    let attributes = attributes(display, look)?;
    let take = display.count(Key::Take);
    let room = if take == 0 { MAX_VALUE_BYTES } else { take };
    let text = if display.is_matrix() {
        on_matrix(display, value)?
    } else {
        on_digits(display, value, room)?
    };
    let length = text.bytes.len();
    ensure!(
        length <= MAX_VALUE_BYTES,
        "{value} takes {length} bytes, and a frame has at most {MAX_VALUE_BYTES}"
    );
    ensure!(
        length <= room,
        "{value} takes {length} bytes and take={take}; use take={length}, or take=0 for any length"
    );
    // As far right as `take` allows. Further padding goes at the end that the panel cuts off.
    let spare = room - length;
    let mut left = display.width().saturating_sub(text.places).min(spare);
    if take > 0 && display.is_matrix() && display.is(Key::Align, "right") {
        left = spare;
    }
    let right = if take == 0 { 0 } else { spare - left };

    let mut frame = Marked::new(display);
    frame.push_address()?;
    if display.is(Key::Dot, "byte") {
        frame.push_hex("dot byte", text.dots)?;
    }
    attributes.map_or(Ok(()), |byte| frame.push_hex("attribute byte", byte))?;
    frame.push_blanks(display.count(Key::Skip) + left)?;
    frame.push("value", &text.bytes)?;
    frame.push_blanks(right + display.count(Key::SkipAfter))?;
    Ok(Frame::unanswered(frame.finish()))
}

fn attributes(display: &Display, look: &Look) -> Result<Option<u8>> {
    let is_sent = display.is(Key::ConfigBytes, "low") || display.is(Key::ConfigBytes, "both");
    let parts = [Part::Blink, Part::Sound, Part::Brightness];
    let parts = &parts[..if display.is_matrix() { 2 } else { 3 }];
    look.check(display, &[(parts, is_sent, "config-bytes=low")])?;
    // The byte has no way to say "as the setting", so it repeats the setting where it can.
    let usual = quarters(display.settings.get(Key::Brightness) as u8).unwrap_or(4);
    let dimming = 4 - look.quarters(display)?.unwrap_or(usual);
    Ok(is_sent.then_some(u8::from(look.blink) | dimming << 1 | u8::from(look.sound) << 3))
}

fn on_digits(display: &Display, value: &Value, room: usize) -> Result<Text> {
    let (width, decimals) = (display.width(), display.count(Key::Decimals));
    if decimals > 0 {
        let setting = display.named(Key::Decimals);
        let number = value.number(&setting, "use decimals=0")?;
        let number = number.fixed(decimals, &setting, "use decimals=0")?;
        display.fit(&Value::Number(number.clone()))?;
        ensure!(
            room >= width,
            "{setting} needs the digits to reach the right edge; use take={width}"
        );
        let bytes = Vec::from(format!("{}{}", number.sign(), number.digits()));
        return Ok(Text { places: bytes.len(), bytes, dots: 0 });
    }
    display.fit(value)?;
    let places = value.cells()?.len();
    // The dot byte saves the byte of a point, on the first eight digits.
    if let (Value::Number(number), true) = (value, display.is(Key::Dot, "byte"))
        && let Some(digit @ ..8) = width.min(room).checked_sub(number.decimals() + 1)
        && number.decimals() > 0
    {
        let bytes = format!("{}{}", number.sign(), number.digits()).into();
        return Ok(Text { bytes, places, dots: 1 << digit });
    }
    Ok(Text { bytes: value.ascii()?, places, dots: 0 })
}

fn on_matrix(display: &Display, value: &Value) -> Result<Text> {
    let byte_of = |character| {
        let byte = (0..=u8::MAX).find(|&byte| matrix_font::character(byte) == Some(character));
        byte.with_context(|| {
            format!("a matrix has no {character:?}; use printable ASCII or a Polish letter")
        })
    };
    let bytes = value.text().chars().map(byte_of).collect::<Result<Vec<u8>>>()?;
    ensure!(
        bytes.is_ascii() || display.settings.format().data_bits == 8,
        "Polish letters do not fit {}; use a format with 8 data bits",
        display.named(Key::Format)
    );
    let (places, width) = (bytes.len(), display.width());
    ensure!(
        places <= width || display.settings.text(Key::Align).ends_with("scroll"),
        "{value} takes {places} places and the panel has {width}; use align=left-scroll or --panel"
    );
    Ok(Text { bytes, places, dots: 0 })
}
