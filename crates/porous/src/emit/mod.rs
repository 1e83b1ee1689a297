//! Material for other tools: proof obligations, Horn clauses, graphs and harnesses.

mod hang_harness;
mod harness;

use std::sync::Arc;

use porous_certify::{horn_clauses, lemma_script, proof_script};
use porous_lds::Location;
use porous_math::{Budget, Cancellation};
use porous_model::Entry;
use porous_synth::{Outcome, cutpoints_with_variables};

use self::harness::harness;
use crate::analysis::Answers;
use crate::program::Program;
use crate::runs::Runs;
use crate::{Emit, Error, Options, Report};

const EXPORTING_WORK: u64 = 500_000_000;

pub(crate) fn write(
    kind: Emit,
    program: &Program,
    answers: &[Option<Arc<Answers>>],
    runs: &Runs,
    options: &Options,
    report: &mut Report,
) {
    let budget = Budget::new(EXPORTING_WORK, Cancellation::default());
    let too_large = |entry: &Entry| format!("the system of `{}` is too large to write out", entry.name);
    let decided =
        program.model.entries.iter().zip(answers).filter_map(|(entry, answers)| Some((entry, answers.as_ref()?)));
    let decided =
        decided.flat_map(|(entry, answers)| answers.decisions.iter().map(move |decision| (entry, &decision.outcome)));
    let texts: Result<Vec<String>, String> = match kind {
        Emit::Smt2 => decided
            .filter_map(|(entry, outcome)| {
                let Outcome::Unreachable(proof) = outcome else { return None };
                Some(proof_script(&entry.system, proof, &budget).map_err(|_| too_large(entry)))
            })
            .chain(program.lemmas.iter().map(|(system, proof)| {
                proof_script(system, proof, &budget)
                    .map_err(|_| "the proof of a summary is too large to write out".to_owned())
            }))
            .chain(answers.iter().flatten().filter_map(|own| own.evidence.as_ref()).map(|(system, proofs, lemmas)| {
                let invariants =
                    proofs.iter().map(|proof| proof_script(system, proof, &budget)).collect::<Result<String, _>>();
                let invariants = invariants.map_err(|_| "the invariants of a ranking are too large to write out")?;
                Ok(invariants + &lemma_script(system, lemmas))
            }))
            .collect(),
        Emit::Chc => program
            .model
            .entries
            .iter()
            .filter(|entry| !entry.system.checks.is_empty())
            .map(|entry| {
                let targets: Vec<Location> = entry.system.checks.iter().map(|check| check.failure).collect();
                horn_clauses(&entry.system, &targets, &cutpoints_with_variables(&entry.system, &targets), &budget)
                    .map_err(|_| too_large(entry))
            })
            .collect(),
        Emit::Dot => Ok(program.model.entries.iter().map(|entry| entry.system.dot(&entry.name)).collect()),
        Emit::System => Ok(program.model.entries.iter().map(|entry| entry.system.listing(&entry.name)).collect()),
        Emit::Ir if program.builds.is_empty() && program.model.errors.is_empty() => {
            Err("only C has an IR; `--emit system` shows what this text is made into".to_owned())
        }
        Emit::Ir => Ok(program.builds.iter().map(|build| porous_ir::print(&build.ir)).collect()),
        Emit::Harness => harness(program, answers, runs, options, &budget).map(|text| vec![text]),
    };
    match texts {
        Ok(texts) => report.emitted = texts.join(if kind == Emit::Chc { "(reset)\n" } else { "" }),
        Err(message) => report.errors.push(Error { message, place: None }),
    }
}
