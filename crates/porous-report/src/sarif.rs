//! SARIF 2.1.0, with a code flow for each path.

use porous::{Place, Report, Rule};
use serde_json::{Value, json};

use crate::run::Problem;
use crate::{Level, Run, explanation};

/// GitHub shows no more steps of a run than this, and refuses a file that has over 10,000.
const MAX_STEPS: usize = 1_000;
/// It refuses one with more results than this.
const MAX_RESULTS: usize = 25_000;
/// And it takes no longer description of a rule.
const MAX_DESCRIPTION: usize = 1_024;

pub fn sarif(run: &Run) -> String {
    let rules = Rule::ALL.iter().map(|rule| {
        let text = explanation(*rule);
        let mut paragraphs = text
            .split("```")
            .step_by(2)
            .flat_map(|prose| prose.split("\n\n"))
            .filter(|paragraph| !paragraph.trim().is_empty())
            .map(|paragraph| paragraph.trim().replace('\n', " "));
        let short = paragraphs.next().unwrap_or_default();
        let full = paragraphs.next().map(|next| format!("{short} {next}")).filter(|full| full.len() <= MAX_DESCRIPTION);
        json!({
            "id": rule.name(),
            "shortDescription": { "text": short },
            "fullDescription": { "text": full.as_ref().unwrap_or(&short) },
            "help": { "text": text, "markdown": text },
            "defaultConfiguration": { "level": if rule.is_warning() { "warning" } else { "error" } },
        })
    });
    let (mut results, errors): (Vec<Problem>, Vec<Problem>) =
        run.problems().into_iter().partition(|problem| problem.finding.is_some());
    let notification = |error: &Problem| json!({ "level": "error", "message": message(error.message), "locations": [location(error.report, error.place)] });
    let mut notifications: Vec<Value> = errors.iter().map(notification).collect();
    if results.len() > MAX_RESULTS {
        let text = format!("only the worst {MAX_RESULTS} of {} results are listed", results.len());
        notifications.push(json!({ "level": "warning", "message": message(&text) }));
        results.sort_by_key(|result| result.level as u8);
        results.truncate(MAX_RESULTS);
    }
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "porous-check", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Value>() } },
            "columnKind": "unicodeCodePoints",
            "invocations": [{
                "executionSuccessful": errors.is_empty(),
                "toolExecutionNotifications": notifications,
            }],
            "results": results.iter().map(result).collect::<Value>(),
        }],
    });
    format!("{log:#}\n")
}

fn result(problem: &Problem) -> Value {
    let mut result = json!({
        "ruleId": problem.rule,
        "ruleIndex": Rule::ALL.iter().position(|rule| rule.name() == problem.rule),
        "level": match problem.level {
            Level::Error => "error",
            Level::Warning => "warning",
            Level::Notice => "note",
        },
        "message": message(&if problem.finding.is_some_and(|finding| finding.path.is_some()) { problem.message.to_owned() } else { problem.text() }),
        "locations": [location(problem.report, problem.place)],
        "partialFingerprints": { "porousCheck/v1": problem.fingerprint },
    });
    if let Some(path) = problem.finding.and_then(|finding| finding.path.as_ref()) {
        let mut steps: Vec<_> = path.iter().map(|step| (step.place(), &*step.text)).collect();
        steps.push((problem.place, problem.message));
        let middle = MAX_STEPS / 2..(steps.len() + 1).saturating_sub(MAX_STEPS / 2);
        let gap = format!("… {} more steps, which `--format json` lists", middle.len());
        if steps.len() > MAX_STEPS {
            steps.splice(middle.clone(), [(steps[middle.start].0, &*gap)]);
        }
        let locations = steps.into_iter().map(|(place, text)| {
            let mut location = location(problem.report, place);
            location["message"] = message(text);
            json!({ "location": location })
        });
        result["codeFlows"] = json!([{ "threadFlows": [{ "locations": locations.collect::<Value>() }] }]);
    }
    result
}

/// In a message, square brackets would make links and braces placeholders.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}") })
}

fn location(report: &Report, place: Option<&Place>) -> Value {
    let mut physical =
        json!({ "artifactLocation": { "uri": uri(&report.sources[place.map_or(0, |place| place.source)].name) } });
    if let Some(place) = place {
        physical["region"] = json!({ "startLine": place.line, "startColumn": place.column, "endLine": place.end_line, "endColumn": place.end_column });
    }
    json!({ "physicalLocation": physical })
}

fn uri(path: &str) -> String {
    let path = path.trim_start_matches("./").replace(std::path::MAIN_SEPARATOR, "/");
    let encoded = path.bytes().map(|byte| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    });
    format!("{}{}", if path.starts_with('/') { "file://" } else { "" }, encoded.collect::<String>())
}
