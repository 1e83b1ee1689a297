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
mod build;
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

pub use porous_lds::Subject;
use porous_lds::{Program, Source, SourceError};

use crate::ast::Unit;
pub use crate::build::{Build, Compiler, Description, Dialect, Family, IncludeFolders, Platform};
pub use crate::harness::harness;
pub use crate::options::{DataModel, Headers, Integers, MacroOption, Options, Paths, PlainPaths, Vocabulary};
use crate::preprocess::Preprocessed;

/// Reads a file under each of its builds. What goes wrong is listed in the program, and the rest is still read.
pub fn translate(main: Source, builds: &[Options], headers: &Headers) -> Program {
    let mut program = Program { sources: vec![main], ..Program::default() };
    let mut seen: Vec<(Preprocessed, &Options)> = Vec::new();
    for (build, options) in builds.iter().enumerate() {
        let Reading { parts, errors } = read(&mut program, options, headers);
        program.errors.extend(errors);
        let Some((tokens, unit)) = parts else { continue };
        // Most builds of a file differ only in flags that change nothing in it.
        if seen.iter().any(|(other, its)| *other == tokens && its.has_same_target(options)) {
            continue;
        }
        let first = program.entries.len();
        entries::lower_all(&unit, options, &mut program);
        program.entries[first..].iter_mut().for_each(|entry| entry.build = build);
        if options.prepares_harness && seen.is_empty() {
            program.staging = staging::of(&unit, &program.sources[0].text);
        }
        seen.push((tokens, options));
    }
    program.drop_repeats();
    program
}

struct Reading {
    /// `None` if the preprocessor failed.
    parts: Option<(Preprocessed, Unit)>,
    errors: Vec<SourceError>,
}

/// Reads the file with the built-in headers and macros, and again with the compiler's if those fall short.
fn read(program: &mut Program, options: &Options, headers: &Headers) -> Reading {
    let known_sources = program.sources.len();
    let built_in = read_with(None, &mut program.sources, options, headers);
    let falls_short = match &built_in.parts {
        Some((_, unit)) => unit.falls_short,
        None => !built_in.errors.iter().any(limits::is_refusal),
    };
    let compiler = options.build.compiler.as_ref().filter(|_| falls_short).and_then(|compiler| compiler.description());
    program.compiler = compiler.map(|compiler| compiler.path.clone()).or(program.compiler.take());
    let Some(compiler) = compiler.filter(|compiler| compiler.data_model() == Some(options.data_model)) else {
        return built_in;
    };
    program.sources.truncate(known_sources);
    let real = read_with(Some(compiler), &mut program.sources, options, headers);
    if real.parts.as_ref().is_none_or(|(tokens, _)| !tokens.lacks_system_header) {
        return real;
    }
    program.sources.truncate(known_sources);
    read_with(None, &mut program.sources, options, headers)
}

fn read_with(
    compiler: Option<&Description>,
    sources: &mut Vec<Source>,
    options: &Options,
    headers: &Headers,
) -> Reading {
    let (mut tokens, macro_names) = match preprocess::preprocess(sources, options, headers, compiler) {
        Ok(preprocessed) => preprocessed,
        Err(error) => return Reading { parts: None, errors: vec![error] },
    };
    syntax::keywords::spare_old_names(&mut tokens.tokens);
    syntax::attributes::doubt_unknown_attributes(&mut tokens);
    let mut errors = Vec::new();
    let mut unit = elaborate::unit(&tokens, sources, options, &mut errors);
    unit.ambiguous_names.extend(macro_names);
    Reading { parts: Some((tokens, unit)), errors }
}
