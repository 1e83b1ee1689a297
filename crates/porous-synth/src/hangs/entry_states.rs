//! Ways into a loop that random inputs do not find.
//!
//! Beside the loop's head goes a copy of each of its rounds, leading to a target. A path to that target, with the copy
//! cut off, is a path to a state from which the round is taken.

use porous_certify::Tested;
use porous_lds::{Action, Location, Loop, Path, Segment, System, Transition};
use porous_math::{Budget, Formula, Var};
use porous_source::Role;

use super::run::Run;
use super::termination::is_possible;
use crate::engines::{Walker, everyday};
use crate::{Outcome, Settings, decide};

/// The units of work for asking whether one round can stand still.
const SOLVING_WORK: u64 = 20_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// A round that changes nothing that it tests.
    Standstill,
    AnyRound,
}

pub(super) fn find<'a>(
    walker: &Walker<'a>,
    looping: &Loop,
    rounds: &[Transition],
    aim: Aim,
    settings: &Settings,
    budget: &Budget,
) -> Option<Run<'a>> {
    let system = walker.system;
    let rounds: Vec<(&Transition, Vec<Var>)> = rounds
        .iter()
        .filter_map(|round| match aim {
            Aim::Standstill => Some((round, standing_still(system, round, &budget.portion(SOLVING_WORK))?)),
            Aim::AnyRound => Some((round, Vec::new())),
        })
        .collect();
    rounds.first()?;
    budget.spend(10 * system.graph().edge_count()).ok()?;
    let mut extended = if walker.has_everyday_parameters { with_everyday_parameters(system) } else { system.clone() };
    let target = extended.add_location();
    for (round, unchanged) in rounds {
        add_copy(&mut extended, looping.head, round, &unchanged, target);
    }
    let settings = Settings { domain: None, simplifies: false, ..settings.clone() };
    let Outcome::Reachable(run) = decide(&extended, target, &settings, budget).outcome else { return None };
    let before_copy = |Segment { steps, times }: &Segment| {
        let steps = steps.iter().filter(|step| step.edge.index() < system.graph().edge_count());
        Segment { steps: steps.cloned().collect(), times: times.clone() }
    };
    let path: Path = run.path().segments.iter().map(before_copy).collect();
    Run::after(system, path, &budget.beside(settings.allowance))
}

/// The variables that a round tests, if there is a state in which it changes none of them.
fn standing_still(system: &System, round: &Transition, budget: &Budget) -> Option<Vec<Var>> {
    let tested = Tested::by(system, &round.edges).filter(|tested| round.to == round.from && !tested.has_memory())?;
    let unchanged = Formula::all(tested.variables().iter().map(|var| Formula::equal(round.value(*var), *var)));
    is_possible(system, round, unchanged, budget).unwrap_or(true).then(|| tested.variables().iter().copied().collect())
}

fn add_copy(system: &mut System, head: Location, round: &Transition, unchanged: &[Var], target: Location) {
    let saved: Vec<(Var, Var)> =
        unchanged.iter().map(|var| (system.add_variable(None, system.range(*var)), *var)).collect();
    let save = Action::Assign(saved.iter().map(|(copy, var)| (*copy, (*var).into())).collect());
    let mut here = system.extend(head, save, None);
    for edge in &round.edges {
        here = system.extend(here, system.edge(*edge).action.clone(), None);
    }
    let is_unchanged = Formula::all(saved.iter().map(|(copy, var)| Formula::equal(*copy, *var)));
    system.add_edge(here, target, Action::Assume(is_unchanged), None);
}

/// The system with its parameters kept to everyday values.
fn with_everyday_parameters(system: &System) -> System {
    let mut narrowed = system.clone();
    for edge in system.graph().edge_indices() {
        let edge = narrowed.edge_mut(edge);
        if let (Action::Input(_, range), Some(Role::Parameter)) = (&mut edge.action, edge.note.map(|note| note.role)) {
            *range = everyday(range);
        }
    }
    narrowed
}
