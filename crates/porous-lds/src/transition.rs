//! The symbolic meaning of a system: all the runs along a stretch of edges, as one guarded affine map.
//!
//! A transition speaks of the values that the variables have at its start, and of *locals*, which name what arises on
//! the way: inputs, values that are not modelled, and results of operations that are not linear.

use std::collections::BTreeSet;

use porous_math::{Budget, Exhausted, Formula, Int, Interval, Linear, Model, Operation, Substitution, Var};

use crate::ids::FIRST_LOCAL;
use crate::{Action, EdgeId, Hazard, Location, Step, System};

#[derive(Clone, Debug)]
pub struct Local {
    pub var: Var,
    pub range: Interval,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Read by the edge at this position in the transition.
    Input(usize),
    /// Left open by this edge.
    Unknown(EdgeId),
    /// Computed from the start values and earlier locals.
    Defined(Operation),
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub from: Location,
    pub to: Location,
    pub edges: Vec<EdgeId>,
    pub guards: Vec<Formula>,
    /// The further guards which say that no signed operation overflows.
    pub limits: Vec<Formula>,
    pub locals: Vec<Local>,
    /// The final value of each variable that is written.
    pub update: Substitution,
    /// An edge past which a real run may not get.
    pub doubt: Option<EdgeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TransitionError {
    #[error("a cycle passes none of the locations that were to cut it")]
    UncutCycle,
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

impl Transition {
    /// The transition that takes no edge.
    pub fn starting_at(from: Location) -> Transition {
        let (edges, guards, limits, locals) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        Transition { from, to: from, edges, guards, limits, locals, update: Substitution::default(), doubt: None }
    }

    /// The transition along consecutive edges, or `None` if a guard on them is plainly false.
    pub fn along(system: &System, edges: impl IntoIterator<Item = EdgeId>) -> Option<Transition> {
        let mut edges = edges.into_iter().peekable();
        let mut transition = Transition::starting_at(system.ends(*edges.peek()?).0);
        edges.all(|edge| transition.follow(system, edge)).then_some(transition)
    }

    /// The transitions from `from` to the next `stop` that stay on locations marked `useful`, by index.
    pub fn all_from(
        system: &System,
        from: Location,
        stop: impl Fn(Location) -> bool,
        useful: &[bool],
        budget: &Budget,
    ) -> Result<Vec<Transition>, TransitionError> {
        Transition::all_over(system, &|_| true, from, stop, useful, budget)
    }

    /// The same with no update for a variable unless it `matters`, as [`System::mattering`] tells.
    pub fn all_over(
        system: &System,
        matters: &impl Fn(Var) -> bool,
        from: Location,
        stop: impl Fn(Location) -> bool,
        useful: &[bool],
        budget: &Budget,
    ) -> Result<Vec<Transition>, TransitionError> {
        let mut all = Vec::new();
        Transition::each_over(system, matters, from, stop, useful, budget, |transition| {
            all.push(transition);
            Ok(())
        })
        .map(|()| all)
    }

    /// The same one at a time. They may be far too many to hold at once.
    pub fn each_over<Error: From<TransitionError>>(
        system: &System,
        matters: &impl Fn(Var) -> bool,
        from: Location,
        stop: impl Fn(Location) -> bool,
        useful: &[bool],
        budget: &Budget,
        mut visit: impl FnMut(Transition) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut pending = vec![Transition::starting_at(from)];
        while let Some(transition) = pending.pop() {
            if !transition.edges.is_empty() && stop(transition.to) {
                visit(transition)?;
                continue;
            }
            if transition.edges.len() > useful.len() {
                return Err(TransitionError::UncutCycle.into());
            }
            let mut edges = system.outgoing(transition.to);
            edges.retain(|edge| useful[system.ends(*edge).1.index()]);

            let written =
                edges.iter().flat_map(|edge| system.edge(*edge).action.writes()).filter(|var| matters(*var)).count();
            budget
                .spend((1..edges.len()).map(|_| transition.cost_of_copy()).sum::<usize>() + 20 + 12 * written)
                .map_err(TransitionError::from)?;
            let copies = std::iter::repeat_n(transition, edges.len());
            for (mut next, edge) in copies.zip(edges.into_iter().rev()) {
                if next.follow_over(system, edge, matters) {
                    pending.push(next);
                }
            }
        }
        Ok(())
    }

    /// In units of work. Long sums count by their terms, so that a budget also bounds the memory that the copies take.
    fn cost_of_copy(&self) -> usize {
        let mut terms = 0;
        self.conditions().for_each(|own| own.for_each_atom(&mut |atom| terms += atom.expression().terms().len()));
        for local in &self.locals {
            terms += if let Origin::Defined(operation) = &local.origin { operation.variables().count() } else { 0 };
        }
        terms.max(2 * (self.edges.len() + self.locals.len()) + 8 * (self.update.len() + self.guards.len()))
    }

    /// False if an edge plainly cannot be taken next.
    pub fn admits(&self, system: &System, edge: EdgeId) -> bool {
        let (Action::Assume(formula) | Action::Require(formula, _)) = &system.edge(edge).action else { return true };
        formula
            .substitute(&self.update)
            .conjuncts()
            .iter()
            .all(|part| !part.is_false() && !self.conditions().any(|known| denies(known, part)))
    }

    /// Appends an edge, and tells whether it may be possible to take it.
    pub fn follow(&mut self, system: &System, edge: EdgeId) -> bool {
        self.follow_over(system, edge, &|_| true)
    }

    fn follow_over(&mut self, system: &System, edge: EdgeId, matters: &impl Fn(Var) -> bool) -> bool {
        self.to = system.ends(edge).1;
        self.edges.push(edge);
        let action = &system.edge(edge).action;
        match action {
            Action::Assume(formula) | Action::Require(formula, _) | Action::Promise(formula) => {
                let formula = formula.substitute(&self.update);
                let is_limit = matches!(action, Action::Require(_, Hazard::SignedOverflow));
                let list = if is_limit { &mut self.limits } else { &mut self.guards };
                for part in formula.conjuncts() {
                    // A way that needs an overflow stays, so that a proof can tell that it leans on there being none.
                    if !is_limit && (part.is_false() || list.iter().any(|known| denies(known, part))) {
                        return false;
                    }
                    if !list.contains(part) {
                        list.push(part.clone());
                    }
                }
            }
            Action::Assign(assignments) => {
                let values: Vec<_> = assignments
                    .iter()
                    .filter(|(var, _)| matters(*var))
                    .map(|(var, value)| (*var, value.substitute(&self.update)))
                    .collect();
                self.update.extend(values);
            }
            Action::Compute(var, _) | Action::Recall { into: var, .. } if !matters(*var) => {}
            Action::Compute(var, operation) => {
                let value =
                    operation.substitute(&self.update).reduce(&mut |operation| self.define(system, operation).into());
                if let Some(local) =
                    value.as_variable().and_then(|var| self.locals.iter_mut().find(|local| local.var == var))
                    && matches!(local.origin, Origin::Defined(_))
                {
                    local.range = local.range.meet(&system.range(*var));
                }
                self.update.insert(*var, value);
            }
            Action::Input(var, range) => {
                let local = self.add_local(range.clone(), Origin::Input(self.edges.len() - 1));
                self.update.insert(*var, local.into());
            }
            Action::Forget(..) | Action::Allocate { .. } | Action::Load { .. } | Action::Scan { .. } => {
                for var in action.writes().into_iter().filter(|var| matters(*var)) {
                    let local = self.add_local(system.range(var), Origin::Unknown(edge));
                    self.update.insert(var, local.into());
                }
            }
            Action::Recall { into, cell } => drop(self.update.insert(*into, self.value(*cell))),
            Action::Doubt(_) => self.doubt = self.doubt.or(Some(edge)),
            Action::Store { .. } | Action::Seal(..) | Action::Clobber | Action::Table(..) => {}
        }
        true
    }

    pub fn add_local(&mut self, range: Interval, origin: Origin) -> Var {
        let var = Var(self.locals.last().map_or(FIRST_LOCAL, |last| last.var.0 + 1));
        self.locals.push(Local { var, range, origin });
        var
    }

    /// The local for an operation. The same operation on the same values gets the same one.
    pub fn define(&mut self, system: &System, operation: Operation) -> Var {
        let span = |expression| Interval::of(expression, |var| self.range(system, var));
        let range = operation.range(&span(&operation.left), &span(&operation.right));
        let origin = Origin::Defined(operation);
        let known = self.locals.iter().find(|local| local.origin == origin).map(|local| local.var);
        known.unwrap_or_else(|| self.add_local(range, origin))
    }

    pub fn local(&self, var: Var) -> Option<&Local> {
        self.locals.binary_search_by_key(&var, |local| local.var).ok().map(|at| &self.locals[at])
    }

    /// The range of a variable of the system, or of a local.
    pub fn range(&self, system: &System, var: Var) -> Interval {
        self.local(var).map_or_else(|| system.range(var), |local| local.range.clone())
    }

    /// The value of a variable at the end.
    pub fn value(&self, var: Var) -> Linear {
        self.update.get(&var).cloned().unwrap_or_else(|| var.into())
    }

    /// The guards and the limits.
    pub fn conditions(&self) -> impl Iterator<Item = &Formula> {
        self.guards.iter().chain(&self.limits)
    }

    /// The given variables, and all that the locals among them are computed from.
    pub fn support(&self, variables: impl IntoIterator<Item = Var>) -> BTreeSet<Var> {
        let mut support: BTreeSet<Var> = variables.into_iter().collect();
        for local in self.locals.iter().rev() {
            if let Origin::Defined(operation) = &local.origin
                && support.contains(&local.var)
            {
                support.extend(operation.variables());
            }
        }
        support
    }

    /// The locals in `support` that are computed, with their operations.
    pub fn definitions<'a>(&'a self, support: &BTreeSet<Var>) -> Vec<(Var, &'a Operation)> {
        let used = self.locals.iter().filter(|local| support.contains(&local.var));
        used.filter_map(|local| {
            if let Origin::Defined(operation) = &local.origin { Some((local.var, operation)) } else { None }
        })
        .collect()
    }

    /// The claim that the variables and locals in `support` are within their ranges.
    pub fn in_range(&self, system: &System, support: &BTreeSet<Var>) -> Formula {
        Formula::all(support.iter().map(|&var| self.range(system, var).constrain(var)))
    }

    /// The same transition for start values and locals that are known to equal the given expressions.
    pub fn specialised(&self, system: &System, values: &Substitution) -> Transition {
        let (mut values, mut result) =
            (values.clone(), Transition { edges: self.edges.clone(), ..Transition::starting_at(self.from) });
        for local in &self.locals {
            let value = match &local.origin {
                _ if values.contains_key(&local.var) => continue,
                Origin::Defined(operation) => {
                    operation.substitute(&values).reduce(&mut |rest| result.define(system, rest).into())
                }
                origin => result.add_local(local.range.clone(), origin.clone()).into(),
            };
            if let Some(kept) = result.locals.last_mut().filter(|last| value.as_variable() == Some(last.var)) {
                kept.range = kept.range.meet(&local.range);
            }
            values.insert(local.var, value);
        }
        let rewrite =
            |formulas: &[Formula]| Formula::all(formulas.iter().map(|f| f.substitute(&values))).conjuncts().to_vec();
        let update = self.update.iter().map(|(var, value)| (*var, value.substitute(&values))).collect();
        Transition {
            to: self.to,
            guards: rewrite(&self.guards),
            limits: rewrite(&self.limits),
            update,
            doubt: self.doubt,
            ..result
        }
    }

    /// The steps of the transition, with the inputs that `model` gives its locals.
    pub fn steps(&self, model: &Model) -> Vec<Step> {
        let mut steps: Vec<Step> = self.edges.iter().map(|&edge| Step { edge, input: None }).collect();
        for local in &self.locals {
            if let Origin::Input(position) = local.origin {
                steps[position].input = Some(local.range.clamp(model.value(local.var)));
            }
        }
        steps
    }

    /// The values that `steps` give to the input locals.
    pub fn inputs_of<'a>(&'a self, steps: &'a [Step]) -> impl Iterator<Item = (Var, Int)> + 'a {
        self.locals.iter().filter_map(|local| match local.origin {
            Origin::Input(position) => Some((local.var, steps.get(position)?.input.clone()?)),
            _ => None,
        })
    }
}

/// Whether two formulas are an atom and its negation.
fn denies(known: &Formula, new: &Formula) -> bool {
    let (Formula::Atom(known), Formula::Atom(new)) = (known, new) else { return false };
    known.denies(new)
}
