//! Material for other tools: proof obligations, Horn clauses, graphs and harnesses.

use std::sync::Arc;

use porous_c::{HarnessInput, InputRun, InputSite};
use porous_certify::{FailingRun, RunVerdict, horn_clauses, proof_script};
use porous_ir::InputSource;
use porous_lds::{Action, Location, Path, Segment, Step, System};
use porous_math::{Budget, Cancellation};
use porous_model::Entry;
use porous_source::{Role, Source};
use porous_synth::{Outcome, cutpoints_with_variables};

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
        Emit::Ir => Ok(program.builds.iter().map(|(_, ir)| porous_ir::print(ir)).collect()),
        Emit::Harness => harness(program, answers, runs, options).map(|text| vec![text]),
    };
    match texts {
        Ok(texts) => report.emitted = texts.join(if kind == Emit::Chc { "(reset)\n" } else { "" }),
        Err(message) => report.errors.push(Error { message, place: None }),
    }
}

/// The harness for the first check that is violated.
fn harness(
    program: &Program,
    answers: &[Option<Arc<Answers>>],
    runs: &Runs,
    options: &Options,
) -> Result<String, String> {
    let source = &program.sources[0];
    let answered =
        program.model.entries.iter().zip(answers).filter_map(|(entry, answers)| Some((entry, answers.as_ref()?)));
    let mut checks = answered.flat_map(|(entry, answers)| {
        entry
            .system
            .checks
            .iter()
            .zip(&answers.decisions)
            .map(move |(check, decision)| (entry, check, &decision.outcome))
    });
    let by_engine = checks.clone().find_map(|(entry, _, outcome)| {
        let Outcome::Reachable(run) = outcome else { return None };
        Some((entry.build, (&*entry.name, entry.is_for_contract), inputs(source, &entry.system, run.path())))
    });
    let by_running = || {
        checks.find_map(|(entry, check, outcome)| {
            match outcome.proof().is_none().then(|| runs.verdict(entry, check))?? {
                RunVerdict::Fails(run) => Some((entry.build, ("main", false), vec![inputs_of_run(run)])),
                RunVerdict::Holds { .. } => None,
            }
        })
    };
    let (build, entry, inputs) =
        by_engine.or_else(by_running).ok_or("no check is violated, so there is no run to write a harness for")?;
    let [staging] = &program.stagings[..] else {
        return Err("a harness can be written only for one file of C".to_owned());
    };
    porous_c::harness(source, staging, entry, &inputs, &options.for_c()[build])
}

fn inputs_of_run(run: &FailingRun) -> InputRun {
    let inputs = run.inputs.iter().filter_map(|input| {
        let site = match input.source {
            InputSource::Call => InputSite::Call,
            InputSource::Parameter => InputSite::Parameter(input.span),
            InputSource::Local if input.span.file == 0 => InputSite::Local(input.span),
            InputSource::Memory(place) => InputSite::Memory(place),
            InputSource::Local => return None,
        };
        Some(HarnessInput { site, value: input.value.clone().unwrap_or_default() })
    });
    InputRun { inputs: inputs.collect(), times: 1.into() }
}

/// The inputs on a path that have a place in the source where they can be set.
///
/// The harness still works without the others, if the run does not depend on them.
fn inputs(source: &Source, system: &System, path: &Path) -> Vec<InputRun> {
    let input = |step: &Step| {
        let edge = system.edge(step.edge);
        let (Some(note), Action::Input(var, _)) = (edge.note, &edge.action) else { return None };
        let is_declaration = |name: &str| note.span.file == 0 && source.text.get(note.span.bytes()) == Some(name);
        let site = match (note.role, system.name(*var)) {
            (Role::Parameter, Some(name)) if is_declaration(name) => InputSite::Parameter(note.span),
            (Role::Input, Some(name)) if is_declaration(name) => InputSite::Local(note.span),
            (_, Some(name))
                if let Some((whole, member)) = name.split_once('.')
                    && is_declaration(whole) =>
            {
                InputSite::Member(note.span, member.to_owned())
            }
            (_, None) => InputSite::Call,
            _ => return None,
        };
        Some(HarnessInput { site, value: step.input.clone()? })
    };
    let run = |segment: &Segment| InputRun {
        inputs: segment.steps.iter().filter_map(input).collect(),
        times: segment.times.clone(),
    };
    path.segments.iter().map(run).collect()
}
