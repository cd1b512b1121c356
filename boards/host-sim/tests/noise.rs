//! No bytes on the line may panic, hang or show a wrong number, and the next good frame works.

use std::io;

use ldn_sim::host::Host;
use ldn_sim::scenario;
use proptest::prelude::*;

/// Settings, a good frame, and what it shows.
const DISPLAYS: &[(&str, &str, &str)] = &[
    ("protocol=service", r#"02 "321" 03"#, "   123"),
    ("protocol=ascii", r#"02 "123" 03"#, "   123"),
    ("address=1 checksum=xor1 end=crlf reply=on", r#"02 "01123" "31" 0D 0A"#, "   123"),
    ("start=none end=0x0D skip=1 take=3", r#"0D "x123" 0D"#, "   123"),
    ("protocol=modbus", "01 10 00 02 00 01 02 00 7B crc", "   123"),
    ("protocol=modbus-old baud=115200 format=8E1", "01 10 00 02 00 01 02 00 7B crc", "   123"),
    (
        "protocol=modbus frame-gap=200ms value-type=str5",
        r#"01 10 00 02 00 02 04 "123" 00 crc"#,
        "   123",
    ),
];

/// Frames whose checksum catches any one changed bit, and that would show 123.
const GUARDED: &[(&str, &[u8])] = &[
    ("checksum=xor0", b"\x0212332\x03"),
    ("checksum=lrc address=1", b"\x020112307\x03"),
    ("protocol=modbus", &[0x01, 0x10, 0x00, 0x02, 0x00, 0x01, 0x02, 0x00, 0x7B, 0xE7, 0x91]),
];

fn holds(script: &str) -> Result<(), TestCaseError> {
    let case = scenario::parse("noise", script).unwrap().remove(0);
    let mismatch = scenario::run(&case, &mut Host::new(&case.setup), &mut io::sink()).unwrap();
    prop_assert_eq!(mismatch, None, "{}", script);
    Ok(())
}

/// Bursts at any rate, rich in markers and addresses, with framing errors and pauses.
fn noise() -> impl Strategy<Value = String> {
    let likely = prop::sample::select(&[0x00, 0x01, 0x02, 0x03, 0x0A, 0x0D, 0x10, 0x31, 0xFF][..]);
    let byte = (prop_oneof![likely, any::<u8>()], prop::bool::weighted(0.02))
        .prop_map(|(byte, broken)| format!(" {byte:02X}{}", if broken { "!" } else { "" }));
    let length = prop_oneof![8 => 1..12usize, 1 => 200..300usize];
    let bytes = length.prop_flat_map(move |length| prop::collection::vec(byte.clone(), length));
    let burst = (bytes, 0..8000u32)
        .prop_map(|(bytes, pause)| format!("stream{}\nwait {pause}us\n", bytes.concat()));
    prop::collection::vec(burst, 1..8).prop_map(|bursts| bursts.concat())
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(3000))]

    #[test]
    fn a_good_frame_works_after_any_noise(
        (settings, frame, shown) in prop::sample::select(DISPLAYS),
        echo in prop::sample::select(&["on", "off"][..]),
        noise in noise(),
    ) {
        holds(&format!(
            "set {settings}\nboot\necho {echo}\n{noise}wait 60ms\nsend {frame}\nexpect text \"{shown}\""
        ))?;
    }
}

#[test]
fn no_flipped_bit_gets_past_a_checksum() {
    for (settings, frame) in GUARDED {
        let script = |frame: &[u8], shown| {
            let bytes = ldn_sim::state::hex(frame);
            format!("set {settings}\nboot\nsend {bytes}\nexpect text \"{shown}\"")
        };
        holds(&script(frame, "   123")).unwrap();
        for bit in 0..frame.len() * 8 {
            let mut damaged = frame.to_vec();
            damaged[bit / 8] ^= 1 << (bit % 8);
            holds(&script(&damaged, "------")).unwrap();
        }
    }
}
