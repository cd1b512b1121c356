//! At least one indicator for each format, and one for each family of `text`.

use super::Indicator;
use super::fields::*;

/// Toledo's status B: gross, net, and each in motion.
const TOLEDO_GOOD: &[&str] = &["0", "1", "8", "9"];
/// Toledo's status B out of range.
const TOLEDO_BAD: &[&str] = &["4"];
const CONDEC_GOOD: &[&str] = &["KG ", "KNM", "TN ", "GGZ", "LG "];
const CONDEC_BAD: &[&str] = &["KGO", "KGI"];
const HEADER_GOOD: &[&str] = &["ST,GS", "US,NT"];
const HEADER_BAD: &[&str] = &["OL,GS", "UL,GS"];

pub const INDICATORS: &[Indicator] = &[
    Indicator::fixed("Toledo", "toledo", |it, b| {
        with_check(toledo(',', b, it, "   300"), |sum| sum.wrapping_neg() & 0x7F)
    })
    .statuses(TOLEDO_GOOD, TOLEDO_BAD),
    Indicator::fixed("Toledo with a plain sum", "toledo", |it, b| {
        with_check(toledo(',', b, it, ""), |sum| sum)
    })
    .statuses(TOLEDO_GOOD, TOLEDO_BAD),
    Indicator::fixed("Toledo with no check", "toledo", |it, b| toledo(',', b, it, ""))
        .statuses(TOLEDO_GOOD, TOLEDO_BAD),
    Indicator::fixed("Toledo with LF", "toledo", |it, b| {
        with_line_feed(toledo(',', b, it, "000000"))
    })
    .statuses(TOLEDO_GOOD, TOLEDO_BAD),
    Indicator::fixed("Toledo with bit 6 of B", "toledo-plain", |it, b| {
        toledo(',', b, it, "000300")
    })
    .statuses(&["p", "q", "x"], &["t"]),
    Indicator::fixed("Flintec", "flintec", |it, b| {
        with_check(with_line_feed(toledo('l', b, it, "   300")), u8::wrapping_neg)
    })
    .statuses(TOLEDO_GOOD, TOLEDO_BAD),
    Indicator::fixed("Flintec with no check", "flintec", |it, b| toledo('|', b, it, "   300"))
        .statuses(TOLEDO_GOOD, TOLEDO_BAD),
    Indicator::fixed("Condec", "condec", |it, status| {
        format!("\x02{}{status}\r\n", sign_apart(it)).into()
    })
    .statuses(CONDEC_GOOD, CONDEC_BAD),
    Indicator::free("Rinstrum 5", "rinstrum-5", |it, status| {
        format!("{}{status}\r\n", sign_apart(it)).into()
    })
    .statuses(CONDEC_GOOD, CONDEC_BAD),
    Indicator::free("Ranger with no status", "ranger", |it, _| {
        format!("\x02{}\x03", sign_apart(it)).into()
    }),
    Indicator::fixed("Ranger A", "ranger", |it, status| {
        format!("\x02{}{status}\x03", sign_apart(it)).into()
    })
    .statuses(&["N", "G", "M"], &["O", "U", "E"]),
    Indicator::fixed("Ranger C", "ranger", |it, status| {
        format!("\x02{}{status} - kg\x03", sign_apart(it)).into()
    })
    .statuses(&["G ", "NM"], &["O ", "U ", "E "]),
    Indicator::fixed("Ranger with a light", "ranger", |it, light| {
        let sign = char::from(light.as_bytes()[0] | sign(it, ' ') as u8);
        format!("\x02{sign}{:>7}G\x03", plain(it)).into()
    })
    .statuses(&["\x10", "\x40", "\x50"], &[]),
    Indicator::fixed("Ranger B", "ranger-b", |it, status| {
        format!("\x02{status}{} kg\x03", sign_apart(it)).into()
    })
    .statuses(&["G", "N", "M"], &["O", "U", "E"]),
    Indicator::fixed("Rinstrum 3", "rinstrum-3", |it, status| {
        format!("\x02{:>8}{status}  \x03", signed(it)).into()
    })
    .statuses(&["GSI ", "NMI ", "GSIZ"], &["GSO ", "GSU "]),
    Indicator::fixed("Yaohua", "yaohua", |it, _| {
        let covered = format!("{}{:06}2", sign(it, '+'), it.abs());
        format!("\x02{covered}{}\x03", hex_xor(&covered)).into()
    }),
    Indicator::fixed("Laumas", "laumas", |it, _| {
        let covered = format!("N{it:06}L{:06}", it + 300);
        format!("&{covered}\\{}\r", hex_xor(&covered)).into()
    })
    .without_point(),
    Indicator::free("Cardinal", "cardinal", |it, status| {
        let status = if it < 0 && status == "N   " { "N BZ" } else { status };
        format!("{} KG {status} \r\n", sign_apart(it)).into()
    })
    .statuses(&["G   ", "N   ", "N MO"], &["G OC", "G EE"]),
    Indicator::fixed("Cardinal 738", "cardinal-738", |it, status| {
        let (status, mode) = status.split_at(1);
        format!("\r{}{:06}{status} kg {mode}  \x03", sign(it, '+'), it.abs()).into()
    })
    .statuses(&[" g", "mn"], &["og"])
    .without_point(),
    Indicator::fixed("SMA", "sma", |it, status| {
        format!("\n{status} {:>10}kg \r", signed(it)).into()
    })
    .statuses(&[" 1G ", " 2NM", "Z1G "], &["O1G ", "U1G ", "E1G ", " 1T "]),
    Indicator::free("NCI", "nci", |it, status| {
        format!("\n{}KG\r\n{status}\r\x03", zero_padded(it)).into()
    })
    .statuses(&["00", "10", "0p4"], &["01", "02", "40"]),
    Indicator::free("ECR", "nci", |it, status| {
        format!("\n{:>9} kg\r\nS{status}\r\x03", signed(it)).into()
    })
    .statuses(&["00", "10"], &["02", "08"]),
    Indicator::fixed("DIGI", "digi", |it, flags| {
        let (first, second) = (&flags[..1], with_sign_bit(&flags[1..], 2, it));
        format!("{first}{second}\r0{}\r4003.00\rU012.50\rT0456.78\r\n", zero_padded(it)).into()
    })
    .statuses(&["BB", "@B", "B@"], &["@H", "@P"]),
    Indicator::free("Toledo 8217", "toledo-8217", |it, mode| {
        format!("\x02{}{mode}\r", zero_padded(it)).into()
    })
    .statuses(&["", "N"], &[])
    .without_sign(),
    Indicator::fixed("CAS, polled", "cas-polled", |it, status| {
        // An overload has `F` in the place of the sign.
        let head = if status == "F" { "UF".into() } else { format!("{status}{}", sign(it, ' ')) };
        let covered = format!("{head}{:>6}kg", plain(it));
        let xor = char::from(ldn_oracle::xor(covered.as_bytes()));
        format!("\x01\x02{covered}{xor}\x03\x04").into()
    })
    .statuses(&["S", "U"], &["F"]),
    Indicator::fixed("WI-120", "wi-120", |it, mode| {
        format!("{mode}{}{:06} kg\r\n", sign(it, '+'), it.abs()).into()
    })
    .statuses(&["G", "N"], &[])
    .without_point(),
    Indicator::fixed("Fairbanks remote", "fairbanks", |it, code| {
        format!("\x02{code}{:>6}\x03", signed(it)).into()
    })
    .statuses(&["43", "44", "40", "41"], &["42", "45"]),
    Indicator::fixed("Fairbanks line", "fairbanks-line", |it, legend| {
        format!("{:>7} kg {legend}\r\n", signed(it)).into()
    })
    .statuses(&["GR", "NT", "gr", "nt"], &["TA", "ta"]),
    Indicator::fixed("Western", "western", |it, status| {
        format!("\x02{} KG {status}\r\n", sign_apart(it)).into()
    })
    .statuses(&["GR  ", "NT M"], &["GR O"]),
    // Without its `$` this frame is a bare number.
    Indicator::free("Bilanciai Cb", "bilanciai-cb", |it, status| {
        format!("${status}{it:05}\r").into()
    })
    .statuses(&["1", "0"], &["3"])
    .without_sign()
    .without_point(),
    Indicator::fixed("Bilanciai extended", "bilanciai", |it, status| {
        format!("${:>9}      3.00 kg {status}\r\n", signed(it)).into()
    })
    .statuses(&["0200", "1A0F"], &[]),
    Indicator::fixed("Gram", "gram", |it, status| {
        format!("\x02{status}{}kg\r\x03", sign_apart(it)).into()
    })
    .statuses(&["a", "!", "b", "\""], &[]),
    Indicator::fixed("Shinko", "shinko", |it, status| {
        format!("{}{:0>7}{status}\r\n", sign(it, '+'), plain(it)).into()
    })
    .statuses(&[" G S", "KG U"], &[" G E", " GTS", " GUS"]),
    Indicator::free("Shinko with an extra digit", "shinko", |it, _| {
        let (tenths, extra) = (it.abs() / 10, it.abs() % 10);
        format!("{}{:04}.{}/{extra} G S\r\n", sign(it, '+'), tenths / 10, tenths % 10).into()
    }),
    Indicator::fixed("CAS", "text", |it, header| cas(it, header, [0x01, 0xBF]))
        .statuses(HEADER_GOOD, HEADER_BAD),
    Indicator::fixed("CAS with line ends for raw bytes", "text", |it, header| {
        cas(it, header, *b"\r\n")
    })
    .statuses(HEADER_GOOD, HEADER_BAD),
    Indicator::fixed("CAS with a digit and a line end", "text", |it, _| cas(it, "ST,GS", *b"7\r")),
    Indicator::fixed("CAS with a marker and a digit", "text", |it, _| cas(it, "ST,GS", *b"\x029")),
    Indicator::free("A&D", "text", |it, header| {
        format!("{header},{}{:0>8} kg\r\n", sign(it, '+'), plain(it)).into()
    })
    .statuses(&["ST", "US"], &["OL"]),
    Indicator::free("A&D with a mode", "text", |it, header| {
        format!("{header},{}{:0>7}kg\r\n", sign(it, '+'), plain(it)).into()
    })
    .statuses(&["ST,G ", "US,N "], &["LO,G ", "ST,T ", "ST,TR", "ST,PT"]),
    Indicator::free("A&D with no comma", "text", |it, header| {
        format!("{header}{:>11}  g\r\n", format!("{}{}", sign(it, '+'), plain(it))).into()
    })
    .statuses(&["WT", "US"], &[]),
    Indicator::free("A&D in the style of Mettler", "text", |it, header| {
        format!("{header}{:>10} g\r\n", signed(it)).into()
    })
    .statuses(&["S ", "SD"], &[]),
    Indicator::free("Dini Argeo", "text", |it, header| {
        format!("{header},{:>8},kg\r\n", signed(it)).into()
    })
    .statuses(&["ST,GS", "US,NT", "TL,GS"], HEADER_BAD),
    Indicator::free("Dini Argeo with an address", "text", |it, header| {
        format!("17{header},{:>8},kg\r\n", signed(it)).into()
    })
    .statuses(HEADER_GOOD, HEADER_BAD),
    Indicator::free("Dini Argeo 3590", "text", |it, header| {
        format!("{header},1,{:>9}kg,      3.00kg\r\n", signed(it)).into()
    })
    .statuses(&["ST", "US"], &["OL", "UL"]),
    Indicator::free("MT-SICS", "text", |it, status| {
        format!("S {status} {:>10} g\r\n", signed(it)).into()
    })
    .statuses(&["S", "D"], &[]),
    Indicator::free("Radwag", "text", |it, status| {
        format!("SI {status} {}{:>9} kg \r\n", sign(it, ' '), plain(it)).into()
    })
    .statuses(&[" ", "?"], &["^", "v"]),
    Indicator::free("Ohaus", "text", |it, legend| {
        format!("{} kg {legend:>4}\r\n", sign_apart(it)).into()
    })
    .statuses(&["G", "?N", "NET", "B/G"], &["T", "PT"]),
    Indicator::free("Ohaus with the unit off", "text", |it, legend| {
        format!("{:>11}{legend:>11}\r\n", signed(it)).into()
    })
    .statuses(&["G", "N"], &["T", "PT"])
    .weak(),
    Indicator::free("Sartorius", "text", |it, _| {
        format!("{}{:>9} g  \r\n", sign(it, '+'), plain(it)).into()
    }),
    Indicator::free("Sartorius with a label and brackets", "text", |it, label| {
        let (tenths, last) = (it.abs() / 10, it.abs() % 10);
        format!("{label:6}{}{:>5}.{}[{last}]g  \r\n", sign(it, '+'), tenths / 10, tenths % 10)
            .into()
    })
    .statuses(&["N", "G"], &["T1"]),
    Indicator::free("bare numbers", "text", |it, _| format!("{:>8}\r", signed(it)).into()).weak(),
    Indicator::free("equals", "equals", |it, _| {
        format!("={}{:0>7}", sign(it, '0'), plain(it)).into()
    }),
    Indicator::free("equals, reversed", "equals-reversed", |it, _| {
        format!("{}{:0>6}=", sign(it, '0'), plain(it)).bytes().rev().collect()
    }),
];
