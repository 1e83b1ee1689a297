//! Which invariants of data the program keeps.
//!
//! A clause is claimed at every point but those at which it has been given up. The claims are accepted together, if each follows at
//! the stations that check it from those that are relied on before. That is sound by induction on the length of a run, provided that
//! the systems have all the runs that can change the data, and that each way to a point has a station that checks it. The model
//! sees to both.

use std::collections::BTreeSet;

use porous_lds::{Action, Invariant, Point, Station, System};
use porous_math::{Budget, Formula, Relation, Var};
use porous_solver::Query;

use crate::certificate::{Evidence, check_goals};
use crate::interfaces::may_cross;

/// The units of work to show that the clauses of one datum do not contradict one another.
const WORK_FOR_WITNESS: u64 = 1_000_000;

/// One clause, by its datum and its number there, at one point.
pub type Goal = (usize, Point, usize);

#[derive(Clone, Debug, Default)]
pub struct Claims {
    /// For each datum, those that were proposed.
    clauses: Vec<Vec<Formula>>,
    /// One that is given up at the boundary is given up everywhere.
    given_up: BTreeSet<Goal>,
}

/// Only [`Invariants::check`] makes some that say anything.
#[derive(Debug, Default)]
pub struct Invariants {
    claims: Claims,
    /// The points within functions that have been checked.
    checked: BTreeSet<(usize, Point)>,
}

impl Claims {
    pub fn new(clauses: Vec<Vec<Formula>>) -> Claims {
        Claims { clauses, given_up: BTreeSet::new() }
    }

    /// Tells whether it was still claimed.
    pub fn give_up(&mut self, goal: Goal) -> bool {
        self.is_claimed(goal) && self.given_up.insert(goal)
    }

    pub fn is_claimed(&self, goal @ (datum, _, clause): Goal) -> bool {
        !self.given_up.contains(&goal) && !self.given_up.contains(&(datum, Point::Boundary, clause))
    }

    /// Those that are claimed, with their numbers.
    pub fn at(&self, datum: usize, point: Point) -> impl Iterator<Item = (usize, &Formula)> + Clone {
        let all = self.clauses.get(datum).into_iter().flatten().enumerate();
        all.filter(move |(clause, _)| self.is_claimed((datum, point, *clause)))
    }

    /// The same without the bounds that a stricter one on the same sum implies.
    pub fn strongest(&self, datum: usize, point: Point) -> impl Iterator<Item = (usize, &Formula)> {
        let bound = |clause: &'_ Formula| {
            clause.as_atom().filter(|own| *own.relation() == Relation::NonNegative).map(|own| own.expression().clone())
        };
        let bounds: Vec<_> = self.at(datum, point).filter_map(|(_, clause)| bound(clause)).collect();
        self.at(datum, point).filter(move |(_, clause)| {
            bound(clause).is_none_or(|own| {
                !bounds.iter().any(|other| other.terms() == own.terms() && other.constant < own.constant)
            })
        })
    }

    /// A copy of the system in which they are relied on.
    pub fn supposed_in(&self, system: &System) -> System {
        let mut supposing = system.clone();
        for station in system.stations.iter().filter(|own| !own.is_checked) {
            let usable = self.strongest(station.datum, station.point).filter(|(_, own)| fits(own, station, system));
            supposing.fill(
                station.location,
                Action::Promise(station.bind(&Formula::all(usable.map(|(_, own)| own.clone())))),
            );
        }
        supposing
    }

    /// For each station that checks, those of the `wanted` clauses that do not follow there from an invariant of the system in which
    /// the claims are supposed. The others have their evidence added.
    pub fn failures(
        &self,
        (supposing, invariant): (&System, Invariant),
        wanted: impl Fn(&Station, usize) -> bool,
        evidence: &mut Vec<Evidence>,
        budget: &Budget,
    ) -> Vec<(usize, Goal)> {
        let (mut failed, mut asked, mut goals) = (Vec::new(), Vec::new(), Vec::new());
        for (number, station) in supposing.stations.iter().enumerate().filter(|(_, own)| own.is_checked) {
            for (clause, fact) in
                self.strongest(station.datum, station.point).filter(|(clause, _)| wanted(station, *clause))
            {
                let goal = (number, (station.datum, station.point, clause));
                match fits(fact, station, supposing) {
                    true => {
                        asked.push(goal);
                        goals.push((station.location, station.bind(fact)));
                    }
                    false => failed.push(goal),
                }
            }
        }
        if goals.is_empty() {
            return failed;
        }
        let shown = check_goals(supposing, &BTreeSet::new(), &goals, invariant, budget).map(|(_, shown)| shown);
        let mut shown = shown.unwrap_or_default().into_iter();
        for goal in asked {
            match shown.next().flatten() {
                Some(proof) => evidence.push(proof),
                None => failed.push(goal),
            }
        }
        failed
    }
}

fn fits(clause: &Formula, station: &Station, system: &System) -> bool {
    clause.variables().last().is_none_or(|last| last.index() < station.variables.len())
        && may_cross(clause, &station.addresses, system.has_fixed_addresses)
}

/// The goals that were not shown, each with the numbers of a system and of its station.
pub type Failures = Vec<(usize, usize, Goal)>;

impl Invariants {
    /// `systems` are all that there are for the data. `invariant_of` is given each with the claims supposed, and gives its work too.
    pub fn check(
        claims: Claims,
        systems: &[&System],
        mut invariant_of: impl FnMut(usize, &System) -> (Invariant, Budget),
    ) -> Result<(Invariants, Vec<Vec<Evidence>>), Failures> {
        let (mut failures, mut evidence) = (Failures::new(), vec![Vec::new(); systems.len()]);
        for (number, system) in systems.iter().enumerate() {
            if system.stations.iter().any(|own| own.is_checked && claims.at(own.datum, own.point).next().is_some()) {
                let supposing = claims.supposed_in(system);
                let (invariant, budget) = invariant_of(number, &supposing);
                let failed = claims.failures((&supposing, invariant), |_, _| true, &mut evidence[number], &budget);
                failures.extend(failed.into_iter().map(|(station, goal)| (number, station, goal)));
            }
        }
        // No object could keep such clauses, so whatever was proved under them would be empty.
        for datum in 0..claims.clauses.len() {
            let all = claims.at(datum, Point::Boundary);
            let work = Budget::new(WORK_FOR_WITNESS, porous_math::Cancellation::default());
            let stations = systems.iter().flat_map(|system| system.stations.iter().map(move |own| (system, own)));
            let ranges = stations.filter(|(_, own)| own.datum == datum).take(1).flat_map(|(system, own)| {
                (0..).zip(&own.variables).map(|(position, var)| system.range(*var).constrain(Var(position)))
            });
            let ranges = Formula::all(ranges);
            if Query::new().given_all(all.clone().map(|(_, own)| own).chain([&ranges])).is_satisfiable(&work)
                != Ok(true)
            {
                failures.extend(all.map(|(clause, _)| (usize::MAX, 0, (datum, Point::Boundary, clause))));
            }
        }
        let stations = systems.iter().flat_map(|system| &system.stations).filter(|own| own.is_checked);
        let checked = stations.map(|own| (own.datum, own.point)).collect();
        if failures.is_empty() { Ok((Invariants { claims, checked }, evidence)) } else { Err(failures) }
    }

    /// Whether a clause that was proposed holds whenever unseen code may run.
    pub fn keeps(&self, datum: usize, clause: usize) -> bool {
        self.claims.at(datum, Point::Boundary).any(|(own, _)| own == clause)
    }

    /// What holds of a datum at a point.
    pub fn at(&self, datum: usize, point: Point) -> Formula {
        let is_covered = matches!(point, Point::Boundary | Point::Start(..)) || self.checked.contains(&(datum, point));
        Formula::all(self.claims.strongest(datum, point).filter(|_| is_covered).map(|(_, own)| own.clone()))
    }

    /// Lets a system rely on them at its stations, and takes those out.
    pub fn install(&self, system: &mut System) {
        for station in std::mem::take(&mut system.stations) {
            let fact = self.at(station.datum, station.point);
            let usable = Formula::all(fact.conjuncts().iter().filter(|own| fits(own, &station, system)).cloned());
            system.fill(station.location, Action::Promise(station.bind(&usable)));
        }
    }
}
