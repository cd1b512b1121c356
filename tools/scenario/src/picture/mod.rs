//! Draws a panel as SVG: the case, the digits or dots, the lamps and the marks.

mod digit;
mod matrix;

use ldn_bsp::MAX_BRIGHTNESS;
use svg::Document;
use svg::node::element::{
    Circle, Filter, FilterEffectGaussianBlur, FilterEffectMerge, FilterEffectMergeNode, Group,
    Rectangle, Text, Title,
};

use crate::state::{Lamps, State};

/// The case's rim, and the face's margin inside it.
const RIM: i32 = 10;
const MARGIN: i32 = RIM + 26;

/// The row of marks below the digits: its height, and the width that it needs.
const MARKS_HEIGHT: i32 = 44;
const MARKS_WIDTH: i32 = 416;

/// Between two rows, and beside each for its lamps.
const ROW_GAP: i32 = 28;
const LAMPS_WIDTH: i32 = 60;

/// An unlit LED, which shows through the filter glass.
const UNLIT: &str = "#1f1d1e";
const UNLIT_LABEL: &str = "#454246";
const RED: &str = "#ff3524";
const GREEN: &str = "#35f05a";

/// An SVG file of `state`. `caption`, which may be anything, goes in its title.
pub fn svg(state: &State, caption: &str) -> String {
    let (pitch, row_height) = match state.is_matrix() {
        true => (matrix::PITCH, matrix::HEIGHT),
        false => (digit::PITCH, digit::HEIGHT),
    };
    let (rows, lamps) = (state.rows(), state.lamps());
    let digits_width = rows[0].len() as i32 * pitch;
    let row_width = digits_width + if lamps.is_empty() { 0 } else { LAMPS_WIDTH };
    let inner_width = row_width.max(MARKS_WIDTH);
    let foot = MARGIN + rows.len() as i32 * (row_height + ROW_GAP) - ROW_GAP + MARKS_HEIGHT - 8;
    let (width, height) = (inner_width + 2 * MARGIN, foot + MARGIN);
    let rows = rows.into_iter().enumerate().map(|(index, bytes)| {
        let draw = |flip: u8| {
            let bytes = bytes.iter().map(|byte| byte ^ flip);
            if state.is_matrix() { matrix::row(bytes) } else { digit::row(bytes) }
        };
        let top = MARGIN + index as i32 * (row_height + ROW_GAP);
        let row = at(MARGIN + (inner_width - row_width) / 2, top)
            .add(draw(0xFF).set("class", "unlit").set("fill", UNLIT))
            .add(lit(draw(0), state).set("filter", "url(#glow)"));
        let beside = lamps.get(index).into_iter().flat_map(|&it| pair(it, digits_width, state));
        beside.fold(row, Group::add)
    });
    let document = Document::new()
        .set("viewBox", (0, 0, width, height))
        .set("width", width)
        .set("height", height)
        .set("role", "img")
        .add(Title::new(title(state, caption)))
        .add(glow())
        .add(plate(0, width, height).set("rx", 18).set("fill", "#34363b"))
        .add(plate(RIM, width, height).set("rx", 9).set("fill", "#0b0a0b"));
    let document = rows.fold(document, Document::add).add(marks(state, inner_width, foot));
    format!("{document}\n")
}

/// What a screen reader says. XML has no way to write most control characters.
fn title(state: &State, caption: &str) -> String {
    let is_legal = |&c: &char| !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}');
    let caption: String = caption.chars().filter(is_legal).collect();
    format!("{caption}{}{}", if caption.is_empty() { "" } else { ": " }, state.describe())
}

fn at(x: i32, y: i32) -> Group {
    Group::new().set("transform", format!("translate({x} {y})"))
}

fn plate(inset: i32, width: i32, height: i32) -> Rectangle {
    let corner = Rectangle::new().set("x", inset).set("y", inset);
    corner.set("width", width - 2 * inset).set("height", height - 2 * inset)
}

/// The region is given in user space, since a share of a lone minus's height would clip its halo.
fn glow() -> Filter {
    let merge = FilterEffectMerge::new()
        .add(FilterEffectMergeNode::new())
        .add(FilterEffectMergeNode::new().set("in", "SourceGraphic"));
    Filter::new()
        .set("id", "glow")
        .set("filterUnits", "userSpaceOnUse")
        .set("x", -MARGIN)
        .set("y", -MARGIN)
        .set("color-interpolation-filters", "sRGB")
        .add(FilterEffectGaussianBlur::new().set("stdDeviation", 5))
        .add(merge)
}

/// Gives `group` the panel's colour and brightness. The dimmest must still be readable.
fn lit(group: Group, state: &State) -> Group {
    let colour = match state.colour() {
        "green" => GREEN,
        "yellow" => "#ffc81e",
        _ => RED,
    };
    let share = f32::from(state.brightness) / f32::from(MAX_BRIGHTNESS);
    let opacity = format!("{:.2}", 0.3 + 0.7 * share);
    group.set("class", "lit").set("fill", colour).set("opacity", opacity)
}

/// A row's red lamp above its green one, from `left`. Unlit, each keeps a trace of its colour.
fn pair(lamps: Lamps, left: i32, state: &State) -> [Group; 2] {
    [(lamps.red, 1, RED, "#331716"), (lamps.green, 3, GREEN, "#15291a")].map(
        |(is_lit, quarters, colour, trace)| {
            let centre = Circle::new().set("cx", left + 38).set("cy", digit::HEIGHT * quarters / 4);
            let lamp = Group::new().add(centre.set("r", 18));
            match is_lit {
                true => lit(lamp, state).set("fill", colour).set("filter", "url(#glow)"),
                false => lamp.set("class", "unlit").set("fill", trace),
            }
        },
    )
}

/// The state's lamps from the left, and the units from the right.
fn marks(state: &State, width: i32, baseline: i32) -> Group {
    let marks = [
        ("stable", 0, state.stable()),
        ("NET", 96, state.net()),
        ("ALARM", 172, state.alarm),
        ("g", width - 136, state.marks & 1 != 0),
        ("kg", width - 88, state.marks & 2 != 0),
        ("t", width - 30, state.marks & 4 != 0),
    ];
    let row = at(MARGIN, baseline)
        .set("font-family", "Helvetica, Arial, 'Liberation Sans', sans-serif")
        .set("font-size", 18)
        .set("font-weight", "bold");
    marks.into_iter().fold(row, |row, (name, x, is_lit)| {
        let mark = Group::new()
            .add(Circle::new().set("cx", x + 6).set("cy", -6).set("r", 5))
            .add(Text::new(name).set("x", x + 17));
        row.add(match (is_lit, name) {
            (false, _) => mark.set("class", "unlit").set("fill", UNLIT_LABEL),
            // An output of its own, which neither the colour nor the dimmer reaches.
            (true, "ALARM") => mark.set("class", "lit").set("fill", RED),
            (true, _) => lit(mark, state),
        })
    })
}
