//! The adapter of `ssd1`.

use ldn_bsp::Shape;
use ldn_protocols::ssd1::{INFO, Ssd1};

use super::adapter::{Adapter, Context, ProtocolInfo};

pub struct Ssd1Adapter;

impl Adapter for Ssd1Adapter {
    const PROTOCOLS: &[ProtocolInfo] = &[INFO];
    type State = Ssd1;

    fn make<F>(&Context { shape, .. }: &Context<'_, F>) -> Ssd1 {
        Ssd1::new(shape.width(), matches!(shape, Shape::Matrix(_)))
    }
}
