//! The report as a page: one file that uses no network. The playground shows the same findings.

mod excerpt;
mod graph;
mod points;

use std::fmt::Write;

use porous::{Finding, Invariant, Place, Proof, Report, Rule};

use self::excerpt::Mark;
use crate::Run;
use crate::arrangement::{Rank, arranged, is_shown};
use crate::junit::escaped;
use crate::remarks::remarks;
use crate::run::heading;

pub const STYLE: &str = include_str!("report.css");
pub const SCRIPT: &str = include_str!("report.js");

const MAX_ROWS: usize = 300;
const MAX_STEPS: usize = 500;
const KINDS: [&str; 8] = ["error", "violated", "warning", "unknown", "proved", "loop", "invariant", "contract"];

pub fn page(run: &Run) -> String {
    let findings = findings(run);
    let filters = KINDS
        .iter()
        .map(|kind| (kind, findings.matches(&format!("<article class=\"{kind}\"")).count()))
        .filter(|(_, count)| *count > 0);
    let filters = filters.map(|(kind, count)| {
        format!(
            "<label class=\"{kind}\"><input type=\"checkbox\" name=\"{kind}\" checked> {kind} <b>{count}</b></label>"
        )
    });
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
         <title>porous-check report</title>\n<style>{STYLE}</style>\n\
         <body class=\"report\">\n<header><h1>porous-check</h1><p>{}</p><fieldset id=\"filters\"><legend>Show</legend>{}</fieldset>{}</header>\n\
         <main>\n{findings}</main>\n<script>{SCRIPT}</script>\n",
        escaped(&run.summary()),
        filters.collect::<String>(),
        index(run),
    )
}

/// The reports by their numbers, those with the worst findings first.
fn worst_first(run: &Run) -> Vec<(usize, &Report)> {
    let worst = |report: &Report| {
        let shown = report.findings.iter().filter(|finding| is_shown(finding));
        shown.map(Rank::of).chain(report.errors.first().map(|_| Rank::Problem)).min().unwrap_or(Rank::Proof)
    };
    let mut reports: Vec<_> = run.reports.iter().enumerate().collect();
    reports.sort_by_cached_key(|(_, report)| worst(report));
    reports
}

/// A table of the files that have findings, if there are several.
fn index(run: &Run) -> String {
    let row = |(number, report): (usize, &Report)| {
        let counts = Rank::ALL.map(|rank| {
            let shown = report.findings.iter().filter(|own| is_shown(own));
            shown.filter(|own| Rank::of(own) == rank).count()
                + if rank == Rank::Problem { report.errors.len() } else { 0 }
        });
        let cells = counts.map(|count| if count == 0 { "<td></td>".to_owned() } else { format!("<td>{count}</td>") });
        let name = escaped(&report.sources[0].name);
        (counts != [0; 3]).then(|| format!("<tr><td><a href=\"#file-{number}\">{name}</a></td>{}</tr>", cells.concat()))
    };
    let rows: Vec<String> = worst_first(run).into_iter().filter_map(row).collect();
    if rows.len() < 2 {
        return String::new();
    }
    format!(
        "<nav aria-label=\"Files\"><table><tr><th>file</th><th>problems</th><th>unknown</th><th>proved</th></tr>{}</table></nav>",
        rows.concat()
    )
}

/// A section for each file that has something to show.
pub fn findings(run: &Run) -> String {
    let mut html = String::new();
    for (number, report) in worst_first(run) {
        let errors = report.errors.iter().map(|error| {
            let marks =
                error.place.iter().map(|place| Mark { place, label: String::new(), is_primary: true }).collect();
            article("error", "error", &error.message, &excerpt::draw(report, marks, &[]))
        });
        let shown = arranged(report, false);
        let findings = shown.iter().map(|one| finding(report, one));
        let is_told = |place: &Place| {
            shown.iter().flat_map(|finding| &finding.invariants).any(|invariant| invariant.place == *place)
        };
        let is_calm = report.verdict() == porous::Verdict::Proved
            && report.findings.iter().all(|finding| finding.rule != Rule::StuckLoop);
        let loops = report
            .loops
            .iter()
            .filter(|looping| is_calm && !is_told(&looping.place))
            .filter_map(|looping| looping.invariant.as_ref())
            .map(|invariant| {
                article(
                    "loop",
                    "loop",
                    "this holds whenever the loop starts a round",
                    &(excerpt::draw(report, vec![mark(invariant)], &[]) + &picture(invariant)),
                )
            });
        let remarks = remarks(report).into_iter().map(|own| {
            let mark = Mark { place: own.place, label: own.text.replace('\n', " "), is_primary: false };
            article(own.kind, own.kind, &own.message, &excerpt::draw(report, vec![mark], &[]))
        });
        let articles: String = errors.chain(findings).chain(loops).chain(remarks).collect();
        if !articles.is_empty() {
            let _ = writeln!(
                html,
                "<section id=\"file-{number}\"><h2>{}</h2>\n{articles}{}</section>",
                escaped(&report.sources[0].name),
                graph::draw(&report.graph)
            );
        }
    }
    html
}

fn article(kind: &str, title: &str, message: &str, body: &str) -> String {
    format!(
        "<article class=\"{kind}\"><h3><span class=\"verdict\">{title}</span> {}</h3>\n{body}</article>\n",
        prose(message)
    )
}

/// A sentence, with what stands between backticks set as code.
fn prose(text: &str) -> String {
    let parts = text
        .split('`')
        .enumerate()
        .map(|(at, part)| if at % 2 == 1 { format!("<code>{}</code>", escaped(part)) } else { escaped(part) });
    if text.matches('`').count().is_multiple_of(2) { parts.collect() } else { escaped(text) }
}

fn mark(invariant: &Invariant) -> Mark<'_> {
    let (text, call) =
        (&invariant.brief, invariant.call.as_ref().map_or(String::new(), |(_, call)| format!(" {call}")));
    Mark {
        place: &invariant.place,
        label: format!("invariant{call}: {}", if text == "1" { "any values" } else { text }),
        is_primary: false,
    }
}

fn picture(invariant: &Invariant) -> String {
    let set = invariant
        .set
        .as_ref()
        .map(|set| format!("<p class=\"set\">{} <small>{}</small></p>", escaped(set), invariant.domain.title()));
    let whole = (invariant.text != invariant.brief).then(|| {
        format!(
            "<details><summary>The whole invariant, as C</summary><code>{}</code></details>",
            escaped(&invariant.text)
        )
    });
    points::draw(invariant) + &set.unwrap_or_default() + &whole.unwrap_or_default()
}

fn finding(report: &Report, finding: &Finding) -> String {
    let cause = finding.reason.iter().filter_map(|reason| {
        Some(Mark { place: reason.place.as_ref()?, label: reason.text.clone(), is_primary: false })
    });
    let object = finding.object.iter().map(|(place, words)| Mark { place, label: words.clone(), is_primary: false });
    let own = Mark { place: &finding.place, label: finding.label.clone(), is_primary: true };
    let steps = finding.path.as_deref().unwrap_or_default();
    let visited: Vec<&Place> = steps
        .iter()
        .flat_map(|step| {
            step.events.iter().map(|event| &event.place).chain(step.inputs.iter().map(|input| &input.place))
        })
        .collect();
    let mut body = excerpt::draw(
        report,
        finding.invariants.iter().map(mark).chain(cause).chain(object).chain([own]).collect(),
        &visited,
    );
    if !steps.is_empty() {
        let item = |places: Vec<&Place>, text: &str| {
            let lines: Vec<String> = places.iter().map(|place| format!("{}:{}", place.source, place.line)).collect();
            format!("<li><button type=\"button\" data-lines=\"{}\">{}</button></li>", lines.join(" "), escaped(text))
        };
        let items = steps.iter().take(MAX_STEPS).map(|step| {
            item(
                step.events
                    .iter()
                    .map(|event| &event.place)
                    .chain(step.inputs.iter().map(|input| &input.place))
                    .collect(),
                &step.text,
            )
        });
        let more = if steps.len() > MAX_STEPS {
            format!("after {} more steps: ", steps.len() - MAX_STEPS)
        } else {
            String::new()
        };
        let last = item(vec![&finding.place], &format!("{more}line {}: {}", finding.place.line, finding.label));
        body = format!(
            "<div class=\"beside\">{body}<div class=\"run\"><p>The run <button type=\"button\" data-move=\"-1\">Back</button> \
             <button type=\"button\" data-move=\"1\">Step</button></p><ol>{}{last}</ol></div></div>",
            items.collect::<String>()
        );
    }
    let reason = finding.reason.iter().flat_map(|reason| {
        [reason.place.is_none().then(|| reason.text.clone()), Some(format!("help: {}", reason.help))]
    });
    let notes: String = reason
        .flatten()
        .chain(finding.supposes.iter().chain(&finding.notes).cloned())
        .map(|note| format!("<li>{}</li>", prose(&note)))
        .collect();
    body.extend((!notes.is_empty()).then(|| format!("<ul class=\"notes\">{notes}</ul>")));
    body.extend(finding.invariants.iter().map(picture));
    body.extend(finding.proof.as_ref().filter(|_| !finding.invariants.is_empty()).map(proof));
    article(heading(finding), &format!("{}[{}]", heading(finding), finding.rule.name()), &finding.message, &body)
}

fn proof(proof: &Proof) -> String {
    let cells = |row: &porous::ProofRow| {
        [&row.set, &row.under, &row.gives, &row.within].map(|cell| format!("<td>{}</td>", escaped(cell))).concat()
    };
    let rows: String = proof.rows.iter().take(MAX_ROWS).map(|row| format!("<tr>{}</tr>", cells(row))).collect();
    let table = (!rows.is_empty())
        .then(|| format!("<table><tr><th>set</th><th>under</th><th>gives</th><th>within</th></tr>{rows}</table>"));
    let obligations: String =
        proof.obligations.iter().take(MAX_ROWS).map(|text| format!("<li>{}</li>", escaped(text))).collect();
    let more = if proof.rows.len().max(proof.obligations.len()) > MAX_ROWS {
        "<li>… <code>--proof --verbose</code> shows the rest</li>"
    } else {
        ""
    };
    format!("<details><summary>The proof</summary>{}<ul>{obligations}{more}</ul></details>", table.unwrap_or_default())
}
