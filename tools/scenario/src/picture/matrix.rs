//! The dots of a matrix.

use svg::node::element::{Circle, Group};

use crate::lettering::MATRIX_HEIGHT;

/// From one dot to the next, either way.
pub const PITCH: i32 = 14;
pub const HEIGHT: i32 = MATRIX_HEIGHT as i32 * PITCH;

const RADIUS: i32 = 6;

/// Those dots of a matrix that are set in `columns`. The origin is at its top left.
pub fn row(columns: impl Iterator<Item = u8>) -> Group {
    let centres = || (PITCH / 2..).step_by(PITCH as usize);
    let mut group = Group::new();
    for (dots, x) in columns.zip(centres()) {
        for (_, y) in (0..MATRIX_HEIGHT).zip(centres()).filter(|(bit, _)| dots >> bit & 1 != 0) {
            group = group.add(Circle::new().set("cx", x).set("cy", y).set("r", RADIUS));
        }
    }
    group
}
