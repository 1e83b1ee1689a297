//! Comments that ask for a finding to be passed over: `// porous-check: ignore[RULE, …]`.
//!
//! After code, such a comment covers its own line. On a line of its own, it covers the next line that has code.

use porous_source::Span;

use crate::places::Places;
use crate::text::leaves_string_open;
use crate::{Finding, Place, Report, Rule, Verdict};

const MARK: &str = "porous-check: ignore";

/// One rule that a comment names.
pub(crate) struct Suppression<'a> {
    name: &'a str,
    /// Of the comment.
    span: Span,
    /// The line that it covers.
    line: usize,
}

impl Suppression<'_> {
    pub(crate) fn covers(&self, rule: Rule, place: &Place) -> bool {
        rule.name() == self.name
            && place.source == self.span.file as usize
            && (place.line..=place.end_line).contains(&self.line)
    }
}

pub(crate) fn in_source(file: u32, places: &Places) -> Vec<Suppression<'_>> {
    let (text, mut all) = (places.text(file), Vec::new());
    for (start, _) in text.match_indices(MARK) {
        let before = text[..start].rsplit('\n').next().unwrap_or_default().trim_end();
        let code = ["//", "/*", "#"].into_iter().find_map(|opener| before.strip_suffix(opener));
        let Some(code) = code.filter(|code| !leaves_string_open(code)) else {
            continue;
        };
        let rest = text[start + MARK.len()..].lines().next().unwrap_or_default();
        let list = rest.strip_prefix('[').and_then(|rest| rest.split_once(']')).map(|(list, _)| list);
        let end = start + MARK.len() + list.map_or(0, |list| list.len() + 2);
        let span = Span { file, start: start as u32, end: end as u32 };
        let line = places.of(span).line
            + if code.trim().is_empty() {
                1 + text[start..].lines().skip(1).take_while(|line| has_no_code(line)).count()
            } else {
                0
            };
        all.extend(list.unwrap_or_default().split(',').map(|name| Suppression { name: name.trim(), span, line }));
    }
    all
}

pub(crate) fn apply(report: &mut Report, places: &Places) {
    for suppression in (0..report.sources.len() as u32).flat_map(|file| in_source(file, places)) {
        let is_meant = |finding: &&mut Finding| {
            let mut places = [&finding.place].into_iter().chain(finding.within.iter().map(|(place, _)| place));
            finding.verdict != Verdict::Proved && places.any(|place| suppression.covers(finding.rule, place))
        };
        let used = report.findings.iter_mut().filter(is_meant).map(|finding| finding.is_suppressed = true).count();
        let message = match suppression.name {
            // Another file that includes this header may need it.
            _ if used > 0 || suppression.span.file > 0 => continue,
            "" => format!("this suppression names no rule: write `{MARK}[RULE]`"),
            name if Rule::ALL.iter().all(|rule| rule.name() != name) => {
                format!("this suppression names `{name}`, which is not a rule")
            }
            name => format!("there is no `{name}` finding here to suppress"),
        };
        let place = places.of(suppression.span);
        report.findings.push(Finding::new(Rule::UnusedSuppression, Verdict::Unknown, place, message));
    }
}

/// An ACSL comment counts as code.
fn has_no_code(line: &str) -> bool {
    let line = line.trim();
    let block = line.strip_prefix("/*").filter(|rest| rest.find("*/").is_some_and(|end| end + 2 == rest.len()));
    line.is_empty()
        || line.strip_prefix("//").or(line.strip_prefix("# ")).or(block).is_some_and(|text| !text.starts_with('@'))
}
