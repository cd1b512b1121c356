//! The shapes of a seven-segment digit.

use svg::node::element::{Circle, Group, Polygon};

/// From one digit to the next, and from a digit's top to its foot.
pub const PITCH: i32 = 88;
pub const HEIGHT: i32 = 120;

/// Half the thickness of a segment.
const HALF: i32 = 6;

/// How far a segment's tip stays from the corner that it shares with its neighbours.
const GAP: i32 = 2;

/// The lines along the middles of the segments.
const LEFT: i32 = HALF;
const RIGHT: i32 = 56;
const TOP: i32 = HALF;
const MIDDLE: i32 = HEIGHT / 2;
const FOOT: i32 = HEIGHT - HALF;

/// A digit leans one step to the right in every eight up.
const SLANT: f32 = 0.125;

/// The corners that segments a to g join.
const SEGMENTS: [[(i32, i32); 2]; 7] = [
    [(LEFT, TOP), (RIGHT, TOP)],
    [(RIGHT, TOP), (RIGHT, MIDDLE)],
    [(RIGHT, MIDDLE), (RIGHT, FOOT)],
    [(LEFT, FOOT), (RIGHT, FOOT)],
    [(LEFT, MIDDLE), (LEFT, FOOT)],
    [(LEFT, TOP), (LEFT, MIDDLE)],
    [(LEFT, MIDDLE), (RIGHT, MIDDLE)],
];

/// Those segments of a row of digits that are set in `row`. The origin is at its top left.
pub fn row(row: impl Iterator<Item = u8>) -> Group {
    let mut group = Group::new();
    for (segments, left) in row.zip((0..).step_by(PITCH as usize)) {
        for (bit, ends) in SEGMENTS.into_iter().enumerate() {
            if segments >> bit & 1 != 0 {
                group = group.add(segment(left, ends));
            }
        }
        if segments & 0x80 != 0 {
            let (x, y) = lean(left + RIGHT + 19, FOOT - 1);
            group = group.add(Circle::new().set("cx", x).set("cy", y).set("r", HALF + 1));
        }
    }
    group
}

/// A bar with a point at each end.
fn segment(left: i32, [from, to]: [(i32, i32); 2]) -> Polygon {
    let (right, down) = ((to.0 - from.0).signum(), (to.1 - from.1).signum());
    let corner = |(x, y): (i32, i32), along: i32, across: i32| {
        let (x, y) =
            lean(left + x + along * right + across * down, y + along * down + across * right);
        format!("{x},{y}")
    };
    let shoulder = GAP + HALF;
    let corners = [
        corner(from, GAP, 0),
        corner(from, shoulder, HALF),
        corner(to, -shoulder, HALF),
        corner(to, -GAP, 0),
        corner(to, -shoulder, -HALF),
        corner(from, shoulder, -HALF),
    ];
    Polygon::new().set("points", corners.join(" "))
}

/// Leans each point, where a transform would also squash the dot.
fn lean(x: i32, y: i32) -> (f32, i32) {
    (x as f32 + (HEIGHT - y) as f32 * SLANT, y)
}
