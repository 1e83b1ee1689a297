//! Which clauses of contracts hold of their functions' bodies, so that calls may rely on them.
//!
//! All are taken to hold at first, for a recursive call may rely on the clause that is being proved. Those that are then
//! not proved are dropped and the others tried again, until no more are dropped.

use porous_lds::CheckKind;
use porous_math::{Budget, Cancellation};
use porous_model::{Modeller, Reliance};
use porous_synth::{Questions, Settings};

use crate::reliances::Reliances;

/// Thousands of units of work for one clause.
const WORK_FOR_CLAUSE: u64 = 40_000;

/// Notes the outcome in `options`.
pub(crate) fn settle(
    program: &porous_ir::Program,
    options: &mut porous_model::Options,
    settings: &Settings,
    cancellation: &Cancellation,
) {
    (options.unproved, options.reliances_of_contracts) = Default::default();
    let settings = Settings {
        allowance: settings.work(WORK_FOR_CLAUSE),
        guesses_invariants: true,
        seeks_runs: false,
        simplifies: false,
        domain: None,
        ..settings.clone()
    };
    let has_contract =
        |function: &porous_ir::Function| function.code().is_some() && !function.postconditions.is_empty();
    while program.functions.iter().any(has_contract) {
        let (modeller, mut next) = (Modeller::new(program, options), options.clone());
        for id in (0..program.functions.len()).filter(|id| has_contract(&program.functions[*id])) {
            let (entry, budget) = (modeller.contract(id), Budget::new(u64::MAX, cancellation.clone()));
            let (questions, reliances) = (Questions::new(&entry.system, &settings), Reliances::of(&entry));
            for check in entry
                .system
                .checks
                .iter()
                .filter(|check| check.kind == CheckKind::Contract && !options.unproved.contains(&check.span))
            {
                let outcome = questions.decide(check.failure, &|| false, &budget).outcome;
                let Some(proof) = outcome.proof().filter(|_| outcome.fits(check.failure)) else {
                    next.unproved.insert(check.span);
                    continue;
                };
                let own = reliances
                    .at(check.failure)
                    .into_iter()
                    .chain(proof.assumes_no_overflow().then_some(Reliance::NoOverflow));
                next.reliances_of_contracts.entry(id).or_default().extend(own);
            }
        }
        if std::mem::replace(options, next) == *options {
            return;
        }
    }
}
