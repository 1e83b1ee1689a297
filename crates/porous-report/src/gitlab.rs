//! GitLab's code quality report.

use serde_json::{Value, json};

use crate::{Level, Run};

pub fn gitlab(run: &Run) -> String {
    let issues = run.problems().into_iter().map(|problem| {
        json!({
            "description": problem.message,
            "check_name": problem.rule,
            "fingerprint": problem.fingerprint,
            "severity": match problem.level {
                Level::Error => "critical",
                Level::Warning => "major",
                Level::Notice => "info",
            },
            "location": {
                "path": problem.path_in_repository(run),
                "lines": { "begin": problem.place.map_or(1, |place| place.line) },
            },
        })
    });
    format!("{:#}\n", issues.collect::<Value>())
}
