//! Properties of every protocol under noise, damage and other displays' traffic.

use std::cell::Cell;

use ldn_app::settings::Key;
use ldn_oracle::Rules;
use ldn_scenario::device::{Device, Surroundings};
use ldn_scenario::wire::{Character, Framing, MILLISECOND, Nanos};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::bench::Bench;
use crate::dialects::{Addressing, DIALECTS, OWN};
use crate::for_any;
use crate::indicators::{INDICATORS, Indicator};

#[derive(Clone, Debug)]
enum Noise {
    /// Characters, some with a framing error, at so many hundredths of the display's rate.
    Burst(Vec<(u8, bool)>, u32),
    /// The start of a good frame.
    Head(Index),
    /// The end of one.
    Tail(Index),
    /// In microseconds.
    Pause(Nanos),
}

/// Any byte, but often a marker, an address or a function.
fn byte() -> impl Strategy<Value = u8> + Clone {
    prop_oneof![select(&b"\x00\x01\x02\x03\x04\x06\n\r\x10\x12\x1F012&=\xFF"[..]), any::<u8>()]
}

fn noise() -> impl Strategy<Value = Vec<Noise>> {
    let character = (byte(), prop::bool::weighted(0.02));
    let characters =
        prop_oneof![12 => vec(character.clone(), 1..12), 1 => vec(character, 250..300)];
    let rate = prop_oneof![4 => Just(100), 1 => 25..400u32];
    let noise = prop_oneof![
        3 => (characters, rate).prop_map(|(characters, rate)| Noise::Burst(characters, rate)),
        1 => any::<Index>().prop_map(Noise::Head),
        1 => any::<Index>().prop_map(Noise::Tail),
        2 => prop_oneof![0..8000u64, 0..300_000u64].prop_map(Noise::Pause),
    ];
    vec(noise, 1..10)
}

/// Returns when the display's UART has finished with the last of it.
fn make(noise: &[Noise], frame: &[u8], bench: &mut Bench) {
    let own = bench.display.framing();
    for part in noise {
        match part {
            Noise::Burst(characters, rate) => {
                let framing = Framing { baud: own.baud * rate / 100, ..own };
                for &(byte, framing_error) in characters {
                    bench.put(Character { framing, byte, framing_error });
                }
            }
            Noise::Head(end) => bench.stream(&frame[..end.index(frame.len())]),
            Noise::Tail(start) => bench.stream(&frame[1 + start.index(frame.len())..]),
            Noise::Pause(micros) => bench.wait(micros * 1000),
        }
    }
    bench.wait(own.character_time());
}

#[test]
fn a_good_frame_shows_after_any_noise() {
    for dialect in DIALECTS {
        let sender = dialect.sender();
        let values = (noise(), 0..9999u16, any::<bool>());
        for_any(dialect.settings, 300, values, |(noise, value, echo)| {
            let mut bench = dialect.display(OWN, "", echo);
            make(&noise, &sender.frame(OWN, value + 1), &mut bench);
            let (frame, reply) = (sender.frame(OWN, value), sender.reply(OWN, value));
            match sender.rules {
                // Without a start marker, noise belongs to the frame that follows it.
                _ if sender.settings.text(Key::Start) == "none" => bench.stream(&frame),
                // A start marker needs no silence before it.
                Rules::Marked(_) if reply.is_empty() => {}
                _ => bench.wait(60 * MILLISECOND),
            }
            bench.sent.clear();
            bench.send(&frame);
            assert_eq!((bench.text(), bench.sent), (value.to_string(), reply));
        });
    }
}

fn scale(indicator: &Indicator) -> Bench {
    Bench::with(&format!("protocol=scale {}", indicator.settings()), Surroundings::default())
}

#[test]
fn a_scale_is_believed_within_five_frames_of_any_noise() {
    for indicator in INDICATORS {
        let values = (noise(), -9999..99_999, 0..7);
        for_any(indicator.name, 200, values, |(noise, weight, frames_before)| {
            let (mut bench, earlier) = (scale(indicator), indicator.frame(weight + 1));
            (0..frames_before).for_each(|_| bench.send(&earlier));
            make(&noise, &earlier, &mut bench);
            // With no marker or header, the first frame joins the noise and is a part of it.
            (0..5 + u8::from(indicator.is_weak)).for_each(|_| bench.send(&indicator.frame(weight)));
            assert_eq!((bench.text(), bench.sent), (indicator.text(weight), Vec::new()));
        });
    }
}

#[derive(Clone, Debug)]
enum Damage {
    Change(Index, u8),
    Insert(Index, u8),
    Lose(Index),
}

fn damage() -> impl Strategy<Value = Vec<Damage>> {
    let damage = prop_oneof![
        (any::<Index>(), byte()).prop_map(|(place, byte)| Damage::Change(place, byte)),
        (any::<Index>(), byte()).prop_map(|(place, byte)| Damage::Insert(place, byte)),
        any::<Index>().prop_map(Damage::Lose),
    ];
    vec(damage, 1..4)
}

fn damaged(mut frame: Vec<u8>, damage: &[Damage]) -> Vec<u8> {
    for damage in damage {
        let length = frame.len();
        match *damage {
            Damage::Change(place, byte) => frame[place.index(length)] = byte,
            Damage::Insert(place, byte) => frame.insert(place.index(length), byte),
            Damage::Lose(place) => drop(frame.remove(place.index(length))),
        }
    }
    frame
}

fn each_flip(frame: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..frame.len() * 8).map(|bit| {
        let mut frame = frame.to_vec();
        frame[bit / 8] ^= 1 << (bit % 8);
        frame
    })
}

#[test]
fn no_damage_that_a_checksum_can_see_changes_the_panel() {
    for dialect in DIALECTS.iter().filter(|dialect| dialect.sender().has_checksum()) {
        let (sender, tried) = (dialect.sender(), Cell::new(0));
        let check = |frame: &[u8]| {
            // With `ssd1`, the boundary that ends one frame may start the next.
            let earlier = sender.frame(OWN, 7);
            let heard = [&earlier[earlier.len() - 1..], frame].concat();
            if sender.rules.finds_frame(&heard, OWN / 2, true) {
                return;
            }
            tried.set(tried.get() + 1);
            let mut bench = dialect.display(OWN, "", false);
            bench.send(&earlier);
            let before = (bench.display.state(), 1, bench.sent.clone());
            bench.send(frame);
            bench.wait(200 * MILLISECOND);
            assert_eq!((bench.display.state(), bench.accepted, bench.sent), before, "{frame:02X?}");
        };
        each_flip(&sender.frame(OWN, 1234)).for_each(|frame| check(&frame));
        for_any(dialect.settings, 600, (10..10_000u16, damage()), |(value, damage)| {
            check(&damaged(sender.frame(OWN, value), &damage));
        });
        assert!(tried.get() > 500, "{}: most damage passes for a frame", dialect.settings);
    }
}

#[test]
fn no_flipped_bit_gets_a_wrong_weight_past_a_scales_checksum() {
    let checked = ["Toledo", "Toledo with a plain sum", "Yaohua", "Laumas"];
    for name in checked {
        let indicator = INDICATORS.iter().find(|it| it.name == name).unwrap();
        for_any(name, 20, -9999..99_999, |weight| {
            for frame in each_flip(&indicator.frame(weight)) {
                let mut bench = scale(indicator);
                (0..3).for_each(|_| bench.send(&indicator.frame(weight)));
                let before = bench.display.state();
                assert_eq!(bench.text(), indicator.text(weight));
                bench.send(&frame);
                assert_eq!(bench.display.state(), before, "{:?}", frame.escape_ascii().to_string());
            }
        });
    }
}

#[test]
fn only_its_own_address_is_answered_and_only_that_and_a_broadcast_show() {
    for dialect in DIALECTS.iter().filter(|dialect| dialect.addressing != Addressing::None) {
        let sender = dialect.sender();
        let own = match dialect.addressing {
            Addressing::Switch => (0..16u8).prop_map(|dip| 2 * dip).boxed(),
            Addressing::Single => (0..100u8).prop_map(|it| it / 10 * 16 + it % 10).boxed(),
            _ => (1..=247u8).boxed(),
        };
        for_any(dialect.settings, 8, (own, any::<bool>()), |(own, echo)| {
            let mut bench = dialect.display(own, "", echo);
            for address in 0..=u8::MAX {
                let (before, value) = (bench.text(), 1000 + u16::from(address));
                bench.send(&sender.frame(address, value));
                let is_broadcast = address == 0 && dialect.addressing == Addressing::WithBroadcast;
                let wanted = match address == own {
                    true => (value.to_string(), sender.reply(own, value)),
                    false if is_broadcast => (value.to_string(), Vec::new()),
                    false => (before, Vec::new()),
                };
                assert_eq!((bench.text(), std::mem::take(&mut bench.sent)), wanted, "{address}");
            }
        });
    }
}

#[test]
fn no_faulty_request_to_a_broadcast_or_another_address_is_answered() {
    for dialect in DIALECTS.iter().filter(|it| !it.sender().reply(OWN, 0).is_empty()) {
        let sender = dialect.sender();
        let address = prop_oneof![Just(0), any::<u8>().prop_filter("its own", |&it| it != OWN)];
        for_any(dialect.settings, 300, (address, damage()), |(address, damage)| {
            let mut inside = sender.inside(address, 1234);
            let body =
                inside.split_off(if matches!(sender.rules, Rules::Modbus(_)) { 1 } else { 2 });
            let frame = sender.rules.seal(&[inside, damaged(body, &damage)].concat());
            let mut bench = dialect.display(OWN, "", false);
            bench.send(&frame);
            bench.wait(200 * MILLISECOND);
            assert!(bench.sent.is_empty() || sender.rules.finds_frame(&frame, 0, false));
        });
    }
}

#[test]
fn every_modbus_function_is_answered_for_its_own_address_alone() {
    for dialect in DIALECTS {
        let rules @ Rules::Modbus(_) = dialect.sender().rules else { continue };
        let mut bench = dialect.display(OWN, "", false);
        for function in 1..0x80 {
            // The fields of a read or a single write, of an identification, and none.
            for data in [&[0, 2, 0, 1][..], &[0x0E, 1, 0], &[]] {
                for address in [0, OWN + 1, OWN] {
                    let request = rules.seal(&[&[address, function], data].concat());
                    bench.send(&request);
                    bench.wait(300 * MILLISECOND);
                    let replier = std::mem::take(&mut bench.sent).first().copied();
                    let case = dialect.settings;
                    assert_eq!(replier, (address == OWN).then_some(OWN), "{case}: {request:02X?}");
                }
            }
        }
    }
}
