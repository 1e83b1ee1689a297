//! Variables and linear expressions over them.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use rustc_hash::FxHashMap;

use crate::{Int, Vector};

/// An integer variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Expressions to put in place of variables. A variable that is not listed stands for itself.
pub type Substitution = FxHashMap<Var, Linear>;

/// A value for every variable. One that was never set is zero.
#[derive(Clone, Debug, Default)]
pub struct Model(FxHashMap<Var, Int>);

impl Model {
    pub fn value(&self, var: Var) -> Int {
        self.0.get(&var).cloned().unwrap_or_default()
    }

    /// The value, if one was set.
    pub fn get(&self, var: Var) -> Option<&Int> {
        self.0.get(&var)
    }

    pub fn set(&mut self, var: Var, value: Int) {
        self.0.insert(var, value);
    }

    /// The model that gives `variables` the coordinates of `point`.
    pub fn at(variables: &[Var], point: &[Int]) -> Model {
        variables.iter().copied().zip(point.iter().cloned()).collect()
    }
}

impl FromIterator<(Var, Int)> for Model {
    fn from_iter<I: IntoIterator<Item = (Var, Int)>>(values: I) -> Model {
        Model(values.into_iter().collect())
    }
}

/// The expression a₁x₁ + … + aₙxₙ + c.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear {
    /// Sorted by variable, with no zero coefficient.
    terms: Vec<(Var, Int)>,
    pub constant: Int,
}

impl Linear {
    /// The sum of `terms`, in any order and with repeats, and `constant`.
    pub fn new(terms: impl IntoIterator<Item = (Var, Int)>, constant: Int) -> Linear {
        let mut terms: Vec<(Var, Int)> = terms.into_iter().collect();
        terms.sort_by_key(|(var, _)| *var);
        terms.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 += &later.1;
            }
            same
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Linear { terms, constant }
    }

    /// The expression `coefficients · variables`. A coefficient beyond the last variable is the constant.
    pub fn from_coordinates(variables: &[Var], coefficients: &[Int]) -> Linear {
        let constant = coefficients.get(variables.len()).cloned().unwrap_or_default();
        Linear::new(variables.iter().copied().zip(coefficients.iter().cloned()), constant)
    }

    /// The coefficients of `variables`, if the expression mentions no others.
    pub fn coordinates(&self, variables: &[Var]) -> Option<Vector> {
        let coordinates: Vector = variables.iter().map(|&var| self.coefficient(var)).collect();
        (coordinates.iter().filter(|entry| !entry.is_zero()).count() == self.terms.len()).then_some(coordinates)
    }

    pub fn terms(&self) -> &[(Var, Int)] {
        &self.terms
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms.iter().map(|(var, _)| *var)
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.terms.iter().any(|(other, _)| *other == var)
    }

    pub fn coefficient(&self, var: Var) -> Int {
        self.terms.binary_search_by_key(&var, |(var, _)| *var).map_or(Int::ZERO, |at| self.terms[at].1.clone())
    }

    pub fn as_constant(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn as_variable(&self) -> Option<Var> {
        match &self.terms[..] {
            [(var, coefficient)] if coefficient.is_one() && self.constant.is_zero() => Some(*var),
            _ => None,
        }
    }

    /// Whether the first coefficient is negative.
    pub fn leads_negative(&self) -> bool {
        self.terms.first().is_some_and(|(_, coefficient)| coefficient.is_negative())
    }

    /// The greatest common divisor of the coefficients.
    pub fn content(&self) -> Int {
        Int::gcd_of(self.terms.iter().map(|(_, coefficient)| coefficient))
    }

    pub fn with_constant(&self, constant: Int) -> Linear {
        Linear { terms: self.terms.clone(), constant }
    }

    /// The expression with the term in `var` left out.
    pub fn without(&self, var: Var) -> Linear {
        let terms = self.terms.iter().filter(|(other, _)| *other != var).cloned().collect();
        Linear { terms, constant: self.constant.clone() }
    }

    /// Applies `f` to every coefficient and to the constant.
    pub fn map(mut self, f: impl Fn(&Int) -> Int) -> Linear {
        self.terms.retain_mut(|(_, coefficient)| {
            *coefficient = f(coefficient);
            !coefficient.is_zero()
        });
        self.constant = f(&self.constant);
        self
    }

    /// `self + factor · other`.
    pub fn plus_multiple(&self, factor: &Int, other: &Linear) -> Linear {
        let (mut terms, mut ours) =
            (Vec::with_capacity(self.terms.len() + other.terms.len()), self.terms.iter().peekable());
        for (var, coefficient) in &other.terms {
            terms.extend(std::iter::from_fn(|| ours.next_if(|own| own.0 < *var)).cloned());
            let sum = ours.next_if(|own| own.0 == *var).into_iter().fold(coefficient * factor, |sum, own| sum + &own.1);
            terms.extend((!sum.is_zero()).then_some((*var, sum)));
        }
        terms.extend(ours.cloned());
        Linear { terms, constant: &self.constant + factor * &other.constant }
    }

    /// The product multiplied out, where `monomial(x, y)`, with x ≤ y, names the product of two variables.
    pub fn times(&self, other: &Linear, mut monomial: impl FnMut(Var, Var) -> Var) -> Linear {
        let pairs = self.terms.iter().flat_map(|ours| other.terms.iter().map(move |theirs| (ours, theirs)));
        let quadratic = pairs.map(|((x, a), (y, b))| (monomial(*x.min(y), *x.max(y)), a * b));
        Linear::new(quadratic, -&self.constant * &other.constant) + self * &other.constant + other * &self.constant
    }

    pub fn evaluate(&self, model: &Model) -> Int {
        self.terms.iter().fold(self.constant.clone(), |sum, (var, coefficient)| sum + coefficient * model.value(*var))
    }

    /// The value, if `value_of` knows every variable.
    pub fn try_evaluate<'a>(&self, value_of: impl Fn(Var) -> Option<&'a Int>) -> Option<Int> {
        self.terms.iter().try_fold(self.constant.clone(), |sum, (var, factor)| Some(sum + factor * value_of(*var)?))
    }

    pub fn substitute(&self, substitution: &Substitution) -> Linear {
        let (mut terms, mut constant) = (Vec::with_capacity(self.terms.len()), self.constant.clone());
        for (var, coefficient) in &self.terms {
            match substitution.get(var) {
                Some(value) => {
                    terms.extend(value.terms.iter().map(|(var, inner)| (*var, inner * coefficient)));
                    constant += coefficient * &value.constant;
                }
                None => terms.push((*var, coefficient.clone())),
            }
        }
        Linear::new(terms, constant)
    }

    /// The expression with `value` in place of `var`.
    pub fn replace(&self, var: Var, value: &Linear) -> Linear {
        if self.mentions(var) { self.without(var).plus_multiple(&self.coefficient(var), value) } else { self.clone() }
    }

    pub fn rename(&self, f: impl Fn(Var) -> Var) -> Linear {
        Linear::new(self.terms.iter().map(|(var, coefficient)| (f(*var), coefficient.clone())), self.constant.clone())
    }
}

impl From<Var> for Linear {
    fn from(var: Var) -> Linear {
        Linear { terms: vec![(var, Int::ONE)], constant: Int::ZERO }
    }
}

impl From<Int> for Linear {
    fn from(constant: Int) -> Linear {
        Linear { terms: Vec::new(), constant }
    }
}

impl From<&Int> for Linear {
    fn from(constant: &Int) -> Linear {
        Linear::from(constant.clone())
    }
}

impl From<i64> for Linear {
    fn from(constant: i64) -> Linear {
        Linear::from(Int::from(constant))
    }
}

impl From<&Linear> for Linear {
    fn from(expression: &Linear) -> Linear {
        expression.clone()
    }
}

macro_rules! arithmetic {
    ($($type:ty),*) => {$(
        impl<T: Into<Linear>> Add<T> for $type {
            type Output = Linear;
            fn add(self, other: T) -> Linear {
                self.plus_multiple(&Int::ONE, &other.into())
            }
        }

        impl<T: Into<Linear>> Sub<T> for $type {
            type Output = Linear;
            fn sub(self, other: T) -> Linear {
                self.plus_multiple(&Int::MINUS_ONE, &other.into())
            }
        }

        impl Mul<&Int> for $type {
            type Output = Linear;
            fn mul(self, factor: &Int) -> Linear {
                Linear::map(self.into(), |coefficient| coefficient * factor)
            }
        }

        impl Neg for $type {
            type Output = Linear;
            fn neg(self) -> Linear {
                self * &Int::MINUS_ONE
            }
        }
    )*};
}
arithmetic!(Linear, &Linear);

impl fmt::Debug for Var {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

impl fmt::Debug for Linear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (var, coefficient) in &self.terms {
            write!(f, "{coefficient}·{var:?} + ")?;
        }
        write!(f, "{}", self.constant)
    }
}
