//! Replaying a guessed path, and mending one that comes to the goal sooner than it was built to.

use porous_certify::{Counterexample, Rejection, check_path};
use porous_lds::{Halt, Location, Path, Segment};
use porous_math::Budget;

use crate::problem::{GOAL, Problem};

pub(crate) fn replay(
    problem: &Problem,
    target: Location,
    path: Path,
    budget: &Budget,
) -> Result<Counterexample, Rejection> {
    let mut path = path.folded();
    let rejection = match check_path(problem.system, target, path.clone(), budget) {
        Err(rejection) => rejection,
        accepted => return accepted,
    };
    // A path that was built without the guards is blocked where it first meets the target.
    if let Rejection::Halted { segment, round, halt: Halt::Blocked } = &rejection {
        let cut = path.segments.drain(*segment..).next();
        let (steps, mut ends) = (cut.map(|cut| cut.steps).unwrap_or_default(), Vec::new());
        path.push(Segment { steps: steps.clone(), times: round.clone() });
        ends.extend(
            (0..steps.len())
                .filter(|at| problem.nodes.iter().any(|node| node.location == problem.system.ends(steps[*at].edge).0))
                .take(8),
        );
        for (end, (last, _)) in
            ends.into_iter().flat_map(|end| problem.commands_to(GOAL).take(8).map(move |command| (end, command)))
        {
            let mut shorter = path.clone();
            shorter.push(Segment::once(steps[..end].to_vec()));
            shorter.push(problem.segment(&[last], 1));
            if let Ok(counterexample) = check_path(problem.system, target, shorter, budget) {
                return Ok(counterexample);
            }
        }
    }
    Err(rejection)
}
