//! The compilers that the project's sizes and cycle counts were measured with.
//!
//! Another release makes other code, and some images fit their chip by only a few bytes. To move to
//! one, change it here, and measure all of `docs/figures.md` again.

/// A compiler, and the first two numbers of its release.
#[derive(Clone, Copy)]
pub(crate) struct Compiler {
    name: &'static str,
    release: &'static str,
}

/// Debian 12's `rustc-web`.
pub(crate) const RUST: Compiler = Compiler { name: "Rust", release: "1.96" };

/// Debian 12's `gcc-avr`, which links an AVR's image and gives it its arithmetic.
pub(crate) const AVR_GCC: Compiler = Compiler { name: "avr-gcc", release: "5.4" };

impl Compiler {
    /// One line, unless `found` is this release or a patch of it.
    pub(crate) fn warning(self, found: &str) -> Option<String> {
        let Self { name, release } = self;
        found.split('.').take(2).ne(release.split('.')).then(|| {
            format!(
                "warning: this is {name} {found}, and ldn's figures and budgets were measured with \
                 Debian 12's {name} {release}; an image may be larger or slower"
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_another_release_is_warned_of() {
        let compiler = Compiler { name: "cc", release: "5.4" };
        for same in ["5.4", "5.4.0", "5.4.1-nightly"] {
            assert_eq!(compiler.warning(same), None);
        }
        for other in ["5.3.0", "5.40.0", "15.4.0", "5", "14"] {
            let warning = compiler.warning(other).unwrap();
            assert!(warning.contains(&format!("cc {other},")) && warning.contains("cc 5.4;"));
        }
    }

    #[test]
    fn the_page_of_figures_names_these_compilers() {
        let page = std::fs::read_to_string(ldn_project::root().join("docs/figures.md")).unwrap();
        let page = page.replace('\n', " ");
        for Compiler { name, release } in [RUST, AVR_GCC] {
            assert!(page.contains(&format!("{name} {release}")), "{name} {release}");
        }
    }
}
