//! Subspaces of ℚⁿ. With one homogenising coordinate they are the paper's ℝ-linear sets.

use crate::{Coset, Int, Lattice, Matrix, Vector};

/// All rational combinations of some vectors. Equal subspaces compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Subspace {
    /// In reduced echelon form, each row scaled to be primitive with a positive pivot.
    basis: Vec<(usize, Vector)>,
}

impl Subspace {
    pub fn spanned_by(generators: impl IntoIterator<Item = Vector>) -> Subspace {
        let mut subspace = Subspace::default();
        for generator in generators {
            subspace.insert(generator);
        }
        subspace
    }

    pub fn dimension(&self) -> usize {
        self.basis.len()
    }

    pub fn basis(&self) -> impl Iterator<Item = &Vector> {
        self.basis.iter().map(|(_, row)| row)
    }

    /// A positive multiple of `vector`, less a member of the subspace that clears every pivot column.
    pub fn reduce(&self, vector: Vector) -> Vector {
        self.basis.iter().fold(vector, |vector, (pivot, row)| clear(vector, *pivot, row))
    }

    pub fn contains(&self, vector: &Vector) -> bool {
        self.reduce(vector.clone()).is_zero()
    }

    pub fn includes(&self, other: &Subspace) -> bool {
        other.dimension() <= self.dimension() && other.basis().all(|vector| self.contains(vector))
    }

    /// Adds a generator, and tells whether the subspace grew.
    pub fn insert(&mut self, generator: Vector) -> bool {
        let rest = self.reduce(generator).primitive();
        let Some(pivot) = rest.pivot() else { return false };
        let rest = if rest[pivot].is_negative() { -&rest } else { rest };
        for (_, row) in &mut self.basis {
            *row = clear(std::mem::take(row), pivot, &rest);
        }
        let at = self.basis.partition_point(|(other, _)| *other < pivot);
        self.basis.insert(at, (pivot, rest));
        true
    }

    pub fn image(&self, matrix: &Matrix) -> Subspace {
        Subspace::spanned_by(self.basis().map(|vector| matrix.apply(vector)))
    }

    /// The integer points x for which (x, 1) is in the subspace.
    pub fn affine_points(&self) -> Option<Coset> {
        let last = self.basis().next()?.len() - 1;
        let rotated = self.basis().map(|vector| Vector::from(&vector[last..]).concat(&vector[..last]));
        let points = Lattice::spanned_by(last + 1, rotated).saturated();
        let base = points.basis().first().filter(|first| first[0] == Int::ONE)?;
        Some(Coset::new(Vector::from(&base[1..]), points.with_zero_prefix(1)))
    }
}

fn clear(vector: Vector, pivot: usize, row: &Vector) -> Vector {
    if vector[pivot].is_zero() { vector } else { vector.combination(&row[pivot], &-&vector[pivot], row).primitive() }
}
