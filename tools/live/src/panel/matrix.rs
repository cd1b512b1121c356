//! Draws a dot matrix in several sizes. As with digits, what is unlit is left out.

use ldn_scenario::lettering::MATRIX_HEIGHT;

use super::digits::HALVES;

/// The bit of each dot of a Braille character: two columns, each from the top.
const BRAILLE: [[u32; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

/// The ways to draw these columns, largest first, each as lines of equal width.
pub fn drawings(columns: &[u8]) -> Vec<Vec<String>> {
    let lines =
        |step, line: &dyn Fn(usize) -> String| (0..MATRIX_HEIGHT).step_by(step).map(line).collect();
    let round = |dots: u8| if dots & 1 != 0 { "● " } else { "  " };
    vec![
        lines(1, &|y| columns.iter().map(|dots| round(dots >> y)).collect()),
        lines(2, &|y| columns.iter().map(|dots| HALVES[usize::from(dots >> y & 3)]).collect()),
        lines(4, &|y| columns.chunks(2).map(|pair| braille(pair, y)).collect()),
    ]
}

fn braille(pair: &[u8], top: usize) -> char {
    let mut code = 0x2800;
    for (dots, bits) in pair.iter().zip(BRAILLE) {
        code += (0..4).filter(|y| dots >> (top + y) & 1 != 0).map(|y| bits[y]).sum::<u32>();
    }
    char::from_u32(code).unwrap_or(' ')
}
