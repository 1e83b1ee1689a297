//! Workflow commands, which GitHub Actions shows as annotations.

use std::fmt::Write;

use crate::{Level, Run, printable};

pub fn github(run: &Run) -> String {
    let mut text = String::new();
    for problem in run.problems() {
        let command = match problem.level {
            Level::Error => "error",
            Level::Warning => "warning",
            Level::Notice => "notice",
        };
        let _ = write!(
            text,
            "::{command} title={},file={}",
            property(&format!("porous-check ({})", problem.rule)),
            property(problem.path_in_repository(run))
        );
        if let Some(place) = problem.place {
            let _ = write!(text, ",line={},endLine={}", place.line, place.end_line);
            // Columns are allowed only within one line.
            if place.line == place.end_line {
                let _ = write!(text, ",col={},endColumn={}", place.column, place.end_column);
            }
        }
        let _ = writeln!(text, "::{}", data(&problem.text()));
    }
    text + &run.summary() + "\n"
}

fn data(text: &str) -> String {
    printable(text).replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
