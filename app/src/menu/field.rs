//! One setting's value while it is being edited.

use ldn_bsp::{Format, Line, Parity, StopBits};
use ldn_protocols::checksum::to_hex;
use ldn_settings::schema::NO_BYTE;

use super::table::{Entry, form};
use super::text::Text;
use crate::brand::Brand;
use crate::plugins::{self, FINDS_BAUD, ProtocolSet};
use crate::settings::{Key, Settings};

/// The [`Field::option`] of a protocol from another crate. Its code is not in the menu's table, but
/// in [`Field::digits`]. No option starts this far into an entry.
const EXTERNAL_PROTOCOL: u8 = u8::MAX;

/// What enter has done.
pub(super) enum Entered {
    /// It has moved to the next digit, or refused the number and gone back to the old one.
    StillEditing,
    Accepted,
}

pub(super) struct Field {
    /// A number's digits, from the rightmost.
    digits: [u8; 3],
    /// The digit that is being edited.
    cursor: u8,
    /// The word stands in place of the digits.
    is_word: bool,
    /// 0 for a value that the entry cannot show. Otherwise, in a choice, where its option starts.
    option: u8,
    /// Change has been pressed. Until then the value stays, even one that the entry cannot show.
    edited: bool,
}

impl Field {
    pub const fn new() -> Self {
        Self { digits: [0; 3], cursor: 0, is_word: false, option: 0, edited: false }
    }

    /// Starts from the value in `settings`.
    pub fn load<X: ProtocolSet>(&mut self, entry: &Entry, settings: &Settings) {
        let (form, mut value) = (entry.form(), settings.at(entry.key()));
        (self.edited, self.is_word, self.cursor) = (false, false, entry.width().wrapping_sub(1));
        if form < form::COUNT {
            let value = part_of(form, value as u8, settings);
            if X::rules(value).is_some() && entry.lists_all_protocols() {
                return self.set_external(value);
            }
            self.option = Entry::FIRST_OPTION;
            while self.option != 0 && entry.byte(self.option) != value {
                self.option = entry.option_after(self.option).unwrap_or(0);
            }
            return;
        }
        if form == form::SECONDS && value != 0 {
            // Rounded up: 000 would say that there is no timeout.
            value = (value - 1) / 10 + 1;
        }
        self.is_word = entry.has_word() && value == word_value(form);
        let fits = value <= entry.highest().into();
        self.option = u8::from(fits || self.is_word);
        self.set_number(if fits { value as u8 } else { 0 }, base(form));
    }

    #[inline(never)] // One copy saves about 60 bytes of AVR flash.
    fn set_number(&mut self, mut number: u8, base: u8) {
        for digit in &mut self.digits {
            *digit = number;
            number = 0;
            while *digit >= base {
                (*digit, number) = (*digit - base, number + 1);
            }
        }
    }

    /// The number that the digits make, if it fits a byte.
    #[inline(never)] // One copy saves about 50 bytes of AVR flash.
    fn number(&self, base: u8) -> Option<u8> {
        let [units, tens, hundreds] = self.digits;
        (hundreds * base + tens).checked_mul(base)?.checked_add(units)
    }

    /// The change key. `L` says which rates and formats to offer, and `brand` which protocols.
    pub fn change<L: Line, X: ProtocolSet>(
        &mut self,
        entry: &Entry,
        settings: &mut Settings,
        brand: &Brand,
    ) {
        self.edited = true;
        let form = entry.form();
        if form < form::COUNT {
            // The bound is for a board that can make none of them.
            for _ in 0..32u8 {
                self.next_option::<X>(entry);
                let before = settings.at(entry.key());
                self.store::<X>(entry, settings);
                let is_offered = L::supports(settings.baud(), settings.format())
                    || (entry.key() != Key::Baud as u8 && entry.key() != Key::Format as u8);
                let is_offered = is_offered
                    && plugins::can_run::<X>(settings.protocol())
                    && brand.offers(settings.protocol())
                    && (!settings.finds_baud() || FINDS_BAUD.is_some_and(|it| brand.offers(it)));
                settings.set_at(entry.key(), before);
                if is_offered {
                    break;
                }
            }
        } else if self.option == 0 {
            self.option = 1;
        } else if form == form::COUNT {
            let number = self.number(10).filter(|&number| number < entry.highest());
            self.set_number(number.map_or(0, |number| number + 1), 10);
        } else if !core::mem::take(&mut self.is_word)
            && let Some(digit) = self.digits.get_mut(usize::from(self.cursor))
        {
            *digit += 1;
            if *digit == base(form) {
                *digit = 0;
                self.is_word = entry.has_word() && self.cursor + 1 == entry.width();
            }
        }
    }

    /// Steps to the next option of a choice. Fn07's external protocols follow those of its table.
    fn next_option<X: ProtocolSet>(&mut self, entry: &Entry) {
        let external = self.external_code::<X>();
        let is_in_table = self.option != 0 && external.is_none();
        let next = if is_in_table { entry.option_after(self.option) } else { None };
        match (next, X::code_after(external.unwrap_or(0))) {
            (None, Some(code)) if entry.lists_all_protocols() => self.set_external(code),
            _ => self.option = next.unwrap_or(Entry::FIRST_OPTION),
        }
    }

    /// Chooses the external protocol with this Fn07 code.
    fn set_external(&mut self, code: u8) {
        self.option = EXTERNAL_PROTOCOL;
        self.set_number(code, 10);
    }

    /// The Fn07 code of the external protocol that is chosen, if one is.
    fn external_code<X: ProtocolSet>(&self) -> Option<u8> {
        if X::ANY && self.option == EXTERNAL_PROTOCOL { self.number(10) } else { None }
    }

    /// The enter key.
    pub fn enter<X: ProtocolSet>(&mut self, entry: &Entry, settings: &mut Settings) -> Entered {
        if entry.form() > form::COUNT && !self.is_word && self.option != 0 && self.cursor > 0 {
            self.cursor -= 1;
        } else if self.edited && !self.store::<X>(entry, settings) {
            self.load::<X>(entry, settings);
        } else {
            return Entered::Accepted;
        }
        Entered::StillEditing
    }

    /// Puts the value in `settings`, if it is in the entry's range.
    fn store<X: ProtocolSet>(&self, entry: &Entry, settings: &mut Settings) -> bool {
        let form = entry.form();
        let value = if let Some(code) = self.external_code::<X>() {
            code.into()
        } else if form < form::COUNT {
            with_part(form, entry.byte(self.option), settings).into()
        } else if self.is_word {
            word_value(form)
        } else {
            let Some(number) = self.number(base(form)) else { return false };
            if number < entry.lowest() || number > entry.highest() {
                return false;
            }
            if form == form::SECONDS { u16::from(number) * 10 } else { number.into() }
        };
        settings.set_at(entry.key(), value);
        true
    }

    /// Adds the value and its symbol to `text`. What change would alter is left out if `dark`.
    pub fn show<X: ProtocolSet>(&self, entry: &Entry, dark: bool, text: &mut Text) {
        let (form, width) = (entry.form(), entry.width());
        let whole = form <= form::COUNT || self.is_word || self.option == 0;
        let blinking = if whole { u8::MAX } else { 1u8.wrapping_shl(self.cursor.into()) };
        text.darken(if dark { blinking } else { 0 });
        if self.option == 0 {
            text.push(b'?');
        } else if form < form::COUNT && self.external_code::<X>().is_none() {
            text.push_from(entry, self.option + 1, width);
        } else if self.is_word {
            text.push_from(entry, Entry::WORD, 2);
        } else {
            self.digits.iter().take(width.into()).for_each(|&digit| text.push(to_hex(digit)));
        }
        text.darken(0);
        // The symbol starts on the fourth digit from the right, unless the value is in its way.
        let mut symbol = 0;
        while symbol < 3 && entry.byte(Entry::SYMBOL + symbol) != 0 {
            symbol += 1;
        }
        while symbol != 0 && text.len() + symbol < 4 {
            text.push(b' ');
        }
        text.push_from(entry, Entry::SYMBOL, symbol);
    }
}

fn base(form: u8) -> u8 {
    if form == form::HEX { 16 } else { 10 }
}

fn word_value(form: u8) -> u16 {
    if form == form::HEX { NO_BYTE } else { 0 }
}

/// Only A2.03 edits a format in two parts.
const HAS_PARTS: bool = cfg!(feature = "menu-a2");

/// The option that stands for a setting's `value`.
fn part_of(form: u8, value: u8, settings: &Settings) -> u8 {
    match form {
        form::PARITY if HAS_PARTS => format_value(settings.format().parity, StopBits::One),
        form::STOP_BITS if HAS_PARTS => 1 + u8::from(settings.format().stop_bits != StopBits::One),
        _ => value,
    }
}

/// The setting's value once `option` is chosen.
fn with_part(form: u8, option: u8, settings: &Settings) -> u8 {
    let stop_bits = |two| if two { StopBits::Two } else { StopBits::One };
    match form {
        form::PARITY if HAS_PARTS => {
            let two = settings.format().stop_bits != StopBits::One;
            format_value(Settings::format_of(option).parity, stop_bits(two))
        }
        form::STOP_BITS if HAS_PARTS => {
            format_value(settings.format().parity, stop_bits(option == 2))
        }
        _ => option,
    }
}

/// The value of `format` for eight data bits with this parity and these stop bits.
fn format_value(parity: Parity, stop_bits: StopBits) -> u8 {
    Settings::value_of_format(Format { data_bits: 8, parity, stop_bits }).unwrap_or(0)
}
