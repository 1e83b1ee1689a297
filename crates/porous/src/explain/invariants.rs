//! Regions of a system as invariants over the source's names.

use porous_lds::{CheckKind, Region, Set, System};
use porous_math::{
    Budget, Cell, Formula, Int, Interval, Linear, Operation, Operator, Relation, SemiLinearSet, Smt, Var,
};

use porous_solver::Query;

use super::casts::{self, Operand};
use super::notation::{Types, Writer};
use super::{sets, terms};
use crate::{Domain, Invariant, Place};

/// A formula whose variables are numbered by their names, so that those of different systems can be combined.
#[derive(Clone)]
pub(crate) struct Named {
    /// With the ranges of their types.
    variables: Vec<(String, Interval)>,
    /// The width of `int`, if the text is to be C.
    pub(super) int_bits: Option<u64>,
    /// The operations that the variables from `FIRST_TERM` on stand for.
    terms: Vec<Operation>,
    pub(super) formula: Formula,
    /// Further conjuncts, in ACSL.
    pub(super) quantified: Vec<String>,
    /// The same set as a union of linear sets over all the variables, if it came as one.
    union: Option<SemiLinearSet>,
    domain: Option<Domain>,
    pub(super) omission: Omission,
}

/// What was left out of an invariant because it cannot be shown.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Omission {
    #[default]
    Nothing,
    /// Facts about values that have no name here.
    Unnamed,
    /// Facts with quotients or with products of sums, where the user's own invariants read better.
    Hints,
}

const FIRST_TERM: u32 = 1 << 24;
/// The most variables that one term is written with.
const MAX_OPERANDS: usize = 12;
const MAX_ATOMS_IN_BRIEF: usize = 8;
/// The names of C variables that ACSL, as Frama-C reads it, takes for words of its own.
const ACSL_WORDS: &str = "boolean integer real";

impl Named {
    /// What a region says of the `visible` variables.
    pub(crate) fn new(system: &System, visible: &[Var], region: &Region, products: &[(Var, Operation)]) -> Named {
        let factors = |var: Var| operands(var, products);
        let has_hints = system.checks.iter().any(|check| check.kind == CheckKind::LoopInvariant);
        let is_hinted = |var: Var| has_hints && !is_monomial(var, products);
        let is_visible = |var: Var| !is_hinted(var) && factors(var).iter().all(|factor| visible.contains(factor));
        let mut omission = Omission::Nothing;
        let formula = region.flattened().map_atoms(&mut |atom| {
            // That an unsigned number is not −1 is no news.
            let values = || {
                Interval::of(
                    atom.expression(),
                    |var| if visible.contains(&var) { system.range(var) } else { Interval::ALL },
                )
            };
            if *atom.relation() == Relation::NonZero && !values().contains(&Int::ZERO) {
                return Formula::TRUE;
            }
            if atom.variables().all(is_visible) {
                return atom.clone().into();
            }
            let is_hint = atom.variables().any(is_hinted);
            omission = omission.max(if is_hint { Omission::Hints } else { Omission::Unnamed });
            Formula::TRUE
        });
        let is_partial = omission != Omission::Nothing;
        let plain_shape = region.shape.as_ref().filter(|_| region.formula.is_true() && !is_partial);
        let mut used: Vec<Var> = formula.variables().into_iter().flat_map(factors).collect();
        used.extend(plain_shape.iter().flat_map(|shape| &shape.variables).filter(|var| visible.contains(var)));
        used.sort();
        used.dedup();
        let mut needed = formula.variables();
        for (var, operation) in products.iter().rev() {
            needed.extend(operation.variables().filter(|_| needed.contains(var)).collect::<Vec<_>>());
        }
        let shown: Vec<&(Var, Operation)> = products.iter().filter(|(var, _)| needed.contains(var)).collect();
        let number = |var: Var| match shown.iter().position(|(term, _)| *term == var) {
            Some(at) => Var(FIRST_TERM + at as u32),
            None => used.binary_search(&var).map_or(var, |at| Var(at as u32)),
        };
        Named {
            variables: used
                .iter()
                .map(|var| (system.name(*var).unwrap_or_default().to_owned(), system.range(*var)))
                .collect(),
            int_bits: None,
            quantified: Vec::new(),
            terms: shown.iter().map(|(_, operation)| renamed(operation, number)).collect(),
            formula: formula.rename(number),
            union: plain_shape
                .filter(|shape| shape.variables == used)
                .and_then(|shape| if let Set::Union(union) = &shape.set { Some(union.clone()) } else { None }),
            domain: (!is_partial).then(|| Domain::of(region)),
            omission,
        }
    }

    /// A formula over the positions of the variables.
    pub(super) fn over(variables: Vec<(String, Interval)>, formula: Formula, int_bits: Option<u64>) -> Named {
        let (terms, quantified) = Default::default();
        Named {
            variables,
            int_bits,
            terms,
            formula,
            quantified,
            union: None,
            domain: None,
            omission: Omission::Nothing,
        }
    }

    /// Adds the facts over arrays. One that is `None` cannot be shown.
    pub(super) fn add_quantified(&mut self, facts: Vec<Option<String>>) {
        if facts.contains(&None) {
            self.omission = self.omission.max(Omission::Unnamed);
        }
        facts.into_iter().flatten().for_each(|fact| _ = position_or_push(&mut self.quantified, fact));
    }

    pub(super) fn says_nothing(&self) -> bool {
        self.formula.is_true() && self.quantified.is_empty()
    }

    /// The text of a formula, followed by the facts over arrays.
    fn with_quantified(&self, formula: &Formula, int_bits: Option<u64>) -> String {
        let text = self.written(formula, int_bits);
        let plain = match formula {
            _ if self.quantified.is_empty() => return text,
            Formula::Or(_) => Some(format!("({text})")),
            _ => (!formula.is_true()).then_some(text),
        };
        plain.into_iter().chain(self.quantified.iter().cloned()).collect::<Vec<_>>().join(" && ")
    }

    /// Combines two invariants of one loop, by `&` or `|`.
    pub(super) fn combined(mut self, other: Named, by: fn(Formula, Formula) -> Formula) -> Named {
        let (variables, terms) = (self.variables.len(), self.terms.len());
        let numbers: Vec<Var> = other
            .variables
            .iter()
            .map(|variable| Var(position_or_push(&mut self.variables, variable.clone())))
            .collect();
        let number = |var: Var, moved: &[u32]| {
            var.0
                .checked_sub(FIRST_TERM)
                .map_or_else(|| numbers[var.index()], |at| Var(FIRST_TERM + moved[at as usize]))
        };
        let mut moved = Vec::new();
        for operation in &other.terms {
            moved.push(position_or_push(&mut self.terms, renamed(operation, |var| number(var, &moved))));
        }
        let combined = by(self.formula.clone(), other.formula.rename(|var| number(var, &moved)));
        let combined = without_implied(without_repeats(combined));
        if combined != self.formula || (variables, terms) != (self.variables.len(), self.terms.len()) {
            (self.formula, self.union, self.domain) = (combined, None, None);
        }
        let is_shared = |fact: &String| other.quantified.contains(fact);
        let lost = if self.quantified.iter().all(is_shared) { Omission::Nothing } else { Omission::Unnamed };
        self.quantified.retain(is_shared);
        Named { omission: self.omission.max(other.omission).max(lost), ..self }
    }

    fn term(&self, var: Var) -> Option<&Operation> {
        self.terms.get(var.0.checked_sub(FIRST_TERM)? as usize)
    }

    /// With `int_bits`, a term has the casts with which C works it out over mathematical integers.
    fn name(&self, var: Var, int_bits: Option<u64>) -> String {
        let Some(operation) = self.term(var) else { return self.variables[var.index()].0.clone() };
        let operand = |var: Var| self.operand(var, &Cell::default());
        let cast = int_bits.and_then(|_| casts::for_operands(operation, &operand, |var| self.term(var).is_some()));
        let writer = Writer { name: &|var| self.name(var, int_bits), types: None };
        terms::text(operation, |sum| writer.cast_sum(sum, cast))
    }

    fn symbol(&self, var: Var) -> String {
        match self.term(var) {
            Some(operation) => terms::smt(operation, |sum| Smt(|var| self.symbol(var)).expression(sum)),
            None => match &self.variables[var.index()].0 {
                name if name.is_ascii() && !name.contains(['[', '*']) => name.clone(),
                name => format!("|{name}|"),
            },
        }
    }

    fn operand(&self, var: Var, known: &Cell) -> Operand {
        let int_bits = self.int_bits.unwrap_or(0);
        match self.term(var) {
            Some(operation) => Operand::of(operation, &|var| self.operand(var, known), int_bits),
            None => Operand::new(&self.variables[var.index()].1, &known.range_of(var), int_bits),
        }
    }

    pub(super) fn text(&self) -> String {
        self.with_quantified(&self.formula, self.int_bits)
    }

    /// The plainest few conjuncts, over mathematical integers.
    pub(super) fn brief(&self) -> String {
        let mut parts: Vec<&Formula> = self.formula.conjuncts().iter().collect();
        parts.sort_by_key(|part| part.size());
        let mut room = MAX_ATOMS_IN_BRIEF;
        let fits = |part: &&Formula| room.checked_sub(part.size()).inspect(|left| room = *left).is_some();
        let shown: Vec<&Formula> = parts.into_iter().take_while(fits).collect();
        let kept = Formula::all(self.formula.conjuncts().iter().filter(|part| shown.contains(part)).cloned());
        match self.formula.conjuncts().len() - shown.len() {
            0 => self.with_quantified(&self.formula, None),
            _ if shown.is_empty() => format!("a list of cases with {} comparisons", self.formula.size()),
            1 => self.with_quantified(&kept, None) + ", and 1 more fact",
            more => format!("{}, and {more} more facts", self.with_quantified(&kept, None)),
        }
    }

    fn written(&self, formula: &Formula, int_bits: Option<u64>) -> String {
        let is_natural = |var: Var| self.variables.get(var.index()).is_some_and(|(_, range)| range.is_non_negative());
        let types = Types { operand: &|var, known| self.operand(var, known), is_natural: &is_natural, int_bits };
        Writer { name: &|var| self.name(var, int_bits), types: Some(types) }.formula(formula)
    }

    /// ACSL computes over mathematical integers, so it needs no casts.
    fn acsl(&self) -> Option<String> {
        let can_be_named = |var: Var| {
            let is_plain = |word: &str| {
                word.is_ascii() && !word.contains('$') && !ACSL_WORDS.split(' ').any(|known| known == word)
            };
            self.name(var, None).split(['.', '-', '>', '[', '*', ' ', '(', ')']).all(is_plain)
        };
        let formula = self.formula.map_atoms(&mut |atom| {
            if atom.variables().all(can_be_named) { atom.clone().into() } else { Formula::TRUE }
        });
        ((!formula.is_true() || !self.quantified.is_empty()) && !formula.is_false())
            .then(|| self.with_quantified(&formula, None))
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.variables.iter().map(|(name, _)| name.clone()).collect()
    }

    /// The set as a union of linear sets over its variables, if that is known or easy to find.
    pub(super) fn union(&self) -> Option<SemiLinearSet> {
        self.union
            .clone()
            .or_else(|| sets::as_union(&self.formula, self.variables.len()).filter(|_| self.terms.is_empty()))
    }

    /// An invariant over the reals is shown by its integer points, so only `asked` can tell that it is one.
    pub(crate) fn invariant(&self, place: Place, asked: Option<Domain>) -> Invariant {
        let real = asked.filter(|domain| matches!(domain, Domain::RLinear | Domain::RSemiLinear));
        let count = self.variables.len() as u32;
        let by_position = |var: Var| var.0.checked_sub(FIRST_TERM).map_or(var, |at| Var(count + at));
        Invariant {
            place,
            call: None,
            domain: real.or(self.domain).unwrap_or_else(|| Domain::of(&self.formula.clone().into())),
            text: self.text(),
            brief: self.brief(),
            acsl: self.acsl(),
            smt: Smt(|var| self.symbol(var)).formula(&self.formula),
            set: self
                .union()
                .and_then(|union| sets::written(&union, &self.names(), if real.is_some() { 'ℝ' } else { 'ℤ' })),
            variables: self.names(),
            samples: Vec::new(),
            formula: if self.terms.is_empty() { self.formula.clone() } else { self.formula.rename(by_position) },
            terms: self.terms.iter().map(|operation| renamed(operation, by_position)).collect(),
            target: Formula::FALSE,
        }
    }
}

/// The variables that a term is written with. A variable, or a term that cannot be shown, is its own only one.
fn operands(var: Var, terms: &[(Var, Operation)]) -> Vec<Var> {
    let term = terms.iter().find(|(known, operation)| *known == var && terms::can_be_shown(operation));
    let all = term.map(|(_, operation)| Vec::from_iter(operation.variables().flat_map(|own| operands(own, terms))));
    all.filter(|all| all.len() <= MAX_OPERANDS).unwrap_or_else(|| vec![var])
}

fn is_monomial(var: Var, terms: &[(Var, Operation)]) -> bool {
    terms.iter().filter(|(known, _)| *known == var).all(|(_, Operation { operator, left, right })| {
        let is_factor = |own: &Linear| own.as_variable().is_some_and(|var| is_monomial(var, terms));
        *operator == Operator::Product && is_factor(left) && is_factor(right)
    })
}

fn renamed(operation: &Operation, number: impl Fn(Var) -> Var) -> Operation {
    Operation::new(operation.operator, operation.left.rename(&number), operation.right.rename(&number))
}

fn position_or_push<T: PartialEq>(items: &mut Vec<T>, item: T) -> u32 {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    }) as u32
}

fn without_repeats(formula: Formula) -> Formula {
    let distinct = |parts: Vec<Formula>| {
        let mut seen = rustc_hash::FxHashSet::default();
        parts.into_iter().filter(move |part| seen.insert(part.clone()))
    };
    match formula {
        Formula::And(parts) => Formula::all(distinct(parts)),
        Formula::Or(parts) => Formula::any(distinct(parts)),
        atom => atom,
    }
}

/// Drops each conjunct that the others imply, and each disjunct that they cover, as far as a little work shows.
fn without_implied(formula: Formula) -> Formula {
    const MAX_SIZE: usize = 40;
    const WORK: u64 = 100_000;
    if formula.size() > MAX_SIZE {
        return formula;
    }
    let is_union = matches!(formula, Formula::Or(_));
    let conjunction = if is_union { formula.negated() } else { formula };
    let (mut parts, budget) = (conjunction.conjuncts().to_vec(), Budget::unlimited().portion(WORK));
    for at in (0..parts.len()).rev() {
        let part = parts.remove(at);
        if Query::new().given_all(&parts).implies(&part, &budget) != Ok(true) {
            parts.insert(at, part);
        }
    }
    if is_union { !Formula::all(parts) } else { Formula::all(parts) }
}
