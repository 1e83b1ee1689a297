//! Checking that a run stays in a loop for ever.
//!
//! The evidence is a path to the loop's head, a set of states that holds the one at its end, and a cycle of steps with
//! their inputs. From every state of the set the cycle can be taken, with no undefined behaviour, and leads into the set.

use porous_lds::{Action, Loop, Path, Step, System, Transition};
use porous_math::{Budget, Formula};

use super::flow::body_of;
use crate::replay::run_to;
use crate::{Counterexample, Rejection, TransitionContext};

/// A run that the checker has shown to make endlessly many rounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recurrence {
    pub path: Counterexample,
    pub cycle: Vec<Step>,
    pub set: Formula,
}

pub fn check_recurrence(
    system: &System,
    looping: &Loop,
    (path, cycle): (Path, Vec<Step>),
    set: Formula,
    budget: &Budget,
) -> Result<Recurrence, Rejection> {
    if system.may_be_cut_short {
        return Err(Rejection::Malformed);
    }
    let (body, mut at) = (body_of(system, looping), looping.head);
    for step in &cycle {
        let (action, (from, to)) = (&system.edge(step.edge).action, system.ends(step.edge));
        // Nothing here could tell that an access stays in bounds.
        let is_plain = !action.uses_memory() || matches!(action, Action::Clobber);
        if std::mem::replace(&mut at, to) != from || !body.contains(&to) || !is_plain {
            return Err(Rejection::Malformed);
        }
    }
    let round = Transition::along(system, cycle.iter().map(|step| step.edge));
    let round = round.filter(|round| at == looping.head && round.doubt.is_none()).ok_or(Rejection::Malformed)?;
    let is_own = set.variables().iter().all(|var| var.index() < system.variables().len());
    if !is_own || round.inputs_of(&cycle).any(|(var, value)| !round.range(system, var).contains(&value)) {
        return Err(Rejection::Malformed);
    }
    let inputs = Formula::all(round.inputs_of(&cycle).map(|(var, value)| Formula::equal(var, value)));
    let goal = Formula::all(round.conditions().cloned()) & set.substitute(&round.update);
    let (path, machine) = run_to(system, looping.head, path, budget)?;
    let query = TransitionContext::new(system, &round).query([&set, &inputs], goal.variables());
    if set.try_evaluate(&|var| machine.value(var)) != Some(true) || !query.implies(&goal, budget)? {
        return Err(Rejection::NotClosed { from: looping.head, to: looping.head });
    }
    Ok(Recurrence { path, cycle, set })
}
