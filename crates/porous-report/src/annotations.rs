//! Edits that write findings into the source: invariants as ACSL comments, and suppressions.

use porous::{Finding, Loop, Report};

/// An invariant longer than this is of no use to a reader.
const MAX_LENGTH: usize = 400;

/// Text to put in at a byte offset of the main source.
pub struct Insertion {
    pub offset: usize,
    pub text: String,
}

/// The comment that states a loop's invariant, unless it has one already or a comment cannot stand there.
pub fn invariant(report: &Report, looping: &Loop) -> Option<Insertion> {
    let invariant = looping
        .invariant
        .as_ref()
        .filter(|invariant| invariant.text.len() <= MAX_LENGTH && !matches!(&*invariant.text, "0" | "1"))?;
    let (source, start) = (&*report.sources[0].text, looping.place.bytes.start);
    let keyword = report.text_at(&looping.place).split(|c: char| !c.is_alphanumeric() && c != '_').next()?;
    (looping.place.source == 0 && report.statistics.functions > 0 && matches!(keyword, "while" | "for" | "do"))
        .then_some(())?;
    let before = source[..start].trim_end();
    let comment = match before.strip_suffix("*/") {
        Some(rest) => &rest[rest.rfind("/*")?..],
        None => before.rsplit('\n').next().filter(|line| line.contains("//@")).unwrap_or_default(),
    };
    (!comment.contains("loop invariant"))
        .then(|| above(source, start, &format!("/*@ loop invariant {}; */", invariant.text), true))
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
    match must_touch && indentation != before {
        true => Insertion { offset, text: format!("{comment} ") },
        false => Insertion { offset: line_start, text: format!("{indentation}{comment}{line_end}") },
    }
}

/// `source`, which is the report's main source, with the invariant of every loop written in.
pub fn annotated(report: &Report, source: &str) -> String {
    let (mut text, mut copied) = (String::new(), 0);
    for insertion in report.loops.iter().filter_map(|looping| invariant(report, looping)) {
        text += &source[copied..insertion.offset.max(copied)];
        text += &insertion.text;
        copied = copied.max(insertion.offset);
    }
    text + &source[copied..]
}
