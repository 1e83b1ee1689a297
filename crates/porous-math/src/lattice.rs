//! Lattices, the subgroups of ℤⁿ, kept in Hermite normal form.
//!
//! The form is unique, so equal lattices compare equal. It is restored after every insertion, which keeps the
//! entries no larger than minors of the generators.

use crate::{Int, Matrix, Vector};

/// All integer combinations of some vectors.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lattice {
    dimension: usize,
    /// In echelon form with positive pivots; an entry above a pivot lies in `0..pivot`.
    basis: Vec<Vector>,
    pivots: Vec<usize>,
}

impl Lattice {
    pub fn zero(dimension: usize) -> Lattice {
        Lattice { dimension, basis: Vec::new(), pivots: Vec::new() }
    }

    /// The points whose coordinates are all multiples of the positive number `modulus`.
    pub fn multiples(dimension: usize, modulus: &Int) -> Lattice {
        let basis = (0..dimension).map(|axis| &Vector::unit(dimension, axis) * modulus).collect();
        Lattice { dimension, basis, pivots: (0..dimension).collect() }
    }

    pub fn spanned_by(dimension: usize, generators: impl IntoIterator<Item = Vector>) -> Lattice {
        let mut lattice = Lattice::zero(dimension);
        for generator in generators {
            lattice.insert(generator);
        }
        lattice
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn basis(&self) -> &[Vector] {
        &self.basis
    }

    /// Each basis vector with the position of its first entry that is not zero.
    pub fn echelon(&self) -> impl Iterator<Item = (usize, &Vector)> {
        self.pivots.iter().copied().zip(&self.basis)
    }

    pub fn rank(&self) -> usize {
        self.basis.len()
    }

    /// The number of cosets in ℤⁿ, if the lattice is full-dimensional.
    pub fn index(&self) -> Option<Int> {
        (self.rank() == self.dimension).then(|| self.echelon().fold(Int::ONE, |index, (at, row)| index * &row[at]))
    }

    /// The one representative of the coset `vector + self`.
    pub fn reduce(&self, mut vector: Vector) -> Vector {
        for (pivot, row) in self.echelon() {
            vector.add_multiple(&-vector[pivot].div_floor(&row[pivot]), row);
        }
        vector
    }

    pub fn contains(&self, vector: &Vector) -> bool {
        self.reduce(vector.clone()).is_zero()
    }

    pub fn includes(&self, other: &Lattice) -> bool {
        other.basis.iter().all(|vector| self.contains(vector))
    }

    /// Adds a generator, and tells whether the lattice grew.
    pub fn insert(&mut self, generator: Vector) -> bool {
        let mut rest = self.reduce(generator);
        if rest.is_zero() {
            return false;
        }
        while let Some(pivot) = rest.pivot() {
            match self.pivots.binary_search(&pivot) {
                Ok(at) => {
                    let row = &self.basis[at];
                    let (gcd, s, t) = row[pivot].bezout(&rest[pivot]);
                    let (a, b) = (row[pivot].div_truncate(&gcd), rest[pivot].div_truncate(&gcd));
                    let remainder = rest.combination(&a, &-b, row);
                    self.basis[at] = row.combination(&s, &t, &rest);
                    rest = self.reduce(remainder);
                }
                Err(at) => {
                    self.basis.insert(at, if rest[pivot].is_negative() { -&rest } else { rest });
                    self.pivots.insert(at, pivot);
                    break;
                }
            }
        }
        self.reduce_above_pivots();
        true
    }

    fn reduce_above_pivots(&mut self) {
        for at in (0..self.rank()).rev() {
            let (upper, lower) = self.basis.split_at_mut(at + 1);
            for (row, &pivot) in lower.iter().zip(&self.pivots[at + 1..]) {
                let quotient = upper[at][pivot].div_floor(&row[pivot]);
                upper[at].add_multiple(&-quotient, row);
            }
        }
    }

    /// The smallest lattice that includes both.
    pub fn join(&self, other: &Lattice) -> Lattice {
        let mut sum = self.clone();
        for vector in &other.basis {
            sum.insert(vector.clone());
        }
        sum
    }

    pub fn image(&self, matrix: &Matrix) -> Lattice {
        Lattice::spanned_by(matrix.rows().len(), self.basis.iter().map(|vector| matrix.apply(vector)))
    }

    /// The points of this lattice that `matrix` maps into `goal`.
    pub fn mapped_into(&self, matrix: &Matrix, goal: &Lattice) -> Lattice {
        self.graph_modulo(matrix, goal).with_zero_prefix(goal.dimension)
    }

    pub fn meet(&self, other: &Lattice) -> Lattice {
        self.mapped_into(&Matrix::identity(self.dimension), other)
    }

    /// The lattice of pairs (Mx + g, x), for x in this lattice and g in `goal`.
    pub(crate) fn graph_modulo(&self, matrix: &Matrix, goal: &Lattice) -> Lattice {
        let padding = Vector::zero(self.dimension);
        let slack = goal.basis.iter().map(|vector| vector.concat(&padding));
        let graph = self.basis.iter().rev().map(|vector| matrix.apply(vector).concat(vector));
        Lattice::spanned_by(goal.dimension + self.dimension, slack.chain(graph))
    }

    /// The remaining coordinates of the points whose first `length` coordinates are zero.
    pub(crate) fn with_zero_prefix(&self, length: usize) -> Lattice {
        let rows = self.echelon().filter(|(pivot, _)| *pivot >= length);
        let (pivots, basis) = rows.map(|(pivot, row)| (pivot - length, Vector::from(&row[length..]))).unzip();
        Lattice { dimension: self.dimension - length, basis, pivots }
    }

    /// The integer vectors orthogonal to the lattice.
    pub fn orthogonal(&self) -> Lattice {
        let matrix = Matrix::new(self.dimension, self.basis.clone());
        Lattice::multiples(self.dimension, &Int::ONE).mapped_into(&matrix, &Lattice::zero(self.rank()))
    }

    /// All the integer points in the real span of the lattice.
    pub fn saturated(&self) -> Lattice {
        if self.rank() == self.dimension {
            return Lattice::multiples(self.dimension, &Int::ONE);
        }
        self.orthogonal().orthogonal()
    }

    /// What reducing a vector costs, in the units of a [`Budget`](crate::Budget).
    pub fn cost(&self) -> usize {
        1 + self.basis.iter().map(Vector::cost).sum::<usize>()
    }
}
