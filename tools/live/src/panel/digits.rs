//! Draws seven-segment digits in several sizes.
//!
//! Unlit segments are left out, not dimmed: without colour every digit would read as 8.

/// The thickness and length of a segment, largest first. A pixel is half a character cell.
const SIZES: [(usize, usize); 6] = [(2, 8), (2, 6), (1, 5), (1, 4), (1, 3), (1, 2)];

/// A cell with nothing lit, its upper half, its lower half, and both.
pub const HALVES: [char; 4] = [' ', '▀', '▄', '█'];

/// The ways to draw a row of digits, largest first, each as lines of equal width.
pub fn drawings(digits: &[u8]) -> Vec<Vec<String>> {
    SIZES.iter().map(|&size| blocks(digits, size)).chain([strokes(digits)]).collect()
}

fn blocks(digits: &[u8], (thickness, length): (usize, usize)) -> Vec<String> {
    let step = thickness + length;
    let (across, upper, lower) = (thickness..step, thickness..step, step + thickness..2 * step);
    let edge = |index: usize| index * step..index * step + thickness;
    let dot = step + thickness + 1..step + 2 * thickness + 1;
    // Columns and rows of segments a to g and the dot.
    let shapes = [
        (across.clone(), edge(0)),
        (edge(1), upper.clone()),
        (edge(1), lower.clone()),
        (across.clone(), edge(2)),
        (edge(0), lower),
        (edge(0), upper),
        (across, edge(1)),
        (dot.clone(), edge(2)),
    ];
    // The next digit's lower left corner is always empty, so the dot needs no margin.
    let pitch = dot.end;
    let is_lit = |x: usize, y: usize| {
        let mut lit =
            (0..8).filter(|bit| digits[x / pitch] >> bit & 1 != 0).map(|bit| &shapes[bit]);
        lit.any(|(columns, rows)| columns.contains(&(x % pitch)) && rows.contains(&y))
    };
    let cell = |x, y| HALVES[usize::from(is_lit(x, y)) + 2 * usize::from(is_lit(x, y + 1))];
    let row = |y| (0..pitch * digits.len()).map(|x| cell(x, y)).collect();
    (0..edge(2).end).step_by(2).map(row).collect()
}

fn strokes(digits: &[u8]) -> Vec<String> {
    const CELLS: [[(u8, char); 4]; 3] = [
        [(0x00, ' '), (0x01, '_'), (0x00, ' '), (0x00, ' ')],
        [(0x20, '|'), (0x40, '_'), (0x02, '|'), (0x00, ' ')],
        [(0x10, '|'), (0x08, '_'), (0x04, '|'), (0x80, '.')],
    ];
    let row = |cells: [(u8, char); 4]| {
        let digit = |lit: &u8| cells.map(|(bit, stroke)| if lit & bit != 0 { stroke } else { ' ' });
        digits.iter().flat_map(digit).collect()
    };
    CELLS.map(row).into()
}
