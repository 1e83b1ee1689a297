//! Where invariants stand: on every cycle, and wherever the paths between those places would be too many to list.

use petgraph::visit::{DfsEvent, NodeFiltered, depth_first_search};
use porous_lds::{Location, System};

/// A join is cut if at least so many paths meet there, and they would go on to make more than so many.
const FEW_CUTS: (u64, u64) = (8, 200);
/// The same in a system of more than `LARGE` locations, where long paths cost more than further cutpoints do.
const MANY_CUTS: (u64, u64) = (3, 16);
const LARGE: usize = 1_000;
/// Each way that branches off repeats all before it, so a long stretch is also cut after so many forks.
const MAX_FORKS: usize = 48;

/// The cutpoints among the locations marked `useful`, in the order in which runs meet them.
pub(crate) fn cutpoints(system: &System, useful: &[bool]) -> Vec<Location> {
    let graph = system.graph();
    let (mut is_cut, mut finished) = (vec![false; useful.len()], Vec::new());
    system.loops.iter().for_each(|looping| is_cut[looping.head.index()] = true);
    let start = useful[system.entry().index()].then(|| system.entry());
    depth_first_search(
        &NodeFiltered::from_fn(graph, |location| useful[location.index()]),
        start,
        |event| match event {
            DfsEvent::BackEdge(_, head) => is_cut[head.index()] = true,
            DfsEvent::Finish(location, _) => finished.push(location),
            _ => {}
        },
    );

    let successors = |location| graph.neighbors(location).filter(|next| useful[next.index()]);
    let mut onward = vec![1u64; useful.len()];
    for &location in &finished {
        let counts = successors(location).map(|next| if is_cut[next.index()] { 1 } else { onward[next.index()] });
        onward[location.index()] = counts.fold(0, u64::saturating_add).max(1);
    }
    let (at_join, many) = if finished.len() > LARGE { MANY_CUTS } else { FEW_CUTS };
    let (mut arriving, mut forks) = (vec![0u64; useful.len()], vec![0; useful.len()]);
    for &location in finished.iter().rev() {
        let (at, paths) = (location.index(), arriving[location.index()].max(1));
        is_cut[at] |= paths >= at_join && onward[at] > 1 && paths.saturating_mul(onward[at]) > many;
        let is_fork = successors(location).nth(1).is_some();
        is_cut[at] |= is_fork && forks[at] >= MAX_FORKS;
        for next in successors(location) {
            forks[next.index()] =
                forks[next.index()].max(if is_cut[at] { 0 } else { forks[at] + usize::from(is_fork) });
            arriving[next.index()] = arriving[next.index()].saturating_add(if is_cut[at] { 1 } else { paths });
        }
    }
    finished.into_iter().rev().filter(|location| is_cut[location.index()]).collect()
}

/// Locations that cut every cycle on the way to the targets, with the variables that matter at each.
pub fn cutpoints_with_variables(system: &System, targets: &[Location]) -> Vec<(Location, Vec<porous_math::Var>)> {
    let cutpoints = cutpoints(system, &system.leading_to(targets.iter().copied(), |_| false));
    let mut live: Vec<Option<Vec<porous_math::Var>>> = vec![None; system.graph().node_count()];
    cutpoints.iter().for_each(|location| live[location.index()] = Some(Vec::new()));
    system.for_each_live(|_| true, |location, var| live[location.index()].iter_mut().for_each(|all| all.push(var)));
    cutpoints.into_iter().map(|location| (location, live[location.index()].take().unwrap_or_default())).collect()
}
