//! Flips every bit of stored images.

use ldn_app::settings::Settings;
use ldn_app::store::{Condition, Identity};

use crate::memory::CHIPS;
use crate::support::*;

#[test]
fn a_flipped_bit_leaves_settings_that_were_saved_or_the_error() {
    let (mut images, mut harmless, mut earlier, mut errors) = (0, 0, 0, 0);
    for chip in CHIPS {
        for saves in [1, 2, chip.user_slots() + 1] {
            let mut memory = used(chip, saves);
            let whole = found(&memory);
            let (mut no_factory, mut no_user) = (whole.clone(), whole.clone());
            no_factory.records.factory = Condition::Damaged;
            no_factory.light = Identity::BUILT_IN.light;
            if saves == 1 {
                (no_user.records.user, no_user.settings) = (Condition::Damaged, factory_defaults());
            } else {
                no_user.settings = numbered(saves - 2);
            }
            assert_ne!(whole.settings, Settings::default());
            let (used_by_factory, harmful) = (usize::from(memory.bytes[2]) + 4, earlier + errors);
            images += 1;
            for (cell, bit) in
                (0..chip.size.into()).flat_map(|cell| (0..8).map(move |bit| (cell, bit)))
            {
                memory.bytes[cell] ^= 1 << bit;
                let seen = start(&mut memory).1;
                memory.bytes[cell] ^= 1 << bit;
                let spoiled = if cell < chip.user_slot(0) { &no_factory } else { &no_user };
                assert!(
                    seen == whole || seen == *spoiled,
                    "{chip:?}, bit {bit} at {cell}: {seen:?}"
                );
                match seen {
                    _ if seen == whole => harmless += 1,
                    _ if seen.records == whole.records => earlier += 1,
                    _ => errors += 1,
                }
            }
            // Each bit of the two copies in force is noticed, but for their marks. The user's lacks
            // the six bytes of the identity.
            assert_eq!(earlier + errors - harmful, 8 * (2 * (used_by_factory - 2) - 6));
        }
    }
    let flips = harmless + earlier + errors;
    println!(
        "bit flips: {flips} in {images} images; {harmless} changed nothing, {earlier} left the save \
         before, {errors} left the error"
    );
}
