//! From the answers about systems to a report on the source, in the source's own words.

mod aftermath;
mod assumptions;
mod casts;
mod checks;
mod confinements;
mod copies;
mod data;
mod discharge;
mod facts;
mod hangs;
mod invariants;
mod loops;
mod notation;
mod overruns;
mod paths;
mod pictures;
mod preconditions;
mod proofs;
mod quantifiers;
mod reasons;
mod rounds;
mod runs;
mod sets;
mod stuck_runs;
mod suppositions;
mod termination;
mod terms;
mod unread;
mod withheld;

use std::collections::BTreeSet;
use std::path::Path;

use porous_lds::{CheckKind, Loop, Region, System};
use porous_math::{Operation, Var};
use porous_model::Entry;
use porous_source::Span;

use self::aftermath::Aftermath;
pub(crate) use self::facts::{Moment, written};
pub(crate) use self::invariants::Named;
pub(crate) use self::overruns::overrun_of;
use crate::analysis::Answers;
use crate::places::Places;
use crate::program::Program;
use crate::reliances::Discharged;
use crate::runs::Runs;
use crate::{
    Assumption, Error, Finding, Integers, Language, Options, Place, Report, Rule, Source, Statistics, Verdict,
    suppressions,
};

pub(crate) const INTERNAL_ERROR: &str =
    "internal error: this is a fault of porous-check, so please report it with this file";

struct Explainer<'a> {
    program: &'a Program,
    /// The entries whose analysis came to an end.
    entries: Vec<(&'a Entry, &'a Answers)>,
    /// The others.
    failed: Vec<&'a Entry>,
    runs: &'a Runs<'a>,
    places: Places,
    language: Language,
    options: &'a Options,
    /// The width of `int`, if invariants are to be written with C's types in mind.
    int_bits: Option<u64>,
    /// The accesses that are known to leave their objects.
    overruns: BTreeSet<Span>,
    aftermath: Aftermath,
    discharged: Discharged,
}

pub(crate) fn report(program: &Program, runs: &Runs, language: Language, options: &Options, is_linked: bool) -> Report {
    let has_types = language == Language::C && options.integers != Some(Integers::Math);

    let mut explainer = Explainer {
        overruns: BTreeSet::new(),
        aftermath: Aftermath::default(),
        discharged: Discharged::default(),
        int_bits: has_types.then_some(options.int_bits()),
        program,
        runs,
        entries: program.answered().collect(),
        failed: program.systems.iter().filter(|own| own.answers.is_none()).map(|own| &own.entry).collect(),
        places: Places::new(program.sources.iter().map(|source| source.text.clone()).collect()),
        language,
        options,
    };
    explainer.discharged = explainer.discharged();
    // The search supposes more than the systems do, so it has a say only where they have none.
    let verdicts = explainer.worst_verdicts(CheckKind::Bounds);
    let is_open = |access: &&Span| verdicts.get(access).is_none_or(|verdict| *verdict == Verdict::Unknown);
    let searched: Vec<Span> = program.overruns.found.keys().filter(is_open).copied().collect();
    let violated = verdicts.iter().filter(|(_, verdict)| **verdict == Verdict::Violated).map(|(access, _)| access);
    explainer.overruns = violated.chain(&searched).copied().collect();
    explainer.aftermath = Aftermath::new(program, &explainer.overruns);
    let places = &explainer.places;
    let error = |message: &str, span: Span| Error {
        message: message.to_owned(),
        place: (span != Span::default()).then(|| places.of(span)),
    };
    let faults =
        explainer.failed.iter().map(|entry| error(INTERNAL_ERROR, Span { end: entry.span.start + 1, ..entry.span }));
    let mut assumed: Vec<&(Span, String)> = program.entries().flat_map(|entry| &entry.assumed).collect();
    assumed.sort();
    assumed.dedup();
    let ((unread, not_read), (ends, rounds)) = (explainer.unread(), explainer.termination());
    let hangs = if options.finds_stuck_loops { explainer.hangs() } else { Vec::new() };
    // A hang that is a violation needs no warning beside it.
    let is_violated =
        |hang: &Finding| ends.iter().any(|own| own.verdict == Verdict::Violated && own.place == hang.place);
    let hangs: Vec<Finding> = hangs.into_iter().filter(|hang| !is_violated(hang)).collect();
    let mut report = Report {
        sources: program
            .sources
            .iter()
            .map(|source| Source { name: source.name.clone(), text: source.text.clone() })
            .collect(),
        errors: program.model.errors.iter().map(|fault| error(&fault.message, fault.span)).chain(faults).collect(),
        findings: [
            explainer.checks(),
            ends,
            hangs,
            explainer.searched_overruns(&searched),
            explainer.unkept_invariants(),
            explainer.unchecked(),
            not_read,
        ]
        .concat(),
        contracts: explainer.contracts(),
        data_invariants: explainer.data_invariants(),
        likely_assertions: Vec::new(),
        unread,
        compiler: program.compiler.clone(),
        loops: explainer.loops(&rounds),
        assumptions: assumed
            .into_iter()
            .map(|(span, text)| Assumption { place: places.of(*span), text: text.clone() })
            .collect(),
        graph: if options.draws { explainer.graph() } else { Vec::new() },
        emitted: String::new(),
        is_cut_short: false,
        searched: [(Rule::StuckLoop, options.finds_stuck_loops), (Rule::Overrun, options.finds_overruns)]
            .into_iter()
            .filter_map(|(rule, is_sought)| (is_sought && language == Language::C).then_some(rule))
            .collect(),
        statistics: Statistics {
            functions: program.model.functions.len(),
            not_understood: program
                .model
                .unread
                .iter()
                .filter(|unread| unread.function.is_some())
                .map(|unread| places.of(unread.cause.span))
                .collect(),
            work: explainer.entries.iter().map(|(_, answers)| answers.work).sum::<u64>()
                + program.work
                + program.hangs.work
                + program.overruns.work,
        },
    };
    // The files of a linked program get their suppressions one by one.
    if !is_linked {
        suppressions::apply(&mut report, places);
    }
    let functions = &program.model.functions;
    let function_at = |place: &Place| {
        let (file, start) = (place.source as u32, place.bytes.start as u32);
        let around = functions.iter().find(|(extent, _)| extent.includes(Span { file, start, end: start }));
        around.map(|(_, name)| name.clone())
    };
    for finding in &mut report.findings {
        finding.function = function_at(&finding.place);
        finding.within.iter_mut().for_each(|(place, function)| *function = function_at(place));
    }
    report.findings.sort_by_key(|finding| (finding.place.source, finding.place.bytes.start, finding.rule));
    if !is_linked {
        report.note_likely_assertions();
    }
    // A large tree would otherwise keep a copy of the system's headers for each file.
    for (number, source) in report.sources.iter_mut().enumerate() {
        if program.sources[number].is_system && !places.refers_to(number) {
            source.text = "".into();
        }
    }
    report
}

impl Explainer<'_> {
    /// A line, as a step of a run names it. A run of a linked program goes from file to file.
    fn line(&self, span: Span) -> String {
        let line = self.places.of(span).line;
        match Path::new(&self.program.sources[span.file as usize].name).file_name() {
            Some(file) if self.program.is_linked => format!("{}:{line}", file.display()),
            _ => format!("line {line}"),
        }
    }

    /// What a region says of the variables that have names at a loop.
    fn named(&self, system: &System, looping: &Loop, region: &Region, products: &[(Var, Operation)]) -> Named {
        let mut named = Named::new(system, &looping.visible, region, products);
        named.int_bits = self.int_bits;
        named
    }

    fn unchecked(&self) -> Vec<Finding> {
        let warn = |(span, function): &(Span, String)| Finding {
            label: "not checked".to_owned(),
            notes: vec![format!("help: `--entry {function}` or `--all-functions` checks it")],
            ..Finding::new(
                Rule::NotChecked,
                Verdict::Unknown,
                self.places.of(*span),
                format!("no entry function calls `{function}`"),
            )
        };
        // Under another build of the file, it may be checked.
        let checks = self.entries.iter().flat_map(|(entry, _)| &entry.system.checks);
        let checked: BTreeSet<Span> =
            checks.map(|check| check.span).filter(|_| self.options.builds.len() > 1).collect();
        let pass_over = |span: &Span| Finding {
            label: "not checked".to_owned(),
            notes: vec!["help: the manual lists the clauses of ACSL that are checked".to_owned()],
            ..Finding::new(
                Rule::NotChecked,
                Verdict::Unknown,
                self.places.of(*span),
                "a clause of this kind is not checked".to_owned(),
            )
        };
        let (unchecked, passed_over) = (self.program.model.unchecked.iter(), self.program.model.passed_over.iter());
        unchecked.filter(|(span, _)| !checked.contains(span)).map(warn).chain(passed_over.map(pass_over)).collect()
    }
}
