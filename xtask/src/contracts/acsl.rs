//! The clauses that inference writes, as conditions in C that ASan can answer.

/// The parts of a text between those separators that stand in no brackets.
fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut parts, mut depth, mut start) = (Vec::new(), 0, 0);
    for (at, letter) in text.char_indices() {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        if depth == 0 && at >= start && text[at..].starts_with(separator) {
            parts.push(text[start..at].trim());
            start = at + separator.len();
        }
    }
    parts.push(text[start..].trim());
    parts
}

pub(super) fn condition(text: &str) -> String {
    for operator in [" || ", " && "] {
        if let parts @ [_, _, ..] = &split(text, operator)[..] {
            return format!("({})", parts.iter().map(|part| condition(part)).collect::<Vec<_>>().join(operator));
        }
    }
    let operand = |names: &[&str]| names.iter().find_map(|name| text.strip_prefix(name)?.strip_suffix(')'));
    if let Some(string) = operand(&["valid_string(", "valid_read_string("]) {
        return format!("porous_is_string({string})");
    }
    if let Some(range) = operand(&["\\valid(", "\\valid_read("]) {
        let (start, last) = range.split_once(" + (0 .. ").unwrap_or((range, "0)"));
        return format!("porous_has({start}, (((__int128){last} + 1) * sizeof *({start}))");
    }
    match operand(&["("]).filter(|_| split(text, " ").len() == 1) {
        Some(inner) => condition(inner),
        None => comparisons(&text.replace("\\null", "0")),
    }
}

/// A chain such as `0 <= n < 8`, in which nothing wraps round.
fn comparisons(text: &str) -> String {
    let words = split(text, " ");
    let is_operator = |word: &&str| ["<", "<=", "==", "!=", ">=", ">"].contains(word);
    let sides: Vec<String> = words.split(is_operator).map(|side| format!("(__int128){}", side.join(" "))).collect();
    let links = sides.windows(2).zip(words.iter().copied().filter(is_operator));
    format!("({})", links.map(|(pair, operator)| pair.join(&format!(" {operator} "))).collect::<Vec<_>>().join(" && "))
}

#[test]
fn translates_sizes_and_chains() {
    assert_eq!(
        condition("p == \\null || \\valid_read(p + (0 .. 2 * n - 1))"),
        "(((__int128)p == (__int128)0) || porous_has(p, (((__int128)2 * n - 1) + 1) * sizeof *(p)))"
    );
    assert_eq!(condition("(0 <= s.n < 8)"), "((__int128)0 <= (__int128)s.n && (__int128)s.n < (__int128)8)");
}
