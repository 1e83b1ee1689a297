//! Integer matrices and affine maps.

use std::ops::{Mul, Sub};

use crate::{Budget, Exhausted, Int, Linear, Var, Vector};

/// A matrix of integers, which acts on column vectors.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Matrix {
    columns: usize,
    rows: Vec<Vector>,
}

impl Matrix {
    /// Every row must have `columns` entries.
    pub fn new(columns: usize, rows: Vec<Vector>) -> Matrix {
        debug_assert!(rows.iter().all(|row| row.len() == columns));
        Matrix { columns, rows }
    }

    pub fn identity(size: usize) -> Matrix {
        Matrix::new(size, (0..size).map(|axis| Vector::unit(size, axis)).collect())
    }

    pub fn rows(&self) -> &[Vector] {
        &self.rows
    }

    pub fn width(&self) -> usize {
        self.columns
    }

    pub fn column(&self, index: usize) -> Vector {
        self.rows.iter().map(|row| row[index].clone()).collect()
    }

    pub fn transposed(&self) -> Matrix {
        Matrix::new(self.rows.len(), (0..self.columns).map(|index| self.column(index)).collect())
    }

    pub fn apply(&self, vector: &[Int]) -> Vector {
        self.rows.iter().map(|row| row.dot(vector)).collect()
    }

    pub fn scaled(&self, factor: &Int) -> Matrix {
        Matrix::new(self.columns, self.rows.iter().map(|row| row * factor).collect())
    }

    pub fn trace(&self) -> Int {
        self.rows.iter().enumerate().map(|(i, row)| row[i].clone()).sum()
    }

    pub fn is_zero(&self) -> bool {
        self.rows.iter().all(Vector::is_zero)
    }

    /// What applying this matrix costs, in the units of a [`Budget`].
    pub fn cost(&self) -> usize {
        self.rows.iter().map(Vector::cost).sum()
    }

    /// A power of a square matrix, by repeated squaring. The budget stops entries that outgrow memory.
    pub fn power(&self, exponent: &Int, budget: &Budget) -> Result<Matrix, Exhausted> {
        let exponent = exponent.to_big();
        let mut power = Matrix::identity(self.columns);
        for bit in (0..exponent.bits()).rev() {
            let words = power.rows.iter().map(|row| row.max_norm().bits()).max().unwrap_or(0) as usize / 64;
            budget.spend((power.cost() * self.columns).saturating_mul(1 + words.isqrt()))?;
            power = &power * &power;
            if exponent.bit(bit) {
                power = &power * self;
            }
        }
        Ok(power)
    }

    /// The inverse of a square matrix, as an integer matrix over a positive denominator.
    ///
    /// Bareiss's elimination keeps every entry a minor of the input, so sizes stay polynomial.
    pub fn inverse(&self) -> Option<(Matrix, Int)> {
        let size = self.columns;
        let mut rows: Vec<Vector> =
            self.rows.iter().enumerate().map(|(i, row)| row.concat(&Vector::unit(size, i))).collect();
        let mut previous = Int::ONE;
        for column in 0..size {
            let found = (column..size).find(|&i| !rows[i][column].is_zero())?;
            rows.swap(column, found);
            let pivot = rows[column].clone();
            for (_, row) in rows.iter_mut().enumerate().filter(|(i, _)| *i != column) {
                let combined = row.combination(&pivot[column], &-&row[column], &pivot);
                *row = combined.iter().map(|entry| entry.div_truncate(&previous)).collect();
            }
            previous = pivot[column].clone();
        }
        let adjugate = Matrix::new(size, rows.iter().map(|row| Vector::from(&row[size..])).collect());
        Some((adjugate.scaled(&Int::from(previous.signum())), previous.abs()))
    }
}

impl Mul for &Matrix {
    type Output = Matrix;
    fn mul(self, other: &Matrix) -> Matrix {
        let transposed = other.transposed();
        Matrix::new(other.columns, self.rows.iter().map(|row| transposed.apply(row)).collect())
    }
}

impl Sub for &Matrix {
    type Output = Matrix;
    fn sub(self, other: &Matrix) -> Matrix {
        Matrix::new(self.columns, self.rows.iter().zip(&other.rows).map(|(a, b)| a - b).collect())
    }
}

/// The map x ↦ Mx + b.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AffineMap {
    pub matrix: Matrix,
    pub offset: Vector,
}

impl AffineMap {
    /// The map from the values of `inputs` to the values of `outputs`, if these mention no other variable.
    pub fn from_expressions<'a>(inputs: &[Var], outputs: impl IntoIterator<Item = &'a Linear>) -> Option<AffineMap> {
        let (mut rows, mut offset) = (Vec::new(), Vec::new());
        for output in outputs {
            rows.push(output.coordinates(inputs)?);
            offset.push(output.constant.clone());
        }
        Some(AffineMap { matrix: Matrix::new(inputs.len(), rows), offset: offset.into_iter().collect() })
    }

    pub fn apply(&self, point: &[Int]) -> Vector {
        self.matrix.rows.iter().zip(self.offset.iter()).map(|(row, offset)| row.dot(point) + offset).collect()
    }

    /// The linear map that acts in the same way on points with one more coordinate, always 1.
    pub fn homogenised(&self) -> Matrix {
        let size = self.matrix.columns + 1;
        let rows = self.matrix.rows.iter().zip(self.offset.chunks(1)).map(|(row, offset)| row.concat(offset));
        Matrix::new(size, rows.chain([Vector::unit(size, size - 1)]).collect())
    }
}
