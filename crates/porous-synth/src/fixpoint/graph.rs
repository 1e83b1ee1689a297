//! The fixpoint of any abstract domain over the nodes of a problem: upwards with widening, and then down again.
//!
//! It is for domains whose operations cost too much to apply edge by edge, and that take a whole command in one step.

use std::collections::BTreeSet;

use porous_math::{Budget, Exhausted};

use crate::problem::{ENTRY, FIRST_CUTPOINT, NodeId};

const NARROWING_ROUNDS: usize = 2;

/// A domain of sets of states, none of which is empty.
pub(crate) trait Domain {
    type Set: Clone;
    type Transfer;

    /// At least the states after the transfer, or `None` if there are none.
    fn image(
        &self,
        transfer: &Self::Transfer,
        before: &Self::Set,
        budget: &Budget,
    ) -> Result<Option<Self::Set>, Exhausted>;

    fn includes(&self, larger: &Self::Set, smaller: &Self::Set) -> bool;

    fn join(&self, one: &Self::Set, other: &Self::Set, budget: &Budget) -> Result<Self::Set, Exhausted>;

    /// Whether a set has grown in a way that it can only finitely often, so that widening is not yet needed.
    fn has_risen(&self, known: &Self::Set, larger: &Self::Set) -> bool;

    /// At least `larger`, and so coarse that no chain of widenings goes on for ever.
    fn widen(
        &self,
        node: NodeId,
        known: &Self::Set,
        larger: &Self::Set,
        budget: &Budget,
    ) -> Result<Self::Set, Exhausted>;
}

pub(crate) struct Graph<D: Domain> {
    pub(crate) domain: D,
    /// Each with the nodes that it leads from and to.
    pub(crate) transfers: Vec<(NodeId, NodeId, D::Transfer)>,
    /// How often a node's set grows by joins before it is widened.
    pub(crate) widening_delay: usize,
}

impl<D: Domain> Graph<D> {
    /// For each node, a set that no run leaves, or `None` if none comes there.
    pub(crate) fn solve(
        &self,
        nodes: usize,
        start: Option<D::Set>,
        budget: &Budget,
    ) -> Result<Vec<Option<D::Set>>, Exhausted> {
        let mut sets = vec![None; nodes];
        sets[ENTRY] = start;
        self.ascend(&mut sets, budget)?;
        // What has been reached so far is inductive, so running out of work here loses nothing.
        let _ = self.descend(&mut sets, &budget.portion(budget.remaining() / 2));
        Ok(sets)
    }

    fn ascend(&self, sets: &mut [Option<D::Set>], budget: &Budget) -> Result<(), Exhausted> {
        let (mut pending, mut growths) = (BTreeSet::from([ENTRY]), vec![0; sets.len()]);
        while let Some(node) = pending.pop_first() {
            let Some(before) = sets[node].clone() else { continue };
            for (to, image) in self.images(node, &before, budget)? {
                if sets[to].as_ref().is_some_and(|known| self.domain.includes(known, &image)) {
                    continue;
                }
                let (mut larger, comes_round) = (self.join(sets[to].as_ref(), image, budget)?, node >= to);
                if let Some(known) =
                    sets[to].as_ref().filter(|known| comes_round && !self.domain.has_risen(known, &larger))
                {
                    growths[to] += 1;
                    if growths[to] > self.widening_delay {
                        larger = self.domain.widen(to, known, &larger, budget)?;
                    }
                }
                sets[to] = Some(larger);
                pending.insert(to);
            }
        }
        Ok(())
    }

    /// What the transfers from a node make of its set, joined for each node that they lead to.
    fn images(&self, node: NodeId, before: &D::Set, budget: &Budget) -> Result<Vec<(NodeId, D::Set)>, Exhausted> {
        let mut images: Vec<(NodeId, D::Set)> = Vec::new();
        for (_, to, transfer) in self.transfers.iter().filter(|(from, ..)| *from == node) {
            let Some(image) = self.domain.image(transfer, before, budget)? else { continue };
            match images.iter_mut().find(|(known, _)| known == to) {
                Some((_, all)) => *all = self.join(Some(all), image, budget)?,
                None => images.push((*to, image)),
            }
        }
        Ok(images)
    }

    fn descend(&self, sets: &mut [Option<D::Set>], budget: &Budget) -> Result<(), Exhausted> {
        for _ in 0..NARROWING_ROUNDS {
            let mut has_shrunk = false;
            for node in FIRST_CUTPOINT..sets.len() {
                let mut all = None;
                for (from, _, transfer) in self.transfers.iter().filter(|(_, to, _)| *to == node) {
                    let Some(before) = &sets[*from] else { continue };
                    if let Some(image) = self.domain.image(transfer, before, budget)? {
                        all = Some(self.join(all.as_ref(), image, budget)?);
                    }
                }
                let Some(known) = &sets[node] else { continue };
                if all.as_ref().is_none_or(|all| self.domain.includes(known, all) && !self.domain.includes(all, known))
                {
                    (sets[node], has_shrunk) = (all, true);
                }
            }
            if !has_shrunk {
                break;
            }
        }
        Ok(())
    }

    fn join(&self, known: Option<&D::Set>, more: D::Set, budget: &Budget) -> Result<D::Set, Exhausted> {
        match known {
            Some(known) if self.domain.includes(known, &more) => Ok(known.clone()),
            Some(known) if !self.domain.includes(&more, known) => self.domain.join(known, &more, budget),
            _ => Ok(more),
        }
    }
}
