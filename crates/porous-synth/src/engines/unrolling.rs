//! Loops of few rounds, which the checker can follow to their end with no invariant.

use porous_certify::{Unrolled, unroll};
use porous_math::{Budget, Exhausted};

use super::{Abilities, Engine, Finding};
use crate::problem::{FIRST_CUTPOINT, Problem};

pub(crate) struct Unrolling;

impl Engine for Unrolling {
    fn name(&self) -> &'static str {
        "unrolling"
    }

    fn abilities(&self) -> Abilities {
        Abilities { gives_no_invariant: true, ..Abilities::default() }
    }

    fn run(&self, problem: &Problem, budget: &Budget) -> Result<Finding, Exhausted> {
        let Some(target) = problem.target else { return Ok(Finding::Nothing) };
        let cutpoints = problem.nodes[FIRST_CUTPOINT..].iter().map(|node| (node.location, &node.variables[..]));
        Ok(match unroll(problem.system, target, &cutpoints.collect::<Vec<_>>(), budget).map_err(|_| Exhausted)? {
            Unrolled::Proof(proof) => Finding::Proof(proof),
            Unrolled::Path(path) => Finding::Guesses(vec![path]),
        })
    }
}
