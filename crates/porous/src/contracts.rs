//! Looking for the proofs of the clauses of contracts, from which the checker works out those that calls may rely on.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Attempt, Contracts};
use porous_effects::Effects;
use porous_ir::{FunctionId, Program};
use porous_lds::{Check, CheckKind};
use porous_math::{Budget, Cancellation};
use porous_model::{Data, Modeller, Reliance, Sealed};

use porous_synth::{Agenda, Questions, Settings, survey};

use crate::analysis::loss;
use crate::reliances::Reliances;

/// Thousands of units of work for the clauses of one function that the one pass leaves open.
const WORK_FOR_FUNCTION: u64 = 40_000;

/// Notes in `options` what their proofs lean on.
pub(crate) fn settle(
    program: &Program,
    effects: &Effects,
    options: &mut porous_model::Options,
    settings: &Settings,
    cancellation: &Cancellation,
) -> Contracts {
    let settings = Settings {
        allowance: settings.work(WORK_FOR_FUNCTION),
        guesses_invariants: true,
        seeks_runs: false,
        simplifies: false,
        domain: None,
        ..settings.clone()
    };
    let has_contract =
        |id: &FunctionId| program.functions[*id].code().is_some() && !program.functions[*id].postconditions.is_empty();
    let functions: Vec<FunctionId> = (0..program.functions.len()).filter(has_contract).collect();
    let clauses = functions.iter().flat_map(|id| program.functions[*id].postconditions.spans()).collect();

    let mut reliances: BTreeMap<FunctionId, BTreeSet<Reliance>> = BTreeMap::new();
    options.reliances_of_contracts.clear();
    let data = Data::default();
    let contracts = Contracts::establish(clauses, |supposed| {
        let modeller = Modeller::new(program, effects, supposed, options, &data);
        let attempt = |id: &FunctionId| {
            let (entry, budget) = (modeller.contract(*id), Budget::new(u64::MAX, cancellation.clone()));
            let (questions, leaning) = (Questions::new(&entry.system, &settings), Reliances::of(&entry));
            let clauses =
                entry.system.checks.iter().filter(|own| own.kind == CheckKind::Contract && supposed.holds(own.span));
            let agenda = Agenda { failures: clauses.clone().map(|check| check.failure).collect(), ..Agenda::default() };
            let mut easy = survey(&entry.system, &agenda, &settings, &budget).unwrap_or_default().decisions;
            let shared = budget.portion(2 * settings.allowance);
            let by_engines = |check: &Check| {
                let is_worth_it = shared.remaining() > 0 && loss(&entry.system, check, &settings, &budget).is_none();
                is_worth_it.then(|| questions.decide(check.failure, &|| false, &shared))
            };
            let prove = |check: &Check| {
                let proof = easy.remove(&check.failure).or_else(|| by_engines(check))?.outcome.proof()?.clone();
                let overflow = proof.assumes_no_overflow().then_some(Reliance::NO_OVERFLOW);
                reliances.entry(*id).or_default().extend(leaning.at(check.failure).into_iter().chain(overflow));
                Some(proof)
            };
            Attempt::<Sealed> { proofs: clauses.filter_map(prove).collect(), system: entry.system }
        };
        let is_standing =
            |id: &&FunctionId| program.functions[**id].postconditions.spans().any(|span| supposed.holds(span));
        functions.iter().filter(is_standing).map(attempt).collect()
    });
    // A proof also leans on all that those of the functions below it do.
    let own = |id: FunctionId| reliances.get(&id).cloned().unwrap_or_default();
    if !functions.is_empty() {
        let all = effects.calls.upwards(own, |all, more| all.extend(more.iter().cloned()));
        options.reliances_of_contracts = functions.into_iter().map(|id| (id, BTreeSet::clone(&all[id]))).collect();
    }
    contracts
}
