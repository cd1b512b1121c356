//! What the suite puts on the panel.

use ldn_bsp::{Board, MAX_DIGITS, Panel, Shape, rom};

use crate::agent::Agent;
use crate::order;

const LARGEST_MATRIX_BYTES: usize = Shape::Matrix(MAX_DIGITS as u8).bytes() as usize;
const LARGEST_ROWS_BYTES: usize = Shape::TwoRows(MAX_DIGITS as u8).bytes() as usize;

const MINUS: u8 = 0x40;

rom! {
    /// The segments of each hexadecimal digit.
    static DIGITS: [u8; 16] = [
        0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F, 0x77, 0x7C, 0x39, 0x5E, 0x79, 0x71,
    ];
}

/// What the panel shows.
#[derive(Clone, Copy)]
pub(crate) enum Scene {
    /// A hexadecimal digit, or a minus.
    Digit(Option<u8>),
    /// The pattern with this seed.
    Pattern(u8),
    /// The answer from this byte on, four bits to a byte of the picture.
    Answer(u8),
}

impl<B: Board> Agent<'_, B> {
    pub(crate) fn show_digit(&mut self, digit: Option<u8>) {
        self.scene = Scene::Digit(digit);
        self.draw();
    }

    pub(crate) fn draw(&mut self) {
        self.ticks = 0;
        // A chip with 1 KiB of RAM has no stack to spare for a matrix that it lacks.
        match self.board.panel().shape() {
            Shape::Matrix(_) => self.draw_in(&mut [0; LARGEST_MATRIX_BYTES]),
            _ => self.draw_in(&mut [0; LARGEST_ROWS_BYTES]),
        }
    }

    fn draw_in(&mut self, picture: &mut [u8]) {
        let shape = self.board.panel().shape();
        let Some(picture) = picture.get_mut(..shape.bytes().into()) else { return };
        for (byte, index) in picture.iter_mut().zip(0..=u8::MAX) {
            *byte = match self.scene {
                // There is no font here, so a matrix has that many full columns on a baseline.
                Scene::Digit(digit) if matches!(shape, Shape::Matrix(_)) => match digit {
                    Some(digit) if index < digit => 0x7F,
                    Some(_) => 0x40,
                    None => 0x08,
                },
                Scene::Digit(_) if index > 0 => 0,
                Scene::Digit(digit) => digit.map_or(MINUS, |digit| DIGITS.byte(digit.into())),
                Scene::Pattern(seed) => order::pattern(shape, seed, index),
                Scene::Answer(start) => {
                    let nibble = start.wrapping_add(index);
                    let byte = self.answer.get(usize::from(nibble / 2)).copied().unwrap_or(0);
                    if nibble & 1 == 0 { byte & 0x0F } else { byte >> 4 }
                }
            };
        }
        self.board.panel().show_with_marks(picture, self.marks, self.brightness);
    }
}
