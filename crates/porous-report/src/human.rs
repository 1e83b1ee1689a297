//! The form for people: findings drawn on the source, as rustc draws its errors.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::io::Write;

use codespan_reporting::diagnostic::{Diagnostic, Label, Severity};
use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Config};
use porous::{Finding, Invariant, Loop, Place, Proof, Report, Rule, Verdict};

use crate::arrangement::{Rank, arranged};
use crate::remarks::{Remark, remarks};
use crate::run::heading;
use crate::{Level, Run};

/// Unless all is asked for: the longest invariant, and the most steps, rows of a proof, proofs and notes on loops that are shown.
const MAX_INVARIANT: usize = 200;
const MAX_STEPS: usize = 14;
const MAX_ROWS: usize = 200;
const MAX_PROOFS: usize = 20;
const MAX_LOOPS: usize = 20;
/// Of more unknown checks than this, only the first with each kind of cause is shown.
const MAX_UNKNOWNS: usize = 10;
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
    let mut pages: Vec<Page> = run.reports.iter().map(|report| Page::new(run, report, style)).collect();
    let shown: Vec<_> =
        run.reports.iter().map(|report| arranged(report, style.is_verbose || has_proofs(report))).collect();
    let ranked = |rank: Rank| {
        let all = shown.iter().enumerate().flat_map(|(page, own)| own.iter().map(move |finding| (page, &**finding)));
        let fails_run = |page: usize, finding| run.level(&run.reports[page], finding) == Some(Level::Error);
        all.filter(move |(page, finding)| {
            rank == if fails_run(*page, finding) { Rank::Problem } else { Rank::of(finding) }
        })
    };
    let mut text: String = pages.iter_mut().map(Page::errors).collect();
    text.extend(ranked(Rank::Problem).map(|(page, finding)| pages[page].finding(finding)));
    text.extend(alike(ranked(Rank::Unknown).collect(), style).map(|(page, finding)| pages[page].finding(&finding)));
    if style.is_verbose || run.reports.len() == 1 {
        let is_of_interest =
            |finding: &Finding| style.is_verbose || finding.rule.tally().is_none() || finding.proof.is_some();
        let proofs: Vec<_> = ranked(Rank::Proof).filter(|(_, finding)| is_of_interest(finding)).collect();
        if style.is_verbose || proofs.len() <= MAX_PROOFS {
            text.extend(proofs.into_iter().map(|(page, finding)| pages[page].finding(finding)));
        } else {
            text += &format!("note: `--verbose` shows the {} proofs\n\n", proofs.len());
        }
        text.extend(pages.iter_mut().map(Page::untold_loops));
    }
    text.extend(pages.iter_mut().map(Page::interfaces));
    let likely: BTreeSet<&String> = run.reports.iter().flat_map(|report| &report.likely_assertions).collect();
    for name in likely {
        text += &format!(
            "help: `{0}` looks like an assertion, and is not checked; `--assertion {0}` would check it\n",
            printable(name)
        );
    }
    if run.loops() > 0 && run.findings().all(|finding| finding.rule.is_warning()) {
        text += "help: `--check all` would try to prove that each loop ends, stays in bounds and does not overflow\n";
    }
    if style.shows_statistics {
        text += &statistics(run);
    }
    text + &run.summary() + "\n"
}

fn has_proofs(report: &Report) -> bool {
    report.findings.iter().any(|finding| finding.proof.is_some())
}

/// One of the unknown findings for all that are alike, each with the number of its report.
///
/// Accesses in one function that need the same are always alike. If that leaves many, so are all with one kind of cause.
fn alike(unknown: Vec<(usize, &Finding)>, style: Style) -> impl Iterator<Item = (usize, Finding)> {
    let groups = |is_coarse: bool| {
        let (mut groups, mut positions): (Vec<(usize, &Finding, usize)>, HashMap<_, usize>) = Default::default();
        for (number, &(page, finding)) in unknown.iter().enumerate() {
            let needs = (page, finding.function.as_deref(), finding.precondition.as_ref().map(|own| &*own.text));
            let apart = (style.is_verbose || (!is_coarse && finding.rule != Rule::Bounds)).then_some(number);
            let key = (finding.rule, finding.reason.as_ref().map(|own| own.kind), (!is_coarse).then_some(needs), apart);
            let position = *positions.entry(key).or_insert(groups.len());
            groups.extend((position == groups.len()).then_some((page, finding, 0)));
            groups[position].2 += 1;
        }
        groups
    };
    let fine = groups(false);
    let is_coarse = fine.len() > MAX_UNKNOWNS;
    (if is_coarse { groups(true) } else { fine }).into_iter().map(move |(page, first, count)| {
        let mut finding = first.clone();
        let others = match (&finding.reason, &finding.function) {
            _ if finding.rule.is_warning() => "warnings are like this one".to_owned(),
            (Some(reason), _) if is_coarse => format!("`{}` checks depend on {}", finding.rule.name(), reason.kind),
            (_, Some(function)) => format!("accesses in `{function}` are alike"),
            (_, None) => "are alike".to_owned(),
        };
        finding.notes.extend((count > 1).then(|| format!("in all, {count} {others}; `--verbose` shows each")));
        (page, finding)
    })
}

fn primary(place: &Place, message: &str) -> Label<usize> {
    Label::primary(place.source, place.bytes.clone()).with_message(printable(message))
}

fn secondary(place: &Place, message: &str) -> Label<usize> {
    Label::secondary(place.source, place.bytes.clone()).with_message(printable(message))
}

/// The findings of one report as text.
struct Page<'a> {
    run: &'a Run,
    report: &'a Report,
    style: Style,
    files: Option<SimpleFiles<String, String>>,
}

impl<'a> Page<'a> {
    fn new(run: &'a Run, report: &'a Report, style: Style) -> Page<'a> {
        Page { run, report, style, files: None }
    }

    fn errors(&mut self) -> String {
        let report = self.report;
        let error = |error: &porous::Error| {
            let file = if error.place.is_some() { String::new() } else { format!("{}: ", report.sources[0].name) };
            let labels = error.place.iter().map(|place| primary(place, "")).collect();
            self.draw("error", Severity::Error, &(file + &error.message), labels, Vec::new())
        };
        report.errors.iter().map(error).collect()
    }

    /// What has been inferred of the functions, and what holds of the data.
    fn interfaces(&mut self) -> String {
        let report = self.report;
        let note = |own: Remark| {
            let title = format!("note[{}]", own.kind);
            let (label, notes) =
                if own.text.contains('\n') { ("", vec![own.text.clone()]) } else { (&*own.text, Vec::new()) };
            self.draw(&title, Severity::Help, &own.message, vec![primary(own.place, label)], notes)
        };
        remarks(report).into_iter().map(note).collect()
    }

    /// The invariants of the loops that no finding speaks of, unless there are problems to attend to.
    fn untold_loops(&mut self) -> String {
        let Report { findings, loops, .. } = self.report;
        let is_calm = findings.iter().all(|finding| finding.verdict == Verdict::Proved || finding.rule.is_warning());
        let places = findings.iter().flat_map(|own| own.invariants.iter().map(|own| &own.place).chain([&own.place]));
        let told: HashSet<&Place> = places.collect();
        let untold =
            loops.iter().filter(|looping| !told.contains(&looping.place) && (is_calm || self.style.is_verbose));
        let untold: Vec<&Loop> = untold.take(if self.style.is_verbose { usize::MAX } else { MAX_LOOPS }).collect();
        untold.into_iter().filter_map(|looping| self.looping(looping)).collect()
    }

    fn draw(
        &mut self,
        title: &str,
        severity: Severity,
        message: &str,
        labels: Vec<Label<usize>>,
        notes: Vec<String>,
    ) -> String {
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
        format!("{}\n\n", drawn.trim_end_matches('\n'))
    }

    fn finding(&mut self, finding: &Finding) -> String {
        let (mut labels, mut notes) = (vec![primary(&finding.place, &finding.label)], Vec::new());
        for invariant in &finding.invariants {
            self.invariant(invariant, "invariant", false, &mut labels, &mut notes);
        }
        // What a loop's own finding says of it stands in one label.
        if let [own, invariant] = &labels[..]
            && (own.file_id, &own.range) == (invariant.file_id, &invariant.range)
        {
            let words = [&*own.message, &invariant.message].into_iter().filter(|words| !words.is_empty());
            labels = vec![primary(&finding.place, &words.collect::<Vec<_>>().join("; "))];
        }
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
        self.draw(&format!("{title}[{}]", finding.rule.name()), severity, &finding.message, labels, notes)
    }

    fn looping(&mut self, looping: &Loop) -> Option<String> {
        let invariant = looping.invariant.as_ref()?;
        let (mut labels, mut notes) = (Vec::new(), Vec::new());
        let name = if looping.is_strongest {
            format!("strongest {} invariant", invariant.domain.title())
        } else {
            "invariant".to_owned()
        };
        self.invariant(invariant, &name, true, &mut labels, &mut notes);
        let provisos = [
            ("bounds", "accesses stay in bounds"),
            ("precondition", "calls keep to their `requires`"),
            ("contract", "the contracts hold"),
        ];
        let provisos: Vec<&str> =
            provisos.iter().filter(|own| looping.assumes.contains(&own.0)).map(|own| own.1).collect();
        let proviso = if provisos.is_empty() { String::new() } else { format!(", while {}", provisos.join(" and ")) };
        Some(self.draw(
            "note[loop]",
            Severity::Help,
            &format!("this holds whenever the loop starts a round{proviso}"),
            labels,
            notes,
        ))
    }

    fn invariant(
        &self,
        invariant: &Invariant,
        name: &str,
        is_primary: bool,
        labels: &mut Vec<Label<usize>>,
        notes: &mut Vec<String>,
    ) {
        let title = invariant.call.as_ref().map_or(name.to_owned(), |(_, call)| format!("{name} {call}"));
        let shown = if self.style.is_verbose { &invariant.text } else { &invariant.brief };
        let cut = shown.char_indices().nth(MAX_INVARIANT).filter(|_| !self.style.is_verbose).map(|(end, _)| end);
        let text = match (cut, &**shown) {
            (Some(end), text) => format!("{title}: {}… (`--verbose` shows all of it)", &text[..end]),
            (_, "0") if let Some((_, call)) = &invariant.call => format!("no run comes to this loop {call}"),
            (_, "0") => "no run comes to this loop".to_owned(),
            (_, "1") => format!("{title}: any values"),
            (_, text) => format!("{title}: {text}"),
        };
        labels.push(if is_primary { primary(&invariant.place, &text) } else { secondary(&invariant.place, &text) });
        // The paper's notation earns its place where there is a pattern of holes to see.
        let is_telling = |set: &&String| {
            let has_holes = invariant.text.contains('%') || invariant.text.contains("||");
            (has_holes && (set.len() <= MAX_INVARIANT || self.style.is_verbose))
                || set.contains('ℝ')
                || name != "invariant"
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
