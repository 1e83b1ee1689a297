//! The way down the call graph. One pass over each function, under what its calls have in common, proves its easy checks and
//! shows what holds at its own calls.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Calls, Evidence, Precondition, Procedure};
use porous_lds::Callee;
use porous_math::{Budget, Formula};
use porous_model::{Entry, Modeller, Reliance, Start};
use porous_source::Span;
use porous_synth::{Agenda, Guesser, Needs, Survey, survey, work_for};
use tracing::debug_span;

use super::order::{self, Group};
use super::{Driver, Interfaces, Layer, Subject, Unmet, lending};
use crate::analysis;
use crate::question::Question;
use crate::reliances::Reliances;
use crate::walls::Walls;

/// The most edges of all the cases of one function.
const MOST_EDGES_OF_CASES: usize = 20_000;

/// What the callers that have had their pass tell of one function.
#[derive(Default)]
struct Told {
    lent: BTreeSet<Reliance>,
    /// What is known at each call.
    sites: Vec<(Span, Formula)>,
}

impl Interfaces {
    /// Lets a system for the listed calls of a function start under its precondition.
    pub(super) fn install_precondition(&self, entry: &mut Entry) {
        if let Some((precondition, lent)) =
            self.preconditions.get(&entry.function).filter(|_| entry.start == Start::Summarised)
        {
            entry.start_under(precondition);
            lend(entry, lent, Formula::any(precondition.cases().iter().cloned()));
        }
    }
}

fn lend(entry: &mut Entry, lent: &BTreeSet<Reliance>, fact: Formula) {
    let (Some((_, interface)), told) = (&entry.interface, Reliance::Arguments(lending::named(entry, fact).into()))
    else {
        return;
    };
    entry.reliances.retain(|(_, own)| !matches!(own, Reliance::Arguments(_)));
    entry.reliances.extend(lent.iter().cloned().chain([told]).map(|reliance| (interface.start, reliance)));
}

impl Driver<'_> {
    pub(super) fn go_down(
        &self,
        modeller: &Modeller,
        entries: Vec<Entry>,
        interfaces: &mut Interfaces,
    ) -> Vec<Subject> {
        let systems: Vec<_> = entries.iter().map(|entry| (entry.function, &*entry.system)).collect();
        let (mut calls, mut told) = (Calls::new(modeller.effects(), &systems), BTreeMap::<Callee, Told>::new());
        let mut subjects: Vec<Subject> = entries.into_iter().map(|entry| Subject::new(entry, Layer::Alone)).collect();
        let (inner, roots): (Vec<usize>, Vec<usize>) =
            (0..subjects.len()).partition(|at| subjects[*at].entry.start == Start::Summarised);
        let position: BTreeMap<Callee, usize> = inner.iter().map(|at| (subjects[*at].entry.function, *at)).collect();
        let levels = order::levels(&position.iter().map(|(callee, at)| (*callee, &subjects[*at].entry)).collect());
        position.keys().for_each(|callee| _ = interfaces.needs.entry(*callee).or_default());
        interfaces.needs.retain(|callee, _| position.contains_key(callee));

        self.survey_level(&roots, &mut subjects, (&mut calls, &mut told), interfaces);
        for level in levels.iter().rev() {
            let found = self.map(level.iter().collect(), |group: &Group| {
                let entries: Vec<&Entry> = group.iter().map(|member| &subjects[position[member]].entry).collect();
                self.guarded(|budget| self.preconditions(group, &entries, &calls, interfaces, budget)).flatten()
            });
            for (group, (preconditions, evidence)) in
                level.iter().zip(found).filter_map(|(group, own)| Some((group, own?)))
            {
                let members = || group.iter().map(|member| &subjects[position[member]].entry);
                let mut lent: BTreeSet<Reliance> =
                    group.iter().filter_map(|member| told.get(member)).flat_map(|own| own.lent.clone()).collect();
                if !evidence.is_empty() {
                    lent.extend(
                        members().flat_map(|entry| {
                            lent_at_calls(entry, |_| Some(true)).into_iter().flat_map(|(_, lent)| lent)
                        }),
                    );
                    members().for_each(|entry| lending::note_premises(entry, &mut interfaces.lent));
                }
                let telling =
                    group.iter().zip(preconditions).filter(|(_, own)| !own.cases().iter().any(Formula::is_true));
                interfaces.preconditions.extend(telling.map(|(member, own)| (*member, (own, lent.clone()))));
                self.keep(evidence, interfaces);
            }
            let members: Vec<usize> = level.iter().flatten().map(|member| position[member]).collect();
            members.iter().for_each(|at| interfaces.install_precondition(&mut subjects[*at].entry));
            self.survey_level(&members, &mut subjects, (&mut calls, &mut told), interfaces);
        }

        let cases = self.map(inner.clone(), |at| {
            self.guarded(|budget| self.by_cases(&subjects[at], &calls, &told, interfaces, budget)).flatten()
        });
        for (at, cases) in inner.into_iter().zip(cases) {
            note_unmet_needs(&subjects[at], &told, interfaces);
            for case in cases.into_iter().flatten() {
                subjects[at].cede_to(&case);
                subjects.push(case);
            }
        }
        subjects
    }

    /// Makes the pass over systems that need nothing of one another, and passes on what it shows at their calls.
    fn survey_level(
        &self,
        level: &[usize],
        subjects: &mut [Subject],
        (calls, told): (&mut Calls, &mut BTreeMap<Callee, Told>),
        interfaces: &mut Interfaces,
    ) {
        let surveys = self.map(level.to_vec(), |at| {
            let entry = &subjects[at].entry;
            let survey = self.guarded(|budget| self.survey(entry, &interfaces.needs, budget))??;
            let facts = survey.at_calls.as_ref().map_or(&[][..], |(shown, _)| shown.facts());
            let lent =
                lent_at_calls(entry, |number| facts.get(number).filter(|(fact, _)| !fact.is_true()).map(|own| own.1));
            Some((survey, lent))
        });
        for (at, found) in level.iter().zip(surveys) {
            let (subject, (mut survey, lent)) =
                (&mut subjects[*at], found.map_or((None, Vec::new()), |(survey, lent)| (Some(survey), lent)));
            let at_calls = survey.as_mut().and_then(|survey| survey.at_calls.take());
            for (number, call) in subject
                .entry
                .system
                .calls
                .iter()
                .enumerate()
                .filter(|(_, call)| interfaces.needs.contains_key(&call.callee))
            {
                let fact = at_calls.as_ref().map_or(Formula::TRUE, |(shown, _)| shown.facts()[number].0.clone());
                told.entry(call.callee).or_default().sites.push((call.span, fact));
            }
            if !lent.is_empty() {
                lending::note_premises(&subject.entry, &mut interfaces.lent);
            }
            lent.into_iter().for_each(|(callee, lent)| told.entry(callee).or_default().lent.extend(lent));
            if let Some((shown, evidence)) = at_calls {
                calls.enter(&shown);
                self.keep(evidence, interfaces);
            }
            subject.take_survey(survey);
        }
    }

    fn survey(&self, entry: &Entry, needs: &BTreeMap<Callee, Needs>, budget: &Budget) -> Option<Survey> {
        let _function = debug_span!("function", name = entry.name).entered();
        let callees = entry.system.calls.iter().filter_map(|call| Some((call.callee, needs.get(&call.callee)?)));
        let is_walled = |is_reached: &[bool]| Walls::new(entry, is_reached.to_vec()).behind.into_keys().collect();
        let agenda =
            Agenda { callees: callees.collect(), is_walled: Some(&is_walled), ..analysis::agenda(entry, |_| true) };
        (!agenda.failures.is_empty() || !agenda.callees.is_empty())
            .then(|| survey(&entry.system, &agenda, &self.settings, budget))?
    }

    fn preconditions(
        &self,
        group: &Group,
        entries: &[&Entry],
        calls: &Calls,
        interfaces: &Interfaces,
        budget: &Budget,
    ) -> Option<(Vec<Precondition>, Vec<Evidence>)> {
        let procedures: Vec<Procedure> = entries.iter().filter_map(|entry| entry.procedure()).collect();
        if !order::is_recursive(group, entries.iter().copied()) {
            let (procedure, needs) = (procedures[0], &interfaces.needs[&group[0]]);
            let common = Guesser::in_common(procedure, calls.of(procedure.callee, &[]), needs);
            return Some((vec![calls.accept(procedure, vec![common], budget)?], Vec::new()));
        }
        let guesses = Guesser { settings: &self.settings, budget }.preconditions(&procedures, calls).ok()?;
        guesses.iter().any(|(fact, _)| !fact.is_true()).then_some(())?;
        let work = procedures.iter().map(|own| work_for(own.system, &self.settings, budget).remaining()).sum();
        let claims =
            procedures.into_iter().zip(guesses).map(|(procedure, (fact, invariant))| (procedure, fact, invariant));
        calls.accept_together(claims.collect(), &budget.portion(work))
    }

    /// The function once for each case of its calls, with a say on the questions that only those settle.
    fn by_cases(
        &self,
        general: &Subject,
        calls: &Calls,
        told: &BTreeMap<Callee, Told>,
        interfaces: &Interfaces,
        budget: &Budget,
    ) -> Option<Vec<Subject>> {
        let (entry, procedure) = (&general.entry, general.entry.procedure()?);
        let has_rounds = self.options.checks_termination && !entry.is_for_accesses && !entry.system.loops.is_empty();
        let mut is_gained: Vec<bool> = general.is_easy.iter().map(|is_easy| !is_easy).collect();
        (has_rounds || is_gained.contains(&true)).then_some(())?;
        let cases = Guesser::cases(procedure, calls, &interfaces.needs[&entry.function]);
        let common = interfaces.preconditions.get(&entry.function).map_or(&[][..], |(own, _)| own.cases());
        let is_promising = cases.len() > 1 && cases.iter().all(|case| !case.is_true() && !common.contains(case));
        (is_promising && cases.len() * entry.system.graph().edge_count() <= MOST_EDGES_OF_CASES).then_some(())?;
        let (precondition, mut all) = (calls.accept(procedure, cases, budget)?, Vec::new());
        for (mut entry, fact) in entry.by_cases(&precondition).into_iter().zip(precondition.cases()) {
            let _function = debug_span!("case", name = entry.name).entered();
            lend(&mut entry, &told.get(&general.entry.function)?.lent, fact.clone());
            let agenda = analysis::agenda(&entry, |position| is_gained[position]);
            let survey =
                (!agenda.failures.is_empty()).then(|| survey(&entry.system, &agenda, &self.settings, budget)).flatten();
            let mut case = Subject::new(entry, Layer::Case);
            case.take_survey(survey);
            is_gained.iter_mut().zip(&case.is_easy).for_each(|(is_gained, is_easy)| *is_gained &= is_easy);
            (has_rounds || is_gained.contains(&true)).then_some(())?;
            all.push(case);
        }
        all.iter_mut().for_each(|case| (case.has_check, case.has_ends) = (is_gained.clone(), has_rounds));
        Some(all)
    }
}

/// What is lent to the callee at each call that has a fact. `overflow_at` tells if its proof assumes that there is none.
fn lent_at_calls(entry: &Entry, overflow_at: impl Fn(usize) -> Option<bool>) -> Vec<(Callee, BTreeSet<Reliance>)> {
    let reliances = std::cell::LazyCell::new(|| Reliances::of(entry));
    let lent = |(number, call): (usize, &porous_lds::Call)| {
        let assumes_no_overflow = overflow_at(number)?;
        let mut lent = reliances.lent_at(call.interface.start, assumes_no_overflow);
        lent.extend(entry.assumed.iter().map(|(_, text)| Reliance::Precondition(text.clone())));
        Some((call.callee, lent))
    };
    entry.system.calls.iter().enumerate().filter_map(lent).collect()
}

/// For each open check that would hold under some need, finds a call that is not known to meet that.
fn note_unmet_needs(
    Subject { entry, is_easy, .. }: &Subject,
    told: &BTreeMap<Callee, Told>,
    interfaces: &mut Interfaces,
) {
    let Some((procedure, told)) = entry.procedure().zip(told.get(&entry.function)) else { return };
    let mut failing: BTreeMap<&Formula, Option<Span>> = BTreeMap::new();
    for (check, _) in entry.system.checks.iter().zip(is_easy).filter(|(_, is_easy)| !**is_easy) {
        let Some(need) = interfaces.needs[&entry.function].of_checks.get(&check.failure) else { continue };
        let find = || {
            told.sites.iter().filter(|(_, fact)| !Guesser::is_met(procedure, fact, need)).map(|(span, _)| *span).next()
        };
        if let Some(call) = *failing.entry(need).or_insert_with(find) {
            let unmet = Unmet { need: lending::named(entry, need.clone()).into(), call };
            interfaces.unmet.entry((entry.function, Question::of(check))).or_insert(unmet);
        }
    }
}
