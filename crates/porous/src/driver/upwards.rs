//! The way up the call graph: each function's summary and needs, from those of its callees.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Evidence, Procedure, Summaries};
use porous_lds::Callee;
use porous_math::Budget;
use porous_model::{Entry, Modeller, Reliance, Start};
use porous_synth::{Guesser, Needs, work_for};
use tracing::{debug, debug_span};

use super::order::{self, Group};
use super::{Driver, Interfaces, lending};
use crate::options::SUMMARIES;

#[derive(Default)]
struct Found {
    summaries: Summaries,
    needs: Vec<(Callee, Needs)>,
    evidence: Vec<Evidence>,
}

impl Interfaces {
    /// Lets the entry's calls rely on their summaries.
    pub(super) fn install_summaries(&self, entry: &mut Entry) {
        // A contract is about every call, and the invariants of data only about those that the program makes.
        let mut lent = entry.system.calls.iter().filter_map(|call| self.lent_upwards.get(&call.callee)).flatten();
        if entry.is_for_contract() && lent.any(|own| matches!(own, Reliance::Invariant(_))) {
            return;
        }
        entry.rely_on(&self.summaries);
        lending::borrow(entry, &self.lent_upwards);
    }
}

fn is_procedure(entry: &Entry) -> bool {
    entry.start == Start::Summarised
}

impl Driver<'_> {
    /// Finds the summaries of all that the entries call, and puts them in.
    pub(super) fn go_up(&self, modeller: &Modeller, entries: &mut [Entry], interfaces: &mut Interfaces) {
        let has_checks: BTreeSet<Callee> =
            entries.iter().filter(|own| is_procedure(own)).map(|own| own.function).collect();
        let mut others = self.other_procedures(modeller, entries, &has_checks);
        self.summarise_all(&mut others, entries.iter_mut().collect(), &has_checks, interfaces);
    }

    pub(super) fn summarise_all<'e>(
        &self,
        others: &'e mut [Entry],
        entries: Vec<&'e mut Entry>,
        has_checks: &BTreeSet<Callee>,
        interfaces: &mut Interfaces,
    ) {
        let (mut procedures, mut rest) = (BTreeMap::<Callee, &mut Entry>::new(), Vec::new());
        for entry in entries.into_iter().chain(others) {
            if is_procedure(entry) { _ = procedures.insert(entry.function, entry) } else { rest.push(entry) }
        }
        let levels = order::levels(&procedures.iter().map(|(callee, entry)| (*callee, &**entry)).collect());
        for level in levels {
            let members = level.iter().flatten();
            members.clone().for_each(|member| {
                procedures.get_mut(member).into_iter().for_each(|own| own.rely_on(&interfaces.summaries));
            });
            let found = self.map(level.iter().collect(), |group: &Group| {
                let entries: Vec<&Entry> = group.iter().map(|member| &*procedures[member]).collect();
                self.guarded(|budget| self.summarise(group, &entries, has_checks, interfaces, budget))
                    .unwrap_or_default()
            });
            for (group, Found { summaries, needs, evidence }) in level.iter().zip(found) {
                interfaces.summaries.add(summaries);
                interfaces.needs.extend(needs);
                self.keep(evidence, interfaces);
                let facts = group.iter().filter_map(|member| {
                    let summary = interfaces.summaries.of(*member).filter(|summary| !summary.fact().is_true())?;
                    let entry = &*procedures[member];
                    Some((entry, lending::named(entry, summary.fact().clone()), summary.assumes_no_overflow()))
                });
                let lent = lending::upwards(facts.collect(), &interfaces.lent_upwards, &mut interfaces.lent);
                interfaces.lent_upwards.extend(lent);
            }
        }
        procedures.into_values().chain(rest).for_each(|entry| interfaces.install_summaries(entry));
    }

    /// The systems of the functions that are called, and that have no question in them.
    pub(super) fn other_procedures(
        &self,
        modeller: &Modeller,
        entries: &[Entry],
        known: &BTreeSet<Callee>,
    ) -> Vec<Entry> {
        let (mut known, mut all) = (known.clone(), Vec::new());
        let mut wanted = |entries: &[Entry]| -> Vec<Callee> {
            let calls = entries.iter().flat_map(|entry| &entry.system.calls);
            let calls = calls.filter(|call| !call.interface.outputs.is_empty() || modeller.may_not_return(call.callee));
            calls.map(|call| call.callee).filter(|callee| known.insert(*callee)).collect()
        };
        let mut pending = wanted(entries);
        while !pending.is_empty() {
            let built = self.map(pending, |callee| modeller.procedure(callee));
            pending = wanted(&built);
            all.extend(built);
        }
        all
    }

    fn summarise(
        &self,
        group: &Group,
        entries: &[&Entry],
        has_checks: &BTreeSet<Callee>,
        known: &Interfaces,
        budget: &Budget,
    ) -> Found {
        let _function = debug_span!("summary", name = entries[0].name).entered();
        let procedures: Vec<Procedure> = entries.iter().filter_map(|entry| entry.procedure()).collect();
        let (guesser, mut found) = (Guesser { settings: &self.settings, budget }, Found::default());
        let (is_recursive, mut claims) = (order::is_recursive(group, entries.iter().copied()), Vec::new());
        for procedure in &procedures {
            let studied =
                guesser.study(*procedure, has_checks.contains(&procedure.callee), &|callee| known.needs.get(&callee));
            let Ok((case, needs)) = studied else { continue };
            found.needs.push((procedure.callee, needs));
            claims.extend((!case.clauses.is_empty()).then(|| (*procedure, vec![case])));
        }
        let check = |claims: Vec<(Procedure, _)>| {
            let work = claims.iter().map(|(own, _)| work_for(own.system, &self.settings, budget).remaining() / 4).sum();
            let checked = Summaries::check(claims, &budget.portion(work));
            checked.inspect_err(|rejection| debug!("`{SUMMARIES}` has a summary rejected: {rejection}")).ok()
        };
        let together = || check(procedures.iter().copied().zip(guesser.summaries(&procedures).ok()?).collect());
        if let Some((summaries, evidence)) = is_recursive.then(together).flatten().or_else(|| check(claims)) {
            (found.summaries, found.evidence) = (summaries, evidence);
        }
        found
    }
}
