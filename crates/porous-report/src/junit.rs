//! JUnit XML: a suite for each file, and a case for each check. An unknown or suppressed check is skipped.

use std::fmt::Write;

use porous::Report;

use crate::{Level, Run, details, printable};

/// Text that is safe in an element or an attribute of XML or HTML.
pub(crate) fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "?");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

struct Case {
    name: String,
    /// The position of its file among the report's sources.
    source: usize,
    line: usize,
    /// The element, its message and its text, unless the case passes.
    outcome: Option<(&'static str, String, String)>,
}

fn cases(run: &Run, report: &Report) -> Vec<Case> {
    let errors = report.errors.iter().enumerate().map(|(number, error)| Case {
        name: format!("error {}", number + 1),
        source: error.place.as_ref().map_or(0, |place| place.source),
        line: error.place.as_ref().map_or(1, |place| place.line),
        outcome: Some(("error", error.message.clone(), String::new())),
    });
    let findings = report.findings.iter().map(|finding| {
        let element = run
            .level(report, finding)
            .map(|level| if level == Level::Error && !finding.is_suppressed { "failure" } else { "skipped" });
        let (place, source) = (&finding.place, &report.sources[finding.place.source].name);
        Case {
            name: format!("{} at {source}:{}:{}", finding.rule.name(), place.line, place.column),
            source: place.source,
            line: place.line,
            outcome: element.map(|element| (element, finding.message.clone(), details(report, finding).join("\n"))),
        }
    });
    errors.chain(findings).collect()
}

fn counts<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> String {
    let count = |element: &str| {
        cases.clone().filter(|case| case.outcome.as_ref().is_some_and(|outcome| outcome.0 == element)).count()
    };
    format!(
        r#"tests="{}" failures="{}" errors="{}" skipped="{}""#,
        cases.clone().count(),
        count("failure"),
        count("error"),
        count("skipped")
    )
}

pub fn junit(run: &Run) -> String {
    let suites: Vec<Vec<Case>> = run.reports.iter().map(|report| cases(run, report)).collect();
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"porous-check\" {}>\n",
        counts(suites.iter().flatten())
    );
    for (report, cases) in run.reports.iter().zip(&suites) {
        let file = escaped(&report.sources[0].name);
        let _ = writeln!(text, r#"  <testsuite name="{file}" {}>"#, counts(cases.iter()));
        for case in cases {
            let _ = write!(
                text,
                r#"    <testcase name="{}" classname="{file}" file="{}" line="{}""#,
                escaped(&case.name),
                escaped(&report.sources[case.source].name),
                case.line
            );
            let _ = match &case.outcome {
                Some((element, message, body)) => writeln!(
                    text,
                    ">\n      <{element} message=\"{}\">{}</{element}>\n    </testcase>",
                    escaped(message),
                    escaped(body)
                ),
                None => writeln!(text, "/>"),
            };
        }
        text += "  </testsuite>\n";
    }
    text + "</testsuites>\n"
}
