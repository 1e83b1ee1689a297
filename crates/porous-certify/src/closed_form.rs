//! Replaying many rounds of a cycle at once.
//!
//! Three kinds of cycle have a closed form here: an affine map with no guard, an affine map whose orbit is polynomial,
//! and anything that moves each variable by a constant, wrapping or not. For the last, the solver confirms by
//! induction on the round that the guards hold and that the next state is the predicted one.
//!
//! A long cycle may also load and store, if that has no say in its tests. It then gets the further guards that each access
//! stays in its object, and afterwards nothing is known of memory or of what was computed from it.

use porous_lds::{Action, Machine, Origin, Step, System, Transition, is_local, scratch_variable};
use porous_math::{
    AffineMap, Budget, Exhausted, Formula, Int, Interval, Linear, Model, Operation, Operator, Sequence, Substitution,
    Var, Vector,
};
use porous_solver::Query;

/// A cycle with fewer rounds than this is better run, if it uses memory.
const FEWEST_ROUNDS_OVER_MEMORY: i64 = 50_000;

pub(crate) enum Leap {
    Made,
    /// The round after so many more cannot be run.
    BlockedAfter(Int),
    NoClosedForm,
}

/// One round, as a function of the variables that it both reads and writes.
struct Cycle<'a> {
    system: &'a System,
    transition: Transition,
    moving: Vec<Var>,
    start: Vector,
    /// What it computes from memory, if it uses that.
    lost: Option<Vec<Var>>,
}

/// Advances `machine`, which has just run `steps` as a cycle, by `rounds` more rounds.
///
/// Variables that a round writes before it reads them are left stale, so one more round must be run afterwards.
pub(crate) fn leap(machine: &mut Machine, steps: &[Step], rounds: &Int, budget: &Budget) -> Result<Leap, Exhausted> {
    let Some(cycle) = Cycle::new(machine, steps, *rounds >= FEWEST_ROUNDS_OVER_MEMORY) else {
        return Ok(Leap::NoClosedForm);
    };
    let values: Vec<Linear> = cycle.moving.iter().map(|&var| cycle.transition.value(var)).collect();
    let end = match AffineMap::from_expressions(&cycle.moving, &values) {
        Some(map) if cycle.transition.conditions().next().is_none() => Ok(cycle.power(&map, rounds, budget)?),
        map => match map.and_then(|map| cycle.polynomial(&map, rounds)) {
            Some(end) => Ok(end),
            None => cycle.translation(machine, steps, rounds, budget)?,
        },
    };
    Ok(match end {
        Ok(end) if cycle.moving.iter().zip(end.iter()).all(|(&var, value)| cycle.system.range(var).contains(value)) => {
            cycle.lost.iter().for_each(|lost| machine.lose(lost));
            let placed =
                cycle.moving.iter().zip(end.iter()).try_for_each(|(&var, value)| machine.set(var, value.clone()));
            placed.map_or(Leap::BlockedAfter(Int::ZERO), |()| Leap::Made)
        }
        Ok(_) => Leap::NoClosedForm,
        Err(leap) => leap,
    })
}

impl<'a> Cycle<'a> {
    /// `None` unless the rounds are determined by variables whose values are known.
    fn new(machine: &Machine<'a>, steps: &[Step], may_use_memory: bool) -> Option<Cycle<'a>> {
        let system = machine.system();
        let uses_memory = steps.iter().any(|step| system.edge(step.edge).action.uses_memory());
        let general = match uses_memory {
            true => may_use_memory.then(|| within_objects(machine, steps))??,
            false => Transition::along(system, steps.iter().map(|step| step.edge))?,
        };
        let is_unknown =
            |var: &Var| general.local(*var).is_some_and(|local| matches!(local.origin, Origin::Unknown(_)));
        let is_lost =
            |(_, value): &(&Var, &Linear)| uses_memory && general.support(value.variables()).iter().any(is_unknown);
        let lost: Vec<Var> = general.update.iter().filter(is_lost).map(|(var, _)| *var).collect();
        let known = general.update.iter().filter(|(var, _)| machine.value(**var).is_some() && !lost.contains(var));
        let read =
            general.conditions().flat_map(Formula::variables).chain(known.flat_map(|(_, value)| value.variables()));
        let mut fixed: Substitution = general.inputs_of(steps).map(|(var, value)| (var, value.into())).collect();
        let (mut moving, mut start) = (Vec::new(), Vec::new());
        for var in general.support(read) {
            if is_local(var) {
                if matches!(general.local(var)?.origin, Origin::Unknown(_)) {
                    return None;
                }
            } else if lost.contains(&var) {
                return None;
            } else if general.update.contains_key(&var) {
                moving.push(var);
                start.push(machine.value(var)?.clone());
            } else {
                fixed.insert(var, machine.value(var)?.into());
            }
        }
        Some(Cycle {
            system,
            transition: general.specialised(system, &fixed),
            moving,
            start: start.into_iter().collect(),
            lost: uses_memory.then_some(lost),
        })
    }

    fn power(&self, map: &AffineMap, rounds: &Int, budget: &Budget) -> Result<Vector, Exhausted> {
        let (next, after) = (map.apply(&self.start), map.apply(&map.apply(&self.start)));
        let stride = &next - &self.start;
        if &after - &next == stride {
            return Ok(&self.start + &(&stride * rounds));
        }
        let end = map.homogenised().power(rounds, budget)?.apply(&self.start.homogenised());
        Ok(Vector::from(&end[..self.moving.len()]))
    }

    /// The end state, if the orbit is polynomial and the guards plainly hold all along it.
    fn polynomial(&self, map: &AffineMap, rounds: &Int) -> Option<Vector> {
        // The differences of an orbit are the orbit of the first one under M − 1. It is polynomial if they die out.
        let mut differences = vec![self.start.clone(), &map.apply(&self.start) - &self.start];
        while let Some(last) = differences.last().filter(|last| !last.is_zero()) {
            if differences.len() > self.moving.len() + 1 {
                return None;
            }
            differences.push(&map.matrix.apply(last) - last);
        }
        let along = |row: &Vector| Sequence::from_differences(differences.iter().map(|step| row.dot(step)));
        let first = Model::at(&self.moving, &self.start);
        for condition in self.transition.conditions() {
            if !condition.variables().iter().all(|var| self.moving.contains(var)) || !condition.holds(&first) {
                return None;
            }
            for atom in condition.implicant(&first) {
                let values = along(&atom.expression().coordinates(&self.moving)?).plus(&atom.expression().constant);
                if !values.satisfies_until(atom.relation(), &(rounds - 1)) {
                    return None;
                }
            }
        }
        Some((0..self.moving.len()).map(|axis| along(&Vector::unit(self.moving.len(), axis)).at(rounds)).collect())
    }

    fn translation(
        &self,
        machine: &Machine,
        steps: &[Step],
        rounds: &Int,
        budget: &Budget,
    ) -> Result<Result<Vector, Leap>, Exhausted> {
        let mut ahead = machine.clone();
        let next = steps.iter().try_for_each(|step| ahead.step(step)).ok();
        let next =
            next.and_then(|()| self.moving.iter().map(|&var| ahead.value(var).cloned()).collect::<Option<Vector>>());
        let Some(next) = next else { return Ok(Err(Leap::NoClosedForm)) };

        let round = scratch_variable(0);
        let (mut quotients, mut now, mut then, mut end) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for ((&var, start), stride) in self.moving.iter().zip(self.start.iter()).zip((&next - &self.start).iter()) {
            let (range, last) = (self.system.range(var), start + stride * rounds);
            let mut state = |round: Linear| {
                let unwrapped = round * stride + start;
                let (Some(low), Some(length), false) = (&range.low, range.count(), range.contains(&last)) else {
                    return unwrapped;
                };
                let wraps = scratch_variable(1 + quotients.len());
                quotients.push((wraps, Operation::new(Operator::FloorQuotient, &unwrapped - low, &length)));
                unwrapped - Linear::from(wraps) * &length
            };
            now.push(Formula::equal(var, state(round.into())));
            then.push(Formula::equal(self.transition.value(var), state(Linear::from(round) + 1)));
            end.push(range.wrap(&last));
        }

        let (guards, then) = (Formula::all(self.transition.conditions().cloned()), Formula::all(then));
        let support = self.transition.support(guards.variables().into_iter().chain(then.variables()));
        let any_round = Query::new()
            .given(Interval::new(0, rounds - 1).constrain(round))
            .given_all(now)
            .defining(quotients.iter().map(|(var, operation)| (*var, operation)))
            .defining(self.transition.definitions(&support));
        let attempt = budget.portion(budget.remaining() / 2);
        if any_round.implies(&then, &attempt) != Ok(true) {
            return Ok(Err(Leap::NoClosedForm));
        }
        Ok(match any_round.given(!guards).model(&attempt) {
            Ok(None) => Ok(end.into_iter().collect()),
            Ok(Some(model)) => Err(Leap::BlockedAfter(model.value(round))),
            Err(Exhausted) => Err(Leap::NoClosedForm),
        })
    }
}

/// The round, with a guard for each access that it is in the object which it is in when the machine next makes it.
fn within_objects(machine: &Machine, steps: &[Step]) -> Option<Transition> {
    let (system, mut ahead, mut round) =
        (machine.system(), machine.clone(), Transition::starting_at(machine.location()));
    for step in steps {
        match &system.edge(step.edge).action {
            action @ (Action::Load { access, .. } | Action::Store { access, .. }) => {
                let room = ahead.room_for(access, !action.reads_memory())?;
                round.guards.push(room.constrain(access.address.substitute(&round.update)));
            }
            action if action.uses_memory() || matches!(action, Action::Recall { .. }) => return None,
            _ => {}
        }
        ahead.step(step).ok().filter(|()| round.follow(system, step.edge))?;
    }
    Some(round)
}
