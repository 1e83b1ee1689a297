//! What one run knows of its unknowns: the facts of its way so far, and values that satisfy them all.
//!
//! Since there are always such values, most tests need no solver for one of their ways. For the other, the solver is
//! given only the facts that are linked to the test by the unknowns that they share.

use std::collections::BTreeSet;
use std::rc::Rc;

use porous_math::{Atom, Budget, Exhausted, Formula, Int, Interval, Linear, Operation, Relation, Var};
use porous_solver::Query;

use crate::unknown::{Source, Unknown};

/// The units of work for one question to the solver.
const WORK_FOR_QUESTION: u64 = 40_000;
/// So many of the newest variables are searched for one that already has a definition.
const RECENT: usize = 200;
/// A bound on a sum of so many terms is passed on to each of them.
const MAX_DIGITS: usize = 10;

#[derive(Clone, Default)]
pub struct Knowledge {
    variables: Vec<Variable>,
    facts: Vec<Rc<Fact>>,
    /// The ranges of the sums that facts bound. Each is in lowest terms, and starts with a positive coefficient.
    sums: Vec<Rc<(Linear, Interval)>>,
}

#[derive(Clone)]
struct Variable {
    meaning: Rc<Meaning>,
    range: Interval,
    value: Int,
}

enum Meaning {
    Unknown(Unknown),
    /// With the unknowns that it is computed from.
    Defined(Definition, Vec<Var>),
}

#[derive(PartialEq)]
pub(crate) enum Definition {
    /// The value within these limits that is congruent to the term, modulo their width.
    Wrapped(Linear, Interval),
    Operation(Operation),
}

struct Fact {
    formula: Formula,
    unknowns: Vec<Var>,
    /// The range of its one unknown implies it.
    is_in_range: bool,
}

impl Definition {
    fn operands(&self) -> Vec<Var> {
        match self {
            Definition::Wrapped(term, _) => term.variables().collect(),
            Definition::Operation(operation) => operation.variables().collect(),
        }
    }
}

impl Knowledge {
    pub(crate) fn size(&self) -> usize {
        self.variables.len() + self.facts.len()
    }

    /// The units of work, beyond the usual, for the range of a sum of so many terms.
    pub(crate) fn cost_of_range(&self, terms: usize) -> usize {
        4 * terms.saturating_sub(4) + if terms > 1 { self.sums.len().min(RECENT) / 8 } else { 0 }
    }

    /// How many variables it has. A copy shares those, and numbers its further ones on its own.
    pub fn count(&self) -> usize {
        self.variables.len()
    }

    pub(crate) fn add_unknown(&mut self, unknown: Unknown, range: Interval) -> Var {
        let value = range.clamp(Int::ZERO);
        self.variables.push(Variable { meaning: Rc::new(Meaning::Unknown(unknown)), range, value });
        Var(self.variables.len() as u32 - 1)
    }

    /// The variable with this definition, whose value must lie in `range`.
    pub(crate) fn define(&mut self, definition: Definition, range: Interval) -> Linear {
        let is_same = |own: &Variable| matches!(&*own.meaning, Meaning::Defined(known, _) if *known == definition);
        let number = match self.variables.iter().rev().take(RECENT).position(is_same) {
            Some(age) => self.variables.len() - 1 - age,
            None => {
                let (value, unknowns) = (self.compute(&definition), self.unknowns_of(definition.operands()));
                self.variables.push(Variable {
                    meaning: Rc::new(Meaning::Defined(definition, unknowns)),
                    range,
                    value,
                });
                self.variables.len() - 1
            }
        };
        Var(number as u32).into()
    }

    fn compute(&self, definition: &Definition) -> Int {
        match definition {
            Definition::Wrapped(term, limits) => limits.wrap(&self.value(term)),
            Definition::Operation(Operation { operator, left, right }) => {
                operator.try_apply(&self.value(left), &self.value(right)).unwrap_or_default()
            }
        }
    }

    pub fn unknown(&self, var: Var) -> Option<&Unknown> {
        if let Meaning::Unknown(unknown) = &*self.variables[var.index()].meaning { Some(unknown) } else { None }
    }

    pub fn unknowns(&self) -> impl Iterator<Item = (Var, &Unknown)> {
        (0..self.variables.len() as u32).filter_map(|number| Some((Var(number), self.unknown(Var(number))?)))
    }

    /// The unknowns that these variables are, or are computed from, in order.
    pub fn unknowns_of(&self, variables: impl IntoIterator<Item = Var>) -> Vec<Var> {
        let mut all = Vec::new();
        for var in variables {
            match &*self.variables[var.index()].meaning {
                Meaning::Unknown(_) => all.push(var),
                Meaning::Defined(_, unknowns) => all.extend(unknowns),
            }
        }
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The unknowns by which these variables multiply, divide, shift or mask.
    pub fn factors_of(&self, variables: impl IntoIterator<Item = Var>) -> Vec<Var> {
        let factors = self.with_operands(variables).into_iter().flat_map(|var| match self.definition(var) {
            Some(Definition::Operation(operation)) if operation.right.as_constant().is_none() => {
                operation.variables().collect()
            }
            _ => Vec::new(),
        });
        self.unknowns_of(factors)
    }

    /// Whether the formula depends on something that no replay knows.
    pub fn is_unmodelled(&self, formula: &Formula) -> bool {
        let unknowns = self.unknowns_of(formula.variables());
        unknowns.into_iter().any(|var| self.unknown(var).is_some_and(|own| own.source == Source::Unmodelled))
    }

    /// Whether some fact of the way so far speaks of the unknown.
    pub fn is_tested(&self, var: Var) -> bool {
        self.facts.iter().any(|fact| fact.unknowns.contains(&var))
    }

    fn definition(&self, var: Var) -> Option<&Definition> {
        if let Meaning::Defined(definition, _) = &*self.variables[var.index()].meaning {
            Some(definition)
        } else {
            None
        }
    }

    fn with_operands(&self, variables: impl IntoIterator<Item = Var>) -> BTreeSet<Var> {
        let (mut all, mut pending) = (BTreeSet::new(), Vec::from_iter(variables));
        while let Some(var) = pending.pop() {
            if all.insert(var) {
                pending.extend(self.definition(var).map(Definition::operands).unwrap_or_default());
            }
        }
        all
    }

    /// Its value in one run that goes this way.
    pub fn value(&self, term: &Linear) -> Int {
        term.try_evaluate(|var| Some(&self.variables[var.index()].value)).unwrap_or_default()
    }

    /// Whether it holds in that same run.
    pub fn holds(&self, formula: &Formula) -> bool {
        formula.try_evaluate(&|var| Some(&self.variables[var.index()].value)) == Some(true)
    }

    pub fn range(&self, term: &Linear) -> Interval {
        let by_variables = Interval::of(term, |var| self.variables[var.index()].range.clone());
        if term.terms().len() < 2 || self.sums.is_empty() {
            return by_variables;
        }
        let (sum, factor) = in_lowest_terms(term);
        let known = self.sums.iter().rev().take(RECENT).find(|own| own.0 == sum);
        known.map_or(by_variables.clone(), |own| {
            own.1.scaled(&factor).plus(&Interval::point(&term.constant)).meet(&by_variables)
        })
    }

    /// The term with each variable that has only one value left replaced by that.
    pub fn simplified(&self, term: &Linear) -> Linear {
        let only_value = |var: Var| self.variables[var.index()].range.ends().filter(|(low, high)| low == high);
        term.variables().fold(term.clone(), |term, var| match only_value(var) {
            Some((value, _)) => term.replace(var, &value.into()),
            None => term,
        })
    }

    /// The truth of the formula, if that shows without the solver.
    pub(crate) fn settles(&self, formula: &Formula) -> Option<bool> {
        let (parts, decisive) = match formula {
            Formula::Atom(atom) => return self.settles_atom(atom),
            Formula::And(parts) => (parts, false),
            Formula::Or(parts) => (parts, true),
        };
        let mut is_open = false;
        for part in parts {
            match self.settles(part) {
                Some(truth) if truth == decisive => return Some(decisive),
                truth => is_open |= truth.is_none(),
            }
        }
        (!is_open).then_some(!decisive)
    }

    fn settles_atom(&self, atom: &Atom) -> Option<bool> {
        let range = self.range(atom.expression());
        match (atom.relation(), range.ends()) {
            (relation, Some((low, high))) if low == high => return Some(relation.holds(low)),
            (Relation::NonNegative, _) if range.is_non_negative() => return Some(true),
            (Relation::NonNegative, _) if range.high.as_ref().is_some_and(Int::is_negative) => return Some(false),
            (Relation::Zero, _) if !range.contains(&Int::ZERO) => return Some(false),
            (Relation::NonZero, _) if !range.contains(&Int::ZERO) => return Some(true),
            _ => {}
        }
        let negated = atom.negated();
        let mut known = self.facts.iter().rev().take(RECENT).filter_map(|fact| fact.formula.as_atom());
        known.find(|known| **known == *atom || **known == negated).map(|known| known == atom)
    }

    /// Adds a fact if it can hold beside the others. If not, nothing changes.
    pub fn assume(&mut self, formula: &Formula, budget: &Budget) -> Result<bool, Exhausted> {
        match self.settles(formula) {
            Some(truth) => return Ok(truth),
            None if self.holds(formula) || self.solve(formula, budget)? => self.add_fact(formula),
            None => return Ok(false),
        }
        Ok(true)
    }

    /// Whether the formula can hold beside the facts. If the solver gives up, it may.
    pub fn allows(&self, formula: &Formula, budget: &Budget) -> bool {
        self.settles(formula)
            .unwrap_or_else(|| self.holds(formula) || !matches!(self.solution(formula, budget), Ok(None)))
    }

    /// Adds a fact that is known to be possible, even if the solver gives up on it.
    pub fn insist(&mut self, formula: &Formula, budget: &Budget) {
        if self.assume(formula, budget).is_err() {
            self.add_fact(formula);
        }
    }

    pub(crate) fn add_fact(&mut self, formula: &Formula) {
        for part in formula.conjuncts() {
            let is_in_range = part.as_atom().is_some_and(|atom| self.narrow(atom));
            let unknowns = self.unknowns_of(part.variables());
            self.facts.push(Rc::new(Fact { formula: part.clone(), unknowns, is_in_range }));
        }
    }

    /// Notes the bound that an atom gives. Tells whether the range of an unknown now says it all.
    fn narrow(&mut self, atom: &Atom) -> bool {
        let (sum, sign) = in_lowest_terms(atom.expression());
        let (range, root) = (self.range(&sum), -&atom.expression().constant * &sign);
        let narrowed = range.meet(&match atom.relation() {
            _ if !sign.is_unit() => return false,
            Relation::Zero => Interval::point(&root),
            Relation::NonNegative if sign.is_one() => Interval { low: Some(root), high: None },
            Relation::NonNegative => Interval { low: None, high: Some(root) },
            Relation::NonZero if range.low.as_ref() == Some(&root) => Interval { low: Some(root + 1), high: None },
            Relation::NonZero if range.high.as_ref() == Some(&root) => Interval { low: None, high: Some(root - 1) },
            _ => return false,
        });
        if let Some(var) = sum.as_variable() {
            self.variables[var.index()].range = narrowed;
            return self.unknown(var).is_some();
        }
        // A sum of digits that is zero has only zeros, and the like.
        for (var, coefficient) in sum.terms().iter().filter(|_| sum.terms().len() <= MAX_DIGITS) {
            let share = narrowed.plus(&self.range(&-sum.without(*var))).scaled(&coefficient.signum().into());
            let (low, high) = (
                share.low.map(|low| low.div_ceil(&coefficient.abs())),
                share.high.map(|high| high.div_floor(&coefficient.abs())),
            );
            let own = &mut self.variables[var.index()].range;
            *own = own.meet(&Interval { low, high });
        }
        self.sums.push(Rc::new((sum, narrowed)));
        false
    }

    /// Changes the values so that the formula holds too, if there are such values.
    fn solve(&mut self, formula: &Formula, budget: &Budget) -> Result<bool, Exhausted> {
        let Some(solution) = self.solution(formula, budget)? else { return Ok(false) };
        let first = solution.first().map_or(0, |(var, _)| var.index());
        solution.into_iter().for_each(|(var, value)| self.variables[var.index()].value = value);
        for number in first..self.variables.len() {
            if let Some(definition) = self.definition(Var(number as u32)) {
                self.variables[number].value = self.compute(definition);
            }
        }
        Ok(true)
    }

    fn solution(&self, formula: &Formula, budget: &Budget) -> Result<Option<Vec<(Var, Int)>>, Exhausted> {
        let linked = self.linked_facts(formula);
        budget.spend(40 + self.size() + 20 * linked.len())?;
        let variables = self.with_operands(linked.iter().flat_map(|fact| fact.variables()));
        let mut query = Query::new().given_all(linked);
        for &var in &variables {
            query = query.given(self.variables[var.index()].range.constrain(var));
            query = match self.definition(var) {
                Some(Definition::Wrapped(term, limits)) => query.given(self.wrapping(var, term, limits)),
                Some(Definition::Operation(operation)) => query.defining([(var, operation)]),
                None => query,
            };
        }
        let model = query.model(&budget.portion(WORK_FOR_QUESTION))?;
        Ok(model.map(|model| variables.into_iter().map(|var| (var, model.value(var))).collect()))
    }

    /// The formula, and the facts that share an unknown with it or with one another.
    fn linked_facts<'a>(&'a self, formula: &'a Formula) -> Vec<&'a Formula> {
        let mut is_linked = vec![false; self.variables.len()];
        self.unknowns_of(formula.variables()).into_iter().for_each(|var| is_linked[var.index()] = true);
        let (mut linked, mut others) =
            (vec![formula], Vec::from_iter(self.facts.iter().filter(|fact| !fact.is_in_range)));
        loop {
            let count = linked.len();
            others.retain(|fact| {
                let shares = fact.unknowns.iter().any(|var| is_linked[var.index()]);
                if shares {
                    fact.unknowns.iter().for_each(|var| is_linked[var.index()] = true);
                    linked.push(&fact.formula);
                }
                !shares
            });
            if linked.len() == count {
                return linked;
            }
        }
    }

    /// Most sums wrap at most once, and the solver is quicker with those cases than with a congruence.
    fn wrapping(&self, var: Var, term: &Linear, limits: &Interval) -> Formula {
        let (low, width) = (limits.low.clone().unwrap_or_default(), limits.count().unwrap_or(Int::ONE));
        let turns = self.range(term).map(false, |end| (end - &low).div_floor(&width));
        match turns.values(3) {
            Some(turns) => {
                let mut turns: Vec<Int> = turns.collect();
                turns.sort_by_key(Int::abs);
                Formula::any(turns.into_iter().map(|turn| Formula::equal(var, term - turn * &width)))
            }
            None => Formula::divisible(&width, term - Linear::from(var)),
        }
    }
}

/// The term without its constant, as a sum in lowest terms that starts with a positive coefficient, times a factor.
fn in_lowest_terms(term: &Linear) -> (Linear, Int) {
    let factor = if term.leads_negative() { -term.content() } else { term.content() };
    (term.with_constant(Int::ZERO).map(|coefficient| coefficient.div_truncate(&factor)), factor)
}
