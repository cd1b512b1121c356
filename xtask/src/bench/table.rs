//! Prints figures against their limits, and remembers a miss.

#[derive(Clone, Copy)]
pub enum Limit {
    AtMost(f64),
    AtLeast(f64),
    /// The figure is only reported. Less is better.
    None,
}

#[derive(Default)]
pub struct Table {
    has_miss: bool,
}

impl Table {
    pub fn has_miss(&self) -> bool {
        self.has_miss
    }

    pub fn heading(&self, title: &str) {
        println!("\n{title:44} {:>7} {:>7} {:>10}", "worst", "best", "limit");
    }

    /// Judges the worst of `figures`. No figure at all is a miss.
    pub fn row(&mut self, name: &str, figures: impl IntoIterator<Item = f64>, limit: Limit) {
        let (least, most) = figures
            .into_iter()
            .fold((f64::NAN, f64::NAN), |(least, most), each| (least.min(each), most.max(each)));
        let (worst, best, limit, holds) = match limit {
            Limit::AtMost(limit) => (most, least, format!("<= {limit}"), most <= limit),
            Limit::AtLeast(limit) => (least, most, format!(">= {limit}"), least >= limit),
            Limit::None => (most, least, "none".into(), true),
        };
        self.has_miss |= !holds;
        let [worst, best] = [worst, best].map(|figure| (figure * 100.0).floor() / 100.0);
        let verdict = if holds { "" } else { "  MISS" };
        println!("  {name:42} {worst:>7} {best:>7} {limit:>10}{verdict}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn misses(figures: &[f64], limit: Limit) -> bool {
        let mut table = Table::default();
        table.row("figure", figures.iter().copied(), limit);
        table.has_miss()
    }

    #[test]
    fn the_worst_figure_is_the_one_judged() {
        assert!(!misses(&[1.0, 400.0], Limit::AtMost(400.0)));
        assert!(misses(&[1.0, 401.0, 2.0], Limit::AtMost(400.0)));
        assert!(!misses(&[0.0, 5.0], Limit::AtLeast(0.0)));
        assert!(misses(&[5.0, -1.0], Limit::AtLeast(0.0)));
        assert!(misses(&[], Limit::AtMost(400.0)));
    }
}
