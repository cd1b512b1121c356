//! Draws a panel as SVG: the case, the digits and the marks.

mod digit;

use ldn_bsp::MAX_BRIGHTNESS;
use svg::Document;
use svg::node::element::{
    Circle, Filter, FilterEffectGaussianBlur, FilterEffectMerge, FilterEffectMergeNode, Group,
    Rectangle, Text, Title,
};

use crate::state::State;

/// The case's rim, and the face's margin inside it.
const RIM: i32 = 10;
const MARGIN: i32 = RIM + 26;

/// The row of marks below the digits: its height, and the width that it needs.
const MARKS_HEIGHT: i32 = 44;
const MARKS_WIDTH: i32 = 416;

/// An unlit LED, which shows through the filter glass.
const UNLIT: &str = "#1f1d1e";
const UNLIT_LABEL: &str = "#454246";
const RED: &str = "#ff3524";

/// An SVG file of `state`. `caption`, which may be anything, goes in its title.
pub fn svg(state: &State, caption: &str) -> String {
    let row_width = state.rows()[0].len() as i32 * digit::PITCH;
    let inner_width = row_width.max(MARKS_WIDTH);
    let (width, height) = (inner_width + 2 * MARGIN, digit::HEIGHT + MARKS_HEIGHT + 2 * MARGIN - 8);
    let segments = || state.rows()[0].iter().copied();
    let digits = at(MARGIN + (inner_width - row_width) / 2, MARGIN)
        .add(digit::row(segments().map(|lit| !lit)).set("class", "unlit").set("fill", UNLIT))
        .add(lit(digit::row(segments()), state).set("filter", "url(#glow)"));
    let document = Document::new()
        .set("viewBox", (0, 0, width, height))
        .set("width", width)
        .set("height", height)
        .set("role", "img")
        .add(Title::new(title(state, caption)))
        .add(glow())
        .add(plate(0, width, height).set("rx", 18).set("fill", "#34363b"))
        .add(plate(RIM, width, height).set("rx", 9).set("fill", "#0b0a0b"))
        .add(digits)
        .add(marks(state, inner_width));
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
        "green" => "#35f05a",
        "yellow" => "#ffc81e",
        _ => RED,
    };
    let share = f32::from(state.brightness) / f32::from(MAX_BRIGHTNESS);
    let opacity = format!("{:.2}", 0.3 + 0.7 * share);
    group.set("class", "lit").set("fill", colour).set("opacity", opacity)
}

/// The state's lamps from the left, and the units from the right.
fn marks(state: &State, width: i32) -> Group {
    let marks = [
        ("stable", 0, state.stable()),
        ("NET", 96, state.net()),
        ("ALARM", 172, state.alarm),
        ("g", width - 136, state.marks & 1 != 0),
        ("kg", width - 88, state.marks & 2 != 0),
        ("t", width - 30, state.marks & 4 != 0),
    ];
    let row = at(MARGIN, MARGIN + digit::HEIGHT + MARKS_HEIGHT - 8)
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
