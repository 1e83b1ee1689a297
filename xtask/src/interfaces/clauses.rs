//! A clause of an interface as a test in GNU C.
//!
//! ASan knows of whole objects only, so it may find more room than a clause speaks of. A comparison is therefore kept only as far as
//! more room cannot make it false.

/// A longer number does not fit in a constant of C.
const MOST_DIGITS: usize = 18;

pub(super) struct Test {
    /// Over `values[0]`, `values[1]` and so on.
    pub(super) condition: String,
    pub(super) operands: Vec<Operand>,
}

pub(super) struct Operand {
    /// Whether it is evaluated when the call starts, though the clause is about its end.
    pub(super) is_old: bool,
    /// An expression that is false where the value cannot be read, and the value.
    pub(super) is_readable: String,
    pub(super) value: String,
}

/// `None` if none of it can be tested. `values` names the array that is to hold the operands.
pub(super) fn test_of(clause: &str, parameters: &[&str], values: &str) -> Option<Test> {
    let (mut operands, mut words) = (Vec::new(), Vec::new());
    let all: Vec<&str> = clause.split(' ').collect();
    for part in all.split_inclusive(|word| matches!(*word, "&&" | "||")) {
        let (joint, comparison) =
            part.split_last().filter(|(last, _)| matches!(**last, "&&" | "||")).unwrap_or((&"", part));
        let whole = comparison.join(" ");
        let (opening, inside, closing) = unbalanced(&whole);
        let translated = weakened(inside).map_or("1".to_owned(), |testable| {
            let each = testable.split(' ').map(|word| translated(word, parameters, values, &mut operands));
            each.collect::<Vec<_>>().join(" ")
        });
        words.push(format!("{opening}{translated}{closing} {joint}"));
    }
    (!operands.is_empty() || clause == "0").then(|| Test { condition: words.join(" "), operands })
}

/// The brackets that a text opens and does not close, the rest, and those that it closes without having opened them.
fn unbalanced(text: &str) -> (&str, &str, &str) {
    let (opened, closed) = (text.matches('(').count(), text.matches(')').count());
    let (start, end) = (opened.saturating_sub(closed), text.len() - closed.saturating_sub(opened));
    (&text[..start], &text[start..end], &text[end..])
}

fn weakened(comparison: &str) -> Option<String> {
    let has_room = |side: &str| side.contains("bytes_from(") || side.contains("bytes_before(");
    if comparison.split(|own: char| !own.is_ascii_digit()).any(|digits| digits.len() > MOST_DIGITS) {
        return None;
    }
    if !has_room(comparison) {
        return Some(comparison.to_owned());
    }
    let sides = |operator: &'static str| Some((operator, comparison.split_once(&format!(" {operator} "))?));
    let (operator, (left, right)) = ["==", ">=", ">", "<=", "<"].into_iter().find_map(sides)?;
    match (has_room(left), operator, has_room(right)) {
        _ if comparison.contains('%') => None,
        (true, "==", false) => Some(format!("{left} >= {right}")),
        (false, "==", true) => Some(format!("{left} <= {right}")),
        (true, ">=" | ">", false) | (false, "<=" | "<", true) => Some(comparison.to_owned()),
        _ => None,
    }
}

fn translated(word: &str, parameters: &[&str], values: &str, operands: &mut Vec<Operand>) -> String {
    let (opening, inside, closing) = unbalanced(word);
    let (sign, inside) = inside.strip_prefix('-').map_or(("", inside), |rest| ("-", rest));
    if !inside.contains(|own: char| own.is_alphabetic() || own == '_') {
        return word.to_owned();
    }
    let within = |text: &str, function: &str| {
        Some(text.strip_prefix(function)?.strip_prefix('(')?.strip_suffix(')')?.to_owned())
    };
    let rooms = ["bytes_from", "bytes_before"].into_iter();
    let (room, scalar) =
        rooms.filter_map(|room| Some((Some(room), within(inside, room)?))).next().unwrap_or((None, inside.to_owned()));
    let (old, is_plain) = (within(&scalar, "\\old"), !scalar.contains("->") && !scalar.contains(['*', '[']));
    let is_old = old.is_some() || (is_plain && parameters.contains(&scalar.split('.').next().unwrap_or_default()));
    let name = old.unwrap_or(scalar).replace("\\result", "porous_result");
    let value = room.map_or(format!("(__int128)({name})"), |room| format!("porous_{room}((const void *)({name}))"));
    operands.push(Operand { is_old, is_readable: is_readable(&name), value });
    format!("{opening}{sign}{values}[{}]{closing}", operands.len() - 1)
}

/// An interface may speak of `p->next->count` where `p` is null, and then says nothing.
fn is_readable(name: &str) -> String {
    if name.contains('(') || name.starts_with("**") {
        return "0".to_owned();
    }
    let plain = name.trim_start_matches('*');
    let steps = plain.match_indices("->").chain(plain.match_indices('[')).map(|(at, _)| at);
    let mut places: Vec<&str> = steps.map(|at| &plain[..at]).chain([plain, name]).collect();
    places.sort_by_key(|place| place.len());
    places.retain(|place| place.contains("->") || place.contains(['[', '*']));
    places.iter().map(|place| format!("porous_is_readable(&({place})) && ")).collect::<String>() + "1"
}
