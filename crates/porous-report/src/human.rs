//! The form for people: findings drawn on the source, as rustc draws its errors.

use std::collections::BTreeMap;
use std::io::Write;

use codespan_reporting::diagnostic::{Diagnostic, Label, Severity};
use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Config};
use porous::{Finding, Invariant, Loop, Place, Proof, Report, Rule, Verdict};

use crate::run::heading;
use crate::{Level, Run};

/// Unless all is asked for: the longest invariant, the most steps, rows of a proof and notes on loops that are shown,
/// and the most unknowns with a cause in the source that are shown one by one.
const MAX_INVARIANT: usize = 160;
const MAX_STEPS: usize = 14;
const MAX_ROWS: usize = 200;
const MAX_LOOPS: usize = 20;
const MAX_UNKNOWNS: usize = 5;
const MAX_BRANCH_LABELS: usize = 8;

#[derive(Clone, Copy, Default)]
pub struct Style {
    pub is_coloured: bool,
    pub is_verbose: bool,
    pub shows_statistics: bool,
}

/// The text with every control character that could steer a terminal replaced by one of the same length.
pub fn printable(text: &str) -> String {
    let replace = |(at, c): (usize, char)| match c {
        '\n' | '\t' => c,
        '\r' if text[at + 1..].starts_with('\n') => c,
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => {
            if c.is_ascii() {
                '?'
            } else {
                '¿'
            }
        }
        _ => c,
    };
    text.char_indices().map(replace).collect()
}

pub fn human(run: &Run, style: Style) -> String {
    let shows_all = style.is_verbose || run.reports.len() == 1;
    let is_foldable = |finding: &&Finding| {
        let has_cause = finding.reason.as_ref().is_some_and(|reason| reason.place.is_some());
        !finding.is_suppressed && !finding.rule.is_warning() && has_cause && finding.rule != Rule::Bounds
    };
    let folds = !style.is_verbose && run.findings().filter(is_foldable).count() > MAX_UNKNOWNS;
    let (mut text, mut folded) = (String::new(), BTreeMap::<&str, (usize, String)>::new());
    for report in &run.reports {
        let mut page = Page { run, report, style, files: None, text: &mut text };
        for error in &report.errors {
            let message = if error.place.is_some() {
                error.message.clone()
            } else {
                format!("{}: {}", report.sources[0].name, error.message)
            };
            page.draw(
                "error",
                Severity::Error,
                &message,
                error.place.iter().map(|place| primary(place, "")).collect(),
                Vec::new(),
            );
        }
        let alike = if style.is_verbose { BTreeMap::new() } else { open_accesses(report) };
        for finding in report.findings.iter().filter(|finding| !finding.is_suppressed && finding.rule != Rule::NoChecks)
        {
            match &finding.reason {
                _ if finding.rule == Rule::Bounds && finding.verdict == Verdict::Proved && !style.is_verbose => {}
                Some(_) if let Some(all) = likeness(finding).and_then(|key| alike.get(&key)) => {
                    // The first stands for them all.
                    if !std::ptr::eq(all[0], finding) {
                        continue;
                    }
                    page.accesses(all, alike.len() > MAX_UNKNOWNS);
                }
                Some(reason) if folds && is_foldable(&finding) => {
                    let first = || (0, format!("{}:{}", report.sources[finding.place.source].name, finding.place.line));
                    folded.entry(reason.kind).or_insert_with(first).0 += 1;
                }
                _ if shows_all || finding.verdict != Verdict::Proved => page.finding(finding),
                _ => {}
            }
        }
        let is_calm =
            report.findings.iter().all(|finding| finding.verdict == Verdict::Proved || finding.rule.is_warning());
        let is_told = |looping: &&Loop| {
            report.findings.iter().any(|finding| {
                finding.place == looping.place
                    || finding.invariants.iter().any(|invariant| invariant.place == looping.place)
            })
        };
        let untold =
            report.loops.iter().filter(|looping| !is_told(looping) && shows_all && (is_calm || style.is_verbose));
        untold.take(if style.is_verbose { usize::MAX } else { MAX_LOOPS }).for_each(|looping| page.looping(looping));
    }
    for (kind, (count, first)) in &folded {
        text += &printable(&format!(
            "unknown: {count} check{} on {kind}, the first at {first}\n",
            if *count == 1 { " depends" } else { "s depend" }
        ));
    }
    if !folded.is_empty() {
        text += "  = `--verbose` shows each of them\n\n";
    }
    if style.shows_statistics {
        text += &statistics(run);
    }
    text + &run.summary() + "\n"
}

/// What the unknown accesses that are told of together share: their function, their kind of cause, and what would settle them.
type Likeness<'a> = (Option<&'a str>, &'static str, Option<&'a str>);

fn likeness(finding: &Finding) -> Option<Likeness<'_>> {
    let reason = finding.reason.as_ref().filter(|_| finding.rule == Rule::Bounds && !finding.is_suppressed)?;
    Some((finding.function.as_deref(), reason.kind, finding.precondition.as_ref().map(|own| &*own.text)))
}

fn open_accesses(report: &Report) -> BTreeMap<Likeness<'_>, Vec<&Finding>> {
    let mut groups: BTreeMap<Likeness, Vec<&Finding>> = BTreeMap::new();
    for (key, finding) in report.findings.iter().filter_map(|finding| Some((likeness(finding)?, finding))) {
        groups.entry(key).or_default().push(finding);
    }
    groups
}

fn primary(place: &Place, message: &str) -> Label<usize> {
    Label::primary(place.source, place.bytes.clone()).with_message(printable(message))
}

fn secondary(place: &Place, message: &str) -> Label<usize> {
    Label::secondary(place.source, place.bytes.clone()).with_message(printable(message))
}

struct Page<'a> {
    run: &'a Run,
    report: &'a Report,
    style: Style,
    files: Option<SimpleFiles<String, String>>,
    text: &'a mut String,
}

impl Page<'_> {
    fn draw(&mut self, title: &str, severity: Severity, message: &str, labels: Vec<Label<usize>>, notes: Vec<String>) {
        let files = self.files.get_or_insert_with(|| {
            let mut files = SimpleFiles::new();
            for source in &self.report.sources {
                files.add(printable(&source.name).replace('\n', "?"), printable(&source.text));
            }
            files
        });
        let notes = notes.iter().map(|note| printable(note)).collect();
        let diagnostic =
            Diagnostic::new(severity).with_message(printable(message)).with_labels(labels).with_notes(notes);
        let mut buffer = if self.style.is_coloured { Buffer::ansi() } else { Buffer::no_color() };
        if term::emit_to_write_style(&mut buffer, &Config::default(), files, &diagnostic).is_err() {
            let _ = writeln!(buffer, "{}", printable(message));
        }
        // The library knows only its own headings, so the one for this severity is swapped for ours.
        let stock = match severity {
            Severity::Error | Severity::Bug => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
            Severity::Help => "help",
        };
        let drawn = String::from_utf8_lossy(buffer.as_slice()).replacen(stock, title, 1);
        *self.text += drawn.trim_end_matches('\n');
        *self.text += "\n\n";
    }

    fn finding(&mut self, finding: &Finding) {
        let (mut labels, mut notes) = (vec![primary(&finding.place, &finding.label)], Vec::new());
        finding
            .invariants
            .iter()
            .for_each(|invariant| self.invariant(invariant, "invariant", false, &mut labels, &mut notes));
        let is_elsewhere = |(place, _): &&(Place, String)| {
            place.source != finding.place.source || !finding.place.bytes.contains(&place.bytes.start)
        };
        labels.extend(finding.object.iter().filter(is_elsewhere).map(|(place, words)| secondary(place, words)));
        let mut taken: BTreeMap<(usize, usize), (&Place, Vec<&str>)> = BTreeMap::new();
        for event in finding.path.iter().flatten().flat_map(|step| &step.events) {
            let side = [("then", "true"), ("else", "false"), ("case", "taken"), ("branch", "taken")]
                .into_iter()
                .find(|(role, _)| *role == event.role);
            if let Some((_, side)) = side {
                let sides = &mut taken
                    .entry((event.place.source, event.place.bytes.start))
                    .or_insert((&event.place, Vec::new()))
                    .1;
                sides.extend((!sides.contains(&side)).then_some(side));
            }
        }
        labels.extend(
            taken.values().take(MAX_BRANCH_LABELS).map(|(place, sides)| secondary(place, &sides.join(", and later "))),
        );
        notes.extend(finding.path.as_ref().filter(|path| !path.is_empty()).map(|path| {
            let steps = self.abridged(path.iter().map(|step| step.text.clone()).collect(), MAX_STEPS, "steps");
            format!("the run:\n  {}", steps.join("\n  "))
        }));
        if let Some(reason) = &finding.reason {
            match reason.place.as_ref() {
                Some(place) if *place != finding.place => labels.push(secondary(place, &reason.text)),
                _ => notes.push(reason.text.clone()),
            }
            notes.push(format!("help: {}", reason.help));
        }
        notes.extend(finding.supposes.iter().chain(&finding.notes).cloned());
        notes.extend(finding.proof.as_ref().map(|proof| self.proof(proof)));
        notes.extend(
            (self.style.shows_statistics && !finding.engines.is_empty())
                .then(|| format!("settled by: {}", finding.engines.join(", "))),
        );
        let severity = match self.run.level(self.report, finding) {
            None => Severity::Note,
            Some(Level::Error) => Severity::Error,
            Some(_) => Severity::Warning,
        };
        let title = if severity == Severity::Error && finding.rule.is_warning() { "denied" } else { heading(finding) };
        self.draw(&format!("{title}[{}]", finding.rule.name()), severity, &finding.message, labels, notes);
    }

    /// Unknown accesses that are alike: the first in full, or all in one line if `is_brief`.
    fn accesses(&mut self, all: &[&Finding], is_brief: bool) {
        let (mut first, more) = (all[0].clone(), all.len() - 1);
        let function = first.function.as_ref().map_or(String::new(), |name| format!(" in `{name}`"));
        match first.reason.as_ref().filter(|_| is_brief) {
            Some(reason) => {
                let place = format!("{}:{}", self.report.sources[first.place.source].name, first.place.line);
                let count = if more == 0 { "1 access".to_owned() } else { format!("{} accesses", all.len()) };
                *self.text +=
                    &printable(&format!("unknown[bounds]: {count}{function}, the first at {place}: {}\n", reason.text));
            }
            None => {
                first.notes.extend(
                    (more > 0).then(|| format!("the same goes for {more} more{function}, which `--verbose` shows")),
                );
                self.finding(&first);
            }
        }
    }

    fn looping(&mut self, looping: &Loop) {
        let Some(invariant) = &looping.invariant else { return };
        let (mut labels, mut notes) = (Vec::new(), Vec::new());
        let name = if looping.is_strongest {
            format!("strongest {} invariant", invariant.domain.title())
        } else {
            "invariant".to_owned()
        };
        self.invariant(invariant, &name, true, &mut labels, &mut notes);
        self.draw("note[loop]", Severity::Help, "this holds whenever the loop starts a round", labels, notes);
    }

    fn invariant(
        &self,
        invariant: &Invariant,
        name: &str,
        is_primary: bool,
        labels: &mut Vec<Label<usize>>,
        notes: &mut Vec<String>,
    ) {
        let cut =
            invariant.text.char_indices().nth(MAX_INVARIANT).filter(|_| !self.style.is_verbose).map(|(end, _)| end);
        let text = match (cut, &*invariant.text) {
            (Some(end), text) => format!("{name}: {}… (`--verbose` shows all of it)", &text[..end]),
            (_, "0") => "no run comes to this loop".to_owned(),
            (_, "1") => format!("{name}: any values"),
            (_, text) => format!("{name}: {text}"),
        };
        labels.push(if is_primary { primary(&invariant.place, &text) } else { secondary(&invariant.place, &text) });
        // The paper's notation earns its place where there is a pattern of holes to see.
        let is_telling = |set: &&String| {
            invariant.text.contains('%') || invariant.text.contains("||") || set.contains('ℝ') || name != "invariant"
        };
        notes.extend(
            invariant
                .set
                .as_ref()
                .filter(is_telling)
                .map(|set| format!("as a set: {set}, {}", invariant.domain.title())),
        );
    }

    fn proof(&self, proof: &Proof) -> String {
        let mut lines = Vec::new();
        if !proof.rows.is_empty() {
            let rows = proof.rows.iter().map(|row| [&*row.set, &row.under, &row.gives, &row.within]);
            let rows: Vec<[&str; 4]> = [["set", "under", "gives", "within"]].into_iter().chain(rows).collect();
            let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
            let (a, b, c) = (width(0), width(1), width(2));
            let table = rows.iter().map(|[set, under, gives, within]| {
                format!("{set:a$}  {under:b$}  {gives:c$}  {within}").trim_end().to_owned()
            });
            lines = self.abridged(table.collect(), MAX_ROWS, "rows");
        }
        lines.extend(self.abridged(proof.obligations.clone(), MAX_ROWS, "obligations"));
        format!(
            "proof:\n  {}",
            if lines.is_empty() {
                "no way through the program leads to a failure".to_owned()
            } else {
                lines.join("\n  ")
            }
        )
    }

    fn abridged(&self, mut lines: Vec<String>, most: usize, what: &str) -> Vec<String> {
        if lines.len() > most && !self.style.is_verbose {
            let hidden = most / 2..lines.len() - most / 2 + 1;
            lines.splice(hidden.clone(), [format!("… {} more {what}, which `--verbose` shows", hidden.len())]);
        }
        lines
    }
}

fn statistics(run: &Run) -> String {
    let mut settled: BTreeMap<&str, usize> = BTreeMap::new();
    run.findings().flat_map(|finding| &finding.engines).for_each(|engine| *settled.entry(engine).or_default() += 1);
    let total = |count: fn(&Report) -> u64| run.reports.iter().map(count).sum::<u64>();
    let mut text: String = settled.iter().map(|(engine, count)| format!("{count:>8} settled by {engine}\n")).collect();
    let counts = [
        (total(|report| report.statistics.functions as u64), "functions"),
        (
            total(|report| report.statistics.not_understood.len() as u64),
            "functions with a statement that was not understood",
        ),
        (total(|report| report.loops.len() as u64), "loops"),
        (
            total(|report| report.loops.iter().filter(|looping| looping.invariant.is_some()).count() as u64),
            "loops with an invariant",
        ),
        (total(|report| report.statistics.work) / 1000, "thousand units of work"),
    ];
    text.extend(counts.iter().map(|(count, what)| format!("{count:>8} {what}\n")));
    text + "\n"
}
