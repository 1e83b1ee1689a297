//! No counters: every branch grows, but for one pure inverter at most.
//!
//! The preimages of the target then shrink towards a bounded window, so they are finitely many, and their complement
//! is an invariant. This is exponentially smaller than the window that the paper searches forwards.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use porous_lds::Set;
use porous_math::{Budget, Exhausted, Int};

use super::{Answer, Branch, Instance, Tree, route_of};

pub(super) fn solve(instance: &Instance, budget: &Budget) -> Result<Answer, Exhausted> {
    let stay = Branch { word: Vec::new(), a: Int::ONE, b: Int::ZERO };
    let (mut tree, mut holes, mut pending) = (Tree::default(), BTreeSet::new(), BinaryHeap::new());
    for (number, target) in instance.targets.iter().enumerate() {
        holes.insert(target.base.clone());
        pending.push(Reverse((target.base.abs(), tree.add(target.base.clone(), None, &stay), number)));
    }
    while let Some(Reverse((_, at, target))) = pending.pop() {
        let value = tree.value(at).clone();
        if let Some(start) = instance.starts.iter().find(|start| start.b == value) {
            return Ok(Answer::Reached(route_of([start].into_iter().chain(tree.ancestry(at))), target));
        }
        for branch in &instance.branches {
            budget.spend(20 * value.cost())?;
            let rest = &value - &branch.b;
            if let Some(preimage) = branch
                .a
                .divides(&rest)
                .then(|| rest.div_truncate(&branch.a))
                .filter(|preimage| holes.insert(preimage.clone()))
            {
                pending.push(Reverse((preimage.abs(), tree.add(preimage, Some(at), branch), target)));
            }
        }
    }
    Ok(Answer::Separated(Set::AllBut(holes)))
}
