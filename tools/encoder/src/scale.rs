//! `scale`: plays an indicator with the output that `scale-format` names.

use anyhow::{Context, Result, bail, ensure};
use ldn_app::settings::Key;
use ldn_layout::Table;
use ldn_layout::code::Mark;

use crate::layout::{self, Weights};
use crate::look::Part;
use crate::{Display, Frame, Look, Number, Value, a4};

pub fn frames(display: &Display, value: &Value, look: &Look) -> Result<Vec<Frame>> {
    let (table, carrier) = (Table::built_in(), display.named(Key::ScaleFormat));
    let format = display.settings.text(Key::ScaleFormat);
    let layout = table.layout_to_send(if format == "auto" { "text" } else { &format });
    let items = &layout.with_context(|| format!("there is no sender for {carrier}"))?.items;
    let has = |mark| table.has_mark(items, mark);
    let cure = "scale-format=text, toledo, condec or ranger";
    let places = [
        (&[Part::Unit][..], has(Mark::Kilogram), cure),
        (&[Part::Net], has(Mark::Net), cure),
        (&[Part::Stable], has(Mark::Stable), cure),
    ];
    look.check(display, &places)?;
    ensure!(
        look.stable || has(Mark::Motion) || !has(Mark::Stable),
        "{carrier} sends only stable weights; give --stable"
    );

    let has_several = has(Mark::Tare) || has(Mark::Gross);
    let (number, is_net) = weight(display, value, look, has_several && !has(Mark::NetField))?;
    let is_tare = has_several && display.is(Key::Weight, "tare");
    ensure!(!is_tare || has(Mark::Tare), "{carrier} has no tare; use weight=normal");
    ensure!(!is_tare || !number.is_negative, "a tare has no sign; use weight=normal");
    ensure!(!is_tare || !look.net, "--net needs a display with weight=normal or net");
    let lacks_gross = has(Mark::Tare) && has(Mark::NetField) && display.is(Key::Weight, "gross");
    ensure!(!lacks_gross, "{carrier} has no gross weight; use weight=normal");

    let mut number = number.clone();
    let digits = if has(Mark::Decimals) || has(Mark::DecimalsFrom2) {
        number = number.within(5, &carrier)?;
        number.digits()
    } else if let (true, Some(decimals)) = (has(Mark::DotSetting), display.fixed_decimals()) {
        let cure = format!("use dot={} or dot=text", number.decimals() + 1);
        number = number.fixed(decimals, &display.named(Key::Dot), &cure)?;
        display.fit(&Value::Number(number.clone()))?;
        a4::pointless(&number)
    } else {
        number.magnitude()
    };
    let weights = Weights { display, digits, number, is_tare };
    let (bytes, is_short) = layout::write(items, &weights, &Look { net: is_net, ..*look })?;
    // A display wants three frames in a row while it searches for the rate, and when they are a byte
    // shorter than those before.
    let count = if display.settings.finds_baud() || is_short { 3 } else { 1 };
    Ok(vec![Frame::unanswered(bytes); count])
}

/// The number, and whether to send it as a net weight. With `is_chosen`, `weight` decides that.
pub fn weight<'a>(
    display: &Display,
    value: &'a Value,
    look: &Look,
    is_chosen: bool,
) -> Result<(&'a Number, bool)> {
    let number = value.number(&display.named(Key::Protocol), "text needs protocol=ascii")?;
    display.fit(value)?;
    if !is_chosen || display.is(Key::Weight, "normal") {
        return Ok((number, look.net));
    }
    let is_net = display.is(Key::Weight, "net");
    ensure!(is_net || !look.net, "--net needs a display with weight=normal or net");
    Ok((number, is_net))
}

/// Pads `digits` to `width`: with zeros as indicators do, unless the display would show them.
pub fn field(display: &Display, digits: &str, width: usize, carrier: &str) -> Result<String> {
    let Some(spare) = width.checked_sub(digits.len()) else {
        bail!("{carrier} has room for {width} characters, not {digits}; protocol=ascii has more");
    };
    Ok(if display.is(Key::Zeros, "keep") { " " } else { "0" }.repeat(spare) + digits)
}
