//! Material for other tools: proof obligations, Horn clauses, graphs and harnesses.

mod hang_harness;
mod harness;
mod interfaces;

use porous_certify::{Evidence, horn_clauses, lemma_script, proof_script};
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

pub(crate) fn write(kind: Emit, program: &Program, runs: &Runs, options: &Options, report: &mut Report) {
    let budget = Budget::new(EXPORTING_WORK, Cancellation::default());
    let too_large = |entry: &Entry| format!("the system of `{}` is too large to write out", entry.name);
    let decided = program
        .answered()
        .flat_map(|(entry, answers)| answers.decided(entry).map(move |(.., own)| (entry, &own.outcome)));
    let has_say =
        |answers: &Answers| answers.decisions.iter().any(Option::is_some) || answers.exits.iter().any(Option::is_some);
    let shown = || {
        program.answered().filter(|(entry, answers)| has_say(answers) || entry.is_for_recursion).map(|(entry, _)| entry)
    };
    let texts: Result<Vec<String>, String> = match kind {
        Emit::Smt2 => decided
            .filter_map(|(entry, outcome)| {
                let Outcome::Unreachable(proof) = outcome else { return None };
                Some(proof_script(&entry.system, proof, &budget).map_err(|_| too_large(entry)))
            })
            .chain(program.lemmas.iter().map(|Evidence { system, proof }| {
                proof_script(system, proof, &budget)
                    .map_err(|_| "the proof of a summary is too large to write out".to_owned())
            }))
            .chain(program.answered().filter_map(|(_, own)| own.evidence.as_ref()).map(|(system, proofs, lemmas)| {
                let invariants =
                    proofs.iter().map(|proof| proof_script(system, proof, &budget)).collect::<Result<String, _>>();
                let invariants = invariants.map_err(|_| "the invariants of a ranking are too large to write out")?;
                Ok(invariants + &lemma_script(system, lemmas))
            }))
            .collect(),
        Emit::Chc => program
            .answered()
            .filter(|(entry, answers)| answers.decided(entry).next().is_some())
            .map(|(entry, answers)| {
                let targets: Vec<Location> = answers.decided(entry).map(|(_, check, _)| check.failure).collect();
                horn_clauses(&entry.system, &targets, &cutpoints_with_variables(&entry.system, &targets), &budget)
                    .map_err(|_| too_large(entry))
            })
            .collect(),
        Emit::Dot => Ok(shown().map(|entry| entry.system.dot(&entry.name)).collect()),
        Emit::System => Ok(shown().map(|entry| entry.system.listing(&entry.name)).collect()),
        Emit::Ir if program.builds.is_empty() && program.model.errors.is_empty() => {
            Err("only C has an IR; `--emit system` shows what this text is made into".to_owned())
        }
        Emit::Ir => Ok(program.builds.iter().map(|build| porous_ir::print(&build.ir)).collect()),
        Emit::Interfaces => Ok(program.builds.iter().map(|build| interfaces::listing(program, build)).collect()),
        Emit::Contracts => Ok(program.inferred.iter().map(|own| own.text().0).collect()),
        Emit::Harness => harness(program, runs, options, &budget).map(|text| vec![text]),
    };
    match texts {
        Ok(texts) => report.emitted = texts.join(if kind == Emit::Chc { "(reset)\n" } else { "" }),
        Err(message) => report.errors.push(Error { message, place: None }),
    }
}
