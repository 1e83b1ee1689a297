//! One finding for each check of the source. It holds only if it holds in every call and from every entry.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::BitOr;

use itertools::Itertools;
use porous_certify::{Counterexample, Coverage, Exploration, Proof, RunVerdict};

use porous_lds::{Check, CheckKind};
use porous_math::Formula;
use porous_model::{Entry, Premise, Reliance};
use porous_source::{Span, Topic};
use porous_synth::{Decision, Obstacle, Outcome};

use super::invariants::Omission;
use super::overruns::overrun_of;
use super::{Explainer, INTERNAL_ERROR, Named, assumptions, quantifiers, suppositions};
use crate::analysis::NeededSize;
use crate::options::RUNNING;
use crate::places::shortened;
use crate::reliances::Reliances;
use crate::{Finding, Invariant, Language, Place, Reason, Rule, Verdict, suppressions};

const MAX_CLAIM: usize = 100;

/// A check as one entry reaches it through one chain of calls.
pub(super) struct Instance<'a> {
    pub(super) entry: &'a Entry,
    pub(super) check: &'a Check,
    pub(super) decision: &'a Decision,
    /// What running the program shows, if the engines have left the check open.
    by_running: Option<RunVerdict<'a>>,
    pub(super) is_never_reached: bool,
    /// The premise that ends every run on the way to it.
    pub(super) wall: Option<&'a Premise>,
    follows_overflow: bool,
    precondition: Option<&'a Formula>,
    needed_size: Option<&'a NeededSize>,
    pub(super) reliances: Vec<Reliance>,
}

impl Instance<'_> {
    fn fails(&self) -> bool {
        matches!(self.decision.outcome, Outcome::Reachable(_)) || matches!(self.by_running, Some(RunVerdict::Fails(_)))
    }

    fn coverage(&self) -> Option<Coverage> {
        if let Some(RunVerdict::Holds { coverage, .. }) = self.by_running { Some(coverage) } else { None }
    }
}

fn engine_of(instance: &Instance) -> Option<&'static str> {
    if instance.by_running.is_some() { Some(RUNNING) } else { instance.decision.engines.first().copied() }
}

/// The run that is shown for a check that fails.
fn shortest_run<'a>(instances: &'a [Instance]) -> Option<(&'a Instance<'a>, &'a Counterexample)> {
    let runs = instances
        .iter()
        .filter_map(|own| if let Outcome::Reachable(run) = &own.decision.outcome { Some((own, run)) } else { None });
    runs.min_by_key(|(_, run)| run.path().segments.len())
}

fn supposed_by(instances: &[Instance]) -> Vec<String> {
    shortest_run(instances)
        .map(|(own, run)| suppositions::of_path(own.entry, run.path(), BTreeSet::new()))
        .unwrap_or_default()
}

impl<'a> Explainer<'a> {
    pub(super) fn checks(&self) -> Vec<Finding> {
        let calls = self.entries.iter().flat_map(|(entry, _)| &entry.system.checks).filter_map(|check| check.call);
        let files: BTreeSet<u32> = calls.map(|call| call.file).collect();
        let comments: Vec<_> = files.into_iter().flat_map(|file| suppressions::in_source(file, &self.places)).collect();
        // The checks of one macro call share their place, and differ in their claims.
        // If a call of a helper has a suppression, each is a finding apart: it would take the others with it, or they would speak for it.
        let is_suppressed = |check: &&Check| {
            check
                .call
                .is_some_and(|call| comments.iter().any(|own| own.covers(Rule::of(check.kind), &self.places.of(call))))
        };
        let all = self.entries.iter().flat_map(|(entry, _)| &entry.system.checks);
        let apart: BTreeSet<Span> = all.filter(is_suppressed).map(|check| check.span).collect();
        let key = |check: &'a Check| {
            (
                check.span,
                Rule::of(check.kind),
                check.claim.as_deref(),
                check.call.filter(|_| apart.contains(&check.span)),
            )
        };
        let mut groups: BTreeMap<_, Vec<Instance>> = BTreeMap::new();
        for (entry, answers) in &self.entries {
            let reliances = std::cell::LazyCell::new(|| Reliances::beyond(entry, &self.discharged));
            for (position, check, decision) in answers.decided(entry) {
                let is_open = matches!(decision.outcome, Outcome::Unknown(_));
                let by_running = is_open.then(|| self.runs.verdict(entry, check)).flatten();
                let is_never_reached = answers.is_never_reached[position]
                    || matches!(by_running, Some(RunVerdict::Holds { is_reached: false, .. }));
                groups.entry(key(check)).or_default().push(Instance {
                    entry,
                    check,
                    decision,
                    by_running,
                    is_never_reached,
                    precondition: answers.preconditions.get(&position),
                    needed_size: answers.needed_sizes.get(&position),
                    reliances: reliances.of_check(check),
                    follows_overflow: reliances.follows_overflow(check.failure),
                    wall: answers.walled.get(&check.failure).map(|position| &entry.premises[*position]),
                });
            }
        }
        let mut findings = Vec::new();
        let lost: BTreeMap<_, &Check> =
            self.failed.iter().flat_map(|entry| &entry.system.checks).map(|check| (key(check), check)).collect();
        for (key, check) in lost.into_iter().filter(|(key, _)| key.1 != Rule::Bounds || self.options.checks_bounds) {
            groups.remove(&key);
            let reason = Reason {
                kind: "an internal error",
                text: INTERNAL_ERROR.to_owned(),
                place: None,
                help: "report it".to_owned(),
            };
            findings.push(self.unknown(Rule::of(check.kind), check.span, check.claim.as_deref(), reason));
        }
        // A check that could not be read may have been read under another build, or as a precondition at a call.
        let failing = groups.values().flatten().filter(|one| one.fails());
        let failed: BTreeSet<(Topic, Span)> = failing.map(|one| (one.check.kind.topic(), one.check.span)).collect();
        let mut unanswered = BTreeSet::new();
        for (topic, span, cause) in
            self.program.model.unanswered.iter().filter(|(topic, span, _)| !failed.contains(&(*topic, *span)))
        {
            let (reason, claim) = (self.reason_of_cause(cause), self.places.quote(*span));
            unanswered.insert((*topic, *span));
            findings.push(match topic {
                Topic::Claim => self.unknown(Rule::Assertion, *span, Some(&claim), reason),
                Topic::Operation(hazard) => self.unknown(Rule::of_hazard(*hazard), *span, None, reason),
                Topic::Access => self.unknown(Rule::Bounds, *span, None, reason),
                Topic::Loop => self.open_loop(*span, "this loop", reason),
            });
        }
        for (span, cause) in &self.program.model.unread_contracts {
            findings.push(self.unknown(
                Rule::Contract,
                *span,
                Some(&self.places.quote(*span)),
                self.reason_of_cause(cause),
            ));
        }
        for (rule, operation) in self.options.operations() {
            for unread in self.program.model.unread.iter().filter(|own| operation.scope.includes(own.is_near_loop)) {
                findings.push(self.unknown(rule, unread.span, None, self.reason_of_cause(&unread.cause)));
            }
        }
        for unread in self.program.model.unread.iter().filter(|_| self.options.checks_bounds) {
            let subject = unread.function.as_ref().map_or("this code".to_owned(), |name| format!("`{name}`"));
            let message = format!("cannot tell whether {subject} stays in bounds");
            findings.push(Finding {
                message,
                ..self.unknown(Rule::Bounds, unread.span, None, self.reason_of_cause(&unread.cause))
            });
        }
        for instances in
            groups.values().filter(|group| !unanswered.contains(&(group[0].check.kind.topic(), group[0].check.span)))
        {
            if instances[0].check.kind == CheckKind::Bounds && !self.options.checks_bounds {
                let is_overrun = self.options.finds_overruns && instances.iter().any(Instance::fails);
                findings.extend(is_overrun.then(|| Finding {
                    rule: Rule::Overrun,
                    supposes: supposed_by(instances),
                    ..self.check(instances)
                }));
                continue;
            }
            let finding = self.check(instances);
            let is_proved = finding.verdict == Verdict::Proved;
            findings.push(finding);
            if is_proved
                && instances
                    .iter()
                    .all(|instance| instance.is_never_reached && instance.check.kind != CheckKind::Bounds)
            {
                findings.push(self.never_reached(&instances[0]));
            }
        }
        // The room that a `requires` states is tested as an access too. Unless the clause is proved, that says nothing new.
        let is_open = |finding: &Finding, rule| finding.rule == rule && finding.verdict == Verdict::Unknown;
        let clauses: Vec<Place> = findings
            .iter()
            .filter(|own| own.rule == Rule::Assertion && own.verdict != Verdict::Proved)
            .map(|own| own.place.clone())
            .collect();
        let stated = groups.keys().filter(|(_, rule, claim, _)| *rule == Rule::Bounds && claim.is_some());
        let repeats: Vec<Place> =
            stated.map(|(span, ..)| self.places.of(*span)).filter(|own| clauses.contains(own)).collect();
        findings.retain(|own| !is_open(own, Rule::Bounds) || !repeats.contains(&own.place));
        // A macro can make another claim of one check under each build.
        if self.options.builds.len() > 1 {
            let is_worse = |finding: &&Finding| finding.verdict != Verdict::Proved && !finding.rule.is_warning();
            let worse: Vec<_> =
                findings.iter().filter(is_worse).map(|finding| (finding.place.clone(), finding.rule)).collect();
            findings.retain(|finding| {
                finding.verdict != Verdict::Proved || !worse.contains(&(finding.place.clone(), finding.rule))
            });
        }
        findings
    }

    /// For each place with a check of this kind, the worst verdict on a copy of it.
    pub(super) fn worst_verdicts(&self, kind: CheckKind) -> BTreeMap<Span, Verdict> {
        let mut verdicts = BTreeMap::new();
        for (entry, answers) in &self.entries {
            for (_, check, decision) in answers.decided(entry).filter(|(_, check, _)| check.kind == kind) {
                let verdict = match decision.outcome {
                    Outcome::Unreachable(_) => Verdict::Proved,
                    Outcome::Reachable(_) => Verdict::Violated,
                    Outcome::Unknown(_) => match self.runs.verdict(entry, check) {
                        Some(RunVerdict::Holds { .. }) => Verdict::Proved,
                        Some(RunVerdict::Fails(_)) => Verdict::Violated,
                        None => Verdict::Unknown,
                    },
                };
                verdicts.entry(check.span).and_modify(|worst| *worst = verdict.max(*worst)).or_insert(verdict);
            }
        }
        verdicts
    }

    fn check(&self, instances: &[Instance]) -> Finding {
        let failing_run = instances.iter().find_map(|instance| {
            if let Some(RunVerdict::Fails(run)) = instance.by_running { Some((instance, run)) } else { None }
        });
        let obstacles = instances.iter().filter(|instance| instance.by_running.is_none()).filter_map(|instance| {
            if let Outcome::Unknown(obstacle) = &instance.decision.outcome { Some((instance, obstacle)) } else { None }
        });
        let obstacle = obstacles.min_by_key(|(_, obstacle)| matches!(obstacle, Obstacle::SettledElsewhere));
        let check = instances[0].check;
        let call;
        let mut finding = match (shortest_run(instances), obstacle) {
            (Some((instance, run)), _) => {
                call = instance.check.call;
                let mut finding =
                    self.finding(Rule::of(check.kind), Verdict::Violated, check.span, check.claim.as_deref());
                finding.path = Some(self.path(&instance.entry.system, run, BTreeSet::new()));
                finding.engines.extend(instance.decision.engines.first());
                finding.notes.extend(self.entry_notes(instance.entry));
                overrun_of(&instance.entry.system, run)
                    .inspect(|own| self.describe_overrun(&mut finding, check.span, own));
                finding
            }
            _ if let Some((instance, run)) = failing_run => {
                let is_made = |call: &Span| run.calls.iter().any(|active| active.site == Some(*call));
                call = instances.iter().filter_map(|own| own.check.call).find(is_made);
                let mut finding =
                    self.finding(Rule::of(check.kind), Verdict::Violated, check.span, check.claim.as_deref());
                (finding.path, finding.engines) = (Some(self.story(run)), vec![RUNNING]);
                finding.notes.extend(self.build_note(instance.entry));
                run.overrun.inspect(|own| self.describe_overrun(&mut finding, check.span, own));
                finding
            }
            (None, Some((instance, obstacle))) => {
                call = instance.check.call;
                let reason = self.unmet_need(instance).unwrap_or_else(|| {
                    self.reason(&instance.entry.system, instance.check, obstacle, &instance.decision.engines)
                });
                let mut finding = self.unknown(Rule::of(check.kind), check.span, check.claim.as_deref(), reason);
                let mut open = instances
                    .iter()
                    .filter(|other| other.decision.outcome.proof().is_none() && other.by_running.is_none());
                if let Some(Instance { entry, precondition, needed_size, .. }) = open.next()
                    && open.all(|other| {
                        std::ptr::eq(other.entry, *entry)
                            && other.needed_size.map(|own| own.buffer) == needed_size.map(|own| own.buffer)
                    })
                {
                    precondition.inspect(|condition| self.suggest(&mut finding, entry, condition));
                    needed_size.inspect(|size| self.suggest_size(&mut finding, entry, size));
                }
                if let Obstacle::Inseparable(proof) = obstacle {
                    finding.invariants = self.invariants(&[(instance, proof)]).0;
                }
                finding
            }
            (None, None) => {
                call = instances.iter().map(|own| own.check.call).all_equal_value().ok().flatten();
                match instances.iter().find_map(|own| self.why_withheld(own)) {
                    Some(reason) => self.unknown(Rule::of(check.kind), check.span, check.claim.as_deref(), reason),
                    None => self.proved(instances),
                }
            }
        };
        call.inspect(|call| self.move_to_call(&mut finding, *call));
        if let (Some(expected), Verdict::Proved | Verdict::Violated) = (self.program.expects_reachable, finding.verdict)
        {
            let judgement = if expected == (finding.verdict == Verdict::Violated) { "right" } else { "wrong" };
            finding.notes.push(format!(
                "the file expects the target to be {}, which is {judgement}",
                if expected { "reachable" } else { "unreachable" }
            ));
        }
        finding
    }

    /// Shows a check inside a helper such as `my_assert` at the call, where its condition is written.
    fn move_to_call(&self, finding: &mut Finding, call: Span) {
        let code = self.places.quote(call);
        let argument = code.split_once('(').and_then(|(_, rest)| rest.strip_suffix(')')).map(str::trim);
        let claim = match argument {
            Some("") | None => None,
            Some(_) => Some(format!("`{code}`")),
        };
        let moved = self.finding(finding.rule, finding.verdict, call, claim.as_deref());
        let inside = std::mem::replace(&mut finding.place, moved.place);
        (finding.message, finding.within) = (moved.message, Some((inside, None)));
        if finding.verdict != Verdict::Proved {
            finding.label = moved.label;
        }
    }

    /// Where a run starts, and under which build, as far as that is not plain.
    pub(super) fn entry_notes(&self, entry: &Entry) -> impl Iterator<Item = String> {
        let is_elsewhere = self.language == Language::C && entry.name != "main";
        let start = is_elsewhere.then(|| format!("the run starts in `{}`", entry.name));
        start.into_iter().chain(self.build_note(entry))
    }

    /// Whether a proof at this place covers fewer callers than the function may have.
    pub(super) fn callers_note(&self, span: Span) -> Option<String> {
        let (_, function) = self.program.model.exported.iter().find(|(extent, _)| extent.includes(span))?;
        let files = if self.program.is_linked { "these files" } else { "this file" };
        Some(format!("holds for the calls of `{function}` in {files}; `--all-functions` covers any caller"))
    }

    fn build_note(&self, entry: &Entry) -> Option<String> {
        let build = self.options.builds.get(entry.build).filter(|_| self.options.builds.len() > 1)?;
        Some(format!("the run is of the file as {} builds it", build.name))
    }

    fn finding(&self, rule: Rule, verdict: Verdict, span: Span, claim: Option<&str>) -> Finding {
        let (claim, code) = (claim.map(|claim| shortened(claim, MAX_CLAIM)), self.places.quote(span));
        let (message, label) = match (verdict, rule, claim) {
            _ if let Some(operation) = rule.operation() => (operation.words)(verdict, &code),
            (Verdict::Proved, Rule::Bounds, Some(claim)) => (format!("{claim}, and that is so"), "always so"),
            (_, Rule::Bounds, Some(claim)) => (format!("{claim}, which is not known here"), ""),
            (Verdict::Proved, Rule::Bounds, _) => (format!("`{code}` stays in bounds"), "stays in bounds"),
            (Verdict::Violated, Rule::Bounds, _) => (format!("`{code}` can leave its object"), "out of bounds"),
            (_, Rule::Bounds, _) => (format!("cannot tell whether `{code}` stays in bounds"), ""),
            (Verdict::Proved, Rule::LoopVariant, Some(term)) => {
                (format!("{term} falls with every round, and not from below 0"), "always holds")
            }
            (Verdict::Violated, Rule::LoopVariant, Some(term)) => {
                (format!("a round can leave {term} no lower, or start with it below 0"), "fails here")
            }
            (_, Rule::LoopVariant, Some(term)) => (format!("cannot tell whether {term} is a variant"), ""),
            (Verdict::Proved, _, None) => (format!("no run reaches `{code}`"), "never reached"),
            (Verdict::Violated, _, None) => (format!("a run reaches `{code}`"), "reached here"),
            (_, _, None) => (format!("cannot tell whether a run reaches `{code}`"), ""),
            (Verdict::Proved, _, Some(claim)) => (format!("{claim} holds on every run"), "always holds"),
            (Verdict::Violated, _, Some(claim)) => (format!("{claim} can fail"), "fails here"),
            (_, _, Some(claim)) => (format!("cannot tell whether {claim} holds"), ""),
        };
        Finding { label: label.to_owned(), ..Finding::new(rule, verdict, self.places.of(span), message) }
    }

    fn unknown(&self, rule: Rule, span: Span, claim: Option<&str>, reason: Reason) -> Finding {
        Finding { reason: Some(reason), ..self.finding(rule, Verdict::Unknown, span, claim) }
    }

    fn proved(&self, instances: &[Instance]) -> Finding {
        let proofs = instances.iter().filter_map(|instance| {
            if let Outcome::Unreachable(proof) = &instance.decision.outcome { Some((instance, proof)) } else { None }
        });
        let (proofs, check): (Vec<(&Instance, &Proof)>, _) = (proofs.collect(), instances[0].check);
        let mut finding = self.finding(Rule::of(check.kind), Verdict::Proved, check.span, check.claim.as_deref());
        let omission;
        (finding.invariants, omission) = self.invariants(&proofs);
        if finding.invariants.iter().any(|invariant| invariant.text != "1") {
            let subject =
                if finding.invariants.len() > 1 { "the invariants exclude" } else { "the invariant excludes" };
            finding.label = match check.claim.as_deref().and_then(negation) {
                Some(failure) => format!("{subject} {failure}"),
                None => format!("{subject} every run that fails here"),
            };
        }
        let uses_hints = omission == Omission::Hints && check.kind != CheckKind::LoopInvariant;
        finding
            .notes
            .extend(uses_hints.then(|| "the proof uses the `loop invariant` that is written at the loop".to_owned()));
        let coverage: Vec<Coverage> = instances.iter().filter_map(Instance::coverage).collect();
        finding.notes.extend(coverage.first().map(|coverage| super::runs::coverage_note(*coverage)));
        let is_unrolled = proofs.iter().any(|(_, proof)| proof.unrolling().is_some());
        finding
            .notes
            .extend(is_unrolled.then(|| "the loops are short, so every run was followed to its end".to_owned()));
        let mut reliances: BTreeSet<Reliance> =
            proofs.iter().flat_map(|(instance, _)| instance.reliances.clone()).collect();
        let needs_limits = |(instance, proof): &(&Instance, &Proof)| {
            proof.assumes_no_overflow() && (instance.follows_overflow || self.language != Language::C)
        };
        reliances.extend(proofs.iter().any(needs_limits).then_some(Reliance::NO_OVERFLOW));
        let explored =
            instances.iter().filter(|own| own.coverage().is_some()).filter_map(|own| self.runs.exploration(own.entry));
        reliances.extend(explored.clone().flat_map(Exploration::admitted).cloned().map(Reliance::Precondition));
        reliances.extend(explored.flat_map(Exploration::hazards).map(Reliance::on));
        reliances.extend(
            instances.iter().flat_map(|own| &own.reliances).filter(|own| **own == Reliance::MissingHeader).cloned(),
        );
        let assumed = instances.iter().flat_map(|instance| &instance.entry.assumed);
        reliances.extend(assumed.map(|(_, text)| Reliance::Precondition(text.clone())));
        assumptions::tell(&mut finding, &reliances);
        finding.notes.extend(self.callers_note(check.span));
        finding.engines = instances.iter().filter_map(engine_of).collect();
        finding.engines.sort_unstable();
        finding.engines.dedup();
        finding.proof = (self.options.shows_proofs && !proofs.is_empty()).then(|| self.proof(&proofs));
        finding
    }

    /// The invariants of the proofs at the loops, and what had to be left out of them.
    fn invariants(&self, proofs: &[(&Instance, &Proof)]) -> (Vec<Invariant>, Omission) {
        let mut copies: BTreeMap<Span, Vec<_>> = BTreeMap::new();
        let mut by_loop: BTreeMap<Span, (Named, &Instance, &porous_lds::Loop)> = BTreeMap::new();
        for (instance, proof) in proofs {
            let (system, invariant) = (&instance.entry.system, proof.excerpt());
            for (looping, region) in
                system.loops.iter().filter_map(|looping| Some((looping, invariant.regions.get(&looping.head)?)))
            {
                let mut named = self.named(system, looping, region, &invariant.products);
                if let Some(whole) = proof.table_invariant() {
                    named.add_quantified(quantifiers::facts(system, looping, whole));
                }
                copies.entry(looping.span).or_default().push((instance.entry, looping));
                let earlier = by_loop.remove(&looping.span).map(|(earlier, ..)| earlier);
                by_loop.insert(
                    looping.span,
                    (
                        earlier.into_iter().fold(named, |named, earlier| earlier.combined(named, Formula::bitor)),
                        instance,
                        looping,
                    ),
                );
            }
        }
        let omission = by_loop.values().map(|(named, ..)| named.omission).max().unwrap_or_default();
        by_loop.retain(|_, (named, ..)| !named.says_nothing() || self.language != Language::C);
        let invariants = by_loop.into_iter().map(|(span, (named, instance, looping))| {
            let mut invariant = named.invariant(self.places.of(span), self.options.domain);
            invariant.call = self.call_of(&copies[&span]);
            self.illustrate(&mut invariant, &instance.entry.system, looping, Some(instance.check));
            invariant
        });
        (invariants.collect(), omission)
    }

    fn never_reached(&self, instance: &Instance) -> Finding {
        let message = "no run reaches this check, so that it holds says nothing".to_owned();
        Finding {
            label: "never reached".to_owned(),
            notes: vec![
                "help: look for assumptions that contradict each other, or a loop before it that cannot end".to_owned(),
            ],
            ..Finding::new(Rule::NeverReached, Verdict::Unknown, self.places.of(instance.check.span), message)
        }
    }
}

/// The opposite of a claim that is one short comparison.
fn negation(claim: &str) -> Option<String> {
    let opposites =
        [("!=", "=="), ("==", "!="), ("<=", ">"), (">=", "<"), ("<", ">="), (">", "<="), ("≠", "="), ("∉", "∈")];
    let words: Vec<&str> = claim.split(' ').collect();
    let found: Vec<(usize, &str)> = words
        .iter()
        .enumerate()
        .filter_map(|(at, word)| Some((at, opposites.iter().find(|(operator, _)| operator == word)?.1)))
        .collect();
    let [(at, opposite)] = found[..] else { return None };
    let is_plain = |word: &&str| {
        word.chars().all(|c| c.is_alphanumeric() || "_+-*/%.()".contains(c)) && !matches!(*word, "and" | "or" | "not")
    };
    (claim.len() <= 40
        && words[..at].iter().chain(&words[at + 1..]).all(is_plain)
        && words[..at].concat().matches('(').count() == words[..at].concat().matches(')').count())
    .then(|| [&words[..at], &[opposite], &words[at + 1..]].concat().join(" "))
}
