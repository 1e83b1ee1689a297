//! Direct rules for invariants that are too large for the solver.
//!
//! A union of linear sets is checked image by image, as in the paper's proof table, in time linear in its size. The
//! complement of a finite set is checked preimage by preimage. Each rule drops guards that it cannot use, which only
//! adds behaviours, and whatever a rule leaves open goes to the solver.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use porous_lds::{Set, Shape, Stepper, Transition};
use porous_math::{AffineMap, Budget, Exhausted, Family, Formula, Int, Linear, SemiLinearSet, Var, Vector};

use crate::{Obligation, escape};

pub(crate) fn size(shape: &Shape) -> usize {
    match &shape.set {
        Set::Union(union) => union.len(),
        Set::AllBut(holes) => holes.len(),
        Set::Escape(_) => usize::MAX,
    }
}

/// Whether the transition, which ends at the target, cannot be taken from `from`.
pub(crate) fn is_impassable(obligation: &Obligation, from: &Shape, budget: &Budget) -> Result<bool, Exhausted> {
    let fixed = Formula::all(obligation.transition.guards.iter().cloned()).constants();
    if let Some(point) =
        from.variables.iter().map(|var| fixed.get(var)?.as_constant().cloned()).collect::<Option<Vector>>()
        && !from.contains(&point)
    {
        return Ok(true);
    }
    let nowhere = Shape { variables: Vec::new(), set: Set::Union(SemiLinearSet::default()) };
    match &from.set {
        Set::Union(union) if union.families().iter().any(|family| family.periods().is_empty()) => {
            lands_in(obligation, &nowhere, budget)
        }
        Set::Escape(escape) => escape::excludes(obligation, &from.variables, escape, budget),
        _ => obligation.leads(&from.formula(), &Formula::FALSE, budget),
    }
}

/// Whether the transition leads from its first region into `to`.
pub(crate) fn lands_in(obligation: &Obligation, to: &Shape, budget: &Budget) -> Result<bool, Exhausted> {
    let constants = obligation.before.formula.constants();
    let specialised = (!constants.is_empty()).then(|| obligation.transition.specialised(obligation.system, &constants));
    let transition = specialised.as_ref().unwrap_or(&obligation.transition);
    let anywhere = Shape { variables: Vec::new(), set: Set::Union(SemiLinearSet::of_points(0, [Vector::default()])) };
    let from = obligation.before.shape.as_ref().unwrap_or(&anywhere);
    let map = affine_map(transition, &from.variables, &to.variables);
    let goal = LazyCell::new(|| to.formula());

    let settled = match (&from.set, &to.set, &map) {
        (Set::Union(union), _, _) => {
            for family in union.families() {
                let open = match (family.periods().is_empty(), &to.set) {
                    (true, _) => stray_points(obligation, transition, family, from, to, budget)?,
                    (false, Set::Union(union)) => {
                        stray_sets(transition, family, &from.variables, &to.variables, union, budget)?
                    }
                    (false, _) => family.bases().iter().collect(),
                };
                for base in open {
                    if !obligation.leads(&family.member_formula(base, &from.variables), &goal, budget)? {
                        return Ok(false);
                    }
                }
            }
            true
        }
        (Set::AllBut(before), Set::AllBut(after), Some(map)) => {
            budget.spend(10 * after.len())?;
            after.iter().all(|hole| has_no_preimage_outside(map, hole, before))
        }
        (Set::Escape(before), Set::Escape(after), Some(map)) => {
            return Ok(std::ptr::eq(before, after) && escape::is_closed(before, map, budget)?);
        }
        _ => false,
    };
    Ok(settled || obligation.leads(&from.formula(), &goal, budget)?)
}

fn affine_map(transition: &Transition, inputs: &[Var], outputs: &[Var]) -> Option<AffineMap> {
    AffineMap::from_expressions(inputs, &outputs.iter().map(|&var| transition.value(var)).collect::<Vec<Linear>>())
}

/// The points of `family` that may have a successor outside `to`.
fn stray_points<'a>(
    obligation: &Obligation,
    transition: &Transition,
    family: &'a Family,
    from: &Shape,
    to: &Shape,
    budget: &Budget,
) -> Result<Vec<&'a Vector>, Exhausted> {
    let Some(stepper) = Stepper::new(obligation.system, transition, &from.variables, &to.variables) else {
        return Ok(family.bases().iter().collect());
    };
    let mut stray = Vec::new();
    for point in family.bases() {
        let mut inside = true;
        stepper.successors(point, budget, &mut |successor, _| inside &= to.contains(&successor))?;
        if !inside {
            stray.push(point);
        }
    }
    Ok(stray)
}

/// The bases of the members of `family` whose image may not lie within one member of `union`.
fn stray_sets<'a>(
    transition: &Transition,
    family: &'a Family,
    inputs: &[Var],
    outputs: &[Var],
    union: &SemiLinearSet,
    budget: &Budget,
) -> Result<Vec<&'a Vector>, Exhausted> {
    // Whatever else the outputs read may be any integer, so it adds a period.
    let read: BTreeSet<Var> =
        outputs.iter().flat_map(|&var| transition.value(var).variables().collect::<Vec<_>>()).collect();
    let free: Vec<Var> = read.into_iter().filter(|var| !inputs.contains(var)).collect();
    let Some(map) = affine_map(transition, &[inputs, &free].concat(), outputs) else {
        return Ok(family.bases().iter().collect());
    };
    let free_periods: Vec<Vector> =
        (inputs.len()..map.matrix.width()).map(|column| map.matrix.column(column)).collect();

    budget.spend(union.families().len() * map.matrix.cost() * (1 + inputs.len()))?;
    let roomy = union.families().iter().filter(|other| {
        family.periods().map_into(&map, other.periods())
            && free_periods.iter().all(|period| other.periods().lattice().contains(period))
    });
    let roomy: Vec<&Family> = roomy.collect();
    budget.spend(family.bases().len() * (8 + 2 * map.matrix.cost()))?;
    let is_stray = |base: &&Vector| {
        let image = map.apply(base);
        roomy.iter().all(|other| other.find(&image).is_none())
    };
    Ok(family.bases().iter().filter(is_stray).collect())
}

/// Whether every x with ax + b = `value` is one of `holes`.
fn has_no_preimage_outside(map: &AffineMap, value: &Int, holes: &BTreeSet<Int>) -> bool {
    let (factor, rest) = (&map.matrix.rows()[0][0], value - &map.offset[0]);
    !factor.divides(&rest) || (!factor.is_zero() && holes.contains(&rest.div_truncate(factor)))
}
