//! Splitting a command, or a response file, into its words.

/// Whose rules a text follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quoting {
    /// Those of a database's `command`, in which only `"` and `\` are special.
    ///
    /// Meson and others put whole words in apostrophes as for a shell. No flag starts with one, so a word that does
    /// follows the shell's rules. So does one in which a quoted value follows `-I`, `-D` or `=`, and is no character.
    Database,
    /// Those of gcc's response files, in which both kinds of quote are special.
    Gnu,
    /// A backslash is special only before `"`.
    Windows,
}

/// `None` if a quote is never closed.
pub(super) fn split(text: &str, quoting: Quoting) -> Option<Vec<String>> {
    let (mut words, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let (word, after) = if quoting == Quoting::Windows { windows_word(rest) } else { word(rest, quoting)? };
        words.push(word);
        rest = after.trim_start();
    }
    Some(words)
}

fn word(text: &str, quoting: Quoting) -> Option<(String, &str)> {
    let (mut word, mut open, mut characters) = (String::new(), None, text.char_indices().peekable());
    let mut has_apostrophes = quoting == Quoting::Gnu || text.starts_with('\'');
    while let Some((at, character)) = characters.next() {
        has_apostrophes |= open.is_none() && opens_value(&word, &text[at..]);
        let is_escaped = |(_, next): &(usize, char)| match open {
            _ if quoting == Quoting::Gnu => true,
            Some('"') => matches!(next, '"' | '\\' | '$' | '`'),
            other => other.is_none(),
        };
        match (character, open) {
            ('\\', _) => word.push(characters.next_if(is_escaped).map_or('\\', |(_, next)| next)),
            (_, Some(quote)) if character == quote => open = None,
            ('"', None) => open = Some('"'),
            ('\'', None) if has_apostrophes => open = Some('\''),
            (_, None) if character.is_whitespace() => return Some((word, &text[at..])),
            _ => word.push(character),
        }
    }
    open.is_none().then_some((word, ""))
}

fn opens_value(word: &str, rest: &str) -> bool {
    let Some((value, _)) = rest.strip_prefix('\'').and_then(|rest| rest.split_once('\'')) else { return false };
    let is_character = value.chars().count() <= 1 || value.starts_with('\\');
    matches!(word, "-I" | "-D" | "-U" | "-isystem") || (word.ends_with('=') && !is_character)
}

/// A word of a database's command such as `-DLEVEL='3'`, whose value is a number to a shell and else a character.
pub(super) fn with_two_readings(command: &str) -> Option<&str> {
    let is_quoted_digit = |word: &&str| matches!(word.as_bytes(), [.., b'=', b'\'', b'0'..=b'9', b'\'']);
    command.split_whitespace().filter(|word| !word.contains('"')).find(is_quoted_digit)
}

fn windows_word(text: &str) -> (String, &str) {
    let (mut word, mut is_quoted, mut backslashes) = (String::new(), false, 0);
    let mut characters = text.char_indices().peekable();
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => {
                word.truncate(word.len() - usize::div_ceil(backslashes, 2));
                if backslashes % 2 == 1 || (is_quoted && characters.next_if(|(_, next)| *next == '"').is_some()) {
                    word.push('"');
                } else {
                    is_quoted = !is_quoted;
                }
            }
            _ if character.is_whitespace() && !is_quoted => return (word, &text[at..]),
            _ => word.push(character),
        }
        backslashes = if character == '\\' { backslashes + 1 } else { 0 };
    }
    (word, "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(quoting: Quoting, text: &str, words: &[&str]) {
        assert_eq!(split(text, quoting).unwrap(), words);
    }

    #[test]
    fn in_a_database_only_quotes_and_backslashes_are_special() {
        check(Quoting::Database, r#"cc -DA="x y \-z" -DB=\"s\" a\ b.c"#, &["cc", r"-DA=x y \-z", "-DB=\"s\"", "a b.c"]);
        check(
            Quoting::Database,
            "cc -Iit's -DC='c' -Ibob's #x $y",
            &["cc", "-Iit's", "-DC='c'", "-Ibob's", "#x", "$y"],
        );
        assert_eq!(split("cc \"open", Quoting::Database), None);
    }

    #[test]
    fn words_that_were_quoted_for_a_shell_are_read_too() {
        check(Quoting::Database, "-I'q' -DN='(1 + 2)'", &["-Iq", "-DN=(1 + 2)"]);
        check(
            Quoting::Database,
            r#"'-DA=(1 + 2)' '-DB='"'"'b'"'"'' -DC='"x y"'"#,
            &["-DA=(1 + 2)", "-DB='b'", "-DC=\"x y\""],
        );
    }

    #[test]
    fn a_response_file_has_both_quotes() {
        check(Quoting::Gnu, "-DA='x y'\r\n\"-I b\" c\\'d", &["-DA=x y", "-I b", "c'd"]);
    }

    #[test]
    fn on_windows_a_backslash_is_mostly_itself() {
        check(
            Quoting::Windows,
            r#"C:\VC\cl.exe /I"a b\\" /DS=\"s\" x\\y"#,
            &[r"C:\VC\cl.exe", r"/Ia b\", "/DS=\"s\"", r"x\\y"],
        );
    }
}
