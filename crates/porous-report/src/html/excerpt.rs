//! The lines of source that a finding is about, with its places marked.

use std::collections::BTreeSet;
use std::fmt::Write;

use porous::{Place, Report};

use crate::junit::escaped;

/// Lines that are shown around each place, and the most that are shown of one place and of one line.
const CONTEXT: usize = 2;
const MAX_LINES: usize = 12;
const MAX_COLUMNS: usize = 400;
/// A label is not pushed further right than this.
const MAX_INDENT: usize = 48;

pub(super) struct Mark<'a> {
    pub(super) place: &'a Place,
    pub(super) label: String,
    pub(super) is_primary: bool,
}

pub(super) fn draw(report: &Report, marks: Vec<Mark>, also: &[&Place]) -> String {
    let places = marks.iter().map(|mark| mark.place).chain(also.iter().copied());
    let around = |place: &Place| {
        let source = place.source;
        (place.line.saturating_sub(CONTEXT).max(1)..=place.end_line.min(place.line + MAX_LINES) + CONTEXT)
            .map(move |line| (source, line))
    };
    let shown: BTreeSet<(usize, usize)> = places.flat_map(around).collect();
    let mut html = String::new();
    for (number, source) in
        report.sources.iter().enumerate().filter(|(number, _)| shown.iter().any(|(source, _)| source == number))
    {
        html.extend((number > 0).then(|| format!("<div class=\"gap\">{}</div>", escaped(&source.name))));
        let mut previous = None;
        for (line, text) in (1..).zip(source.text.lines()).filter(|(line, _)| shown.contains(&(number, *line))) {
            html.extend(
                previous.replace(line).filter(|previous| previous + 1 < line).map(|_| "<div class=\"gap\">⋮</div>"),
            );
            let here: Vec<&Mark> = marks
                .iter()
                .filter(|mark| mark.place.source == number && (mark.place.line..=mark.place.end_line).contains(&line))
                .collect();
            let _ = write!(
                html,
                "<div data-line=\"{number}:{line}\"><i>{line}</i><code>{}</code></div>",
                marked(text, line, &here)
            );
            for mark in here
                .iter()
                .filter(|mark| mark.place.end_line.min(mark.place.line + MAX_LINES) == line && !mark.label.is_empty())
            {
                // The same tabs and as many other characters as stand before the mark put its label under it.
                let before = text.chars().take(if mark.place.line == line { mark.place.column - 1 } else { 0 });
                let indent: String = before.take(MAX_INDENT).map(|c| if c == '\t' { c } else { ' ' }).collect();
                let _ = write!(
                    html,
                    "<div class=\"label {}\"><i></i><b>{indent}</b><span>{}</span></div>",
                    if mark.is_primary { "primary" } else { "" },
                    escaped(&mark.label)
                );
            }
        }
    }
    if html.is_empty() {
        html
    } else {
        format!("<div class=\"source\" tabindex=\"0\" role=\"group\" aria-label=\"Source\">{html}</div>")
    }
}

fn marked(text: &str, line: usize, marks: &[&Mark]) -> String {
    let covers = |place: &Place, column: usize| {
        (place.line, place.column) <= (line, column) && (line, column) < (place.end_line, place.end_column)
    };
    let characters: Vec<(Option<bool>, char)> = (1..)
        .zip(text.chars().take(MAX_COLUMNS))
        .map(|(column, c)| {
            (marks.iter().filter(|mark| covers(mark.place, column)).map(|mark| mark.is_primary).max(), c)
        })
        .collect();
    let runs = characters.chunk_by(|a, b| a.0 == b.0).map(|run| {
        let text = escaped(&run.iter().map(|(_, c)| c).collect::<String>());
        run[0].0.map_or(text.clone(), |is_primary| {
            format!("<mark class=\"{}\">{text}</mark>", if is_primary { "primary" } else { "" })
        })
    });
    runs.collect()
}
