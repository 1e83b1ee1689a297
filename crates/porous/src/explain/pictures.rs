//! What a picture needs: sample runs, the target, and the graph between the loops.

use porous_lds::{Check, Location, Loop, System, Transition, is_local};
use porous_math::{Budget, Cancellation, Formula, Var};

use super::Explainer;
use super::proofs::way_text;
use crate::Invariant;
use crate::places::shortened;

const DRAWING_WORK: u64 = 200_000;
const MAX_EDGES: usize = 40;

/// The ways from `from` to one of `ends` that pass no loop, if they are few.
fn ways(system: &System, from: Location, ends: &[Location]) -> Vec<Transition> {
    let is_head = |location| system.loops.iter().any(|looping| looping.head == location);
    let useful = system.leading_to(ends.iter().copied(), is_head);
    let budget = Budget::new(DRAWING_WORK, Cancellation::default());
    Transition::all_from(system, from, |location| ends.contains(&location), &useful, &budget).unwrap_or_default()
}

impl Explainer<'_> {
    pub(super) fn illustrate(&self, invariant: &mut Invariant, system: &System, looping: &Loop, check: Option<&Check>) {
        let find = |name: &String| looping.visible.iter().copied().find(|var| system.name(*var) == Some(name));
        let Some(variables) =
            invariant.variables.iter().map(find).collect::<Option<Vec<Var>>>().filter(|_| self.options.draws)
        else {
            return;
        };
        let runs = porous_synth::sample_runs(system, looping.head, &variables);
        invariant.samples = runs
            .into_iter()
            .map(|run| run.iter().map(|point| point.iter().map(|value| value.to_big()).collect()).collect())
            .collect();
        let failures = check
            .map_or(Vec::new(), |check| ways(system, looping.head, &[check.failure]))
            .into_iter()
            .filter_map(|way| {
                let tests = way.guards.iter().filter(|guard| !way.support(guard.variables()).into_iter().all(is_local));
                Some(Formula::all(tests.cloned()))
                    .filter(|tests| tests.variables().iter().all(|var| variables.contains(var)))
            });
        invariant.target = Formula::any(failures)
            .rename(|var| Var(variables.iter().position(|known| *known == var).unwrap_or(0) as u32));
    }

    pub(super) fn graph(&self) -> Vec<(String, String, String)> {
        let mut edges = Vec::new();
        let described = self.entries.iter().filter(|(_, answers)| answers.exits.iter().any(Option::is_some));
        for system in described.map(|(entry, _)| &entry.system) {
            let heads = system
                .loops
                .iter()
                .map(|looping| (looping.head, format!("loop, line {}", self.places.of(looping.span).line)));
            let failures = system
                .checks
                .iter()
                .map(|check| (check.failure, format!("failure, line {}", self.places.of(check.span).line)));
            let nodes: Vec<(Location, String)> =
                [(system.entry(), "start".to_owned())].into_iter().chain(heads).chain(failures).collect();
            let ends: Vec<Location> = nodes[1..].iter().map(|(location, _)| *location).collect();
            for (from, name) in &nodes[..=system.loops.len()] {
                for way in ways(system, *from, &ends) {
                    let visible = system
                        .loops
                        .iter()
                        .find(|looping| looping.head == way.to)
                        .map_or(&[][..], |looping| &looping.visible);
                    let to = nodes.iter().find(|(location, _)| *location == way.to).map_or("", |(_, name)| name);
                    let edge = (name.clone(), to.to_owned(), shortened(&way_text(system, &way, visible), 70));
                    edges.extend((!edges.contains(&edge)).then_some(edge));
                }
            }
        }
        if edges.len() > MAX_EDGES { Vec::new() } else { edges }
    }
}
