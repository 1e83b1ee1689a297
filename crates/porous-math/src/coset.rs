//! ℤ-linear sets: a base point plus a lattice.

use crate::{AffineMap, Atom, Formula, Int, Lattice, Linear, Matrix, Relation, Var, Vector};

/// The set b + p₁ℤ + … + pₙℤ. It is never empty, and equal sets compare equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Coset {
    base: Vector,
    lattice: Lattice,
}

impl Coset {
    pub fn new(base: Vector, lattice: Lattice) -> Coset {
        Coset { base: lattice.reduce(base), lattice }
    }

    pub fn point(point: Vector) -> Coset {
        Coset { lattice: Lattice::zero(point.len()), base: point }
    }

    pub fn everything(dimension: usize) -> Coset {
        Coset { base: Vector::zero(dimension), lattice: Lattice::multiples(dimension, &Int::ONE) }
    }

    pub fn base(&self) -> &Vector {
        &self.base
    }

    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    pub fn into_parts(self) -> (Vector, Lattice) {
        (self.base, self.lattice)
    }

    pub fn as_point(&self) -> Option<&Vector> {
        (self.lattice.rank() == 0).then_some(&self.base)
    }

    pub fn contains(&self, point: &Vector) -> bool {
        self.lattice.contains(&(point - &self.base))
    }

    pub fn includes(&self, other: &Coset) -> bool {
        self.contains(&other.base) && self.lattice.includes(&other.lattice)
    }

    /// Grows to the smallest ℤ-linear set that also holds `point`, and tells whether that changed anything.
    pub fn cover(&mut self, point: &Vector) -> bool {
        let grew = self.lattice.insert(point - &self.base);
        if grew {
            self.base = self.lattice.reduce(std::mem::take(&mut self.base));
        }
        grew
    }

    /// The smallest ℤ-linear set that includes both: the paper's covering.
    pub fn join(&self, other: &Coset) -> Coset {
        let mut covering = Coset::new(self.base.clone(), self.lattice.join(&other.lattice));
        covering.cover(&other.base);
        covering
    }

    /// Points whose covering is this set.
    pub fn generators(&self) -> impl Iterator<Item = Vector> + '_ {
        std::iter::once(self.base.clone()).chain(self.lattice.basis().iter().map(|period| &self.base + period))
    }

    pub fn image(&self, map: &AffineMap) -> Coset {
        Coset::new(map.apply(&self.base), self.lattice.image(&map.matrix))
    }

    /// The points that satisfy the equations and congruences among `atoms`, whose variables are `variables`.
    ///
    /// Other atoms, and atoms over other variables, are passed over.
    pub fn constrained<'a>(&self, variables: &[Var], atoms: impl IntoIterator<Item = &'a Atom>) -> Option<Coset> {
        let mut coset = self.clone();
        for atom in atoms {
            let multiples = match atom.relation() {
                Relation::Zero => Lattice::zero(1),
                Relation::Divisible(modulus) => Lattice::multiples(1, modulus),
                _ => continue,
            };
            let Some(row) = atom.expression().coordinates(variables) else { continue };
            let value = row.dot(&coset.base) + &atom.expression().constant;
            let graph = coset.lattice.graph_modulo(&Matrix::new(variables.len(), vec![row]), &multiples);
            let solution = graph.reduce(Vector::from([value]).concat(&coset.base));
            if !solution[0].is_zero() {
                return None;
            }
            coset = Coset::new(Vector::from(&solution[1..]), graph.with_zero_prefix(1));
        }
        Some(coset)
    }

    /// The equations and congruences that define the set.
    ///
    /// A point is the base plus tᵢ times the i-th period. Reading its coordinates in order, a pivot column gives the
    /// next tᵢ, which must be whole, and any other column is determined by the tᵢ so far.
    pub fn formula(&self, variables: &[Var]) -> Formula {
        let mut multipliers: Vec<(Linear, Int)> = Vec::new();
        let mut constraints = Vec::new();
        let mut periods = self.lattice.echelon().peekable();
        for (column, &var) in variables.iter().enumerate() {
            let (mut rest, mut denominator) = (Linear::from(var) - &self.base[column], Int::ONE);
            let earlier = multipliers.iter().zip(self.lattice.basis()).filter(|(_, period)| !period[column].is_zero());
            for ((numerator, divisor), period) in earlier {
                let common = denominator.lcm(divisor);
                let weight = -&period[column] * common.div_truncate(divisor);
                rest = (rest * &common.div_truncate(&denominator)).plus_multiple(&weight, numerator);
                denominator = common;
            }
            match periods.next_if(|(pivot, _)| *pivot == column) {
                Some((_, period)) => {
                    let divisor = denominator * &period[column];
                    if !period[column].is_one() {
                        constraints.push(Formula::divisible(&divisor, rest.clone()));
                    }
                    multipliers.push((rest, divisor));
                }
                None => constraints.push(Formula::equal(rest, 0)),
            }
        }
        // Where the lattice has no holes, the equations imply the congruences.
        let is_congruence =
            |constraint: &Formula| constraint.as_atom().is_some_and(|atom| atom.relation().modulus().is_some());
        if variables.len() <= 16
            && self.lattice.index().is_none()
            && constraints.iter().any(is_congruence)
            && self.lattice.saturated() == self.lattice
        {
            constraints.retain(|constraint| !is_congruence(constraint));
        }
        Formula::all(constraints)
    }
}
