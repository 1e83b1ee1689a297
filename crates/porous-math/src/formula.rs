//! Quantifier-free Presburger formulas, in negation normal form.
//!
//! These define exactly the ℕ-semi-linear sets. The constructors normalise, so that equal constraints usually
//! compare equal and constant ones disappear.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::{BitAnd, BitOr, Not};

use crate::{Int, Linear, Model, Substitution, Var};

/// What an [`Atom`] says of its expression.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Zero,
    NonNegative,
    NonZero,
    /// Divisible by a modulus, which is at least 2.
    Divisible(Int),
    Indivisible(Int),
}

impl Relation {
    pub fn holds(&self, value: &Int) -> bool {
        match self {
            Relation::Zero => value.is_zero(),
            Relation::NonNegative => !value.is_negative(),
            Relation::NonZero => !value.is_zero(),
            Relation::Divisible(modulus) => modulus.divides(value),
            Relation::Indivisible(modulus) => !modulus.divides(value),
        }
    }

    pub fn modulus(&self) -> Option<&Int> {
        match self {
            Relation::Divisible(modulus) | Relation::Indivisible(modulus) => Some(modulus),
            _ => None,
        }
    }
}

/// One constraint on a linear expression that is not constant. The coefficients have no factor in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    relation: Relation,
    expression: Linear,
}

impl Atom {
    pub fn relation(&self) -> &Relation {
        &self.relation
    }

    pub fn expression(&self) -> &Linear {
        &self.expression
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.expression.variables()
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.expression.mentions(var)
    }

    pub fn holds(&self, model: &Model) -> bool {
        self.relation.holds(&self.expression.evaluate(model))
    }

    pub fn negated(&self) -> Atom {
        let same = |relation| Atom { relation, expression: self.expression.clone() };
        match &self.relation {
            Relation::Zero => same(Relation::NonZero),
            Relation::NonZero => same(Relation::Zero),
            Relation::NonNegative => Atom { relation: Relation::NonNegative, expression: -&self.expression - 1 },
            Relation::Divisible(two) if *two == 2 => Atom {
                relation: self.relation.clone(),
                expression: self.expression.with_constant(Int::ONE - &self.expression.constant),
            },
            Relation::Divisible(modulus) => same(Relation::Indivisible(modulus.clone())),
            Relation::Indivisible(modulus) => same(Relation::Divisible(modulus.clone())),
        }
    }

    /// Whether `other` is the negation of this atom.
    pub fn denies(&self, other: &Atom) -> bool {
        let is_possible = match (&self.relation, &other.relation) {
            (Relation::NonNegative, Relation::NonNegative) => {
                &self.expression.constant + &other.expression.constant == -1
            }
            (Relation::NonNegative, _) | (_, Relation::NonNegative) => false,
            (ours, theirs) => ours != theirs || ours.modulus().is_some(),
        };
        is_possible && self.variables().eq(other.variables()) && self.negated() == *other
    }

    /// The same relation on another expression.
    pub fn on(&self, expression: Linear) -> Formula {
        Formula::atom(self.relation.clone(), expression)
    }

    pub fn substitute(&self, substitution: &Substitution) -> Formula {
        self.on(self.expression.substitute(substitution))
    }

    /// An atom that implies this one, holds in `model` if this one does, and has no negation in it.
    pub fn convex_part(&self, model: &Model) -> Formula {
        let value = self.expression.evaluate(model);
        match &self.relation {
            Relation::NonZero if value.is_negative() => Formula::less(&self.expression, 0),
            Relation::NonZero => Formula::less(0, &self.expression),
            Relation::Indivisible(modulus) => Formula::divisible(modulus, &self.expression - value),
            _ => self.clone().into(),
        }
    }

    /// The inequalities `e ≥ 0` that this atom consists of, if any.
    pub fn inequalities(&self) -> Vec<Linear> {
        match self.relation {
            Relation::NonNegative => vec![self.expression.clone()],
            Relation::Zero => vec![self.expression.clone(), -&self.expression],
            _ => Vec::new(),
        }
    }

    /// The variable and its value, if this atom is `x = c`.
    pub fn as_assignment(&self) -> Option<(Var, Int)> {
        match (&self.relation, self.expression.terms()) {
            (Relation::Zero, [(var, _)]) => Some((*var, -&self.expression.constant)),
            _ => None,
        }
    }
}

/// A Boolean combination of atoms.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Formula {
    Atom(Atom),
    And(Vec<Formula>),
    Or(Vec<Formula>),
}

impl Formula {
    pub const TRUE: Formula = Formula::And(Vec::new());
    pub const FALSE: Formula = Formula::Or(Vec::new());

    /// The claim that `expression` is in `relation`. A modulus must be positive.
    pub fn atom(relation: Relation, expression: Linear) -> Formula {
        if let Some(value) = expression.as_constant() {
            return relation.holds(value).into();
        }
        let expression = match &relation {
            Relation::Divisible(modulus) => return Formula::divisible(modulus, expression),
            Relation::Indivisible(modulus) => return !Formula::divisible(modulus, expression),
            Relation::NonNegative => match expression.content() {
                content if content.is_one() => expression,
                content => expression.map(|coefficient| coefficient.div_floor(&content)),
            },
            Relation::Zero | Relation::NonZero => {
                let content = expression.content();
                if !content.divides(&expression.constant) {
                    return (relation == Relation::NonZero).into();
                }
                let divisor = if expression.leads_negative() { -content } else { content };
                if divisor.is_one() { expression } else { expression.map(|entry| entry.div_truncate(&divisor)) }
            }
        };
        Formula::Atom(Atom { relation, expression })
    }

    /// The claim that the positive number `modulus` divides `expression`.
    pub fn divisible(modulus: &Int, expression: Linear) -> Formula {
        let common = expression.content().gcd(modulus);
        if !common.divides(&expression.constant) {
            return Formula::FALSE;
        }
        let modulus = modulus.div_truncate(&common);
        if modulus.is_one() {
            return Formula::TRUE;
        }
        let mut expression = expression.map(|entry| entry.div_truncate(&common).modulo_centred(&modulus));
        let multiplier = match expression.terms() {
            [(_, only)] => only.bezout(&modulus).1,
            _ if expression.leads_negative() => Int::MINUS_ONE,
            _ => Int::ONE,
        };
        if !multiplier.is_one() {
            expression = expression.map(|entry| (entry * &multiplier).modulo_centred(&modulus));
        }
        Formula::Atom(Atom { relation: Relation::Divisible(modulus), expression })
    }

    pub fn non_negative(expression: Linear) -> Formula {
        Formula::atom(Relation::NonNegative, expression)
    }

    pub fn equal(left: impl Into<Linear>, right: impl Into<Linear>) -> Formula {
        Formula::atom(Relation::Zero, left.into() - right)
    }

    pub fn at_most(left: impl Into<Linear>, right: impl Into<Linear>) -> Formula {
        Formula::non_negative(right.into() - left)
    }

    pub fn less(left: impl Into<Linear>, right: impl Into<Linear>) -> Formula {
        let mut difference = right.into() - left;
        difference.constant -= 1;
        Formula::non_negative(difference)
    }

    /// The claim that `variables` have the coordinates of `point`.
    pub fn at_point(variables: &[Var], point: &[Int]) -> Formula {
        Formula::all(variables.iter().zip(point).map(|(&var, value)| Formula::equal(var, value)))
    }

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Formula::And(inner) => flat.extend(inner),
                _ if part.is_false() => return Formula::FALSE,
                _ => flat.push(part),
            }
        }
        if flat.len() == 1 { flat.swap_remove(0) } else { Formula::And(flat) }
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Formula::Or(inner) => flat.extend(inner),
                _ if part.is_true() => return Formula::TRUE,
                _ => flat.push(part),
            }
        }
        if flat.len() == 1 { flat.swap_remove(0) } else { Formula::Or(flat) }
    }

    pub fn implies(self, consequence: Formula) -> Formula {
        !self | consequence
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Formula::And(parts) if parts.is_empty())
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Formula::Or(parts) if parts.is_empty())
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        if let Formula::Atom(atom) = self { Some(atom) } else { None }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        if let Formula::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn disjuncts(&self) -> &[Formula] {
        if let Formula::Or(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn holds(&self, model: &Model) -> bool {
        match self {
            Formula::Atom(atom) => atom.holds(model),
            Formula::And(parts) => parts.iter().all(|part| part.holds(model)),
            Formula::Or(parts) => parts.iter().any(|part| part.holds(model)),
        }
    }

    /// The truth value, if the variables that `value_of` knows settle it atom by atom.
    pub fn try_evaluate<'a>(&self, value_of: &impl Fn(Var) -> Option<&'a Int>) -> Option<bool> {
        let (parts, decisive) = match self {
            Formula::Atom(atom) => return Some(atom.relation.holds(&atom.expression.try_evaluate(value_of)?)),
            Formula::And(parts) => (parts, false),
            Formula::Or(parts) => (parts, true),
        };
        let mut result = Some(!decisive);
        for part in parts {
            match part.try_evaluate(value_of) {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }

    pub fn map_atoms(&self, f: &mut impl FnMut(&Atom) -> Formula) -> Formula {
        match self {
            Formula::Atom(atom) => f(atom),
            Formula::And(parts) => Formula::all(parts.iter().map(|part| part.map_atoms(f))),
            Formula::Or(parts) => Formula::any(parts.iter().map(|part| part.map_atoms(f))),
        }
    }

    pub fn substitute(&self, substitution: &Substitution) -> Formula {
        self.map_atoms(&mut |atom| atom.substitute(substitution))
    }

    pub fn rename(&self, f: impl Fn(Var) -> Var) -> Formula {
        self.map_atoms(&mut |atom| atom.on(atom.expression.rename(&f)))
    }

    pub fn negated(&self) -> Formula {
        match self {
            Formula::Atom(atom) => atom.negated().into(),
            Formula::And(parts) => Formula::Or(parts.iter().map(Formula::negated).collect()),
            Formula::Or(parts) => Formula::And(parts.iter().map(Formula::negated).collect()),
        }
    }

    pub fn for_each_atom<'a>(&'a self, f: &mut impl FnMut(&'a Atom)) {
        match self {
            Formula::Atom(atom) => f(atom),
            Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| part.for_each_atom(f)),
        }
    }

    pub fn atoms(&self) -> Vec<&Atom> {
        let mut atoms = Vec::new();
        self.for_each_atom(&mut |atom| atoms.push(atom));
        atoms
    }

    pub fn variables(&self) -> BTreeSet<Var> {
        let mut variables = BTreeSet::new();
        self.for_each_atom(&mut |atom| variables.extend(atom.variables()));
        variables
    }

    /// The number of atoms.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.for_each_atom(&mut |_| size += 1);
        size
    }

    /// The variables that a conjunct `x = c` fixes, with their values.
    pub fn constants(&self) -> Substitution {
        let assignments = self.conjuncts().iter().filter_map(|part| part.as_atom()?.as_assignment());
        assignments.map(|(var, value)| (var, value.into())).collect()
    }

    /// Atoms that hold in `model` and together imply the formula, which must hold in it.
    pub fn implicant(&self, model: &Model) -> Vec<Atom> {
        match self {
            Formula::Atom(atom) => vec![atom.clone()],
            Formula::And(parts) => parts.iter().flat_map(|part| part.implicant(model)).collect(),
            Formula::Or(parts) => {
                parts.iter().find(|part| part.holds(model)).map(|part| part.implicant(model)).unwrap_or_default()
            }
        }
    }
}

impl From<Atom> for Formula {
    fn from(atom: Atom) -> Formula {
        Formula::Atom(atom)
    }
}

impl From<bool> for Formula {
    fn from(value: bool) -> Formula {
        if value { Formula::TRUE } else { Formula::FALSE }
    }
}

impl Not for Formula {
    type Output = Formula;
    fn not(self) -> Formula {
        self.negated()
    }
}

impl BitAnd for Formula {
    type Output = Formula;
    fn bitand(self, other: Formula) -> Formula {
        Formula::all([self, other])
    }
}

impl BitOr for Formula {
    type Output = Formula;
    fn bitor(self, other: Formula) -> Formula {
        Formula::any([self, other])
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let expression = &self.expression;
        match &self.relation {
            Relation::Zero => write!(f, "{expression:?} = 0"),
            Relation::NonNegative => write!(f, "{expression:?} ≥ 0"),
            Relation::NonZero => write!(f, "{expression:?} ≠ 0"),
            Relation::Divisible(modulus) => write!(f, "{modulus} | {expression:?}"),
            Relation::Indivisible(modulus) => write!(f, "{modulus} ∤ {expression:?}"),
        }
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Formula::Atom(atom) => atom.fmt(f),
            Formula::And(parts) => write!(f, "all{parts:?}"),
            Formula::Or(parts) => write!(f, "any{parts:?}"),
        }
    }
}
