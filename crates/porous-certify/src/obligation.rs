//! What must be shown of an invariant: one implication for each transition between its locations.
//!
//! A run that reaches the target falls into stretches between the entry, the invariant's locations and the target. If
//! each stretch leads from the region at its start into the region at its end, where the entry's region is everything
//! and the target's is empty, then by induction there is no such run.

use std::collections::BTreeSet;

use porous_lds::{
    Escape, Invariant, Location, Origin, Region, Set, Shape, System, Transition, is_local, product_variable,
};
use porous_math::{Budget, Exhausted, Formula, Interval, Matrix, Operation, Var};

use crate::{Rejection, TransitionContext};

static EVERYTHING: Region = Region { formula: Formula::TRUE, shape: None };
static NOTHING: Region = Region { formula: Formula::FALSE, shape: None };

/// The claim that `transition` leads from `before` into `after`.
pub struct Obligation<'a> {
    pub system: &'a System,
    pub before: &'a Region,
    /// It also updates the invariant's products.
    pub transition: Transition,
    pub after: &'a Region,
    pub products: &'a [(Var, Operation)],
}

/// Everything that must be shown for `invariant` to be inductive and, if there is a target, to exclude it.
pub fn obligations<'a>(
    system: &'a System,
    target: Option<Location>,
    invariant: &'a Invariant,
    budget: &Budget,
) -> Result<Vec<Obligation<'a>>, Rejection> {
    obligations_for_all(system, &target.into_iter().collect(), invariant, budget)
}

/// The same for several targets at once.
pub fn obligations_for_all<'a>(
    system: &'a System,
    targets: &BTreeSet<Location>,
    invariant: &'a Invariant,
    budget: &Budget,
) -> Result<Vec<Obligation<'a>>, Rejection> {
    let mut all = Vec::new();
    each_obligation(system, targets, invariant, budget, |obligation| {
        all.push(obligation);
        Ok(())
    })
    .map(|()| all)
}

/// The same one at a time, until one is rejected.
pub(crate) fn each_obligation<'a>(
    system: &'a System,
    targets: &BTreeSet<Location>,
    invariant: &'a Invariant,
    budget: &Budget,
    mut visit: impl FnMut(Obligation<'a>) -> Result<(), Rejection>,
) -> Result<(), Rejection> {
    if !is_well_formed(system, targets, invariant) {
        return Err(Rejection::Malformed);
    }
    let region = |location| if targets.contains(&location) { Some(&NOTHING) } else { invariant.regions.get(&location) };
    let stop = |location| region(location).is_some();
    let demanding = invariant.regions.iter().filter(|(_, region)| !region.formula.is_true() || region.shape.is_some());
    let useful = system.leading_to(demanding.map(|(location, _)| *location).chain(targets.iter().copied()), stop);

    let in_shapes =
        invariant.regions.values().flat_map(|region| &region.shape).flat_map(|shape| shape.variables.clone());
    let in_formulas = invariant.regions.values().flat_map(|region| region.formula.variables());
    let in_products = invariant.products.iter().flat_map(|(_, product)| product.variables());
    let mattering = system.mattering(&useful, in_formulas.chain(in_shapes).chain(in_products));
    let matters = |var: Var| mattering[var.index()];
    let sources = invariant.regions.iter().map(|(location, region)| (*location, region));
    for (from, before) in [(system.entry(), &EVERYTHING)].into_iter().chain(sources) {
        Transition::each_over(system, &matters, from, stop, &useful, budget, |mut transition| {
            for (var, product) in &invariant.products {
                let value =
                    transition.add_local(Interval::ALL, Origin::Defined(product.substitute(&transition.update)));
                transition.update.insert(*var, value.into());
            }
            let after = region(transition.to).ok_or(Rejection::Malformed)?;
            visit(Obligation { system, before, transition, after, products: &invariant.products })
        })?;
    }
    Ok(())
}

/// Regions must not stand at the entry, or mention a variable that a transition could take for one of its locals.
fn is_well_formed(system: &System, targets: &BTreeSet<Location>, invariant: &Invariant) -> bool {
    let own = |var: Var| var.index() < system.variables().len();
    let products = invariant.products.iter().enumerate();
    let is_place = |location: &Location| *location != system.entry() && location.index() < system.graph().node_count();
    let is_earlier = |var: Var, index: usize| own(var) || (product_variable(0)..product_variable(index)).contains(&var);
    products.clone().all(|(index, (var, product))| {
        *var == product_variable(index) && product.variables().all(|var| is_earlier(var, index))
    }) && invariant.regions.keys().chain(targets).all(is_place)
        && invariant.regions.values().all(|region| {
            let known = |var: Var| own(var) || invariant.products.iter().any(|(product, _)| *product == var);
            region.formula.variables().into_iter().all(|var| !is_local(var) && known(var))
                && region
                    .shape
                    .as_ref()
                    .is_none_or(|shape| shape.variables.iter().all(|&var| own(var)) && is_well_formed_shape(shape))
        })
}

fn is_well_formed_shape(shape: &Shape) -> bool {
    let dimension = shape.variables.len();
    let distinct = shape.variables.iter().collect::<BTreeSet<_>>().len() == dimension;
    distinct
        && match &shape.set {
            Set::Union(union) => union.families().iter().all(|family| {
                family.periods().lattice().dimension() == dimension
                    && family.bases().iter().all(|base| base.len() == dimension)
            }),
            Set::AllBut(_) => dimension == 1,
            Set::Escape(escape) => is_well_formed_escape(escape, dimension),
        }
}

fn is_well_formed_escape(escape: &Escape, dimension: usize) -> bool {
    let is_square = |matrix: &Matrix| matrix.width() == dimension + 1 && matrix.rows().len() == dimension + 1;
    is_square(&escape.matrix)
        && is_square(&escape.witness.0)
        && escape.witness.1.is_positive()
        && escape.steps >= 1
        && escape.growth >= 1
        && escape.radius >= 1
        && escape.prefix.iter().all(|point| point.len() == dimension)
}

impl Obligation<'_> {
    pub fn context(&self) -> TransitionContext<'_> {
        TransitionContext::new(self.system, &self.transition).with_products(self.products)
    }

    /// The variables and locals that matter when these are mentioned beside the transition's conditions.
    pub(crate) fn support(&self, mentioned: impl IntoIterator<Item = Var>) -> BTreeSet<Var> {
        self.context().support(self.transition.conditions().flat_map(Formula::variables).chain(mentioned))
    }

    /// Asks the solver whether the transition leads from `premise`, within the first region's formula, into `goal`.
    pub(crate) fn leads(&self, premise: &Formula, goal: &Formula, budget: &Budget) -> Result<bool, Exhausted> {
        let goal = goal.substitute(&self.transition.update);
        let known = self.before.formula.conjuncts();
        let open: Vec<Formula> = goal.conjuncts().iter().filter(|part| !known.contains(part)).cloned().collect();
        // Linear facts are shown fastest together, and others one by one.
        for part in if self.products.is_empty() { vec![Formula::all(open)] } else { open } {
            if !self.entails(premise, &self.transition.limits, &part, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether `claim`, over the start values, follows from `premise`, the region's formula, the guards and `limits`.
    pub(crate) fn entails(
        &self,
        premise: &Formula,
        limits: &[Formula],
        claim: &Formula,
        budget: &Budget,
    ) -> Result<bool, Exhausted> {
        if claim.is_true() {
            return Ok(true);
        }
        let given = [premise, &self.before.formula].into_iter().chain(&self.transition.guards).chain(limits);
        self.context().query(given, claim.variables()).implies(claim, budget)
    }
}
