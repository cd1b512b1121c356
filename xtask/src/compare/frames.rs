//! Random frames that a display with the given settings would mostly take.

use fastrand::Rng;
use ldn_app::settings::{Key, Settings};
use ldn_oracle::{Rules, hex, sum};
use ldn_protocols::catalogue::Dialect;

use super::values::{byte, digits, number, one_in, pick, single, text, weight, word};

/// Makes the frames for one display.
pub struct Sender<'a> {
    pub rng: &'a mut Rng,
    pub settings: &'a Settings,
    /// The `scale-format` that it sends.
    pub indicator: &'a str,
}

impl Sender<'_> {
    pub fn frame(&mut self) -> Vec<u8> {
        match self.settings.protocol_info().dialect {
            Dialect::Service => self.service(),
            Dialect::Ascii | Dialect::Signboard => self.ascii(),
            Dialect::AsciiA2 => self.ascii_a2(),
            Dialect::Precia => self.precia(),
            Dialect::A4Map => self.a4_map(),
            Dialect::M1Map => self.m1_map(),
            Dialect::ZhongshengMap => self.zhongsheng(),
            Dialect::Ssd1 => self.ssd1(),
            Dialect::Scale => self.scale(),
            other => panic!("add frames for {other:?} to xtask/src/compare/frames.rs"),
        }
    }

    fn is(&self, key: Key, values: &str) -> bool {
        values.split(' ').any(|value| self.settings.text(key) == value)
    }

    fn count(&self, key: Key) -> usize {
        self.settings.get(key).into()
    }

    /// The display's own, or now and then another or the broadcast.
    fn address(&mut self) -> Option<u8> {
        let own = u8::try_from(self.settings.get(Key::Address)).ok()?;
        Some(if one_in(self.rng, 8) { pick(self.rng, &[0, own ^ 1, own ^ 0x80]) } else { own })
    }

    /// Any bits, or just those that leave the digits lit and steady.
    fn flags(&mut self) -> u8 {
        self.rng.u8(..) & pick(self.rng, &[0x00, 0x3E, 0x3E, 0xFF])
    }

    fn seal(&self, inside: &[u8]) -> Vec<u8> {
        Rules::of(self.settings).seal(inside)
    }

    fn service(&mut self) -> Vec<u8> {
        let body = text(self.rng);
        self.seal(&body)
    }

    /// The address, a byte for each field that is there, the skipped bytes and the value.
    fn ascii_body(&mut self, fields: &[bool]) -> Vec<u8> {
        let mut body = self.address().map(hex).unwrap_or_default();
        for _ in fields.iter().filter(|&&is_there| is_there) {
            body.extend(hex(self.flags()));
        }
        body.resize(body.len() + self.count(Key::Skip), b'x');
        let mut value = text(self.rng);
        if let take @ 1.. = self.count(Key::Take) {
            value.resize(take, b' ');
        }
        [body, value].concat()
    }

    fn ascii(&mut self) -> Vec<u8> {
        let mut body = self.ascii_body(&[
            self.is(Key::ConfigBytes, "high both"),
            self.is(Key::ConfigBytes, "low both"),
            self.is(Key::Dot, "byte"),
            self.is(Key::Status, "on"),
        ]);
        if one_in(self.rng, 16) {
            body.resize(self.rng.usize(254..260).max(body.len()), pick(self.rng, b" 0."));
        }
        self.seal(&body)
    }

    fn ascii_a2(&mut self) -> Vec<u8> {
        let fields = [self.is(Key::Dot, "byte"), self.is(Key::ConfigBytes, "low both")];
        let mut body = self.ascii_body(&fields);
        body.resize(body.len() + self.count(Key::SkipAfter), b'y');
        self.seal(&body)
    }

    fn precia(&mut self) -> Vec<u8> {
        let mut body = self.address().map(|it| [vec![b'\t'], hex(it)].concat()).unwrap_or_default();
        let rng = &mut *self.rng;
        let status = [0x0F, 0x0E, 0x0C, 0x0F].map(|calm| {
            char::from(0x30 + (rng.u8(..16) & if one_in(rng, 8) { 0x0F } else { calm }))
        });
        let mut blocks = vec![format!("\x0204{}", String::from_iter(status))];
        for block in ["01", "02", "03", "07"] {
            let unit = pick(rng, &["kg ", " g ", " t ", "lb"]);
            blocks.push(format!("\x02{block}{}{unit}", weight(rng, 7)));
        }
        rng.shuffle(&mut blocks);
        body.extend(blocks[usize::from(one_in(rng, 4))..].concat().bytes());
        self.seal(&body)
    }

    /// A write of these registers, or now and then a request of any other kind, range or length.
    fn modbus(&mut self, mut start: u16, data: &[u8]) -> Vec<u8> {
        let mut frame = Vec::from_iter(self.address());
        let (rng, mut data) = (&mut *self.rng, data.to_vec());
        match rng.u8(..24) {
            0 => start = number(rng) as u16,
            1 => data.resize(2 * pick(rng, &[0, 17, 18, 19, 34, 35, 123, 124]), b'1'),
            _ => {}
        }
        let (start, quantity) = (start.to_be_bytes(), (data.len() as u16 / 2).to_be_bytes());
        let any = (number(rng) as u16).to_be_bytes();
        frame.extend(match rng.u8(..24) {
            0 => [&[byte(rng)], &start[..], &any].concat(),
            1 => [&[3], &start[..], &any].concat(),
            2 | 3 => [&[3], &start[..], &quantity].concat(),
            4 => vec![43, 14, rng.u8(..6), rng.u8(..4)],
            5 => [&[16], &start[..], &any, &[data.len() as u8], &data].concat(),
            6..=12 if data.len() == 2 => [&[6], &start[..], &data].concat(),
            _ => [&[16], &start[..], &quantity, &[data.len() as u8], &data].concat(),
        });
        self.seal(&frame)
    }

    fn a4_map(&mut self) -> Vec<u8> {
        let is_float = self.is(Key::ValueType, "float ifloat");
        let [a, b, c, d] = if is_float { single(self.rng) } else { number(self.rng) }.to_be_bytes();
        let mut value = match &*self.settings.text(Key::ValueType) {
            "int" | "uint" => vec![c, d],
            "long" | "ulong" | "float" => vec![a, b, c, d],
            "ilong" | "iulong" | "ifloat" => vec![c, d, a, b],
            "str1" | "str2" => text(self.rng).into_iter().flat_map(|it| [a, it]).collect(),
            "str3" | "str4" => text(self.rng).into_iter().flat_map(|it| [it, a]).collect(),
            _ => text(self.rng),
        };
        value.resize(value.len().next_multiple_of(2), 0);
        let registers = [[(); 4].map(|()| self.flags()).into(), value].concat();
        let start = self.rng.u16(..3);
        self.modbus(start, &registers[2 * usize::from(start)..])
    }

    fn m1_map(&mut self) -> Vec<u8> {
        let mut registers = [[(); 4].map(|()| self.flags()).into(), text(self.rng)].concat();
        registers.resize(10, b' ');
        let start = self.rng.usize(..5);
        let range = if self.rng.bool() { 0..5 } else { start..self.rng.usize(start + 1..=5) };
        self.modbus(range.start as u16, &registers[2 * range.start..2 * range.end])
    }

    fn zhongsheng(&mut self) -> Vec<u8> {
        let rng = &mut *self.rng;
        let [_, a, b, c] = number(rng).to_be_bytes();
        let (start, data) = match rng.u8(..12) {
            0..=3 => (6, vec![rng.u8(..2) << 4 | rng.u8(..7), a, b, c]),
            4 | 5 => (7, vec![b, c]),
            6 | 7 => (rng.u16(..2), text(rng).into_iter().take(6).flat_map(|it| [0, it]).collect()),
            8 => (rng.u16(8..10), vec![0, pick(rng, &[0, 1, c])]),
            9 => (rng.u16(..18), vec![b | 1, c]),
            // Not the address or the rate, which would leave the rest of the traffic unheard.
            _ => (rng.u16(14..18), vec![0, pick(rng, &[0, 1, 1, 2, 5, 7, 8])]),
        };
        self.modbus(start, &data)
    }

    fn ssd1(&mut self) -> Vec<u8> {
        let rng = &mut *self.rng;
        let (address, format) = (pick(rng, &[0, 0, 0, 0, 1, 1, 2]), rng.u8(..14));
        let body = match rng.u8(..8) {
            0..=3 => [&[address, 0, format], &number(rng).to_le_bytes()[..]].concat(),
            4 => [&[address, 1, format], &[(); 6].map(|()| rng.u8(..11))[..]].concat(),
            5 => [&[address, 2], &[(); 6].map(|()| byte(rng))[..]].concat(),
            6 => vec![address, 3, rng.u8(..16)],
            _ => vec![address, 4, rng.u8(..3), rng.u8(..16)],
        };
        self.seal(&body)
    }

    fn scale(&mut self) -> Vec<u8> {
        let rng = &mut *self.rng;
        let (sign, seven) = (pick(rng, &[' ', '-']), weight(rng, 7));
        let [first, second] = [(); 2].map(|()| digits(rng, 6));
        let [full, other] = [&first, &second].map(|it| it.replace(' ', "0"));
        let frame = match self.indicator {
            "toledo" => {
                let [a, b, c] = [0x07, pick(rng, &[0x1B, 0x1B, 0x5F]), 0x03]
                    .map(|bits| char::from(0x20 | rng.u8(..) & bits));
                let frame = format!("\x02{a}{b}{c}{first}{second}\r");
                format!("{frame}{}", char::from(sum(frame.as_bytes()).wrapping_neg() & 0x7F))
            }
            "condec" => {
                let status = pick(rng, &["KG ", "TN ", "GGM", "LNZ", "KGO", "KNI"]);
                format!("\x02{sign}{seven}{status}\r\n")
            }
            "ranger" => format!("\x02{sign}{seven}{}\x03", word(rng, "G N G N M U O E")),
            "yaohua" => {
                let body = format!("{}{full}{}", word(rng, "+ -"), rng.u8(..5));
                return self.seal(body.as_bytes());
            }
            "laumas" => return self.seal(format!("N{full}L{other}").as_bytes()),
            "equals" => format!("={sign}{seven}"),
            "equals-reversed" => format!("={}{sign}", String::from_iter(seven.chars().rev())),
            "flintec" => format!("\x02{}0 {first}{second}\r\n", word(rng, "i k m")),
            "digi" => {
                format!("{}\r0{first}\r4{other}\rU000.00\rT0000.00\r\n", word(rng, "@B BB BF @J"))
            }
            "nci" => format!("\n{sign}{seven}KG\r\n{}\r\x03", word(rng, "00 10 S00 02 0p4")),
            "sma" => format!(
                "\n{}  {sign}{seven}kg \r",
                pick(rng, &[" 1G  ", "Z1N  ", " 1GM ", "O1G  "])
            ),
            "cardinal" => {
                format!("{sign}{first} LB G {} \r\n", pick(rng, &["  ", "MO", "OC", "EE"]))
            }
            "toledo-8217" => format!("\x02{}\r", pick(rng, &["01.250", "12.50N", "?A", "?B"])),
            "shinko" => format!("{}{seven}KG {}\r\n", word(rng, "+ -"), word(rng, "S U E")),
            _ => match rng.u8(..7) {
                6 => format!("{sign}{seven}\r\n"),
                0 | 1 => format!("{},{sign}{seven}kg\r\n", word(rng, "ST,GS US,NT ST,NT OL,GS")),
                2 => format!("S {}   {sign}{seven} g\r\n", word(rng, "S D")),
                3 => format!("SI {} {sign}  {seven} kg \r\n", pick(rng, &[' ', '?', '^', 'v'])),
                4 => format!("{sign}{seven} kg   {}\r\n", word(rng, "?G N NET")),
                _ => format!("{sign} {} t  \r\n", weight(rng, 10)),
            },
        };
        frame.into()
    }
}
