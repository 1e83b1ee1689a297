//! What holds at the end of every call of a function.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use porous_lds::{Action, Call, Callee, Hazard, Invariant, System};
use porous_math::{Budget, Formula};
use porous_solver::Query;

use super::{Procedure, crossing_part, is_well_formed};
use crate::Rejection;
use crate::certificate::{Evidence, check_goals};

/// What is claimed of the calls whose inputs are in some set.
#[derive(Clone, Debug)]
pub struct Case {
    pub inputs: Formula,
    pub clauses: Vec<Formula>,
    /// That of the function's system, where it starts with such inputs.
    pub invariant: Invariant,
}

#[derive(Debug)]
pub struct Summary {
    fact: Formula,
    assumes_no_overflow: bool,
    /// As in [`Call::leans_on_hazards`].
    leans_on_hazards: bool,
}

/// Those that the checker has accepted.
#[derive(Debug, Default)]
pub struct Summaries(BTreeMap<Callee, Summary>);

impl Summary {
    pub fn fact(&self) -> &Formula {
        &self.fact
    }

    pub fn assumes_no_overflow(&self) -> bool {
        self.assumes_no_overflow
    }
}

/// The one fact that some cases amount to. Nothing is claimed of other inputs.
pub fn fact_of(cases: &[Case]) -> Formula {
    if let [Case { inputs, clauses, .. }] = cases
        && inputs.is_true()
    {
        return Formula::all(clauses.iter().cloned());
    }
    let others = !Formula::any(cases.iter().map(|case| case.inputs.clone()));
    let is_complete = Query::new().given_all([&others]).is_satisfiable(&Budget::unlimited()) == Ok(false);
    let both = |case: &Case| {
        Formula::all(
            case.clauses.iter().chain([&case.inputs]).flat_map(Formula::conjuncts).cloned().collect::<BTreeSet<_>>(),
        )
    };
    Formula::any(cases.iter().map(both).chain((!is_complete).then_some(others)))
}

/// Lets each call of these functions rely on a fact.
fn suppose<'a>(system: &mut System, facts: impl Fn(Callee) -> Option<&'a Formula>) {
    let promise = |Call { callee, interface, .. }: &Call| {
        Some((interface.end, interface.bind(&crossing_part(facts(*callee)?, interface, system.has_fixed_addresses))))
    };
    for (location, fact) in system.calls.iter().filter_map(promise).collect::<Vec<_>>() {
        system.fill(location, Action::Promise(fact));
    }
}

fn fits(Procedure { system, interface, .. }: Procedure, Case { inputs, clauses, .. }: &Case) -> bool {
    is_well_formed(inputs, interface.inputs.len(), interface, system)
        && clauses.iter().all(|clause| is_well_formed(clause, interface.variables().len(), interface, system))
}

/// Whether some runs to the end are cut off for being undefined. The proofs tell for themselves if that is by an overflow.
fn passes_hazard(Procedure { system, interface, .. }: Procedure) -> bool {
    let is_before = system.leading_to([interface.end], |_| false);
    let is_hazard = |action: &Action| matches!(action, Action::Require(_, hazard) if *hazard != Hazard::SignedOverflow);
    system.graph().raw_edges().iter().any(|edge| is_before[edge.target().index()] && is_hazard(&edge.weight.action))
        || system.calls.iter().any(|call| call.leans_on_hazards && is_before[call.interface.end.index()])
}

impl Summaries {
    pub fn of(&self, callee: Callee) -> Option<&Summary> {
        self.0.get(&callee)
    }

    /// Lets the calls in a system rely on their summaries.
    pub fn install(&self, system: &mut System) {
        suppose(system, |callee| Some(&self.of(callee)?.fact));
        for call in &mut system.calls {
            call.leans_on_hazards = self.of(call.callee).is_some_and(|own| own.leans_on_hazards);
        }
    }

    pub fn add(&mut self, more: Summaries) {
        self.0.extend(more.0);
    }

    /// Accepts the clauses that can be shown. If the functions call one another, that must be all.
    pub fn check(
        claims: Vec<(Procedure, Vec<Case>)>,
        budget: &Budget,
    ) -> Result<(Summaries, Vec<Evidence>), Rejection> {
        if !claims.iter().all(|(procedure, cases)| cases.iter().all(|case| fits(*procedure, case))) {
            return Err(Rejection::Malformed);
        }
        let supposed: BTreeMap<Callee, Formula> =
            claims.iter().map(|(own, cases)| (own.callee, fact_of(cases))).collect();
        let is_recursive =
            claims.iter().flat_map(|(own, _)| &own.system.calls).any(|call| supposed.contains_key(&call.callee));
        let has_hazard = claims.iter().any(|(procedure, _)| passes_hazard(*procedure));
        let (mut accepted, mut evidence) = (Summaries::default(), Vec::new());
        for (Procedure { callee, system, interface }, mut cases) in claims {
            let mut system = Cow::Borrowed(system);
            if is_recursive {
                suppose(system.to_mut(), |callee| supposed.get(&callee));
            }
            for Case { inputs, clauses, invariant } in &mut cases {
                if !inputs.is_true() || matches!(system, Cow::Owned(_)) {
                    system.to_mut().fill(interface.start, Action::Assume(interface.bind(inputs)));
                }
                let goals: Vec<_> = clauses.iter().map(|clause| (interface.end, interface.bind(clause))).collect();
                let (_, shown) = check_goals(&system, &BTreeSet::new(), &goals, std::mem::take(invariant), budget)?;
                if is_recursive && shown.iter().any(Option::is_none) {
                    return Err(Rejection::NotClosed { from: interface.start, to: interface.end });
                }
                let mut verdicts = shown.iter();
                clauses.retain(|_| verdicts.next().is_some_and(Option::is_some));
                evidence.extend(shown.into_iter().flatten());
            }
            accepted.0.insert(
                callee,
                Summary { fact: fact_of(&cases), assumes_no_overflow: false, leans_on_hazards: has_hazard },
            );
        }
        // Each of them may rest on the others.
        for summary in
            accepted.0.values_mut().filter(|_| evidence.iter().any(|own: &Evidence| own.proof.assumes_no_overflow()))
        {
            (summary.assumes_no_overflow, summary.leans_on_hazards) = (true, true);
        }
        Ok((accepted, evidence))
    }
}
