//! Draws a panel as SVG: the case, the digits or dots, the lamps and the marks.

mod digit;
mod matrix;

use ldn_bsp::{Colour, MAX_BRIGHTNESS, Reported};
use svg::Document;
use svg::node::element::{
    Circle, Filter, FilterEffectGaussianBlur, FilterEffectMerge, FilterEffectMergeNode, Group,
    Rectangle, Text, Title,
};

use crate::indicator::{Indicator, Lamp};
use crate::snapshot::Snapshot;
use crate::state::{Lamps, State};

/// The case's rim, and the face's margin inside it.
const RIM: i32 = 10;
const MARGIN: i32 = RIM + 26;

/// The row of marks below the digits: its height, and the gap between two of its lamps.
const LEGEND_HEIGHT: i32 = 44;
const LEGEND_GAP: i32 = 18;

/// Between two rows, and beside each for its lamps.
const ROW_GAP: i32 = 28;
const LAMPS_WIDTH: i32 = 60;

/// An unlit LED, which shows through the filter glass.
const UNLIT: &str = "#1f1d1e";
const UNLIT_LABEL: &str = "#454246";
const RED: &str = "#ff3524";
const GREEN: &str = "#35f05a";
const YELLOW: &str = "#ffc81e";

/// [`draw`] for a [`State`].
pub fn svg(state: &State, caption: &str) -> String {
    draw(&state.clone().into(), caption)
}

/// An SVG file of what a display shows. `caption`, which may be anything, goes in its title.
pub fn draw(state: &Snapshot, caption: &str) -> String {
    let (pitch, row_height) = match state.is_matrix() {
        true => (matrix::PITCH, matrix::HEIGHT),
        false => (digit::PITCH, digit::HEIGHT),
    };
    let (rows, lamps) = (state.rows(), state.lamps());
    let digits_width = rows[0].len() as i32 * pitch;
    let row_width = digits_width + if lamps.is_empty() { 0 } else { LAMPS_WIDTH };
    let (left, right) = legend();
    let inner_width = row_width.max(legend_width(&left) + legend_width(&right) - LEGEND_GAP);
    let foot = MARGIN + rows.len() as i32 * (row_height + ROW_GAP) - ROW_GAP + LEGEND_HEIGHT - 8;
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
    let document = rows.fold(document, Document::add).add(legend_row(state, inner_width, foot));
    format!("{document}\n")
}

/// What a screen reader says. XML has no way to write most control characters.
fn title(state: &Snapshot, caption: &str) -> String {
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
        "yellow" => YELLOW,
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

/// The marks and outputs that have a lamp, in two lists: those that stand from the left, and the
/// units, which end at the right.
fn legend() -> (Vec<Indicator>, Vec<Indicator>) {
    let is_unit =
        |it: &Indicator| matches!((it, it.reported()), (Indicator::Mark(_), Reported::InGroup(..)));
    Indicator::all().filter(|it| it.lamp().is_some()).partition(|it| !is_unit(it))
}

/// The room that these lamps take with their labels, and with a gap behind each.
fn legend_width(indicators: &[Indicator]) -> i32 {
    const LAMP_AND_GAP: i32 = 20 + LEGEND_GAP;
    let letters = indicators.iter().flat_map(|it| it.label().chars());
    let letters: i32 = letters.map(|letter| if letter.is_uppercase() { 13 } else { 10 }).sum();
    letters + LAMP_AND_GAP * indicators.len() as i32
}

/// The row of labelled lamps below the digits.
fn legend_row(snapshot: &Snapshot, width: i32, baseline: i32) -> Group {
    let mut row = at(MARGIN, baseline)
        .set("font-family", "Helvetica, Arial, 'Liberation Sans', sans-serif")
        .set("font-size", 18)
        .set("font-weight", "bold");
    let (left, right) = legend();
    for (indicators, start) in [(&left, 0), (&right, width + LEGEND_GAP - legend_width(&right))] {
        for (index, &indicator) in indicators.iter().enumerate() {
            let x = start + legend_width(&indicators[..index]);
            let lamp = Group::new()
                .add(Circle::new().set("cx", x + 6).set("cy", -6).set("r", 5))
                .add(Text::new(indicator.label()).set("x", x + 17));
            row = row.add(match indicator.lamp().filter(|_| snapshot.is_on(indicator)) {
                None => lamp.set("class", "unlit").set("fill", UNLIT_LABEL),
                Some(Lamp::LikeTheDigits) => lit(lamp, snapshot),
                Some(Lamp::Own(colour)) => lamp.set("class", "lit").set("fill", ink(colour)),
            });
        }
    }
    row
}

const fn ink(colour: Colour) -> &'static str {
    match colour {
        Colour::Red => RED,
        Colour::Green => GREEN,
        Colour::Yellow => YELLOW,
    }
}
