//! Each suggested command, run by a real shell for a display with its settings.

use ldn_scenario::device::{Device, Surroundings};
use ldn_scenario::wire::{Character, MILLISECOND};

use super::*;
use crate::shell::tests::output;
use crate::testing::{display, settings};

/// What a display shows after a real shell has run the suggested `printf`.
fn shown(pairs: &str, panel: impl Into<Shape>) -> String {
    let (settings, panel, dip) = (settings(pairs), panel.into(), 1);
    let target = Target::Tcp(([127, 0, 0, 1], 1).into());
    let command = suggest(&settings, panel, dip, &target).command.expect(pairs);
    let mut host = display(&settings, panel);
    host.surround(Surroundings { dip, ..Surroundings::default() });
    for byte in output(command.split(" | ").next().unwrap()) {
        let end = host.send(Character { framing: host.framing(), byte, framing_error: false });
        host.run_until(end).unwrap();
    }
    host.run_until(host.now() + 200 * MILLISECOND).unwrap();
    host.state().text().trim().into()
}

#[test]
fn an_ascii_frame_shows_its_number_under_every_mix_of_settings() {
    for markers in ["", "start=none end=crlf", "start=0x25 end=0x27", "start=0x20 end=0x41"] {
        for address in ["none", "0", "0xAB"] {
            for checksum in ["none", "xor0", "lrc", "xor1"] {
                for layout in [
                    "format=7E1",
                    "config-bytes=low skip=255",
                    "config-bytes=high take=32",
                    "config-bytes=both dot=byte status=on skip=2 take=7",
                ] {
                    let pairs = format!("{markers} address={address} checksum={checksum}");
                    assert_eq!(shown(&format!("{pairs} {layout}"), 6), "1234", "{pairs}");
                }
            }
        }
    }
}

#[test]
fn the_number_gives_way_to_the_panel_and_the_settings() {
    for (pairs, digits, wanted) in [
        ("", 1, "1"),
        ("", 16, "1234"),
        ("take=2", 6, "12"),
        ("dot=3", 6, "12.34"),
        ("dot=6", 6, "0.01234"),
        ("preset=siwarex-u", 3, "123"),
        ("start=0x31 end=0x33 address=1", 6, "2000"),
        ("protocol=scale baud=auto", 6, "1234"),
        ("protocol=scale scale-format=toledo", 6, "1234"),
        ("protocol=scale scale-format=condec", 6, "1234"),
        ("protocol=scale scale-format=ranger", 6, "1234"),
        ("protocol=scale scale-format=yaohua", 6, "1234"),
        ("protocol=scale scale-format=laumas", 6, "1234"),
        ("protocol=scale scale-format=equals", 6, "1234"),
        ("protocol=scale scale-format=equals-reversed", 6, "1234"),
        ("protocol=service dot=8", 6, "1234"),
        ("protocol=service start=none end=crlf", 2, "12"),
    ] {
        assert_eq!(shown(pairs, digits), wanted, "{pairs}");
    }
}

#[test]
fn a_modbus_frame_shows_its_number_in_every_value_type() {
    let types = "int uint long ulong ilong iulong float ifloat \
        str1 str2 str3 str4 str5 str6 str7 str8";
    for value_type in types.split(' ') {
        for (digits, wanted) in [(1, "1"), (2, "12"), (3, "123"), (6, "1234")] {
            let pairs = format!("protocol=modbus address=247 value-type={value_type}");
            assert_eq!(shown(&pairs, digits), wanted, "{value_type}");
        }
    }
}

#[test]
fn there_is_no_command_where_none_would_work() {
    for pairs in ["dot=8", "end=0x30 status=on"] {
        assert_eq!(
            suggest(&settings(pairs), Shape::Row(6), 0, &Target::Cable).command,
            None,
            "{pairs}"
        );
    }
}

#[test]
fn mbpoll_is_given_the_line_settings() {
    let settings = settings("protocol=modbus address=17 baud=19200 format=8O2 value-type=long");
    assert_eq!(
        suggest(&settings, Shape::Row(6), 0, &Target::Path("/tmp/my display".into()))
            .command
            .unwrap(),
        "mbpoll -m rtu -a 17 -b 19200 -P odd -s 2 -0 -r 2 '/tmp/my display' 0 1234"
    );
}

#[test]
fn every_protocol_has_a_command_for_every_kind_of_panel() {
    let protocols = "service ascii precia modbus-old modbus signboard ascii-a2 modbus-m1-old \
        modbus-m1 zhongsheng ssd1";
    for protocol in protocols.split(' ') {
        for (width, wanted) in [(1, "1"), (3, "123"), (6, "1234"), (16, "1234")] {
            for panel in [Shape::Row, Shape::TwoRows, Shape::Matrix].map(|shape| shape(width)) {
                assert_eq!(
                    shown(&format!("protocol={protocol}"), panel),
                    wanted,
                    "{protocol} {panel:?}"
                );
            }
        }
    }
}

#[test]
fn a_command_follows_the_settings_that_its_protocol_uses_and_no_others() {
    for pairs in [
        "precia address=0x1A weight=net checksum=lrc zeros=keep dot=8",
        "precia weight=tare checksum=none end=0x04",
        "signboard address=none skip=3 take=0 config-bytes=both status=on dot=8",
        "ascii-a2 address=7 dot=byte config-bytes=both skip=2 skip-after=3 checksum=lrc status=on",
        "ascii-a2 take=32 align=right start=none end=crlf",
        "ascii-a2 take=0 dot=8",
        "modbus-m1 address=247 value-type=str3 dot=8",
        "zhongsheng address=254 decimals=2 negative=on",
        "ssd1 address=9 dot=8",
    ] {
        for panel in [Shape::Row(6), Shape::Matrix(6)] {
            assert_eq!(shown(&format!("protocol={pairs}"), panel), "1234", "{pairs} {panel:?}");
        }
    }
}

#[test]
fn a_fixed_dot_gets_a_place_of_its_own_on_a_matrix() {
    assert_eq!(shown("dot=2", Shape::Matrix(4)), "12.3");
    assert_eq!(suggest(&settings("dot=4"), Shape::Matrix(4), 0, &Target::Cable).command, None);
}
