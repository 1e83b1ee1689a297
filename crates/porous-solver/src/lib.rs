//! Exact satisfiability of linear integer formulas.
//!
//! Three layers, each complete given enough budget:
//!
//! - `search` splits on disjunctions, but only on those that the current solution falsifies;
//! - `simplex` solves the bounds chosen so far over the rationals;
//! - `integer` finds a whole solution where the rational one is fractional, or shows that there is none.
//!
//! Operations beyond that get what can be had within the budget: `algebra` multiplies what is known, `nonlinear` splits
//! on operands, and `bits` hands a circuit to a SAT solver.
//!
//! ```
//! use porous_math::{Budget, Formula, Int, Linear, Var};
//! use porous_solver::Query;
//!
//! let (x, double) = (Var(0), |var| Linear::from(var) * &Int::from(2));
//! let parity = Query::new().given(Formula::equal(x, double(Var(1)))).given(Formula::equal(x, double(Var(2)) + 1));
//! assert_eq!(parity.is_satisfiable(&Budget::unlimited()), Ok(false));
//! ```
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod algebra;
mod bits;
mod ideal;
mod integer;
mod monomials;
mod nonlinear;
mod query;
mod rational;
mod reasons;
mod search;
mod simplex;

pub use query::{Claim, Query};
pub use rational::LinearProgram;
pub use reasons::Answer;
