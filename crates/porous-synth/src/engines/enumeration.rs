//! Visiting every state, breadth first, where types or guards leave few.

use porous_lds::{Path, Segment, Set, Shape, Stepper};
use porous_math::{Budget, Exhausted, SemiLinearSet, Vector};
use rustc_hash::FxHashSet;

use super::{Engine, Finding};
use crate::problem::{ENTRY, GOAL, NodeId, Problem};

pub(crate) struct Enumeration;

struct State {
    node: NodeId,
    point: Vector,
    /// The state before it, and the stretch from there.
    parent: Option<(usize, usize)>,
}

impl Engine for Enumeration {
    fn name(&self) -> &'static str {
        "enumeration"
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let variables = |node: NodeId| if node == ENTRY { &[][..] } else { &problem.nodes[node].variables };
        let mut steppers: Vec<Vec<(usize, Stepper)>> = problem.nodes.iter().map(|_| Vec::new()).collect();
        for (id, stretch) in problem
            .stretches
            .iter()
            .enumerate()
            .filter(|(id, _)| problem.commands.iter().any(|command| command.stretch == *id))
        {
            let mut transition = stretch.transition.clone();
            // A constant that stops being one is not in the stretch's update.
            for (var, value) in
                problem.commands.iter().filter(|command| command.stretch == id).flat_map(|command| &command.update)
            {
                transition.update.entry(*var).or_insert_with(|| value.clone());
            }
            let Some(stepper) =
                Stepper::new(problem.system, &transition, variables(stretch.from), variables(stretch.to))
            else {
                return Ok(Finding::Nothing);
            };
            steppers[stretch.from].push((id, stepper));
        }
        let mut states = vec![State { node: ENTRY, point: Vector::default(), parent: None }];
        let (mut seen, mut next) = (vec![FxHashSet::default(); problem.nodes.len()], 0);
        while let Some((node, point)) = states.get(next).map(|state| (state.node, state.point.clone())) {
            for (id, stepper) in &steppers[node] {
                let to = problem.stretches[*id].to;
                stepper.successors(&point, budget, &mut |point, _| {
                    if !seen[to].contains(&point) {
                        seen[to].insert(point.clone());
                        states.push(State { node: to, point, parent: Some((next, *id)) });
                    }
                })?;
                if !seen[GOAL].is_empty() {
                    return Ok(Finding::Guesses(vec![path(problem, &steppers, &states)?]));
                }
            }
            next += 1;
        }
        Ok(Finding::shapes((0..problem.nodes.len()).map(|node| {
            let points = states.iter().filter(|state| state.node == node).map(|state| state.point.clone());
            Shape {
                variables: variables(node).to_vec(),
                set: Set::Union(SemiLinearSet::of_points(variables(node).len(), points)),
            }
        })))
    }
}

/// The path to the last state. Its inputs are found by taking each step again.
fn path(problem: &Problem, steppers: &[Vec<(usize, Stepper)>], states: &[State]) -> Result<Path, Exhausted> {
    let (mut segments, mut state) = (Vec::new(), &states[states.len() - 1]);
    while let Some((parent, stretch)) = state.parent {
        let (before, mut model) = (&states[parent], None);
        for (_, stepper) in steppers[before.node].iter().filter(|(id, _)| *id == stretch) {
            stepper.successors(&before.point, &Budget::unlimited(), &mut |point, values| {
                if model.is_none() && point == state.point {
                    model = Some(stepper.model(values));
                }
            })?;
        }
        segments.push(Segment::once(problem.steps(stretch, &model.unwrap_or_default())));
        state = before;
    }
    Ok(segments.into_iter().rev().collect())
}
