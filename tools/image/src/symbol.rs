//! The names of a firmware's functions, as a person wants to read them.

/// As the source has it.
pub fn demangle(symbol: &str) -> String {
    format!("{:#}", rustc_demangle::demangle(symbol))
}

/// A demangled name without its type arguments, which spell out the whole board.
pub fn brief(name: &str) -> String {
    let (mut short, mut depth) = (String::new(), 0);
    for letter in name.chars() {
        match letter {
            '<' if depth > 0 || !short.is_empty() => depth += 1,
            '>' if depth > 0 => depth -= 1,
            _ if depth == 0 => short.push(letter),
            _ => {}
        }
    }
    short.trim_end_matches(':').into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_loses_only_its_type_arguments() {
        assert_eq!(super::brief("<a::App<B<C>, ()> as d::E>::run::<F>"), "<a::App as d::E>::run");
    }
}
