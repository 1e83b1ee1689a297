//! The C front end: source text in, the IR out.
//!
//! ```text
//! text ─ preprocess ─▶ tokens ─ syntax ─▶ trees ─ elaborate ─▶ typed program ─ lower ─▶ IR
//! ```
//!
//! The checker trusts what is built here, so every stage follows one rule: what is not modelled exactly is
//! over-approximated, and marked with its cause so that no path relies on it.
//!
//! This crate is internal to `porous-check` and has no stable API. Use the `porous` crate.

mod ast;
mod build;
mod elaborate;
mod flags;
mod harness;
mod layout;
mod library;
mod likely_assertions;
mod limits;
mod lower;
mod options;
mod preprocess;
mod staging;
mod syntax;
mod token;
mod types;

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::sync::Arc;

pub use porous_source::Subject;
use porous_source::{Source, SourceError};

use crate::ast::Unit;
pub use crate::build::{Build, Compiler, Description, Dialect, Family, IncludeFolders, Platform};
pub use crate::flags::{Aliasing, DataModel, Integers, MacroOption};
pub use crate::harness::{
    Destination, HarnessInput, InputRun, InputSite, StagedGlobal, StagedHang, StandIn, Store, hang_harness, harness,
};

pub use crate::likely_assertions::likely_assertions;
pub use crate::limits::STACK_FOR_ANY_NESTING;
pub use crate::options::{Headers, Options, Paths, PlainPaths, Vocabulary};
use crate::preprocess::Preprocessed;
pub use crate::preprocess::{BUFFERS_APART, CONTRACTS_HEADING, OPENS_PART, check_heading, name_of_part};
pub use crate::staging::Staging;

/// What the front end makes of a file.
#[derive(Clone, Debug, Default)]
pub struct Translation {
    /// The file, and then the headers that it includes.
    pub sources: Vec<Source>,
    /// The file as each of its builds reads it, with the build's number. A build that changes nothing is left out.
    pub programs: Vec<(usize, porous_ir::Program)>,
    /// Parts of the text that do not parse. Their checks get no verdict.
    pub errors: Vec<SourceError>,
    /// The compiler that was asked for its headers and macros.
    pub compiler: Option<String>,
    /// For each file, if a harness was asked for.
    pub stagings: Vec<Staging>,
    /// The functions without a body whose meaning was taken from their names.
    pub known_by_name: BTreeSet<Arc<str>>,
}

impl Translation {
    /// Whether the text is to be read again, on a stack of [`STACK_FOR_ANY_NESTING`] bytes.
    pub fn needs_larger_stack(&self) -> bool {
        self.errors.iter().any(limits::is_for_want_of_stack)
    }
}

/// Reads a file under each of its builds. What goes wrong is listed in the result, and the rest is still read.
pub fn translate(main: Source, builds: &[Options], headers: &Headers) -> Translation {
    let mut translation = Translation { sources: vec![main], ..Translation::default() };
    let mut seen: Vec<(Preprocessed, &Options)> = Vec::new();
    for (build, options) in builds.iter().enumerate() {
        let Reading { parts, errors } = read(&mut translation, options, headers);
        translation.errors.extend(errors);
        let Some((tokens, unit)) = parts else { continue };
        // Most builds of a file differ only in flags that change nothing in it.
        if seen.iter().any(|(other, its)| *other == tokens && its.has_same_target(options)) {
            continue;
        }
        if options.prepares_harness && seen.is_empty() {
            translation.stagings.push(staging::of(&unit, &translation.sources[0].text));
        }
        let known = unit.functions.iter().filter(|function| function.meaning.is_some());
        translation.known_by_name.extend(known.map(|function| function.name.clone()));
        seen.extend((build + 1 < builds.len()).then_some((tokens, options)));
        translation.programs.push((build, lower::program(&unit, options)));
    }
    translation
}

struct Reading {
    /// `None` if the preprocessor failed.
    parts: Option<(Preprocessed, Unit)>,
    errors: Vec<SourceError>,
}

/// Reads the file with the built-in headers and macros, and again with the compiler's if those fall short.
fn read(translation: &mut Translation, options: &Options, headers: &Headers) -> Reading {
    let known_sources = translation.sources.len();
    let preprocess = |compiler: Option<&Description>, gives_way: &dyn Fn() -> bool, sources: &mut Vec<Source>| {
        sources.truncate(known_sources);
        preprocess::preprocess(sources, options, headers, compiler, gives_way, elaborate::preprocessor_condition)
    };
    let description = || options.build.compiler.as_ref().and_then(|compiler| compiler.description());
    let fits = |compiler: &&Description| compiler.data_model() == Some(options.data_model);
    let has_compiler = LazyCell::new(|| description().filter(fits).is_some());

    let built_in = preprocess(None, &|| *has_compiler, &mut translation.sources);
    // Where the preprocessor has already fallen short, the first reading would be thrown away.
    let is_in_vain = built_in.as_ref().is_ok_and(|(tokens, _)| tokens.falls_short && *has_compiler);
    if is_in_vain {
        drop(built_in);
    } else {
        let reading = understand(built_in, &translation.sources, options);
        let falls_short = match &reading.parts {
            Some((_, unit)) => unit.falls_short,
            None => !reading.errors.iter().any(limits::is_refusal),
        };
        if !falls_short {
            return reading;
        }
        if !*has_compiler {
            translation.compiler = description().map(|compiler| compiler.path.clone()).or(translation.compiler.take());
            return reading;
        }
    }
    translation.compiler = description().map(|compiler| compiler.path.clone());
    let mut real = preprocess(description(), &|| false, &mut translation.sources);
    if real.as_ref().is_ok_and(|(tokens, _)| tokens.lacks_system_header) {
        real = preprocess(None, &|| false, &mut translation.sources);
    }
    understand(real, &translation.sources, options)
}

/// Parses and types what the preprocessor has made: the tokens, and the names of the macros.
fn understand(
    preprocessed: Result<(Preprocessed, impl IntoIterator<Item = token::Name>), SourceError>,
    sources: &[Source],
    options: &Options,
) -> Reading {
    let (mut tokens, macro_names) = match preprocessed {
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
