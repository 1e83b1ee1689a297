//! The paper's setting: one loop, known starts, affine branches and no guards.

use porous_lds::{Path, Region, Segment, Set, Shape};
use porous_math::{AffineMap, Coset, Formula, Var, Vector};

use super::Finding;
use crate::problem::{CommandId, ENTRY, GOAL, Problem};

pub(crate) struct SingleLoop {
    pub(crate) variables: Vec<Var>,
    pub(crate) starts: Vec<(CommandId, Vector)>,
    /// Without the identity, and without repeats.
    pub(crate) branches: Vec<(CommandId, AffineMap)>,
    /// Sets that hold all the states from which the goal is reached.
    pub(crate) targets: Vec<(CommandId, Coset)>,
}

impl SingleLoop {
    /// The problem with its guards dropped, over these variables, if that is a single loop.
    pub(crate) fn over(problem: &Problem, variables: Vec<Var>) -> Option<SingleLoop> {
        if problem.cutpoints().len() != 1 || variables.is_empty() {
            return None;
        }
        let mut single = SingleLoop { variables, starts: Vec::new(), branches: Vec::new(), targets: Vec::new() };
        for (id, command) in problem.commands.iter().enumerate() {
            match (command.from, command.to) {
                (ENTRY, GOAL) => return None,
                (ENTRY, _) => single.starts.push((id, command.map(&[], &single.variables)?.offset)),
                (_, GOAL) => {
                    single
                        .targets
                        .extend(Problem::guard_lattice(command, &single.variables).map(|target| (id, target)));
                }
                _ => {
                    let map = command.map(&single.variables, &single.variables)?;
                    let moves = single.variables.iter().any(|var| command.value(*var).as_variable() != Some(*var));
                    if moves && single.branches.iter().all(|(_, known)| *known != map) {
                        single.branches.push((id, map));
                    }
                }
            }
        }
        Some(single)
    }

    /// The targets, if each is one point.
    pub(crate) fn target_points(&self) -> Option<Vec<(CommandId, &Vector)>> {
        self.targets.iter().map(|(command, target)| Some((*command, target.as_point()?))).collect()
    }

    /// A region for each node, of which the loop's is this set.
    pub(super) fn regions(&self, set: Set) -> Vec<Region> {
        let shape = Some(Shape { variables: self.variables.clone(), set });
        vec![Formula::TRUE.into(), Formula::TRUE.into(), Region { formula: Formula::TRUE, shape }]
    }

    pub(super) fn invariant(&self, set: Set) -> Finding {
        Finding::Invariant(self.regions(set))
    }

    /// The path that goes from the entry through `segments`, and then to the goal by the command `last`.
    pub(super) fn guess(problem: &Problem, segments: impl IntoIterator<Item = Segment>, last: CommandId) -> Finding {
        Finding::Guesses(vec![segments.into_iter().chain([problem.segment(&[last], 1)]).collect::<Path>()])
    }
}
