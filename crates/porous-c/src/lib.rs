//! The C front end: source text in, one system for each entry function out.
//!
//! ```text
//! text ─ preprocess ─▶ tokens ─ syntax ─▶ trees ─ elaborate ─▶ typed program ─ survey, lower ─▶ systems
//! ```
//!
//! The checker trusts what is built here, so every stage follows one rule: what is not modelled exactly is
//! over-approximated, and marked with its cause so that no path relies on it.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod ast;
mod elaborate;
mod entries;
mod harness;
mod layout;
mod library;
mod limits;
mod lower;
mod options;
mod preprocess;
mod staging;
mod survey;
mod syntax;
mod token;
mod types;

use porous_lds::{Program, Source};

pub use crate::harness::harness;
pub use crate::options::{DataModel, Headers, Integers, MacroOption, Options, Vocabulary};

/// Reads a translation unit. What goes wrong is listed in the program, and the rest is still read.
pub fn translate(main: Source, options: &Options, headers: &dyn Headers) -> Program {
    let mut program = Program { sources: vec![main], ..Program::default() };
    match preprocess::preprocess(&mut program.sources, options, headers) {
        Ok(preprocessed) => {
            let unit = elaborate::unit(&preprocessed, &program.sources, options, &mut program.errors);
            entries::lower_all(&unit, options, &mut program);
            if options.prepares_harness {
                program.staging = staging::of(&unit, &program.sources[0].text, options);
            }
        }
        Err(error) => program.errors.push(error),
    }
    program
}
