//! One line for each problem, as compilers print them.

use std::fmt::Write;

use crate::run::heading;
use crate::{Run, printable};

pub fn concise(run: &Run) -> String {
    let mut text = String::new();
    for problem in run.problems() {
        let position = problem.place.map_or(String::new(), |place| format!(":{}:{}", place.line, place.column));
        let kind =
            problem.finding.map_or("error".to_owned(), |finding| format!("{}[{}]", heading(finding), problem.rule));
        let reason = problem
            .finding
            .and_then(|finding| finding.reason.as_ref())
            .map_or(String::new(), |reason| format!(": {}", reason.text));
        let line = format!("{}{position}: {kind}: {}{reason}", problem.path(), problem.message);
        let _ = writeln!(text, "{}", printable(&line).replace(['\n', '\r'], "?"));
    }
    text + &run.summary() + "\n"
}
