//! Draws a panel's rows, with their lamps, as large as there is room for.

use ldn_scenario::state::{Lamps, State};
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span};

use super::{digits, matrix};

/// Grey from the fixed part of the palette, which themes leave alone.
pub const UNLIT: Color = Color::Indexed(242);

/// Lines that show all of it, or `None` if even plain text does not fit. `glow` gives a lit LED's
/// colour for its name.
pub fn draw(
    state: &State,
    width: usize,
    height: usize,
    glow: &dyn Fn(&str) -> Color,
) -> Option<Vec<Line<'static>>> {
    let (colour, lamps) = (glow(state.colour()), state.lamps());
    let drawings = if state.is_matrix() { matrix::drawings } else { digits::drawings };
    let rows: Vec<_> = state.rows().into_iter().map(drawings).collect();
    let in_size = |size: usize| {
        let rows = rows.iter().enumerate().map(|(index, row)| {
            let mut lines: Vec<_> =
                row[size].iter().map(|line| Line::from(line.clone()).fg(colour)).collect();
            if let Some(&lamps) = lamps.get(index) {
                add_lamps(&mut lines, lamps, glow);
            }
            lines
        });
        rows.collect::<Vec<_>>().join(&Line::default())
    };
    let drawn = (0..rows[0].len()).map(in_size).filter(|lines| lines.len() <= height);
    // Plain text may take a line from the log.
    let plain = state.describe_rows();
    let longest = plain.iter().map(|row| row.chars().count()).max().unwrap_or(0);
    let plain = plain.iter().map(|row| Line::from(format!("{row:longest$}")).fg(colour)).collect();
    drawn.chain([plain]).find(|lines| lines.iter().all(|line| line.width() <= width))
}

/// Each has its name beside it, for a terminal without colour.
fn add_lamps(lines: &mut [Line<'static>], lamps: Lamps, glow: &dyn Fn(&str) -> Color) {
    let lamp = |name, is_lit| match is_lit {
        true => format!("  ● {name:5}").fg(glow(name)).bold(),
        false => format!("  ○ {name:5}").fg(UNLIT),
    };
    let pair = [lamp("red", lamps.red), lamp("green", lamps.green)];
    let (blank, first) = (Span::from(" ".repeat(pair[0].width())), (lines.len() - 1) / 2);
    for (index, line) in lines.iter_mut().enumerate() {
        line.push_span(pair.get(index.wrapping_sub(first)).unwrap_or(&blank).clone());
    }
}
