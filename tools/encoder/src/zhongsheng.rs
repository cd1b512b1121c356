//! `zhongsheng`. No value touches a register that the display stores.

use anyhow::{Result, ensure};

use crate::look::Part;
use crate::modbus::write_to;
use crate::{Display, Frame, Look, Value};

const TEXT_REGISTERS: usize = 6;
const FORMAT: u8 = 6;
const BLINK: u8 = 8;
const MAX_MAGNITUDE: i64 = 0xFF_FFFF;

pub fn frames(display: &Display, value: &Value, look: &Look) -> Result<Vec<Frame>> {
    let carrier = "protocol=zhongsheng";
    look.check(display, &[(&[Part::Blink], true, "")])?;
    // Blinking lasts until it is written again, so every value says whether it blinks.
    let blink = if look.blink { u16::MAX >> (16 - display.width()) } else { 0 };
    if let Value::Number(number) = value {
        let number = number.without_leading_zeros().within(5, carrier)?;
        display.fit(&Value::Number(number.clone()))?;
        let size =
            number.integer(-MAX_MAGNITUDE, MAX_MAGNITUDE, carrier, "use protocol=modbus")?.abs();
        let format = u16::from(number.is_negative) << 12 | (number.decimals() as u16) << 8;
        let registers = [format | (size >> 16) as u16, size as u16, blink];
        return Ok(vec![write_to(display, FORMAT, &registers)]);
    }
    // Here a point takes a digit, and the six characters stand at the panel's left.
    let text = value.ascii()?;
    ensure!(text.len() <= TEXT_REGISTERS, "{carrier} has six characters, too few for {value}");
    display.fit_places(value, text.len())?;
    let mut registers = [u16::from(b' '); TEXT_REGISTERS];
    let left = display.width().min(TEXT_REGISTERS) - text.len();
    registers[left..].iter_mut().zip(text).for_each(|(register, byte)| *register = byte.into());
    Ok(vec![write_to(display, 0, &registers), write_to(display, BLINK, &[blink])])
}
