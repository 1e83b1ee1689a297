//! Which run a harness is written for, and the inputs of a path.

use porous_c::{HarnessInput, InputRun, InputSite};
use porous_certify::{FailingRun, RunVerdict};
use porous_ir::InputSource;
use porous_lds::{Action, CheckKind, Path, Segment, Step, System};
use porous_math::Budget;
use porous_source::{Role, Source};
use porous_synth::Outcome;

use super::hang_harness::stage;
use crate::Options;

use crate::explain::overrun_of;
use crate::program::Program;
use crate::runs::Runs;

/// The harness for the first check that is violated, or else for the first stuck loop.
pub(super) fn harness(program: &Program, runs: &Runs, options: &Options, budget: &Budget) -> Result<String, String> {
    let source = &program.sources[0];
    let answered = program.answered();
    let counts_overruns = options.checks_bounds || program.hangs.found.is_empty();
    let mut checks = answered.clone().flat_map(|(entry, answers)| {
        answers.decided(entry).map(move |(_, check, decision)| (entry, check, &decision.outcome)).filter(
            move |(_, check, _)| {
                check.kind != CheckKind::LoopVariant && (counts_overruns || check.kind != CheckKind::Bounds)
            },
        )
    });
    let by_engine = checks.clone().find_map(|(entry, check, outcome)| {
        let Outcome::Reachable(run) = outcome else { return None };
        Some((
            entry.build,
            (&*entry.name, entry.is_for_contract()),
            (inputs(source, &entry.system, run.path()), Some(check.span).zip(overrun_of(&entry.system, run))),
        ))
    });
    let by_running = || {
        checks.find_map(|(entry, check, outcome)| {
            match outcome.proof().is_none().then(|| runs.verdict(entry, check))?? {
                RunVerdict::Fails(run) => {
                    Some((entry.build, ("main", false), (vec![inputs_of_run(run)], Some(check.span).zip(run.overrun))))
                }
                RunVerdict::Holds { .. } => None,
            }
        })
    };
    let first_hang = program.hangs.found.iter().min_by_key(|stuck| (stuck.caveat.is_some(), stuck.span));
    let confined = || {
        let all = answered.flat_map(|(entry, answers)| answers.confined.iter().map(move |own| (entry, own)));
        let spanned = all.map(|(entry, (number, confined))| (entry.system.loops[*number].span, entry, confined));
        let (_, entry, confined) = spanned
            .filter(|(span, ..)| first_hang.is_none_or(|stuck| stuck.caveat.is_some() || *span < stuck.span))
            .min_by_key(|(span, ..)| *span)?;
        Some((entry.build, (&*entry.name, false), (inputs(source, &entry.system, confined.path().path()), None)))
    };
    let path = by_engine.or_else(by_running).or_else(confined);
    match (&program.stagings[..], path, first_hang) {
        (_, None, None) if !program.overruns.found.is_empty() => {
            Err("an overrun has a harness only where `--check bounds` finds it violated".to_owned())
        }
        (_, None, None) => {
            Err("no check is violated and no loop is stuck, so there is no run to write a harness for".to_owned())
        }
        ([staging], Some((build, entry, (inputs, overrun))), _) => {
            porous_c::harness(source, staging, entry, (&inputs, overrun), &options.for_c()[build])
        }
        ([staging], None, Some(stuck))
            if let Some(build) = program.builds.iter().find(|own| own.number == stuck.build) =>
        {
            let staged = stage(build, &stuck.found.hang, budget)?;
            porous_c::hang_harness(source, staging, &staged, &options.for_c()[stuck.build])
        }
        _ => Err("a harness can be written only for one file of C".to_owned()),
    }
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
