//! The paper's notations as systems: `.loop` files, the `.problem` files of POROUS, and bare matrices.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod affine;
mod blackboard;
mod builder;
mod claims;
mod problem;

use porous_lds::{Entry, Program, System};
use porous_source::{Source, SourceError, Span};

pub use crate::affine::{AffineLoop, Target};
pub use crate::builder::Arithmetic;

/// Reads a `.loop` file.
pub fn read_loop(source: Source, arithmetic: &Arithmetic) -> Program {
    let system = blackboard::read(without_end_mark(&source.text), arithmetic);
    program(source, system, None)
}

/// Reads a `.problem` file.
pub fn read_problem(source: Source, arithmetic: &Arithmetic) -> Program {
    let problem = problem::read(without_end_mark(&source.text));
    let expectation = problem.as_ref().ok().and_then(|(_, expectation)| *expectation);
    program(source, problem.map(|(affine, _)| affine.system(arithmetic)), expectation)
}

/// DOS editors end a file with Ctrl-Z.
fn without_end_mark(text: &str) -> &str {
    text.trim_end().strip_suffix('\x1a').unwrap_or(text)
}

fn program(source: Source, system: Result<System, SourceError>, expects_reachable: Option<bool>) -> Program {
    let span = Span::in_main(0..source.text.len());
    let mut program = Program { sources: vec![source], expects_reachable, ..Program::default() };
    match system {
        Ok(system) => program.entries.push(Entry { span, system, ..Entry::default() }),
        Err(error) => program.errors.push(error),
    }
    program
}
