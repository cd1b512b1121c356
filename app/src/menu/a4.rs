//! The A4 menu: every setting, in the order of its code.

use ldn_bsp::rom;
use ldn_protocols::catalogue;
use ldn_settings::schema::{Declaration, Values};
use ldn_settings::{DECLARED, Key};

use super::table::{Builder, form};

rom! {
    pub static TABLE: [u8; ENTRIES.len()] = ENTRIES.bytes();
}

const ENTRIES: Builder = {
    let mut menu = Builder::new().action("Fn00", form::RESET, 0);
    // Fn01 to Fn99, and then Fd01 onward.
    let mut place = 0;
    while place < 200 {
        let code = [b'F', [b'n', b'd'][place / 100], digit(place / 10), digit(place)];
        let mut settings = DECLARED;
        while let [setting, rest @ ..] = settings {
            if setting.code.as_bytes().eq_ignore_ascii_case(&code) && setting.is_used() {
                menu = add(menu, setting);
            }
            settings = rest;
        }
        place += 1;
    }
    menu.action("Fd88", form::TEST, 8).end()
};

const fn digit(number: usize) -> u8 {
    b'0' + (number % 10) as u8
}

const fn add(mut menu: Builder, setting: &Declaration) -> Builder {
    let Declaration { code, key, symbol, .. } = *setting;
    match setting.values {
        Values::Protocol => {
            menu = menu.choice(code, form::CHOICE, key, symbol, 3);
            let mut rows = catalogue::BUILT_IN;
            while let [row, rest @ ..] = rows {
                let number = row.code as usize;
                let digits = [digit(number / 100), digit(number / 10), digit(number)];
                let Ok(text) = str::from_utf8(&digits) else { unreachable!() };
                (menu, rows) = (menu.option(row.code, text), rest);
            }
            menu
        }
        Values::Choice(words) => {
            let (mut width, mut value) = (0, 0);
            while value < words.len() {
                if words[value].1.len() > width {
                    width = words[value].1.len();
                }
                value += 1;
            }
            (menu, value) = (menu.choice(code, form::CHOICE, key, symbol, width as u8), 0);
            while value < words.len() {
                menu = menu.option(value as u8, words[value].1);
                value += 1;
            }
            menu
        }
        Values::Byte((_, word)) => {
            let lowest = matches!(key, Key::Address) as u8;
            menu.number(code, form::HEX, key, symbol, (lowest, 0xFF), word)
        }
        Values::Timeout => menu.number(code, form::SECONDS, key, symbol, (0, 180), ""),
        Values::Number { menu_highest, .. } => {
            let range = (0, menu_highest as u8);
            match key {
                Key::Skip | Key::Take => {
                    menu.number(code, form::DECIMAL, key, symbol, range, "").digits(3)
                }
                _ => menu.number(code, form::COUNT, key, symbol, range, ""),
            }
        }
    }
}
