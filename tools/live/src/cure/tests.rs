use ldn_oracle::with_crc;
use ldn_scenario::device::Device;
use ldn_scenario::wire::{Character, MILLISECOND};

use crate::testing::{display, settings};
use crate::traffic::{Report, Traffic};

/// The log's words about these frames, sent to a display of six digits.
fn log(pairs: &str, frames: &[&[u8]]) -> String {
    let settings = settings(pairs);
    let mut host = display(&settings, 6);
    let mut traffic = Traffic::new(&settings, host.now(), host.snapshot());
    for frame in frames {
        for &byte in *frame {
            host.send(Character { framing: host.framing(), byte, framing_error: false });
        }
        host.run_until(host.now() + 300 * MILLISECOND).unwrap();
        host.take_events().into_iter().for_each(|(time, event)| traffic.event(time, event));
    }
    let words = traffic.take_reports().into_iter().filter_map(|(_, report)| match report {
        Report::Dropped(text) | Report::Warning(text) => Some(text + "\n"),
        _ => None,
    });
    words.collect()
}

#[track_caller]
fn check(pairs: &str, request: &[u8], cure: &str) {
    let log = log(pairs, &[&with_crc(request)]);
    assert!(log.contains(cure), "{pairs}: {log}");
}

#[test]
fn a_refused_function_names_what_to_set_or_send() {
    let (single, read, inputs) = ([1, 6, 0, 2, 0, 5], [1, 3, 0, 2, 0, 1], [1, 4, 0, 2, 0, 1]);
    check("protocol=modbus", &single, "set modbus-extras=on, or write with function 16");
    check("protocol=modbus-old", &read, "; set modbus-extras=on\n");
    check("protocol=modbus", &inputs, "set modbus-extras=on, and read with function 3");
    check("protocol=modbus modbus-extras=on", &inputs, "map; read with function 3");
    check("protocol=modbus value-type=long", &single, "map; write with function 16");
    check("protocol=modbus-m1", &read, "cannot be read");
    check("protocol=zhongsheng", &inputs, "map; read with function 3");
}

#[test]
fn refused_registers_name_the_legal_ones() {
    let write = [1, 16, 0, 40, 0, 1, 2, 0, 5];
    check("protocol=modbus", &write, "write 1 or 2 registers from register 2");
    check("protocol=modbus value-type=ifloat", &write, "write 2 registers from register 2");
    check("protocol=modbus value-type=str4", &write, "write 1 to 32 registers");
    check("protocol=modbus value-type=str5", &write, "write 1 to 16 registers");
    check("protocol=modbus modbus-extras=on", &[1, 3, 0, 0, 0, 5], "has registers 0 to 3");
    check("protocol=modbus-m1", &write, "6 digits have registers 0 to 4");
    check("protocol=zhongsheng", &write, "the registers are 0 to 17");
}

#[test]
fn a_modbus_tcp_header_is_named_under_any_protocol() {
    let write: &[u8] = &[0, 1, 0, 0, 0, 9, 1, 16, 0, 2, 0, 1, 2, 4, 0xD2];
    let read: &[u8] = &[0x12, 0x34, 0, 0, 0, 6, 0xFF, 3, 0, 0, 0, 1];
    for pairs in ["protocol=modbus", "protocol=zhongsheng frame-gap=standard", "protocol=ascii"] {
        for request in [write, read] {
            let log = log(pairs, &[request]);
            assert!(log.contains("Modbus TCP header; set the master to RTU"), "{pairs}: {log}");
        }
    }
    let wrong_crc = log("protocol=modbus", &[&[1, 16, 0, 0, 0, 3, 6, 0, 0, 0, 0, 0, 5, 9, 9]]);
    assert!(wrong_crc.starts_with("CRC") && !wrong_crc.contains("TCP"), "{wrong_crc}");
}

#[test]
fn modbus_sent_to_another_protocol_is_named_once() {
    let write = with_crc(&[1, 16, 0, 2, 0, 2, 4, 4, 0xD2, 0, 0]);
    let read = with_crc(&[17, 3, 0, 0, 0, 1]);
    for pairs in ["protocol=ascii", "start=none end=crlf", "protocol=ascii-a2"] {
        for request in [&write, &read] {
            let log = log(pairs, &[request, request]);
            assert_eq!(log.matches("set protocol=modbus").count(), 1, "{pairs}: {log}");
        }
    }
    assert_eq!(log("protocol=ascii", &[b"\x021234\x03\x0256\x03"]), "");
}

#[test]
fn a_second_register_is_named_unless_it_extends_the_sign() {
    let write = |[a, b, c, d]: [u8; 4]| [1, 16, 0, 2, 0, 2, 4, a, b, c, d];
    check("protocol=modbus", &write([0, 0, 4, 0xD2]), "value-type=long (1234)");
    check("protocol=modbus", &write([0x9C, 0x40, 0, 0]), "value-type=ilong (40000)");
    check("protocol=modbus value-type=uint", &write([0xFB, 0x2E, 0xFF, 0xFF]), "ilong (-1234)");
    check("protocol=modbus", &[1, 16, 0, 0, 0, 4, 8, 0, 0, 0, 0, 0, 1, 0, 2], "holds 0x0002");
    let harmless: [(&str, &[u8]); 5] = [
        ("", &write([4, 0xD2, 0, 0])),
        ("", &write([0xFB, 0x2E, 0xFF, 0xFF])),
        ("", &[1, 16, 0, 1, 0, 2, 4, 0, 0x12, 4, 0xD2]),
        ("value-type=uint", &write([0x9C, 0x40, 0, 0])),
        ("value-type=long", &write([0, 0, 4, 0xD2])),
    ];
    for (pairs, request) in harmless {
        assert_eq!(log(&format!("protocol=modbus {pairs}"), &[&with_crc(request)]), "");
    }
}
