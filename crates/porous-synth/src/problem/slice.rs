//! Building a problem: the stretches between cutpoints, the constants at each, and the variables that matter.

use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Location, System, Transition, TransitionError, is_local};
use porous_math::{Budget, Exhausted, Formula, Linear, Substitution, Var};

use super::{ENTRY, GOAL, Node, NodeId, Problem, Terms, commands, cutpoints, hints};

type Link = (NodeId, NodeId, Transition);

impl<'a> Problem<'a> {
    /// The question whether `target` can be reached or, without one, what holds at the loops.
    pub(crate) fn new(system: &'a System, target: Option<Location>, budget: &Budget) -> Result<Problem<'a>, Exhausted> {
        let heads = system.loops.iter().map(|looping| looping.head).filter(|_| target.is_none());
        let useful = system.leading_to(heads.chain(target), |_| false);
        budget.spend(4 * useful.len())?;
        let locations = [vec![system.entry(), target.unwrap_or(Location::end())], cutpoints(system, &useful)].concat();
        let ids: BTreeMap<Location, NodeId> = locations.iter().copied().zip(0..).collect();
        let described = system.loops.iter().filter(|_| target.is_none()).flat_map(|looping| looping.visible.clone());
        let mattering = system.mattering(&useful, described);
        let matters = |var: Var| mattering[var.index()];
        let from = |location| {
            let stop = |location| ids.contains_key(&location);
            Transition::all_over(system, &matters, location, stop, &useful, budget)
                .map_err(|_: TransitionError| Exhausted)
        };
        let mut links: Vec<Link> = Vec::new();
        for (id, &location) in locations.iter().enumerate().filter(|(id, _)| *id != GOAL) {
            links.extend(from(location)?.into_iter().map(|transition| (id, ids[&transition.to], transition)));
        }

        let (failures, mut wanted) = (hints::failures(system, &ids, budget)?, vec![BTreeSet::new(); locations.len()]);
        for (id, ways) in &failures {
            wanted[*id].extend(ways.iter().flat_map(hints::variables));
        }
        for looping in system.loops.iter().filter(|_| target.is_none()) {
            ids.get(&looping.head).into_iter().for_each(|id| wanted[*id].extend(&looping.visible));
        }

        let constants = constants(system, &links, &live(&links, wanted.clone(), budget)?, budget)?;
        let links: Vec<Link> = links
            .into_iter()
            .filter_map(|(from, to, transition)| {
                Some((from, to, specialise(system, transition, constants[from].as_ref()?)?))
            })
            .collect();
        let (live, none) = (live(&links, wanted, budget)?, Substitution::default());
        let nodes = locations.iter().zip(live).zip(&constants).map(|((&location, live), fixed)| {
            let mut equations: Vec<Formula> =
                fixed.iter().flatten().map(|(var, value)| Formula::equal(*var, value)).collect();
            equations.sort();
            let variables = live.into_iter().filter(|var| !fixed.as_ref().unwrap_or(&none).contains_key(var)).collect();
            Node { location, variables, facts: fixed.is_some().into(), constants: Formula::all(equations) }
        });
        let (mut hints, mut terms) = (Vec::new(), Terms::default());
        for (id, ways) in &failures {
            let fixed = constants[*id].as_ref().unwrap_or(&none);
            hints.extend(ways.iter().filter_map(|way| Some((*id, hints::denial(way, fixed, &mut terms)?))));
        }
        let mut problem = Problem {
            system,
            target,
            nodes: nodes.collect(),
            commands: Vec::new(),
            stretches: Vec::new(),
            hints,
            terms,
        };
        for (from, to, transition) in links {
            commands::add(&mut problem, from, to, transition, constants[from].as_ref().unwrap_or(&none), budget)?;
        }
        Ok(problem)
    }
}

/// For each node, the variables that a guard may read before they are next written. Overflow limits do not count.
fn live(links: &[Link], mut live: Vec<BTreeSet<Var>>, budget: &Budget) -> Result<Vec<BTreeSet<Var>>, Exhausted> {
    for (from, _, transition) in links {
        let tested = transition.support(transition.guards.iter().flat_map(Formula::variables));
        live[*from].extend(tested.into_iter().filter(|var| !is_local(*var)));
    }
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (from, to, transition) in links.iter().rev() {
            budget.spend(8 * (1 + live[*to].len()))?;
            let mut read = Vec::new();
            for var in &live[*to] {
                match transition.update.get(var) {
                    Some(value) => read.extend(value.variables()),
                    None => read.push(*var),
                }
            }
            for var in transition.support(read).into_iter().filter(|var| !is_local(*var)) {
                has_grown |= live[*from].insert(var);
            }
        }
    }
    Ok(live)
}

/// For each node that may be reached, the live variables that have only one value there.
fn constants(
    system: &System,
    links: &[Link],
    live: &[BTreeSet<Var>],
    budget: &Budget,
) -> Result<Vec<Option<Substitution>>, Exhausted> {
    let mut constants: Vec<Option<Substitution>> = vec![None; live.len()];
    constants[ENTRY] = Some(Substitution::default());
    let mut pending = BTreeSet::from([ENTRY]);
    while let Some(node) = pending.pop_first() {
        let first = links.partition_point(|link| link.0 < node);
        for (_, to, transition) in links[first..].iter().take_while(|link| link.0 == node).filter(|link| link.1 != GOAL)
        {
            let (Some(before), false) = (&constants[node], constants[*to].as_ref().is_some_and(Substitution::is_empty))
            else {
                continue;
            };
            budget.spend(30 + 8 * (transition.update.len() + transition.guards.len() + live[*to].len()))?;
            let Some(transition) = specialise(system, transition.clone(), before) else { continue };
            let value = |var: &Var| {
                transition.update.get(var).or(before.get(var)).filter(|value| value.as_constant().is_some())
            };
            let mut after: Substitution =
                live[*to].iter().filter_map(|var| Some((*var, Linear::clone(value(var)?)))).collect();
            after.retain(|var, value| constants[*to].as_ref().is_none_or(|known| known.get(var) == Some(value)));
            if constants[*to].as_ref().is_none_or(|known| after.len() < known.len()) {
                constants[*to] = Some(after);
                pending.insert(*to);
            }
        }
    }
    Ok(constants)
}

fn specialise(system: &System, transition: Transition, constants: &Substitution) -> Option<Transition> {
    let special = if constants.is_empty() { transition } else { transition.specialised(system, constants) };
    let is_possible = !special.conditions().any(Formula::is_false);
    is_possible.then_some(special)
}
