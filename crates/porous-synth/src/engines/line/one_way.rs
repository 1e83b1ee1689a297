//! Counters that all go up, the least by d.
//!
//! What is reached of a class modulo d is everything from its least value on, or all of it. Least values are settled
//! smallest first, and a class is reopened when a lower one arrives. A class is whole if it is the image of an
//! inverting branch, lies on the cycle of a branch that falls for ever, or is the image of a whole class.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use porous_lds::Set;
use porous_math::{Budget, Exhausted, Family, Int, Lattice, Periods, Vector};
use rustc_hash::FxHashMap;

use super::{Answer, Branch, Instance, Route, Tree};

/// Why a class has values as low as one likes.
enum Whole<'a> {
    /// The branch inverts, and this value can be counted up as far as need be before it.
    Inverted(usize, &'a Branch),
    /// From this value the branch falls, and is in the class after `first` rounds and then every `period`.
    Falling {
        from: usize,
        branch: &'a Branch,
        first: u32,
        period: u32,
    },
    Image(Int, &'a Branch),
}

struct Search<'a> {
    instance: &'a Instance,
    counter: &'a Branch,
    tree: Tree<'a>,
    least: FxHashMap<Int, usize>,
    whole: FxHashMap<Int, Whole<'a>>,
    pending: BinaryHeap<Reverse<(Int, usize)>>,
    /// No branch brings a value above this one back down to it.
    ceiling: Option<Int>,
}

/// The invariant is scaled by `sign`, which undoes a mirroring of the instance.
pub(super) fn solve(instance: &Instance, sign: &Int, budget: &Budget) -> Result<Answer, Exhausted> {
    let counter = instance.counters().min_by_key(|counter| &counter.b).ok_or(Exhausted)?;
    let top = instance.targets.iter().map(|target| target.base.clone()).max();
    let ceiling = top
        .filter(|top| instance.branches.iter().all(|branch| branch.a.is_positive() && branch.apply(&(top + 1)) > *top));
    let (tree, least, whole, pending) = Default::default();
    let mut search = Search { instance, counter, tree, least, whole, pending, ceiling };
    instance.starts.iter().for_each(|start| search.offer(start.b.clone(), None, start));
    while let Some(Reverse((value, at))) = search.pending.pop() {
        let class = search.class(&value);
        if search.least[&class] != at || search.whole.contains_key(&class) {
            continue;
        }
        if let Some(reached) = search.reached(budget)? {
            return Ok(reached);
        }
        for branch in &instance.branches {
            budget.spend(25 * value.cost())?;
            let image = branch.apply(&value);
            if branch.a.is_negative() {
                search.spread(search.class(&image), Whole::Inverted(at, branch), budget)?;
            } else if image < value {
                search.fall(at, branch, budget)?;
            }
            search.offer(image, Some(at), branch);
        }
    }
    Ok(search.reached(budget)?.unwrap_or_else(|| Answer::Separated(search.invariant(sign))))
}

impl<'a> Search<'a> {
    fn class(&self, value: &Int) -> Int {
        value.modulo(&self.counter.b)
    }

    fn offer(&mut self, value: Int, parent: Option<usize>, branch: &'a Branch) {
        let class = self.class(&value);
        let is_lower = self.least.get(&class).is_none_or(|least| value < *self.tree.value(*least));
        if is_lower && !self.whole.contains_key(&class) && self.ceiling.as_ref().is_none_or(|ceiling| value <= *ceiling)
        {
            let at = self.tree.add(value.clone(), parent, branch);
            self.least.insert(class, at);
            self.pending.push(Reverse((value, at)));
        }
    }

    fn fall(&mut self, from: usize, branch: &'a Branch, budget: &Budget) -> Result<(), Exhausted> {
        let (mut rounds, mut class) = (FxHashMap::default(), self.class(self.tree.value(from)));
        while !self.whole.contains_key(&class) {
            budget.spend(25)?;
            let round = rounds.len() as u32;
            if let Some(first) = rounds.insert(class.clone(), round) {
                return self.spread(class, Whole::Falling { from, branch, first, period: round - first }, budget);
            }
            class = self.class(&branch.apply(&class));
        }
        Ok(())
    }

    fn spread(&mut self, class: Int, reason: Whole<'a>, budget: &Budget) -> Result<(), Exhausted> {
        if self.whole.contains_key(&class) {
            return Ok(());
        }
        self.whole.insert(class.clone(), reason);
        let mut pending = std::collections::VecDeque::from([class]);
        while let Some(class) = pending.pop_front() {
            if self.instance.targets.iter().any(|target| self.whole.contains_key(&self.class(&target.base))) {
                break;
            }
            for branch in &self.instance.branches {
                budget.spend(15)?;
                let image = self.class(&branch.apply(&class));
                self.whole.entry(image.clone()).or_insert_with(|| {
                    pending.push_back(image);
                    Whole::Image(class.clone(), branch)
                });
            }
        }
        Ok(())
    }

    fn reached(&self, budget: &Budget) -> Result<Option<Answer>, Exhausted> {
        for (number, target) in self.instance.targets.iter().map(|target| &target.base).enumerate() {
            let class = self.class(target);
            let (mut route, value) = match self.least.get(&class).filter(|least| self.tree.value(**least) <= target) {
                Some(&least) => (self.tree.route(least), self.tree.value(least).clone()),
                None if self.whole.contains_key(&class) => self.descend(class, target.clone(), budget)?,
                None => continue,
            };
            self.count_up(&mut route, &value, target);
            return Ok(Some(Answer::Reached(route, number)));
        }
        Ok(None)
    }

    fn count_up(&self, route: &mut Route, from: &Int, to: &Int) {
        route.push((self.counter.word.clone(), (to - from).div_truncate(&self.counter.b)));
    }

    /// A route to a value of a whole class that is at most `bound`, and that value.
    fn descend(&self, mut class: Int, mut bound: Int, budget: &Budget) -> Result<(Route, Int), Exhausted> {
        // The least value of `class` from `low` on.
        let from = |low: &Int, class: &Int| low + self.class(&(class - low));
        // Each branch on the way, last first, with the exact value that it is to be applied to.
        let mut plan: Vec<(&Branch, Int)> = Vec::new();
        let (mut route, mut value) = loop {
            match &self.whole[&class] {
                Whole::Image(earlier, branch) => {
                    bound = match branch.a.is_positive() {
                        true => from(&((bound - &branch.b).div_floor(&branch.a) - &self.counter.b + 1), earlier),
                        false => from(&(bound - &branch.b).div_ceil(&branch.a), earlier),
                    };
                    plan.push((branch, bound.clone()));
                    class = earlier.clone();
                }
                Whole::Inverted(at, branch) => {
                    let value = self.tree.value(*at);
                    plan.push((branch, from(&(bound - &branch.b).div_ceil(&branch.a).max(value.clone()), value)));
                    break (self.tree.route(*at), value.clone());
                }
                Whole::Falling { from, branch, first, period } => {
                    let (mut value, mut rounds) = (self.tree.value(*from).clone(), 0);
                    while rounds < *first || (rounds - first) % period != 0 || value > bound {
                        budget.spend(value.cost())?;
                        (value, rounds) = (branch.apply(&value), rounds + 1);
                    }
                    break ([self.tree.route(*from), vec![(branch.word.clone(), rounds.into())]].concat(), value);
                }
            }
        };
        for (branch, argument) in plan.into_iter().rev() {
            self.count_up(&mut route, &value, &argument);
            route.push((branch.word.clone(), Int::ONE));
            value = branch.apply(&argument);
        }
        Ok((route, value))
    }

    fn invariant(&self, sign: &Int) -> Set {
        let point = |value: &Int| Vector::from([value * sign]);
        let rays = |step: &Int, bases: Vec<Vector>| {
            Periods::new(Lattice::zero(1), vec![point(step)]).map(|ray| Family::new(ray, bases))
        };
        let whole: BTreeMap<&Int, _> = self.whole.iter().collect();
        let mut least: Vec<&Int> = self
            .least
            .iter()
            .filter(|(class, _)| !whole.contains_key(class))
            .map(|(_, at)| self.tree.value(*at))
            .collect();
        least.sort();
        let families = [
            Some(Family::new(
                Lattice::multiples(1, &self.counter.b),
                whole.into_keys().map(|class| [self.class(&(class * sign))].into()),
            )),
            rays(&self.counter.b, least.into_iter().map(point).collect()),
            self.ceiling.as_ref().and_then(|ceiling| rays(&Int::ONE, vec![point(&(ceiling + 1))])),
        ];
        Set::Union(families.into_iter().flatten().collect())
    }
}
