//! Regions of a system as invariants over the source's names.

use porous_lds::{CheckKind, Region, Set, System};
use porous_math::{Budget, Cell, Formula, Interval, Operation, Operator, SemiLinearSet, Smt, Var};

use porous_solver::Query;

use super::casts::Operand;
use super::notation::{Types, Writer};
use super::sets;
use crate::{Domain, Invariant, Place};

/// A formula whose variables are numbered by their names, so that those of different systems can be combined.
#[derive(Clone)]
pub(crate) struct Named {
    /// With the ranges of their types.
    variables: Vec<(String, Interval)>,
    /// The width of `int`, if the text is to be C.
    pub(super) int_bits: Option<u64>,
    /// The factors of the products, which are the variables from `FIRST_PRODUCT` on.
    products: Vec<Vec<Var>>,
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
    /// Facts with quotients or with products of sums. These come only from the user's own invariants, which read better.
    Hints,
    /// Facts about values that have no name here.
    Unnamed,
}

const FIRST_PRODUCT: u32 = 1 << 24;
const MAX_FACTORS: usize = 8;
/// The names of C variables that ACSL, as Frama-C reads it, takes for words of its own.
const ACSL_WORDS: &str = "boolean integer real";

impl Named {
    /// What a region says of the `visible` variables.
    pub(crate) fn new(system: &System, visible: &[Var], region: &Region, products: &[(Var, Operation)]) -> Named {
        let factors = |var: Var| factors(var, products);
        let is_visible = |var: Var| factors(var).iter().all(|factor| visible.contains(factor));
        let is_hinted = |var: Var| products.iter().any(|(known, _)| *known == var) && !is_visible(var);
        let has_hints = system.checks.iter().any(|check| check.kind == CheckKind::LoopInvariant);
        let mut omission = Omission::Nothing;
        let formula = region.flattened().map_atoms(&mut |atom| {
            if atom.variables().all(is_visible) {
                return atom.clone().into();
            }
            let is_hint = has_hints && atom.variables().any(is_hinted);
            omission = omission.max(if is_hint { Omission::Hints } else { Omission::Unnamed });
            Formula::TRUE
        });
        let is_partial = omission != Omission::Nothing;
        let plain_shape = region.shape.as_ref().filter(|_| region.formula.is_true() && !is_partial);
        let mut used: Vec<Var> = formula.variables().into_iter().flat_map(factors).collect();
        used.extend(plain_shape.iter().flat_map(|shape| &shape.variables).filter(|var| visible.contains(var)));
        used.sort();
        used.dedup();
        let number = |var: Var| used.binary_search(&var).map_or(var, |at| Var(at as u32));
        let shown: Vec<Var> = formula.variables().into_iter().filter(|var| factors(*var).len() > 1).collect();
        Named {
            variables: used
                .iter()
                .map(|var| (system.name(*var).unwrap_or_default().to_owned(), system.range(*var)))
                .collect(),
            int_bits: None,
            quantified: Vec::new(),
            products: shown.iter().map(|var| factors(*var).into_iter().map(number).collect()).collect(),
            formula: formula
                .rename(|var| shown.binary_search(&var).map_or(number(var), |at| Var(FIRST_PRODUCT + at as u32))),
            union: plain_shape
                .filter(|shape| shape.variables == used)
                .and_then(|shape| if let Set::Union(union) = &shape.set { Some(union.clone()) } else { None }),
            domain: (!is_partial).then(|| Domain::of(region)),
            omission,
        }
    }

    /// A formula over the positions of the variables.
    pub(super) fn over(variables: Vec<(String, Interval)>, formula: Formula, int_bits: Option<u64>) -> Named {
        let (products, quantified) = Default::default();
        Named {
            variables,
            int_bits,
            products,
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
            self.omission = Omission::Unnamed;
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
        let (variables, products) = (self.variables.len(), self.products.len());
        let numbers: Vec<Var> = other
            .variables
            .iter()
            .map(|variable| Var(position_or_push(&mut self.variables, variable.clone())))
            .collect();
        let moved = other.products.iter().map(|factors| {
            position_or_push(&mut self.products, factors.iter().map(|var| numbers[var.index()]).collect())
        });
        let moved: Vec<u32> = moved.collect();
        let renamed = other.formula.rename(|var| {
            var.0
                .checked_sub(FIRST_PRODUCT)
                .map_or_else(|| numbers[var.index()], |at| Var(FIRST_PRODUCT + moved[at as usize]))
        });
        let combined = without_implied(without_repeats(by(self.formula.clone(), renamed)));
        if combined != self.formula || (variables, products) != (self.variables.len(), self.products.len()) {
            (self.formula, self.union, self.domain) = (combined, None, None);
        }
        let is_shared = |fact: &String| other.quantified.contains(fact);
        let omission = if self.quantified.iter().all(is_shared) { self.omission } else { Omission::Unnamed };
        self.quantified.retain(is_shared);
        Named { omission: omission.max(other.omission), ..self }
    }

    /// The variable itself, or the factors of a product.
    fn factors<'a>(&'a self, var: &'a Var) -> impl Iterator<Item = (Var, &'a (String, Interval))> {
        let factors =
            var.0.checked_sub(FIRST_PRODUCT).map_or(std::slice::from_ref(var), |at| &self.products[at as usize]);
        factors.iter().map(|factor| (*factor, &self.variables[factor.index()]))
    }

    fn name(&self, var: Var) -> String {
        self.factors(&var).map(|(_, (name, _))| &**name).collect::<Vec<_>>().join(" * ")
    }

    fn symbol(&self, var: Var) -> String {
        let quoted = |name: &String| {
            if name.is_ascii() && !name.contains(['[', '*']) { name.clone() } else { format!("|{name}|") }
        };
        let symbols = self.factors(&var).map(|(_, (name, _))| quoted(name));
        symbols.reduce(|product, factor| format!("(* {product} {factor})")).unwrap_or_default()
    }

    fn operand(&self, var: Var, known: &Cell) -> Operand {
        let int_bits = self.int_bits.unwrap_or(0);
        let operands =
            self.factors(&var).map(|(factor, (_, range))| Operand::new(range, &known.range_of(factor), int_bits));
        operands.reduce(Operand::times).unwrap_or_else(|| Operand::new(&Interval::ALL, &Interval::ALL, int_bits))
    }

    pub(super) fn text(&self) -> String {
        self.with_quantified(&self.formula, self.int_bits)
    }

    fn written(&self, formula: &Formula, int_bits: Option<u64>) -> String {
        let is_natural = |var: Var| self.variables.get(var.index()).is_some_and(|(_, range)| range.is_non_negative());
        let types = Types { operand: &|var, known| self.operand(var, known), is_natural: &is_natural, int_bits };
        Writer { name: &|var| self.name(var), types: Some(types) }.formula(formula)
    }

    /// ACSL computes over mathematical integers, so it needs no casts.
    fn acsl(&self) -> Option<String> {
        let can_be_named = |var: Var| {
            let is_plain = |word: &str| {
                word.is_ascii() && !word.contains('$') && !ACSL_WORDS.split(' ').any(|known| known == word)
            };
            self.factors(&var).all(|(_, (name, _))| name.split(['.', '-', '>', '[', '*']).all(is_plain))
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
            .or_else(|| sets::as_union(&self.formula, self.variables.len()).filter(|_| self.products.is_empty()))
    }

    /// An invariant over the reals is shown by its integer points, so only `asked` can tell that it is one.
    pub(crate) fn invariant(&self, place: Place, asked: Option<Domain>) -> Invariant {
        let real = asked.filter(|domain| matches!(domain, Domain::RLinear | Domain::RSemiLinear));
        let count = self.variables.len() as u32;
        Invariant {
            place,
            domain: real.or(self.domain).unwrap_or_else(|| Domain::of(&self.formula.clone().into())),
            text: self.text(),
            acsl: self.acsl(),
            smt: Smt(|var| self.symbol(var)).formula(&self.formula),
            set: self
                .union()
                .and_then(|union| sets::written(&union, &self.names(), if real.is_some() { 'ℝ' } else { 'ℤ' })),
            variables: self.names(),
            samples: Vec::new(),
            formula: if self.products.is_empty() {
                self.formula.clone()
            } else {
                self.formula.rename(|var| var.0.checked_sub(FIRST_PRODUCT).map_or(var, |at| Var(count + at)))
            },
            products: self.products.clone(),
            target: Formula::FALSE,
        }
    }
}

/// The variables that a product of variables multiplies. Anything else is its own only factor.
fn factors(var: Var, products: &[(Var, Operation)]) -> Vec<Var> {
    let product = products.iter().find(|(known, product)| *known == var && product.operator == Operator::Product);
    let operands = product.and_then(|(_, product)| product.right.as_variable().zip(product.left.as_variable()));
    let factors = operands.map(|(left, right)| [factors(left, products), factors(right, products)].concat());
    factors.filter(|factors| factors.len() <= MAX_FACTORS).unwrap_or_else(|| vec![var])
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
