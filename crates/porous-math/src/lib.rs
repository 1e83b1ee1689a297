//! Exact mathematics: integers, polynomials, matrices, lattices, semi-linear sets and linear formulas.
//!
//! Nothing here knows about programs, rounds a number or can overflow.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod budget;
mod cell;
mod cone;
mod coset;
mod describe;
mod formula;
mod int;
mod interval;
mod lattice;
mod linear;
mod matrix;
mod operation;
mod polyhedron;
mod polynomial;
mod projection;
mod scan;
mod semilinear;
mod sequence;
mod smt;
mod subspace;
mod vector;

pub use budget::{Budget, Cancellation, Exhausted};
pub use cell::Cell;
pub use cone::integer_points_of_cone;
pub use coset::Coset;
pub use formula::{Atom, Formula, Relation};
pub use int::Int;
pub use interval::Interval;
pub use lattice::Lattice;
pub use linear::{Linear, Model, Substitution, Var};
pub use matrix::{AffineMap, Matrix};
pub use operation::{Operation, Operator};
pub use polyhedron::Polyhedron;
pub use polynomial::{Monomial, Polynomial};
pub use projection::project;
pub use scan::{Scan, Scanned};
pub use semilinear::{Family, LinearSet, Periods, SemiLinearSet};
pub use sequence::Sequence;
pub use smt::Smt;
pub use subspace::Subspace;
pub use vector::Vector;
