//! A protocol's own defaults, for the settings that a record from an earlier release lacks.

use ldn_bsp::rom;

use super::record;
use crate::plugins::ROWS;
use crate::settings::{Key, Settings};

const ENTRIES: usize = {
    let (mut count, mut rows) = (0, ROWS);
    while let [row, others @ ..] = rows {
        (count, rows) = (count + row.defaults.len(), others);
    }
    assert!(count < 128, "a byte must reach every word of the table");
    count
};

rom! {
    /// Two words for each default: the protocol's code with the setting's place, and the value.
    static TABLE: [u8; ENTRIES * 4] = {
        let mut bytes = [0; ENTRIES * 4];
        let (mut free, mut rows) = (bytes.as_mut_slice(), ROWS);
        while let [row, other_rows @ ..] = rows {
            let mut defaults = row.defaults;
            while let [(key, value), others @ ..] = defaults {
                let [code, place, low, high, rest @ ..] = free else { panic!("they were counted") };
                (*code, *place) = (row.code, *key as u8);
                [*low, *high] = value.to_le_bytes();
                (free, defaults) = (rest, others);
            }
            rows = other_rows;
        }
        bytes
    };
}

/// Sets those settings for which the protocol in `settings` has a default of its own.
#[inline(always)]
pub(super) fn apply(settings: &mut Settings) {
    for entry in 0..ENTRIES as u8 {
        let [code, place] = TABLE.word(2 * entry).to_le_bytes();
        if code == settings.byte(Key::Protocol) {
            record::set(settings, place, TABLE.word(2 * entry + 1));
        }
    }
}
