//! The Boolean search, led by solutions.
//!
//! Bounds that must hold go to the simplex at once. Disjunctions and congruences wait. When a solution falsifies one
//! that waits, the search splits on it, and a contradiction that does not rest on a split skips the split's other
//! cases. Most parts of a large invariant are therefore never looked at by the arithmetic.

mod products;

use std::cell::LazyCell;
use std::rc::Rc;

use porous_math::{Atom, Budget, Exhausted, Formula, Int, Model, Operation, Relation, Var, Vector};
use rustc_hash::FxHashMap;

use crate::algebra::Algebra;
use crate::integer::{self, Constraint};
use crate::nonlinear::Definitions;
use crate::reasons::{Outcome, Reasons, Tag};
use crate::simplex::{Bound, Side, Simplex};

/// How often plain branch and bound is tried before the complete procedure takes over.
const QUICK_BRANCHES: u32 = 4;
/// The most splits on top of each other, which bounds the stack.
const MAX_DEPTH: Tag = 4_000;

/// A formula whose atoms are bounds on numbered forms.
#[derive(Clone)]
enum Node {
    Bound(usize, Side, Int),
    All(Rc<[Node]>),
    Any(Rc<[Node]>),
}

/// A sum of unknowns with coefficients, or its remainder by a modulus.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Form {
    terms: Vec<(usize, Int)>,
    modulus: Option<Int>,
}

/// A form that the simplex knows: its variable there, and its terms with the quotient by the modulus among them.
struct Active {
    variable: usize,
    terms: Vec<(usize, Int)>,
}

pub(crate) struct Search<'a> {
    budget: &'a Budget,
    simplex: Simplex,
    /// The simplex's variable for each unknown. An unknown is a variable of the query, or a quotient.
    unknowns: Vec<usize>,
    unknown_of: FxHashMap<Var, usize>,
    /// The variable for each unknown. That of a quotient is made up.
    names: Vec<Var>,
    forms: Vec<(Form, Option<Active>)>,
    form_numbers: FxHashMap<Form, usize>,
    required: Vec<(Node, Option<Tag>)>,
    waiting: Vec<(Node, Option<Tag>)>,
    definitions: Definitions,
    algebra: Algebra,
    first_decision: Tag,
    atoms_read: usize,
}

impl<'a> Search<'a> {
    pub(crate) fn new(first_decision: Tag, budget: &'a Budget) -> Search<'a> {
        Search {
            budget,
            simplex: Simplex::default(),
            unknowns: Vec::new(),
            unknown_of: FxHashMap::default(),
            names: Vec::new(),
            forms: Vec::new(),
            form_numbers: FxHashMap::default(),
            required: Vec::new(),
            waiting: Vec::new(),
            definitions: Definitions::default(),
            algebra: Algebra::default(),
            first_decision,
            atoms_read: 0,
        }
    }

    pub(crate) fn require(&mut self, formula: &Formula, tag: Option<Tag>) {
        let node = self.compile(formula);
        self.required.push((node, tag));
    }

    pub(crate) fn require_atom(&mut self, atom: &Atom, tag: Option<Tag>) {
        let node = self.compile_atom(atom);
        self.required.push((node, tag));
    }

    pub(crate) fn define(&mut self, var: Var, operation: &Operation) {
        let facts = self.definitions.add(var, operation);
        self.require(&facts, None);
    }

    pub(crate) fn run(&mut self) -> Outcome<Model> {
        self.budget.spend(60 + 12 * self.atoms_read)?;
        for (node, tag) in std::mem::take(&mut self.required) {
            if let Err(reasons) = self.assert(&node, tag, self.definitions.has_products()) {
                return Ok(Err(reasons));
            }
        }
        match self.definitions.has_products() {
            true => self.start_with_products(self.first_decision),
            false => self.search(self.first_decision),
        }
    }

    fn compile(&mut self, formula: &Formula) -> Node {
        match formula {
            Formula::Atom(atom) => self.compile_atom(atom),
            Formula::And(parts) => Node::All(parts.iter().map(|part| self.compile(part)).collect()),
            Formula::Or(parts) => Node::Any(parts.iter().map(|part| self.compile(part)).collect()),
        }
    }

    fn compile_atom(&mut self, atom: &Atom) -> Node {
        let (expression, modulus) = (atom.expression(), atom.relation().modulus());
        self.atoms_read += 1 + expression.terms().len() / 2;
        let sign = if expression.leads_negative() { -1 } else { 1 };
        let terms = expression.terms().iter().map(|(var, factor)| (self.unknown(*var), factor * sign)).collect();
        let form = Form { terms, modulus: modulus.cloned() };
        let number = self.form_numbers.get(&form).copied().unwrap_or_else(|| {
            self.forms.push((form.clone(), None));
            self.form_numbers.insert(form, self.forms.len() - 1);
            self.forms.len() - 1
        });
        let value = &expression.constant * -sign;
        let value = modulus.map_or_else(|| value.clone(), |modulus| value.modulo(modulus));
        let bound = |side, offset: i64| Node::Bound(number, side, &value + offset);
        match atom.relation() {
            Relation::NonNegative => bound(if sign > 0 { Side::Low } else { Side::High }, 0),
            Relation::Zero | Relation::Divisible(_) => Node::All([bound(Side::Low, 0), bound(Side::High, 0)].into()),
            Relation::NonZero | Relation::Indivisible(_) => {
                Node::Any([bound(Side::Low, 1), bound(Side::High, -1)].into())
            }
        }
    }

    fn unknown(&mut self, var: Var) -> usize {
        *self.unknown_of.entry(var).or_insert_with(|| {
            self.unknowns.push(self.simplex.add_unknown());
            self.names.push(var);
            self.unknowns.len() - 1
        })
    }

    /// The simplex's variable for a form, which is added on first use.
    fn activate(&mut self, number: usize) -> usize {
        let (form, active) = &mut self.forms[number];
        let activate = || {
            let mut terms = form.terms.clone();
            if let Some(modulus) = &form.modulus {
                terms.push((self.unknowns.len(), -modulus));
                self.unknowns.push(self.simplex.add_unknown());
                self.names.push(self.definitions.monomials.fresh());
            }
            let variable = match &terms[..] {
                [(unknown, factor)] if factor.is_one() => self.unknowns[*unknown],
                _ => self.simplex.add_sum(terms.iter().map(|(unknown, factor)| (self.unknowns[*unknown], factor))),
            };
            if let Some(modulus) = &form.modulus {
                self.simplex.fix_range(variable, Int::ZERO, modulus - 1);
            }
            Active { variable, terms }
        };
        active.get_or_insert_with(activate).variable
    }

    /// Makes `node` hold from now on. A congruence that is new to the simplex waits, unless it is `urgent`.
    fn assert(&mut self, node: &Node, tag: Option<Tag>, urgent: bool) -> Result<(), Reasons> {
        match node {
            Node::Bound(form, side, value)
                if urgent || !matches!(self.forms[*form], (Form { modulus: Some(_), .. }, None)) =>
            {
                let variable = self.activate(*form);
                self.simplex.tighten(variable, *side, Bound { value: value.clone(), reasons: Reasons::of(tag) })
            }
            Node::All(parts) => parts.iter().try_for_each(|part| self.assert(part, tag, urgent)),
            _ => {
                self.waiting.push((node.clone(), tag));
                Ok(())
            }
        }
    }

    /// Continues from the current bounds. Tags from `tag` upwards are unused.
    fn search(&mut self, tag: Tag) -> Outcome<Model> {
        if tag - self.first_decision > 2 * MAX_DEPTH {
            return Err(Exhausted);
        }
        if self.definitions.has_products()
            && let Some(outcome) = self.without_solution(tag)?
        {
            return Ok(outcome);
        }
        let point = match self.integer_point(tag)? {
            Ok(point) => point,
            Err(reasons) => return Ok(Err(reasons)),
        };
        if let Some(at) = self.most_urgent(&point)? {
            return self.split_waiting(at, tag);
        }
        let model: Model = self.names.iter().copied().zip(point.iter().cloned()).collect();
        match self.definitions.wrong_in(&model)? {
            Some(wrong) => self.refine(wrong, &model, tag),
            None => Ok(Ok(model)),
        }
    }

    fn split_waiting(&mut self, at: usize, tag: Tag) -> Outcome<Model> {
        let (node, origin) = std::mem::replace(&mut self.waiting[at], (Node::All([].into()), None));
        let outcome = self.split(&node, origin, tag);
        self.waiting[at] = (node, origin);
        outcome
    }

    /// Of the waiting formulas that `point` falsifies, one with the fewest cases left open.
    fn most_urgent(&self, point: &Vector) -> Result<Option<usize>, Exhausted> {
        let (mut values, mut work) = (vec![None; self.forms.len()], self.forms.len() / 4);
        let mut best: Option<(usize, usize)> = None;
        for (at, (node, _)) in self.waiting.iter().enumerate().rev() {
            if !self.holds(node, point, &mut values, &mut work) {
                let open = cases(node).iter().filter(|case| self.refutation(case).is_none()).count();
                work += 2 * cases(node).len();
                if best.is_none_or(|(fewest, _)| open < fewest) {
                    best = Some((open, at));
                }
                if open == 0 {
                    break;
                }
            }
        }
        self.budget.spend(work)?;
        Ok(best.map(|(_, at)| at))
    }

    fn holds(&self, node: &Node, point: &Vector, values: &mut [Option<Int>], work: &mut usize) -> bool {
        *work += 1;
        match node {
            Node::Bound(number, side, bound) => {
                let value = values[*number].get_or_insert_with(|| {
                    let Form { terms, modulus } = &self.forms[*number].0;
                    *work += terms.len();
                    let sum: Int = terms.iter().map(|(unknown, factor)| factor * &point[*unknown]).sum();
                    modulus.as_ref().map_or_else(|| sum.clone(), |modulus| sum.modulo(modulus))
                });
                !side.excludes(bound, value)
            }
            Node::All(parts) => parts.iter().all(|part| self.holds(part, point, values, work)),
            Node::Any(parts) => parts.iter().any(|part| self.holds(part, point, values, work)),
        }
    }

    /// What rules out `node` at a glance: a current bound that contradicts one of its own.
    fn refutation(&self, node: &Node) -> Option<Reasons> {
        match node {
            Node::Bound(number, side, value) => {
                let other = self.simplex.bound(self.forms[*number].1.as_ref()?.variable, side.opposite())?;
                side.excludes(value, &other.value).then(|| other.reasons.clone())
            }
            Node::All(parts) => parts.iter().find_map(|part| self.refutation(part)),
            Node::Any(parts) => {
                parts.iter().try_fold(Reasons::default(), |all, part| Some(all.with(&self.refutation(part)?)))
            }
        }
    }

    /// Tries each case of `node`, which rests on `origin`. A bound that has failed is denied in the later cases.
    fn split(&mut self, node: &Node, origin: Option<Tag>, tag: Tag) -> Outcome<Model> {
        let (denial, choice) = (tag, tag + 1);
        let before = self.simplex.checkpoint();
        let mut all = Reasons::of(origin);
        for case in cases(node) {
            self.budget.spend(4)?;
            let mut reasons = match self.refutation(case) {
                Some(mut reasons) => {
                    reasons.discharge(denial);
                    all.add(&reasons);
                    continue;
                }
                None => match self.explore(case, choice)? {
                    Ok(model) => return Ok(Ok(model)),
                    Err(reasons) => reasons,
                },
            };
            let (rests_on_choice, rests_on_denial) = (reasons.discharge(choice), reasons.discharge(denial));
            if !rests_on_choice && !rests_on_denial {
                all = Reasons::default();
            }
            all.add(&reasons);
            if !rests_on_choice {
                break;
            }
            if let Node::Bound(form, side, value) = case {
                let opposite = Node::Bound(*form, side.opposite(), value + if *side == Side::Low { -1 } else { 1 });
                if let Err(mut reasons) = self.assert(&opposite, Some(denial), true) {
                    reasons.discharge(denial);
                    all.add(&reasons);
                    break;
                }
            }
        }
        self.simplex.rollback(before);
        Ok(Err(all))
    }

    fn explore(&mut self, case: &Node, choice: Tag) -> Outcome<Model> {
        let (bounds, waiting) = (self.simplex.checkpoint(), self.waiting.len());
        let outcome = match self.assert(case, Some(choice), true) {
            Ok(()) => self.search(choice + 1),
            Err(reasons) => Ok(Err(reasons)),
        };
        self.simplex.rollback(bounds);
        self.waiting.truncate(waiting);
        outcome
    }

    /// Values for the unknowns that are whole and within all current bounds.
    fn integer_point(&mut self, tag: Tag) -> Outcome<Vector> {
        let mut branches = QUICK_BRANCHES;
        if let Some(outcome) = self.branch_and_bound(tag, &mut branches)? {
            return Ok(outcome);
        }
        let dimension = self.unknowns.len();
        let constraints = self.bounded_forms().map(|Active { variable, terms }| {
            let mut row = Vector::zero(dimension);
            terms.iter().for_each(|(unknown, factor)| row[*unknown] = factor.clone());
            Constraint { row, bounds: Side::BOTH.map(|side| self.simplex.bound(*variable, side).cloned()) }
        });
        integer::solve(dimension, constraints.collect(), tag, self.budget)
    }

    /// The forms that the current bounds restrict. The others are left from cases that were tried and given up.
    fn bounded_forms(&self) -> impl Iterator<Item = &Active> {
        self.forms.iter().filter_map(|(form, active)| {
            let variable = active.as_ref()?.variable;
            let bounds = Side::BOTH.map(|side| self.simplex.bound(variable, side).map(|bound| &bound.value));
            let is_bounded = match &form.modulus {
                Some(modulus) => bounds != [Some(&Int::ZERO), Some(&(modulus - 1))],
                None => bounds.iter().any(Option::is_some),
            };
            active.as_ref().filter(|_| is_bounded)
        })
    }

    /// The simplex's solution, if it is whole where that matters, or else a variable that is not.
    fn whole_point(&self) -> Result<Vector, usize> {
        let matters = LazyCell::new(|| {
            let mut matters = vec![false; self.unknowns.len()];
            self.bounded_forms().flat_map(|active| &active.terms).for_each(|(unknown, _)| matters[*unknown] = true);
            matters
        });
        let value = |(unknown, &variable): (usize, &usize)| {
            self.simplex.whole_value(variable).or_else(|| (!matters[unknown]).then_some(Int::ZERO)).ok_or(variable)
        };
        self.unknowns.iter().enumerate().map(value).collect()
    }

    /// `None` if `branches` splits on fractional values do not settle the question.
    fn branch_and_bound(&mut self, tag: Tag, branches: &mut u32) -> Result<Option<Result<Vector, Reasons>>, Exhausted> {
        if let Err(reasons) = self.simplex.solve(self.budget)? {
            return Ok(Some(Err(reasons)));
        }
        self.budget.spend(4 + self.unknowns.len())?;
        let variable = match self.whole_point() {
            Ok(point) => return Ok(Some(Ok(point))),
            Err(_) if *branches == 0 => return Ok(None),
            Err(fractional) => fractional,
        };
        *branches -= 1;
        let (numerator, denominator) = self.simplex.value(variable);
        let floor = numerator.div_floor(&denominator);
        let mut all = Reasons::default();
        for (side, value) in [(Side::Low, &floor + 1), (Side::High, floor)] {
            let before = self.simplex.checkpoint();
            let outcome = match self.simplex.tighten(variable, side, Bound { value, reasons: Reasons::of(Some(tag)) }) {
                Ok(()) => self.branch_and_bound(tag + 1, branches)?,
                Err(reasons) => Some(Err(reasons)),
            };
            self.simplex.rollback(before);
            let Some(Err(mut reasons)) = outcome else { return Ok(outcome) };
            if !reasons.discharge(tag) {
                return Ok(Some(Err(reasons)));
            }
            all.add(&reasons);
        }
        Ok(Some(Err(all)))
    }
}

fn cases(node: &Node) -> &[Node] {
    if let Node::Any(parts) = node { parts } else { std::slice::from_ref(node) }
}
