//! Which functions get a summary or a precondition, and putting those that the checker accepts into the systems.
//!
//! Each costs a pass over a function or its callers. So in a large program they are sought only where a check tests
//! something that is computed from a call's outputs, or from a function's inputs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use petgraph::graphmap::DiGraphMap;
use porous_certify::{Accepted, Caller, Preconditions, Procedure, Proof, Summaries};
use porous_lds::{Callee, System};
use porous_math::{Budget, Cancellation, Var};
use porous_model::{Entry, Modeller, NamedFact, Reliance};
use porous_synth::{Guesser, Settings};
use rayon::ThreadPool;
use rayon::prelude::*;
use tracing::debug;

use crate::options::SUMMARIES;
use crate::reliances::Reliances;

/// In a program with no more edges than this, every call that is not followed gets them.
const MOST_EDGES_OF_SMALL_PROGRAM: usize = 5_000;
/// Thousands of units of work for the summaries of some functions that call one another, and for all preconditions.
const WORK_FOR_GROUP: u64 = 4_000;
const WORK_FOR_PRECONDITIONS: u64 = 2_000_000;
const MAX_GROUP: usize = 6;
/// How many calls deep the summary of a function draws on those of others.
const MAX_DEPTH: usize = 3;
/// A function with more edges than this gets no summary.
const MOST_EDGES_OF_PROCEDURE: usize = 3_000;

pub(crate) struct Summariser<'a> {
    pub(crate) modeller: &'a Modeller<'a>,
    /// The tests of loops matter as those of checks do.
    pub(crate) counts_loops: bool,
    pub(crate) settings: &'a Settings,
    pub(crate) cancellation: &'a Cancellation,
    pub(crate) pool: Option<&'a ThreadPool>,
}

impl Summariser<'_> {
    /// Gives the proofs of all that it has put in.
    pub(crate) fn strengthen(&self, entries: &mut Vec<Entry>) -> Vec<(Arc<System>, Proof)> {
        let edges: usize = entries.iter().map(|entry| entry.system.graph().edge_count()).sum();
        let is_small = edges <= MOST_EDGES_OF_SMALL_PROGRAM && !self.modeller.is_linked();
        let has_checks = entries.iter().any(|entry| !entry.system.checks.is_empty());
        let tested: Vec<_> = entries
            .iter()
            .map(|entry| (!is_small || !has_checks).then(|| entry.system.tested_variables(self.counts_loops)))
            .collect();
        let called =
            entries.iter().zip(&tested).flat_map(|(entry, tested)| callees_for(&entry.system, tested.as_ref()));
        let mut procedures = self.procedures(called.collect(), is_small);
        let (summaries, mut proofs) = (self.summaries(&procedures), Vec::new());

        let mut lent: BTreeMap<Callee, Vec<Reliance>> = BTreeMap::new();
        for callee in groups(&procedures).into_iter().flatten() {
            let (Some(accepted), Some(procedure)) = (summaries.of(callee), procedures.get_mut(&callee)) else {
                continue;
            };
            lend(procedure, |callee| lent.get(&callee));
            let Some((_, interface)) = &procedure.interface else { continue };
            let mut reliances = Reliances::of(procedure).at(interface.end);
            reliances.extend(procedure.assumed.iter().map(|(_, text)| Reliance::Precondition(text.clone())));
            reliances.extend(overflow_in(accepted).chain([Reliance::Summary(named(procedure, accepted))]));
            lent.insert(callee, reliances);
            proofs.extend_from_slice(accepted.proofs());
        }
        for (entry, tested) in entries.iter_mut().zip(&tested) {
            let wanted = callees_for(&entry.system, tested.as_ref());
            entry.rely_on(&summaries, |callee| wanted.contains(&callee));
            lend(entry, |callee| lent.get(&callee).filter(|_| wanted.contains(&callee)));
        }
        proofs.extend(self.add_preconditions(entries, &tested));
        proofs
    }

    /// The systems of these functions, and of those from which they get their own outputs.
    fn procedures(&self, mut wanted: BTreeSet<Callee>, is_small: bool) -> BTreeMap<Callee, Entry> {
        let mut all = BTreeMap::new();
        for _ in 0..=MAX_DEPTH {
            let mut built = self.map(Vec::from_iter(wanted), |callee| (callee, self.modeller.procedure(callee)));
            built.retain(|(_, procedure)| procedure.system.graph().edge_count() <= MOST_EDGES_OF_PROCEDURE);
            let inner = built.iter().flat_map(|(_, procedure)| {
                let outputs = procedure.interface.iter().flat_map(|(_, interface)| interface.outputs.clone());
                callees_for(
                    &procedure.system,
                    (!is_small).then(|| procedure.system.sources_of(outputs.collect())).as_ref(),
                )
            });
            wanted = inner.collect();
            all.extend(built);
            wanted.retain(|callee| !all.contains_key(callee));
        }
        all
    }

    fn summaries(&self, procedures: &BTreeMap<Callee, Entry>) -> Summaries {
        let (mut summaries, mut pending) = (Summaries::default(), groups(procedures));
        while !pending.is_empty() {
            let waiting: BTreeSet<Callee> = pending.iter().flatten().copied().collect();
            let is_ready = |group: &mut Vec<Callee>| {
                let mut calls = group.iter().flat_map(|member| &procedures[member].system.calls);
                calls.all(|call| group.contains(&call.callee) || !waiting.contains(&call.callee))
            };
            let ready: Vec<Vec<Callee>> = pending.extract_if(.., is_ready).collect();
            let found = self.map(ready, |group| self.summarise(&group, procedures, &summaries));
            found.into_iter().flatten().for_each(|more| summaries.add(more));
        }
        summaries
    }

    /// Of a larger group than is worth solving, each member is summarised without a word of the others.
    fn summarise(&self, group: &[Callee], procedures: &BTreeMap<Callee, Entry>, known: &Summaries) -> Vec<Summaries> {
        let procedure = |callee: &Callee| {
            let Entry { system, interface, .. } = &procedures[callee];
            Some(Procedure { callee: *callee, system, interface: &interface.as_ref()?.1 })
        };
        let together = |members: &[Callee]| {
            let budget = Budget::new(self.settings.work(WORK_FOR_GROUP), self.cancellation.clone());
            let (members, guesser) =
                (members.iter().filter_map(procedure).collect::<Vec<_>>(), Guesser::new(self.settings, &budget));
            let mut claims: Vec<_> = members.iter().copied().zip(guesser.summaries(&members, known).ok()?).collect();
            claims.retain(|(_, cases)| cases.iter().any(|(_, fact)| !fact.is_true()));
            let checked = known.check(&claims, &|system, targets| guesser.invariant(system, targets), &budget);
            checked.inspect_err(|rejection| debug!("`{SUMMARIES}` has a summary rejected: {rejection}")).ok()
        };
        group.chunks(if group.len() > MAX_GROUP { 1 } else { MAX_GROUP }).filter_map(together).collect()
    }

    fn add_preconditions(
        &self,
        entries: &mut Vec<Entry>,
        tested: &[Option<BTreeSet<Var>>],
    ) -> Vec<(Arc<System>, Proof)> {
        let is_wanted = |(entry, tested): (&Entry, &Option<BTreeSet<Var>>)| {
            let (callee, interface) = entry.interface.as_ref()?;
            let is_tested = |input: &Var| tested.as_ref().is_none_or(|tested| tested.contains(input));
            interface.inputs.iter().any(is_tested).then_some(*callee)
        };
        let wanted: BTreeSet<Callee> = entries.iter().zip(tested).filter_map(is_wanted).collect();
        let own = |entry: &'_ Entry| entry.interface.as_ref().map(|(callee, _)| *callee);
        let callers: Vec<Caller> = entries
            .iter()
            .filter(|entry| !entry.is_for_contract)
            .map(|entry| Caller {
                function: entry.function,
                system: &entry.system,
                interface: entry.interface.as_ref().map(|own| &own.1),
            })
            .collect();
        let budget = Budget::new(self.settings.work(WORK_FOR_PRECONDITIONS), self.cancellation.clone());
        let guesser = Guesser::new(self.settings, &budget);
        let has_rounds = |entry: &&Entry| self.counts_loops && !entry.system.loops.is_empty();
        let claims =
            guesser.preconditions(&callers, &wanted, &entries.iter().filter(has_rounds).filter_map(own).collect());
        let accepted = Preconditions::check(
            self.modeller.effects(),
            &callers,
            claims,
            &|system, targets| guesser.invariant(system, targets),
            &budget,
        );

        // A precondition leans on what its callers have by the time of the call, which may be their own.
        let mut lent: BTreeMap<Callee, BTreeSet<Reliance>> = BTreeMap::new();
        let mut is_stable = false;
        while !std::mem::replace(&mut is_stable, true) {
            for entry in
                entries.iter().filter(|entry| entry.system.calls.iter().any(|call| accepted.of(call.callee).is_some()))
            {
                let (reliances, inherited) =
                    (Reliances::of(entry), own(entry).and_then(|callee| lent.get(&callee).cloned()));
                for call in &entry.system.calls {
                    let Some(fact) = accepted.of(call.callee) else { continue };
                    let assumed = entry.assumed.iter().map(|(_, text)| Reliance::Precondition(text.clone()));
                    let all = reliances.at(call.interface.start).into_iter().chain(inherited.iter().flatten().cloned());
                    let known = lent.entry(call.callee).or_default();
                    all.chain(assumed)
                        .chain(overflow_in(fact))
                        .for_each(|reliance| is_stable &= !known.insert(reliance));
                }
            }
        }
        let mut proofs = Vec::new();
        for mut entry in std::mem::take(entries) {
            let Some((fact, (callee, interface))) =
                entry.interface.clone().and_then(|own| Some((accepted.of(own.0)?, own)))
            else {
                entries.push(entry);
                continue;
            };
            let own = Reliance::Arguments(named(&entry, fact));
            let reliances = lent.remove(&callee).into_iter().flatten().chain([own]);
            entry.reliances.extend(reliances.map(|reliance| (interface.start, reliance)));
            proofs.extend_from_slice(fact.proofs());
            entries.extend(entry.by_cases(&accepted));
        }
        proofs
    }

    fn map<T: Send, U: Send>(&self, items: Vec<T>, work: impl Fn(T) -> U + Send + Sync) -> Vec<U> {
        match self.pool {
            Some(pool) => pool.install(|| items.into_par_iter().with_max_len(1).map(work).collect()),
            None => items.into_iter().map(work).collect(),
        }
    }
}

fn named(entry: &Entry, accepted: &Accepted) -> Arc<NamedFact> {
    NamedFact { function: entry.name.clone(), fact: accepted.fact().clone(), names: entry.interface_names.clone() }
        .into()
}

fn overflow_in(accepted: &Accepted) -> impl Iterator<Item = Reliance> + use<> {
    accepted.proofs().iter().any(|(_, proof)| proof.assumes_no_overflow()).then_some(Reliance::NoOverflow).into_iter()
}

/// What comes after a call leans on all that its summary does. Only the summaries of an entry's own callees are told.
fn lend<'a>(entry: &mut Entry, lent: impl Fn(Callee) -> Option<&'a Vec<Reliance>>) {
    for call in &entry.system.calls {
        let Some((own, inner)) = lent(call.callee).and_then(|all| all.split_last()) else { continue };
        let all = inner.iter().filter(|reliance| !matches!(reliance, Reliance::Summary(..))).chain([own]);
        entry.reliances.extend(all.map(|reliance| (call.interface.end, reliance.clone())));
    }
}

/// The functions that call one another, with callees before their callers.
fn groups(procedures: &BTreeMap<Callee, Entry>) -> Vec<Vec<Callee>> {
    let calls = procedures.iter().flat_map(|(caller, procedure)| {
        let callees =
            procedure.system.calls.iter().map(|call| call.callee).filter(|callee| procedures.contains_key(callee));
        callees.chain([*caller]).map(|callee| (*caller, callee))
    });
    petgraph::algo::kosaraju_scc(&calls.collect::<DiGraphMap<Callee, ()>>())
}

/// The callees whose outputs are among the variables that matter. `None` stands for all variables.
fn callees_for(system: &System, mattering: Option<&BTreeSet<Var>>) -> Vec<Callee> {
    let matters = |var: &Var| mattering.is_none_or(|all| all.contains(var));
    system.calls.iter().filter(|call| call.interface.outputs.iter().any(matters)).map(|call| call.callee).collect()
}
