//! One variable and a point target: the paper's theorem that an ℕ-semi-linear invariant or a path always exists.
//!
//! The cases are those of its proof, by which *counters* x ↦ x + b there are. Paths are built, never searched for,
//! so their length costs nothing.

mod no_counters;
mod one_way;
mod opposing;

use porous_lds::{Region, Set};
use porous_math::{Budget, Exhausted, Int};

use super::{Abilities, Engine, Finding, Residues, SingleLoop};
use crate::problem::{CommandId, FIRST_CUTPOINT, Problem};

/// An invariant of more linear sets than this is worth trying to replace by a small modulus.
const FEW_SETS: usize = 1;

pub(crate) struct Line;

/// A word of commands that acts as x ↦ ax + b.
#[derive(Clone)]
struct Branch {
    word: Vec<CommandId>,
    a: Int,
    b: Int,
}

impl Branch {
    fn apply(&self, x: &Int) -> Int {
        &self.a * x + &self.b
    }
}

/// Words, each run so many times.
type Route = Vec<(Vec<CommandId>, Int)>;

/// The points `base + period·ℤ`, where a period of zero gives one point.
struct Target {
    base: Int,
    period: Int,
}

struct Instance {
    /// A constant branch is one more start.
    starts: Vec<Branch>,
    branches: Vec<Branch>,
    targets: Vec<Target>,
}

enum Answer {
    /// The route, and which target it ends in.
    Reached(Route, usize),
    Separated(Set),
}

impl Engine for Line {
    fn name(&self) -> &'static str {
        "line"
    }

    fn abilities(&self) -> Abilities {
        Abilities { guesses_reliably: true, ..Abilities::default() }
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let Some(single) = Some(problem.data_slice())
            .filter(|slice| slice.len() == 1)
            .and_then(|slice| SingleLoop::over(problem, slice))
        else {
            return Ok(Finding::Nothing);
        };
        let instance = Instance::new(&single);
        let has_period = instance.targets.iter().any(|target| !target.period.is_zero());
        let answer = match instance.directions() {
            _ if instance.targets.iter().any(|target| target.period.is_one()) => return Ok(Finding::Nothing),
            (false, false) if has_period => return Ok(Finding::Nothing),
            _ if has_period && instance.targets.len() > 1 => return Ok(Finding::Nothing),
            (true, true) => opposing::solve(&instance, budget)?,
            _ if has_period => opposing::solve(&instance, budget)?,
            (true, false) => one_way::solve(&instance, &Int::ONE, budget)?,
            (false, true) => one_way::solve(&instance.mirrored(), &Int::MINUS_ONE, budget)?,
            // The preimages grow in number with the offsets, so a modulus may be much the quicker.
            (false, false) => match no_counters::solve(&instance, &budget.portion(20_000)) {
                Ok(answer) => answer,
                Err(Exhausted) => match Residues::UpTo(32).run(problem, &budget.portion(budget.remaining() / 4)) {
                    Ok(found @ Finding::Invariant(_)) => return Ok(found),
                    _ => no_counters::solve(&instance, budget)?,
                },
            },
        };
        Ok(match answer {
            Answer::Reached(route, target) => SingleLoop::guess(
                problem,
                route.into_iter().map(|(word, times)| problem.segment(&word, times)),
                single.targets[target].0,
            ),
            Answer::Separated(Set::Union(union)) if union.len() <= FEW_SETS => single.invariant(Set::Union(union)),
            Answer::Separated(set) => match Residues::UpTo(9).run(problem, &budget.portion(20_000)) {
                Ok(found @ Finding::Invariant(_)) => found,
                _ => single.invariant(set),
            },
        })
    }
}

impl Line {
    /// A region for each node that is exactly what is reached, for a loop of one variable with counters and no guards.
    pub(crate) fn reachable_set(problem: &Problem, budget: &Budget) -> Option<Vec<Region>> {
        let variables =
            Some(problem.nodes.get(FIRST_CUTPOINT)?.variables.clone()).filter(|variables| variables.len() == 1)?;
        let single = SingleLoop::over(problem, variables)
            .filter(|_| problem.commands.iter().all(|command| command.guard.is_empty()))?;
        let instance = Instance::new(&single);
        let answer = match instance.directions() {
            (true, true) => opposing::solve(&instance, budget),
            (true, false) => one_way::solve(&instance, &Int::ONE, budget),
            (false, true) => one_way::solve(&instance.mirrored(), &Int::MINUS_ONE, budget),
            (false, false) => return None,
        };
        if let Ok(Answer::Separated(set)) = answer { Some(single.regions(set)) } else { None }
    }
}

impl Instance {
    /// Whether some counter goes up, and whether one goes down.
    fn directions(&self) -> (bool, bool) {
        [1, -1].map(|sign| self.counters().any(|counter| counter.b.signum() == sign)).into()
    }

    fn new(single: &SingleLoop) -> Instance {
        let mut starts: Vec<Branch> = single
            .starts
            .iter()
            .map(|(command, start)| Branch { word: vec![*command], a: Int::ZERO, b: start[0].clone() })
            .collect();
        let all = single.branches.iter().map(|(command, map)| Branch {
            word: vec![*command],
            a: map.matrix.rows()[0][0].clone(),
            b: map.offset[0].clone(),
        });
        let (constants, mut branches): (Vec<Branch>, Vec<Branch>) = all.partition(|branch| branch.a.is_zero());
        if let Some(first) = starts.first().cloned() {
            starts.extend(
                constants
                    .into_iter()
                    .map(|constant| Branch { word: [&first.word[..], &constant.word].concat(), ..constant }),
            );
        }
        // Two different pure inverters compose into opposing counters.
        let inverters: Vec<Branch> = branches.iter().filter(|branch| branch.a == -1).cloned().collect();
        if let [first, others @ ..] = &inverters[..] {
            for (f, g) in others.iter().flat_map(|other| [(first, other), (other, first)]) {
                branches.push(Branch { word: [&f.word[..], &g.word].concat(), a: Int::ONE, b: &g.b - &f.b });
            }
        }
        let targets = single.targets.iter().map(|(_, target)| Target {
            base: target.base()[0].clone(),
            period: target.lattice().basis().first().map_or(Int::ZERO, |period| period[0].clone()),
        });
        Instance { starts, branches, targets: targets.collect() }
    }

    fn counters(&self) -> impl Iterator<Item = &Branch> {
        self.branches.iter().filter(|branch| branch.a.is_one())
    }

    /// The same instance in terms of −x.
    fn mirrored(&self) -> Instance {
        let mirror =
            |branches: &[Branch]| branches.iter().map(|branch| Branch { b: -&branch.b, ..branch.clone() }).collect();
        let targets = self.targets.iter().map(|target| Target { base: -&target.base, period: target.period.clone() });
        Instance { starts: mirror(&self.starts), branches: mirror(&self.branches), targets: targets.collect() }
    }
}

/// Values that were reached, each with the value before it and the branch from there.
#[derive(Default)]
struct Tree<'a>(Vec<(Int, Option<usize>, &'a Branch)>);

impl<'a> Tree<'a> {
    fn add(&mut self, value: Int, parent: Option<usize>, branch: &'a Branch) -> usize {
        self.0.push((value, parent, branch));
        self.0.len() - 1
    }

    fn value(&self, at: usize) -> &Int {
        &self.0[at].0
    }

    /// The branches from `at` back to its root.
    fn ancestry(&self, at: usize) -> Vec<&'a Branch> {
        std::iter::successors(Some(at), |at| self.0[*at].1).map(|at| self.0[at].2).collect()
    }

    fn route(&self, at: usize) -> Route {
        route_of(self.ancestry(at).into_iter().rev())
    }
}

fn route_of<'a>(branches: impl IntoIterator<Item = &'a Branch>) -> Route {
    let mut route = Route::new();
    for branch in branches {
        match route.last_mut() {
            Some((word, times)) if *word == branch.word => *times += 1,
            _ => route.push((branch.word.clone(), Int::ONE)),
        }
    }
    route
}
