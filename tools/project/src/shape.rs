//! A panel's shape as people write it: `6`, `2x6` or `matrix 8`.

use ldn_app::settings::quote;
use ldn_bsp::{MAX_DIGITS, Shape};

/// The panel of a display for which none is named.
pub const USUAL: Shape = Shape::Row(6);

/// Reads a shape, as `--panel` and the `panel` step give it.
pub fn parse(text: &str) -> Result<Shape, String> {
    let lower = text.to_ascii_lowercase();
    let (make, width): (fn(u8) -> Shape, _) = if let Some(width) = lower.strip_prefix("2x") {
        (Shape::TwoRows, width)
    } else if let Some(width) = lower.strip_prefix("matrix") {
        // A shell splits words at the space, so it may be left out.
        (Shape::Matrix, width.strip_prefix([' ', '-', ':']).unwrap_or(width))
    } else {
        (Shape::Row, &lower[..])
    };
    match width.parse::<u8>() {
        Ok(width) if (1..=MAX_DIGITS).contains(&width.into()) => Ok(make(width)),
        _ => Err(format!(
            "there is no panel {}; use 1 to {MAX_DIGITS} digits, as in 6, 2x6 or matrix 8",
            quote(text)
        )),
    }
}

/// A shape as [`parse`] takes it.
pub fn name(shape: Shape) -> String {
    match shape {
        Shape::TwoRows(digits) => format!("2x{digits}"),
        Shape::Matrix(characters) => format!("matrix {characters}"),
        _ => shape.width().to_string(),
    }
}
