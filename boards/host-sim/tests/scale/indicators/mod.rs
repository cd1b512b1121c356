//! Indicators that send a weight. They are written from the makers' layouts and share nothing with
//! the firmware's table, so that a mistake there does not repeat itself here.

mod fields;
mod table;

pub use table::INDICATORS;

/// Makes a frame from a weight and the characters of a status.
type Layout = fn(i32, &str) -> Vec<u8>;

/// Each weight is in hundredths, from -9999 to 99999.
#[derive(Clone, Copy, Debug)]
pub struct Indicator {
    pub name: &'static str,
    /// Its name in `scale-format`.
    pub format: &'static str,
    layout: Layout,
    /// The statuses beside which the number is a weight, the usual one first.
    pub good_statuses: &'static [&'static str],
    /// The statuses beside which the number is no weight: out of range, a fault or a tare.
    pub bad_statuses: &'static [&'static str],
    /// One frame by itself shows that it has lost a byte, and is then no frame of another format.
    pub reveals_loss: bool,
    /// Its lines have no header, unit or checksum.
    pub is_weak: bool,
    has_sign: bool,
    has_point: bool,
}

impl Indicator {
    /// An indicator whose frame reveals a lost byte.
    const fn fixed(name: &'static str, format: &'static str, layout: Layout) -> Self {
        Self {
            name,
            format,
            layout,
            good_statuses: &[""],
            bad_statuses: &[],
            reveals_loss: true,
            is_weak: false,
            has_sign: true,
            has_point: true,
        }
    }

    /// An indicator whose frame can lose a byte and still look whole.
    const fn free(name: &'static str, format: &'static str, layout: Layout) -> Self {
        Self { reveals_loss: false, ..Self::fixed(name, format, layout) }
    }

    const fn statuses(self, good: &'static [&'static str], bad: &'static [&'static str]) -> Self {
        Self { good_statuses: good, bad_statuses: bad, ..self }
    }

    const fn weak(self) -> Self {
        Self { is_weak: true, ..self }
    }

    /// It sends a weight's magnitude.
    const fn without_sign(self) -> Self {
        Self { has_sign: false, ..self }
    }

    /// It sends the hundredths as a whole number.
    const fn without_point(self) -> Self {
        Self { has_point: false, ..self }
    }

    /// Whether `scale-format=auto` reads it.
    pub fn is_automatic(&self) -> bool {
        !["equals", "equals-reversed", "toledo-plain"].contains(&self.format)
    }

    /// The setting that reads it: `auto` wherever that is enough.
    pub fn settings(&self) -> String {
        format!("scale-format={}", if self.is_automatic() { "auto" } else { self.format })
    }

    /// A frame with its usual status.
    pub fn frame(&self, weight: i32) -> Vec<u8> {
        self.frame_with(weight, self.good_statuses[0])
    }

    pub fn frame_with(&self, weight: i32, status: &str) -> Vec<u8> {
        (self.layout)(self.as_sent(weight), status)
    }

    /// What a display must show for its frame of `weight`, without the spaces before it.
    pub fn text(&self, weight: i32) -> String {
        let weight = self.as_sent(weight);
        if self.has_point { fields::signed(weight) } else { weight.to_string() }
    }

    fn as_sent(&self, weight: i32) -> i32 {
        if self.has_sign { weight } else { weight.abs() }
    }
}
