//! Edits that write findings into the source: invariants and contracts as ACSL comments, and suppressions.

use std::ops::Range;

use porous::{Contract, Finding, Loop, Precondition, Report};

/// An invariant longer than this is of no use to a reader.
const MAX_LENGTH: usize = 400;

/// Text to put in at a byte offset of the main source.
pub struct Insertion {
    pub offset: usize,
    pub text: String,
}

/// The clauses that state a loop's invariant and variant, unless it has them already or a comment cannot stand there.
///
/// ACSL allows a loop one annotation, so the clauses go into the one that is there, if there is one.
pub fn invariant(report: &Report, looping: &Loop) -> Option<Insertion> {
    let (source, start) = (&*report.sources[0].text, looping.place.bytes.start);
    let keyword = report.text_at(&looping.place).split(|c: char| !c.is_alphanumeric() && c != '_').next()?;
    if looping.place.source > 0 || report.statistics.functions == 0 || !matches!(keyword, "while" | "for" | "do") {
        return None;
    }
    let is_of_loop = |comment: &Range<usize>| {
        let mut words = source[comment.clone()].split(|c: char| !c.is_alphanumeric() && c != '_');
        source[comment.start + 2..].starts_with('@') && words.any(|word| word == "loop")
    };
    let annotations: Vec<Range<usize>> = comments_before(source, start).into_iter().filter(is_of_loop).collect();
    let has = |kind: &str| {
        let squeezed = |comment: &Range<usize>| source[comment.clone()].split_whitespace().collect::<String>();
        annotations.iter().any(|comment| squeezed(comment).contains(&format!("loop{kind}")))
    };
    let predicate = looping.invariant.as_ref().and_then(|own| own.acsl.as_ref()).filter(|own| own.len() <= MAX_LENGTH);
    // A variant must be the last clause, so it is not put in front of the user's own.
    let clauses = [("invariant", predicate), ("variant", looping.variant.as_ref().filter(|_| annotations.is_empty()))];
    let clauses =
        clauses.into_iter().filter_map(|(kind, text)| Some(format!(" loop {kind} {};", text.filter(|_| !has(kind))?)));
    let text = Some(clauses.collect::<String>()).filter(|text| !text.is_empty())?;
    Some(match annotations.last() {
        Some(first) => Insertion { offset: first.start + 3, text },
        None => above(source, start, &format!("/*@{text} */"), true),
    })
}

/// The clause that states the precondition which would settle a finding. It joins the function's contract if there is one.
pub fn precondition(report: &Report, finding: &Finding) -> Option<Insertion> {
    let Precondition { text, function, .. } = finding.precondition.as_ref().filter(|own| own.function.source == 0)?;
    Some(requirements(&report.sources[0].text, function.bytes.start, &format!("requires {text};")))
}

/// The clauses that were inferred, above the function that they are about or that first needs them.
pub fn contract(report: &Report, Contract { definition, text, is_of_function, .. }: &Contract) -> Option<Insertion> {
    let (source, start) = (&*report.sources[0].text, (definition.source == 0).then_some(definition.bytes.start)?);
    if text.starts_with("//") && source.contains(&**text) {
        return None;
    }
    // Whatever stands between an annotation and its function would part them.
    let before = comments_before(source, start).last().map_or(start, |own| own.start);
    Some(match is_of_function {
        true => requirements(source, start, text),
        false if text.starts_with("//") => above(source, before, text, false),
        false => above(source, before, &format!("/*@ {text} */"), true),
    })
}

/// The lines that let Frama-C find the predicates on strings, if a contract needs them.
fn header_for_strings(report: &Report) -> Option<Insertion> {
    let source = &*report.sources[0].text;
    let on_strings = report.contracts.iter().filter(|own| own.definition.source == 0 && own.text.contains("_string("));
    let start = on_strings.map(|own| own.definition.bytes.start).min()?;
    let before = comments_before(source, start).last().map_or(start, |own| own.start);
    (!source[..before].contains("<string.h>")).then(|| above(source, before, porous::FOR_STRINGS, false))
}

fn requirements(source: &str, start: usize, clauses: &str) -> Insertion {
    let is_contract = |comment: &Range<usize>| {
        let mut words = source[comment.clone()].split(|c: char| !c.is_alphanumeric() && c != '_');
        source[comment.start + 2..].starts_with('@')
            && words.any(|word| matches!(word, "requires" | "ensures" | "assigns"))
    };
    match comments_before(source, start).into_iter().rfind(is_contract) {
        Some(first) => Insertion { offset: first.start + 3, text: format!(" {}", clauses.replace('\n', " ")) },
        None => above(source, start, &format!("/*@ {} */", clauses.replace('\n', "\n    ")), true),
    }
}

/// The comments that stand between the code at `offset` and that before it, from the last to the first.
fn comments_before(source: &str, mut offset: usize) -> Vec<Range<usize>> {
    let mut comments = Vec::new();
    loop {
        let before = source[..offset].trim_end();
        let line = before.rfind('\n').map_or(0, |at| at + 1);
        let ends_line = source[before.len()..offset].contains('\n');
        offset = match before.strip_suffix("*/").and_then(|rest| rest.rfind("/*")) {
            Some(start) => start,
            None if ends_line && let Some(at) = before[line..].find("//") => line + at,
            None if ends_line && before[line..].trim_start().starts_with('#') => {
                offset = line;
                continue;
            }
            None => return comments,
        };
        comments.push(offset..before.len());
    }
}

/// The comment that makes a finding be passed over.
pub fn suppression(report: &Report, finding: &Finding) -> Option<Insertion> {
    let comment = format!("// porous-check: ignore[{}]", finding.rule.name());
    (finding.place.source == 0 && report.statistics.functions > 0)
        .then(|| above(&report.sources[0].text, finding.place.bytes.start, &comment, false))
}

/// A line with the comment, indented like the one that `offset` is on. If it `must_touch` code there, it goes beside that.
fn above(source: &str, offset: usize, comment: &str, must_touch: bool) -> Insertion {
    let line_start = source[..offset].rfind('\n').map_or(0, |at| at + 1);
    let (before, line_end) = (&source[line_start..offset], if source.contains("\r\n") { "\r\n" } else { "\n" });
    let indentation = &before[..before.len() - before.trim_start().len()];
    let comment = comment.replace('\n', &format!("{line_end}{indentation}"));
    match must_touch && indentation != before {
        true => Insertion { offset, text: format!("{comment} ") },
        false => Insertion { offset: line_start, text: format!("{indentation}{comment}{line_end}") },
    }
}

/// `source`, which is the report's main source, with the inferred contracts and the invariant of every loop written in.
pub fn annotated(report: &Report, source: &str) -> String {
    let (mut text, mut copied) = (String::new(), 0);
    let contracts = report.contracts.iter().filter_map(|own| contract(report, own));
    let loops = report.loops.iter().filter_map(|looping| invariant(report, looping));
    let mut insertions: Vec<Insertion> = header_for_strings(report).into_iter().chain(contracts).chain(loops).collect();
    insertions.sort_by_key(|own| own.offset);
    for insertion in insertions {
        text += &source[copied..insertion.offset.max(copied)];
        text += &insertion.text;
        copied = copied.max(insertion.offset);
    }
    text + &source[copied..]
}
