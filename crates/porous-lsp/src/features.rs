//! A report as the protocol's diagnostics, hints, hover and code actions.

use std::ops::Range;
use std::path::Path;

use porous::{Exit, Finding, Invariant, Loop, Place, Verdict};
use porous_report::annotations::{self, Insertion};
use porous_report::remarks::remarks;
use serde_json::{Value, json};
use url::Url;

use crate::analysis::Analysis;
use crate::positions::{Lines, Position, TextRange, Unit};

const MAX_HINT: usize = 80;
const MAX_RELATED: usize = 100;

#[derive(Clone, Copy)]
enum Severity {
    Error = 1,
    Warning = 2,
    Hint = 4,
}

pub(crate) struct View<'a> {
    uri: &'a str,
    analysis: &'a Analysis,
    lines: Lines<'a>,
    unit: Unit,
}

fn touches(place: &Place, bytes: &Range<usize>) -> bool {
    place.source == 0 && place.bytes.start <= bytes.end && bytes.start <= place.bytes.end
}

impl<'a> View<'a> {
    pub(crate) fn new(uri: &'a str, analysis: &'a Analysis, unit: Unit) -> View<'a> {
        View { uri, analysis, lines: Lines::new(&analysis.report.sources[0].text, unit), unit }
    }

    fn problems(&self) -> impl Iterator<Item = &'a Finding> {
        self.analysis
            .report
            .findings
            .iter()
            .filter(|finding| finding.verdict != Verdict::Proved && !finding.is_suppressed)
    }

    fn loops(&self, bytes: Range<usize>) -> impl Iterator<Item = &'a Loop> {
        self.analysis.report.loops.iter().filter(move |looping| touches(&looping.place, &bytes))
    }

    pub(crate) fn diagnostics(&self) -> Value {
        let errors =
            self.analysis.report.errors.iter().map(|error| {
                self.diagnostic(error.place.as_ref(), Severity::Error, "error", &error.message, Vec::new())
            });
        // What is merely open in a header is of no use at the top of every file that includes it.
        let shown = self.problems().filter(|finding| finding.place.source == 0 || finding.verdict == Verdict::Violated);
        errors.chain(shown.map(|finding| self.finding(finding))).collect()
    }

    fn finding(&self, finding: &Finding) -> Value {
        let severity = match finding.verdict {
            _ if self.analysis.denied.contains(&finding.rule) => Severity::Error,
            _ if finding.rule.is_warning() => Severity::Warning,
            Verdict::Violated => Severity::Error,
            _ => Severity::Hint,
        };
        let steps =
            finding.path.iter().flatten().filter_map(|step| Some((step.place()?, &*step.text))).take(MAX_RELATED);
        let cause = finding.reason.iter().filter_map(|reason| Some((reason.place.as_ref()?, &*reason.text)));
        let message = finding.reason.as_ref().map_or(finding.message.clone(), |reason| {
            format!("{}: {}\nhelp: {}", finding.message, reason.text, reason.help)
        });
        self.diagnostic(Some(&finding.place), severity, finding.rule.name(), &message, steps.chain(cause).collect())
    }

    fn diagnostic(
        &self,
        place: Option<&Place>,
        severity: Severity,
        code: &str,
        message: &str,
        related: Vec<(&Place, &str)>,
    ) -> Value {
        let elsewhere = place.filter(|place| place.source > 0).map(|place| (place, message));
        let here =
            place.into_iter().chain(related.iter().rev().map(|(place, _)| *place)).find(|place| place.source == 0);
        let related = related
            .into_iter()
            .chain(elsewhere)
            .filter_map(|(place, text)| Some(json!({ "location": self.location(place)?, "message": text })));
        json!({
            "range": self.lines.span(&here.map_or(0..0, |place| place.bytes.clone())),
            "severity": severity as u8,
            "code": code,
            "source": "porous-check",
            "message": message,
            "relatedInformation": related.collect::<Value>(),
        })
    }

    fn location(&self, place: &Place) -> Option<Value> {
        if place.source == 0 {
            return Some(json!({ "uri": self.uri, "range": self.lines.span(&place.bytes) }));
        }
        let source = &self.analysis.report.sources[place.source];
        let uri = Url::from_file_path(porous_project::absolute(Path::new(&source.name))).ok()?;
        Some(json!({ "uri": uri.as_str(), "range": Lines::new(&source.text, self.unit).span(&place.bytes) }))
    }

    pub(crate) fn hints(&self, span: TextRange) -> Value {
        let hints = self.loops(self.lines.bytes(span)).filter_map(|looping| {
            let invariant = looping.invariant.as_ref().map(|Invariant { brief: text, .. }| format!("invariant: {}", shortened(text)));
            let label = rounds(looping).into_iter().chain(invariant).reduce(|one, other| format!("{one}; {other}"))?;
            Some(json!({ "position": self.lines.position(looping.place.bytes.end), "label": label, "paddingLeft": true }))
});
        let bytes = self.lines.bytes(span);
        let remarks = remarks(&self.analysis.report).into_iter().filter(|own| touches(own.place, &bytes)).map(|own| {
            let label = shortened(&format!("{}: {}", own.kind, own.text.replace('\n', " ")));
            json!({ "position": self.lines.position(self.end_of_line(own.place)), "label": label, "paddingLeft": true })
        });
        hints.chain(remarks).collect()
    }

    fn end_of_line(&self, place: &Place) -> usize {
        let text = &self.analysis.report.sources[0].text;
        text[place.bytes.start..].find(['\r', '\n']).map_or(text.len(), |length| place.bytes.start + length)
    }

    /// It is plain text, so that nothing in the source is taken for markup.
    pub(crate) fn hover(&self, position: Position) -> Value {
        let (offset, report) = (self.lines.offset(position), &self.analysis.report);
        let of_loops = self.loops(offset..offset).map(|looping| {
            let exit = match looping.exit {
                Exit::Reachable => "some run leaves this loop",
                Exit::Never => "no run leaves this loop",
                Exit::Unknown => "whether a run leaves this loop is not known",
            };
            let invariant = looping.invariant.iter().flat_map(|invariant| {
                [
                    Some(format!("invariant: {}", invariant.text)),
                    invariant.set.as_ref().map(|set| format!("as a set: {set}")),
                ]
            });
            (
                &looping.place,
                invariant.flatten().chain(rounds(looping)).chain([format!("exit: {exit}")]).collect::<Vec<_>>(),
            )
        });
        let proofs = report
            .findings
            .iter()
            .filter(|finding| finding.verdict == Verdict::Proved && touches(&finding.place, &(offset..offset)));
        let of_checks = proofs.map(|finding| {
            (&finding.place, [vec![format!("proved: {}", finding.message)], finding.notes.clone()].concat())
        });
        let remarks = remarks(report).into_iter().filter(|own| touches(own.place, &(offset..offset)));
        let of_declarations = remarks.map(|own| (own.place, vec![format!("{}:", own.message), own.text]));
        let all: Vec<(&Place, Vec<String>)> = of_checks.chain(of_loops).chain(of_declarations).collect();
        let text = all.iter().map(|(_, lines)| lines.join("\n")).collect::<Vec<_>>().join("\n\n");
        all.first().map_or(Value::Null, |(place, _)| json!({ "contents": { "kind": "plaintext", "value": text }, "range": self.lines.span(&place.bytes) }))
    }

    pub(crate) fn actions(&self, span: TextRange) -> Value {
        let (bytes, report) = (self.lines.bytes(span), &self.analysis.report);
        let action = |title: String, kind: &str, Insertion { offset, text }| json!({ "title": title, "kind": kind, "edit": { "changes": { self.uri: [{ "range": self.lines.span(&(offset..offset)), "newText": text }] } } });
        let invariants = self.loops(bytes.clone()).filter_map(|looping| annotations::invariant(report, looping));
        let invariants = invariants.map(|insertion| {
            action("Write the invariant as an ACSL `loop invariant`".to_owned(), "refactor.rewrite", insertion)
        });
        let suppressible = self
            .problems()
            .filter(|finding| touches(&finding.place, &bytes) && finding.rule != porous::Rule::UnusedSuppression);
        let suppressions = suppressible.filter_map(|finding| {
            Some(action(
                format!("Suppress `{}` here", finding.rule.name()),
                "quickfix",
                annotations::suppression(report, finding)?,
            ))
        });
        let preconditions = self.problems().filter(|finding| touches(&finding.place, &bytes)).filter_map(|finding| {
            let title = format!("Require `{}` of the callers", finding.precondition.as_ref()?.text);
            Some(action(title, "quickfix", annotations::precondition(report, finding)?))
        });
        let inferred = report.contracts.iter().filter(|own| own.is_of_function && touches(&own.definition, &bytes));
        let contracts = inferred.filter_map(|own| {
            let title = format!("Write the inferred contract of `{}`", own.function);
            Some(action(title, "refactor.rewrite", annotations::contract(report, own)?))
        });
        preconditions.chain(contracts).chain(invariants).chain(suppressions).collect()
    }
}

fn shortened(text: &str) -> String {
    text.char_indices().nth(MAX_HINT).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

fn rounds(looping: &Loop) -> Option<String> {
    looping.bound.as_ref().map(|bound| format!("ends within {bound}"))
}
