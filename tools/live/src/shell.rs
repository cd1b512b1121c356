//! Writes words and bytes as any POSIX shell reads them.

/// `word` as one argument.
pub fn quote(word: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/._-:".contains(&byte);
    if !word.is_empty() && word.bytes().all(is_plain) {
        return word.into();
    }
    // Not the usual '\'', so that `wrap` meets no backslash outside quotes.
    format!("'{}'", word.replace('\'', r#"'"'"'"#))
}

/// A command that writes `bytes`. The escapes are octal because dash knows no `\x`.
pub fn printf(bytes: &[u8]) -> String {
    let mut format = String::new();
    for run in bytes.chunk_by(|&left, &right| left == b' ' && right == b' ') {
        match run[0] {
            b' ' if run.len() > 8 => format += &format!("%{}s", run.len()),
            b' ' => format += &" ".repeat(run.len()),
            b'\r' => format += r"\r",
            b'\n' => format += r"\n",
            byte if byte.is_ascii_alphanumeric() => format.push(byte.into()),
            byte => format += &format!(r"\{byte:03o}"),
        }
    }
    format!("printf '{format}'")
}

/// Breaks a command into lines of at most `width` columns, which still run when pasted together.
pub fn wrap(command: &str, width: usize) -> Vec<String> {
    let columns = |text: &str| ratatui::text::Span::raw(text).width();
    let (mut lines, mut line) = (Vec::new(), String::new());
    let mut open_quote = None;
    for (index, character) in command.char_indices() {
        let (this, rest) = (&command[index..index + character.len_utf8()], &command[index..]);
        let used = columns(&line);
        if used > 1 && used + columns(rest) > width && used + columns(this) + 2 > width {
            // Between single quotes a backslash would be text.
            let quote = if open_quote == Some('\'') { "'" } else { "" };
            lines.push(format!("{line}{quote}\\"));
            line = quote.into();
        }
        line.push(character);
        open_quote = match (open_quote, character) {
            (None, '\'' | '"') => Some(character),
            (open, _) => open.filter(|&quote| quote != character),
        };
    }
    lines.push(line);
    lines
}

#[cfg(test)]
pub mod tests {
    use std::process::Command;

    use super::*;

    /// What a command writes. `sh` is dash on Debian and Ubuntu.
    pub fn output(command: &str) -> Vec<u8> {
        Command::new("sh").args(["-c", command]).output().unwrap().stdout
    }

    #[test]
    fn printf_writes_every_byte() {
        let bytes: Vec<u8> = (0..=255).chain([b' '; 40]).chain(*b"\x001  -%s").collect();
        assert_eq!(output(&printf(&bytes)), bytes);
        assert_eq!(output(&printf(b"-1")), b"-1");
    }

    #[test]
    fn a_quoted_word_stays_text_however_the_command_is_wrapped() {
        let word = r#"/tmp/it's a "wyświetlacz" 秤 $(echo x) `echo y` \ ; *"#;
        let command = format!("printf %s {}", quote(word));
        for width in 6..90 {
            let lines = wrap(&command, width);
            assert!(lines.iter().all(|line| ratatui::text::Span::raw(line).width() <= width));
            assert_eq!(output(&lines.join("\n")), word.as_bytes(), "{lines:#?}");
        }
    }
}
