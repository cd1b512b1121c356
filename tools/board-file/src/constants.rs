//! Writes a board's file as Rust source.

use ldn_bsp::OutputKind;

use crate::board_file::{BoardFile, Pin};
use crate::rules::LISTS;

/// The body of the module `board`. `place_of_pin` gives `FILE:LINE` for a key of `[pins]`.
pub fn source(board: &BoardFile, place_of_pin: &dyn Fn(&str) -> String) -> String {
    let mut parts = vec!["// The build script writes this file from board.toml.\n".to_owned()];
    parts.extend(numbers(board));
    let pins = board.pins.lists().map(|(key, pins)| pin_constant(key, pins, &place_of_pin(key)));
    let pins: Vec<_> = pins.collect();
    parts.push(format!("/// The `[pins]` table.\npub mod pins {{\n{}}}\n", pins.join("\n")));
    parts.push(outputs_macro(board));
    parts.join("\n")
}

fn numbers(board: &BoardFile) -> Vec<String> {
    let constant = |doc: &str, name: &str, value: &dyn ToString| {
        format!("/// {doc}\npub const {name} = {};\n", value.to_string())
    };
    let (width, has_latch) = (board.panel.width(), board.pins.one("latch").is_some());
    let mut constants = vec![
        constant("The core's clock.", "CLOCK_HZ: u32", &board.clock),
        constant("The digits of a row, or the characters of a matrix.", "PANEL_WIDTH: u8", &width),
        constant(
            "Whether shift registers take the SPI and the PWM.",
            "HAS_LATCH: bool",
            &has_latch,
        ),
        constant("The memory that keeps the settings.", "STORAGE_BYTES: u32", &board.storage.size),
    ];
    let page = board.storage.page;
    constants.extend(page.map(|page| constant("A page of that memory.", "PAGE_BYTES: u32", &page)));
    constants
}

/// A pin that no code takes is an error, as it is most likely a misspelt output.
fn pin_constant(key: &str, pins: &[Pin], place: &str) -> String {
    let value = |pin: &Pin| {
        let origin = format!("{place}: the pin {pin} for {key:?}");
        format!("ldn_bsp::BoardPin::new({:?}, {}, {origin:?})", pin.0, pin.1)
    };
    let (kind, value) = match pins {
        [pin] if LISTS.iter().all(|&(list, _)| list != key) => {
            ("ldn_bsp::BoardPin".into(), value(pin))
        }
        _ => {
            let rows: String =
                pins.iter().map(|pin| format!("        {},\n", value(pin))).collect();
            (format!("[ldn_bsp::BoardPin; {}]", pins.len()), format!("[\n{rows}    ]"))
        }
    };
    let unused =
        format!("{place}: main.rs does not use {key:?}; correct the name, or remove the line");
    format!(
        "    #[deny(dead_code, reason = {unused:?})]\n    pub const {}: {kind} = {value};\n",
        constant_name(key)
    )
}

/// A macro, since on an AVR each pin is a type of its own.
fn outputs_macro(board: &BoardFile) -> String {
    let wired = OutputKind::ALL.iter().filter(|&&output| board.pins.outputs().has(output));
    let links = wired.map(|output| {
        format!(
            "        let chain = {{
            const $pin: ldn_bsp::BoardPin = $crate::board::pins::{};
            ldn_drivers::OutputChain::<{{ ldn_bsp::OutputKind::{output:?} as u8 }}, _, _>::new($make, chain)
        }};
",
            constant_name(output.info().pin)
        )
    });
    format!(
        "/// The board's `Outputs`, with each output that has a pin. What follows `PIN =>` makes a low
/// output pin from the constant `PIN`.
macro_rules! outputs {{
    ($pin:ident => $make:expr) => {{{{
        let chain = ();
{}        chain
    }}}};
}}
pub(crate) use outputs;
",
        links.collect::<String>()
    )
}

fn constant_name(key: &str) -> String {
    key.to_ascii_uppercase().replace('-', "_")
}
