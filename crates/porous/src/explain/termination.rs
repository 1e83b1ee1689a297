//! One finding for each loop under `--check termination`. It ends only if it does so in every call and from every entry.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use porous_certify::termination::{Bound, Ghosts, Recurrence, Termination};
use porous_certify::{Coverage, Exploration};
use porous_lds::{EdgeId, System};
use porous_math::{Formula, Int, Linear};
use porous_model::{Entry, Reliance};
use porous_source::{Role, Span};
use porous_symbolic::Source;
use porous_synth::termination::Fate;

use super::paths::{MAX_CLAUSES, grouped};
use super::rounds::{Copy, Rounds};
use super::runs::coverage_note;
use super::{Explainer, INTERNAL_ERROR, assumptions};
use crate::options::RUNNING;
use crate::reliances::Reliances;
use crate::rules::stuck_loop::StuckLoop;
use crate::{Finding, Language, Reason, Rule, Verdict};

impl<'a> Explainer<'a> {
    /// The findings, and the rounds of each loop that is proved to end.
    pub(super) fn termination(&self) -> (Vec<Finding>, BTreeMap<Span, Rounds>) {
        let (mut findings, mut rounds) = (Vec::new(), BTreeMap::new());
        if !self.options.checks_termination {
            return (findings, rounds);
        }
        let mut groups: BTreeMap<Span, Vec<Copy>> = BTreeMap::new();
        for (entry, answers) in self.entries.iter().filter(|(_, answers)| !answers.fates.is_empty()) {
            let reliances = Reliances::beyond(entry, &self.discharged);
            for (looping, fate) in
                entry.system.loops.iter().zip(&answers.fates).filter_map(|(own, fate)| Some((own, fate.as_ref()?)))
            {
                groups.entry(looping.span).or_default().push(Copy {
                    entry,
                    looping,
                    fate,
                    reliances: reliances.at(looping.head),
                    follows_overflow: reliances.follows_overflow(looping.head),
                    wall: answers.walled.get(&looping.head).map(|position| &entry.premises[*position]),
                });
            }
        }
        for looping in self.failed.iter().flat_map(|entry| &entry.system.loops).unique_by(|own| own.span) {
            groups.remove(&looping.span);
            let (kind, text, help) = ("an internal error", INTERNAL_ERROR.to_owned(), "report it".to_owned());
            findings.push(self.open_loop(looping.span, "this loop", Reason { kind, text, place: None, help }));
        }
        for unread in self.program.model.unread.iter().filter(|unread| unread.has_loop) {
            let subject = unread.function.as_ref().map_or("this code".to_owned(), |name| format!("`{name}`"));
            findings.push(self.open_loop(unread.span, &subject, self.reason_of_cause(&unread.cause)));
        }
        for (span, cause) in &self.program.model.open_recursions {
            findings.push(self.open_loop(*span, "this recursion", self.reason_of_cause(cause)));
        }
        for (entry, _) in
            self.entries.iter().filter(|(entry, answers)| answers.has_cycle_outside_loops && !entry.is_for_recursion)
        {
            let (text, help) =
                ("its jumps make a cycle with several ways in".to_owned(), "write that cycle as a loop".to_owned());
            let start = Span { end: entry.span.start + 1, ..entry.span };
            findings.push(self.open_loop(
                start,
                &format!("`{}`", entry.name),
                Reason { kind: "tangled jumps", text, place: None, help },
            ));
        }
        for (span, copies) in groups {
            let finding = self.verdict_on(span, &copies);
            let is_proved = finding.verdict == Verdict::Proved;
            findings.push(finding);
            rounds.extend(is_proved.then(|| (span, self.rounds(&copies))));
        }
        (findings, rounds)
    }

    pub(super) fn open_loop(&self, span: Span, subject: &str, reason: Reason) -> Finding {
        let message = format!("cannot tell whether {subject} ends");
        Finding {
            reason: Some(reason),
            ..Finding::new(Rule::Termination, Verdict::Unknown, self.places.of(span), message)
        }
    }

    fn verdict_on(&self, span: Span, copies: &[Copy]) -> Finding {
        let stuck = self.program.hangs.found.iter().find(|stuck| stuck.span == span && stuck.caveat.is_none());
        let is_confined = |(entry, answers): &(&Entry, &crate::analysis::Answers)| {
            answers.confined.keys().any(|number| entry.system.loops[*number].span == span)
        };
        if let Some((copy, recurrence)) =
            copies.iter().find_map(|copy| if let Fate::Stays(own) = copy.fate { Some((copy, own)) } else { None })
        {
            return self.stays(copy, recurrence);
        }
        if let Some(stuck) = stuck.filter(|stuck| self.supposes_nothing(stuck)) {
            return Finding { rule: Rule::Termination, ..self.hang(stuck) };
        }
        if stuck.is_some() || self.entries.iter().any(is_confined) {
            // No run of this program does what the warning supposes.
            if let Some(coverage) = self.coverage(copies) {
                return self.ends_in_all_runs(span, copies, coverage);
            }
            let text = "it gets stuck under what its `stuck-loop` warning supposes, or comes to undefined behaviour"
                .to_owned();
            return self.open_loop(
                span,
                "this loop",
                Reason { kind: "a stuck loop", text, place: None, help: "see to that warning".to_owned() },
            );
        }
        let open = copies.iter().filter_map(|copy| {
            if let Fate::Open { round, cause } = copy.fate { Some((copy, round, cause)) } else { None }
        });
        match open.min_by_key(|(_, round, cause)| round.is_none() && cause.is_none()) {
            Some(_) if let Some(coverage) = self.coverage(copies) => self.ends_in_all_runs(span, copies, coverage),
            Some((copy, round, cause)) => self.makes_no_progress(copy, round.as_deref(), *cause),
            None if let Some(wall) = copies.iter().find_map(|copy| copy.wall) => {
                self.open_loop(span, "this loop", self.reason_of_wall(wall))
            }
            None => {
                let mut finding = self.ends(span, copies);
                if !finding.assumes.contains(&"bounds") {
                    return finding;
                }
                if let Some(reason) = copies.iter().find_map(|copy| self.overrun_within(copy.entry, copy.looping)) {
                    return self.open_loop(span, "this loop", reason);
                }
                let earlier =
                    copies.iter().find_map(|copy| self.overrun_before(copy.entry, copy.looping.head, true)?.place);
                finding.notes.extend(earlier.map(|place| {
                    format!("this says nothing of a run once it has made the overrun in line {}", place.line)
                }));
                finding
            }
        }
    }

    /// Whether its run is one from an entry, with nothing but inputs.
    fn supposes_nothing(&self, stuck: &StuckLoop) -> bool {
        let hang = &stuck.found.hang;
        let is_input = |event: &porous_symbolic::Event| match event {
            porous_symbolic::Event::Given { source, scalar, .. } => {
                !scalar.is_pointer()
                    && matches!(source, Source::Input | Source::Parameter | Source::Uninitialised | Source::Failure(_))
            }
            _ => true,
        };
        let name = stuck.start.as_deref().unwrap_or("main");
        hang.passed() == porous_symbolic::Passed::default()
            && self.suppositions(stuck).is_empty()
            && hang.events().iter().all(is_input)
            && stuck.found.diagnosis.witnesses.iter().all(|own| {
                matches!(own.source, Source::Input | Source::Parameter | Source::Uninitialised)
                    && !own.scalar.is_pointer()
            })
            && self.entries.iter().any(|(entry, _)| entry.name == name && !entry.has_hidden_callers())
    }

    fn stays(&self, Copy { entry, looping, .. }: &Copy, recurrence: &Recurrence) -> Finding {
        let (system, place) = (&entry.system, self.places.of(looping.span));
        // A cycle of several rounds leaves the set between them.
        let rounds = recurrence.cycle.iter().filter(|step| system.ends(step.edge).1 == looping.head).count();
        let set = if rounds == 1 { recurrence.set.clone() } else { Formula::TRUE };
        let named = self.named(system, looping, &set.into(), &[]);
        let why = if named.says_nothing() { String::new() } else { format!(": {} can stay true", named.brief()) };
        let mut finding = Finding::new(
            Rule::Termination,
            Verdict::Violated,
            place.clone(),
            format!("this loop can run for ever{why}"),
        );
        let read_later = recurrence.set.variables();
        (finding.label, finding.path) =
            ("does not end".to_owned(), Some(self.path(system, &recurrence.path, read_later)));
        finding.invariants.extend((!named.says_nothing()).then(|| named.invariant(place, None)));
        let round = self.round_in_words(system, recurrence.cycle.iter().map(|step| (step.edge, step.input.as_ref())));
        finding.notes.extend((!round.is_empty()).then(|| format!("and then for ever: {round}")));
        finding.notes.extend(self.entry_notes(entry));
        finding.notes.push(
            "help: if the loop is meant to be endless, mark it with `// porous-check: ignore[termination]`".to_owned(),
        );
        finding
    }

    fn round_in_words<'s>(&self, system: &System, steps: impl Iterator<Item = (EdgeId, Option<&'s Int>)>) -> String {
        let notes = steps
            .filter_map(|(edge, input)| Some((system.edge(edge).note.filter(|note| note.role != Role::Stay)?, input)));
        let clause = |(note, input): (porous_source::Note, Option<&Int>)| match input {
            Some(value) => (note.span, format!("{} is {}", self.places.quote(note.span), grouped(value))),
            None => (note.span, self.decision(note)),
        };
        self.joined(notes.map(clause).take(8 * MAX_CLAUSES).collect())
    }

    fn makes_no_progress(
        &self,
        Copy { entry, looping, .. }: &Copy,
        round: Option<&[EdgeId]>,
        cause: Option<EdgeId>,
    ) -> Finding {
        let system = &entry.system;
        let cause = cause.and_then(|edge| system.edge(edge).action.cause()).filter(|cause| cause.span != looping.span);
        let reason = match (cause, round) {
            (Some(cause), _) => self.reason_of_cause(cause),
            (None, Some(_)) => Reason {
                kind: "rounds without progress",
                text: "no counter or pointer was found that comes closer to a limit in every round".to_owned(),
                place: None,
                help: "`assert` before the loop what it needs of its values, or name what falls with `/*@ loop variant …; */`"
                    .to_owned(),
            },
            (None, None) => Reason {
                kind: "the work allowed",
                text: "the ways through the loop are too many".to_owned(),
                place: None,
                help: "raise `--effort`".to_owned(),
            },
        };
        let mut finding =
            self.open_loop(looping.span, if entry.is_for_recursion { "this recursion" } else { "this loop" }, reason);
        let round = self.round_in_words(
            system,
            round
                .unwrap_or_default()
                .iter()
                .filter(|edge| system.edge(**edge).note.is_some_and(|note| note.role != Role::Input))
                .map(|edge| (*edge, None)),
        );
        finding
            .notes
            .extend((!round.is_empty()).then(|| format!("no progress could be shown on this way round: {round}")));
        finding
    }

    fn ends_in_all_runs(&self, span: Span, copies: &[Copy], coverage: Coverage) -> Finding {
        let mut finding =
            Finding::new(Rule::Termination, Verdict::Proved, self.places.of(span), self.that_it_ends(copies));
        (finding.label, finding.engines) = ("ends".to_owned(), vec![RUNNING]);
        finding.notes.push(coverage_note(coverage));
        let of_reading = copies.iter().flat_map(|copy| &copy.reliances).filter(|own| **own == Reliance::MissingHeader);
        let assumed =
            copies.iter().flat_map(|copy| &copy.entry.assumed).map(|(_, text)| Reliance::Precondition(text.clone()));
        assumptions::tell(
            &mut finding,
            &of_reading.cloned().chain(assumed).chain(self.admitted_by_runs(copies)).collect(),
        );
        finding.notes.extend(self.callers_note(span));
        finding
    }

    /// What the rounds that were counted in the runs of the program lean on.
    fn admitted_by_runs(&self, copies: &[Copy]) -> BTreeSet<Reliance> {
        let complete =
            copies.iter().filter_map(|copy| self.runs.exploration(copy.entry)).filter(|runs| runs.ends().is_some());
        complete.flat_map(Exploration::admitted).cloned().map(Reliance::Precondition).collect()
    }

    fn ends(&self, span: Span, copies: &[Copy]) -> Finding {
        let reasons = copies.iter().filter_map(|copy| match copy.fate {
            Fate::Ends { termination, bound, .. } => self.progress(copy, termination, bound.as_ref()),
            _ => None,
        });
        let has_rounds = self.rounds(copies).most.is_none_or(|most| !most.is_zero());
        let why = reasons.dedup().exactly_one().ok().filter(|_| has_rounds).map(|reason| format!(": {reason}"));
        self.leaning(span, self.that_it_ends(copies) + &why.unwrap_or_default(), copies)
    }

    fn that_it_ends(&self, copies: &[Copy]) -> String {
        let rounds = self.rounds(copies);
        match rounds.in_words("`") {
            _ if copies[0].entry.is_for_recursion => "this recursion ends".to_owned(),
            _ if rounds.most.is_some_and(|most| most.is_zero()) => "this loop makes no round".to_owned(),
            Some(bound) => format!("this loop ends within {bound}"),
            None => "this loop ends".to_owned(),
        }
    }

    fn leaning(&self, span: Span, message: String, copies: &[Copy]) -> Finding {
        let mut finding = Finding::new(Rule::Termination, Verdict::Proved, self.places.of(span), message);
        finding.label = "ends".to_owned();
        let mut reliances = self.admitted_by_runs(copies);
        for copy in copies {
            let Fate::Ends { termination, may_overflow, .. } = copy.fate else { continue };
            let (ghosts, variables) = (Ghosts::of(&copy.entry.system), termination.variables());
            reliances.extend(copy.reliances.iter().filter(|own| !matches!(own, Reliance::Summary(_))).cloned());
            reliances.extend(copy.entry.assumed.iter().map(|(_, text)| Reliance::Precondition(text.clone())));
            reliances.extend(
                (*may_overflow && (copy.follows_overflow || self.language != Language::C))
                    .then_some(Reliance::NO_OVERFLOW),
            );
            reliances.extend(
                [ghosts.lowest, ghosts.highest].iter().any(|var| variables.contains(var)).then_some(Reliance::Bounds),
            );
            reliances.extend(variables.contains(&ghosts.unread).then_some(Reliance::FiniteInput));
        }
        assumptions::tell(&mut finding, &reliances);
        finding.notes.extend(self.callers_note(span).filter(|_| !copies[0].entry.is_for_recursion));
        finding
    }

    /// Why it ends, if that can be said in the source's names.
    fn progress(&self, copy: &Copy, termination: &Termination, bound: Option<&Bound>) -> Option<String> {
        let ghosts = Ghosts::of(&copy.entry.system);
        let moves = |term: &Linear, by: String| {
            let term = term.with_constant(Int::ZERO);
            Some(match term.terms() {
                _ if term.mentions(ghosts.unread) => "it reads on in a stream".to_owned(),
                _ if term.variables().any(|var| ghosts.include(var)) => "it walks on through memory".to_owned(),
                [(_, coefficient)] if coefficient.is_negative() => format!("`{}` grows{by}", copy.term(&-term)?),
                [] => return None,
                _ => format!("`{}` falls{by}", copy.term(&term)?),
            })
        };
        if let Some((measure, step)) = bound.and_then(|own| own.quotient.as_ref()) {
            return moves(measure, if step.is_one() { String::new() } else { format!(" by {}", grouped(step)) });
        }
        if copy.looping.variant.is_some() && termination.rankings().next().is_none() {
            return Some("its `loop variant` holds".to_owned());
        }
        let reasons: Vec<String> =
            termination.rankings().map(|own| moves(own, String::new())).collect::<Option<_>>()?;
        let reasons: Vec<String> = reasons.into_iter().unique().collect();
        (matches!(reasons.len(), 1..=3) && !termination.has_cases())
            .then(|| reasons.join(if termination.has_phases() { ", and in the end " } else { ", or else " }))
    }
}
