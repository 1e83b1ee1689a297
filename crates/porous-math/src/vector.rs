//! Integer vectors.

use std::fmt;
use std::ops::{Add, Deref, DerefMut, Mul, Neg, Sub};

use crate::Int;

/// A point or a direction in ℤⁿ.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vector(Vec<Int>);

impl Vector {
    pub fn zero(dimension: usize) -> Vector {
        Vector(vec![Int::ZERO; dimension])
    }

    pub fn unit(dimension: usize, axis: usize) -> Vector {
        (0..dimension).map(|i| if i == axis { Int::ONE } else { Int::ZERO }).collect()
    }

    pub fn is_zero(&self) -> bool {
        self.iter().all(Int::is_zero)
    }

    /// The position of the first entry that is not zero.
    pub fn pivot(&self) -> Option<usize> {
        self.iter().position(|entry| !entry.is_zero())
    }

    pub fn dot(&self, other: &[Int]) -> Int {
        self.iter().zip(other).filter(|(a, _)| !a.is_zero()).map(|(a, b)| a * b).sum()
    }

    /// `self += factor · other`.
    pub fn add_multiple(&mut self, factor: &Int, other: &Vector) {
        if !factor.is_zero() {
            for (entry, addend) in self.iter_mut().zip(other.iter()).filter(|(_, addend)| !addend.is_zero()) {
                *entry += factor * addend;
            }
        }
    }

    /// `a · self + b · other`.
    pub fn combination(&self, a: &Int, b: &Int, other: &Vector) -> Vector {
        self.iter().zip(other.iter()).map(|(x, y)| a * x + b * y).collect()
    }

    /// The shortest integer vector in the same direction.
    pub fn primitive(self) -> Vector {
        let gcd = Int::gcd_of(self.iter());
        if gcd <= 1 { self } else { self.iter().map(|entry| entry.div_truncate(&gcd)).collect() }
    }

    /// The largest magnitude of an entry, ‖x‖∞.
    pub fn max_norm(&self) -> Int {
        self.iter().map(Int::abs).max().unwrap_or_default()
    }

    /// The sum of the magnitudes of the entries, ‖x‖₁.
    pub fn sum_norm(&self) -> Int {
        self.iter().map(Int::abs).sum()
    }

    /// This vector followed by `tail`.
    pub fn concat(&self, tail: &[Int]) -> Vector {
        self.iter().chain(tail).cloned().collect()
    }

    /// This point with one more coordinate, which is 1.
    pub fn homogenised(&self) -> Vector {
        self.concat(&[Int::ONE])
    }

    /// What one pass over this vector costs, in the units of a [`Budget`](crate::Budget).
    pub fn cost(&self) -> usize {
        1 + self.iter().map(Int::cost).sum::<usize>()
    }
}

impl Deref for Vector {
    type Target = [Int];
    fn deref(&self) -> &[Int] {
        &self.0
    }
}

impl DerefMut for Vector {
    fn deref_mut(&mut self) -> &mut [Int] {
        &mut self.0
    }
}

impl<T: Into<Int>> FromIterator<T> for Vector {
    fn from_iter<I: IntoIterator<Item = T>>(entries: I) -> Vector {
        Vector(entries.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Int>, const N: usize> From<[T; N]> for Vector {
    fn from(entries: [T; N]) -> Vector {
        entries.into_iter().collect()
    }
}

impl From<&[Int]> for Vector {
    fn from(entries: &[Int]) -> Vector {
        Vector(entries.to_vec())
    }
}

impl Add for &Vector {
    type Output = Vector;
    fn add(self, other: &Vector) -> Vector {
        self.iter().zip(other.iter()).map(|(a, b)| a + b).collect()
    }
}

impl Sub for &Vector {
    type Output = Vector;
    fn sub(self, other: &Vector) -> Vector {
        self.iter().zip(other.iter()).map(|(a, b)| a - b).collect()
    }
}

impl Mul<&Int> for &Vector {
    type Output = Vector;
    fn mul(self, factor: &Int) -> Vector {
        self.iter().map(|entry| entry * factor).collect()
    }
}

impl Neg for &Vector {
    type Output = Vector;
    fn neg(self) -> Vector {
        self * &Int::MINUS_ONE
    }
}

/// A single coordinate is written bare, as on a number line.
impl fmt::Display for Vector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self[..] {
            [only] => write!(f, "{only}"),
            entries => write!(f, "({})", entries.iter().map(Int::to_string).collect::<Vec<_>>().join(", ")),
        }
    }
}

impl fmt::Debug for Vector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
