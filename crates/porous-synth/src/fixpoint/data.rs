//! Finding out which of the clauses that are proposed for the data a system keeps.

use std::collections::{BTreeMap, BTreeSet};

use porous_certify::{Claims, Goal};
use porous_lds::{Invariant, Location, Station, System};
use porous_math::{Budget, Exhausted, Var};

use super::iteration::Fixpoint;
use super::scope::Aims;
use super::{Guesser, work_for};

/// The solver follows each way to each station, and is given the work of so many passes for that.
const PASSES_FOR_SOLVER: u64 = 8;

impl Guesser<'_> {
    /// The claims that do not seem to hold at the system's stations, each with the number of one. The checker has the last word.
    pub fn unkept(&self, claims: &Claims, system: &System, supposes: bool) -> Vec<(usize, Goal)> {
        let supposing = if supposes { claims.supposed_in(system) } else { system.clone() };
        let found = self.pass_to_stations(&supposing).ok();
        let (mut failed, mut doubtful) = (Vec::new(), BTreeSet::<(Location, usize)>::new());
        for (number, station) in system.stations.iter().enumerate().filter(|(_, own)| own.is_checked) {
            for (clause, fact) in claims.at(station.datum, station.point) {
                let is_known = |found: &Fixpoint| {
                    let states = found.states.get(&station.location);
                    states.iter().flat_map(|own| own.iter()).all(|case| case.entails(&station.bind(fact)))
                };
                match &found {
                    Some(found) if is_known(found) => {}
                    // The checker's solver follows each way there, and may see what a join has lost.
                    Some(_) if supposes && fact.variables().len() > 1 => {
                        _ = doubtful.insert((station.location, clause));
                    }
                    _ => failed.push((number, (station.datum, station.point, clause))),
                }
            }
        }
        if let Some(found) = found.filter(|_| !doubtful.is_empty()) {
            let is_doubtful = |station: &Station, clause| doubtful.contains(&(station.location, clause));
            let work = self.work_for_solver(system);
            failed.extend(claims.failures((&supposing, found.invariant()), is_doubtful, &mut Vec::new(), &work));
        }
        failed
    }

    /// An invariant for the checks of the stations, and the work to check it.
    pub fn for_stations(&self, supposing: &System) -> (Invariant, Budget) {
        let invariant = self.pass_to_stations(supposing).map(|found| found.invariant()).unwrap_or_default();
        (invariant, self.work_for_solver(supposing))
    }

    fn work_for_solver(&self, system: &System) -> Budget {
        self.budget.portion(PASSES_FOR_SOLVER * work_for(system, self.settings, self.budget).remaining())
    }

    fn pass_to_stations<'s>(&self, system: &'s System) -> Result<Fixpoint<'s>, Exhausted> {
        let checking = system.stations.iter().filter(|own| own.is_checked);
        let watched: BTreeMap<Location, BTreeSet<Var>> =
            checking.map(|own| (own.location, own.variables.iter().copied().collect())).collect();
        Fixpoint::of(system, &Aims { watched, ..Aims::default() }, &work_for(system, self.settings, self.budget))
    }
}
