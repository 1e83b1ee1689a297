//! Counters both ways, or a counter and a periodic target.
//!
//! The counters then move a value to any other of its class modulo their gcd, so only the classes are searched.
//! Bézout's identity gives the last steps of a path.

use porous_lds::Set;
use porous_math::{Budget, Exhausted, Family, Int, Lattice};
use rustc_hash::FxHashSet;

use super::{Answer, Branch, Instance, Route, Target, Tree};

pub(super) fn solve(instance: &Instance, budget: &Budget) -> Result<Answer, Exhausted> {
    let modulus = Int::gcd_of(
        instance.counters().map(|counter| &counter.b).chain(instance.targets.iter().map(|target| &target.period)),
    );
    let (mut tree, mut seen, mut next) = (Tree::default(), FxHashSet::default(), 0);
    let mut images: Vec<(Int, Option<usize>, &Branch)> =
        instance.starts.iter().map(|start| (start.b.clone(), None, start)).collect();
    loop {
        for (value, parent, branch) in images.drain(..) {
            budget.spend(20 * value.cost())?;
            let residue = value.modulo(&modulus);
            if !seen.insert(residue.clone()) {
                continue;
            }
            let hit = instance.targets.iter().position(|target| modulus.divides(&(&target.base - &residue)));
            let at = tree.add(residue, parent, branch);
            if let Some(target) = hit {
                let value = tree.ancestry(at).iter().rev().fold(Int::ZERO, |value, branch| branch.apply(&value));
                let counters: Vec<&Branch> = instance.counters().collect();
                return Ok(Answer::Reached(
                    [tree.route(at), count(&counters, &value, &instance.targets[target])].concat(),
                    target,
                ));
            }
        }
        if next == tree.0.len() {
            let classes =
                Family::new(Lattice::multiples(1, &modulus), tree.0.into_iter().map(|(residue, ..)| [residue].into()));
            return Ok(Answer::Separated(Set::Union([classes].into_iter().collect())));
        }
        images.extend(
            instance
                .branches
                .iter()
                .filter(|branch| !branch.a.is_one())
                .map(|branch| (branch.apply(tree.value(next)), Some(next), branch)),
        );
        next += 1;
    }
}

/// How often to run each counter to get from `value` into the target.
fn count(counters: &[&Branch], value: &Int, target: &Target) -> Route {
    let distance = &target.base - value;
    // One counter, which points the right way, makes up whatever the others leave modulo its step.
    let forwards = |counter: &&&Branch| counter.b.is_negative() == distance.is_negative();
    let filler =
        counters.iter().filter(forwards).min_by_key(|counter| counter.b.abs()).filter(|_| target.period.is_zero());
    let modulus = filler.map_or(target.period.clone(), |filler| filler.b.abs());

    // The gcd of the modulus and the first k steps divides what is left once the others have run.
    let gcds: Vec<Int> = counters
        .iter()
        .scan(modulus.clone(), |gcd, counter| Some(std::mem::replace(gcd, gcd.gcd(&counter.b))))
        .collect();
    let (mut left, mut times) = (distance, vec![Int::ZERO; counters.len()]);
    for ((counter, earlier), times) in counters.iter().zip(&gcds).zip(&mut times).rev() {
        let (gcd, inverse, _) = counter.b.bezout(earlier);
        *times = (left.div_truncate(&gcd) * inverse).modulo(&earlier.div_truncate(&gcd));
        left -= &*times * &counter.b;
    }
    let mut route: Route = counters.iter().zip(times).map(|(counter, times)| (counter.word.clone(), times)).collect();
    if let Some(filler) = filler {
        // If the others have overshot, a counter the other way takes back whole multiples of the filler's step.
        let mut fills = left.div_truncate(&filler.b);
        if let Some(back) =
            counters.iter().find(|counter| fills.is_negative() && counter.b.signum() != filler.b.signum())
        {
            let rounds = (-&fills).div_ceil(&back.b.abs());
            fills += &rounds * back.b.abs();
            route.push((back.word.clone(), rounds * &modulus));
        }
        route.push((filler.word.clone(), fills));
    }
    route
}
