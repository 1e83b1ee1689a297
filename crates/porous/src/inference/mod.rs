//! Working out the contracts that nobody wrote.
//!
//! Nothing here is trusted. All that comes of it is the text of a file of contracts, with which the sources are then read again. So
//! what is assumed is just what is shown, and that file gives the same verdicts later.
//!
//! 1. [`links`] finds the structs whose pointers in memory lead to single objects.
//! 2. [`functions`] finds what each entry needs of its arguments, and what it would need in order to set up the data.
//! 3. Under those clauses, [`types`] finds the invariants that some function establishes and all keep.

mod file;
mod functions;
mod links;
mod types;

use std::collections::BTreeMap;

use porous_c::Translation;
use porous_certify::Contracts;
use porous_effects::Effects;
use porous_ir::Program;
use porous_math::Formula;
use porous_source::Span;

pub use self::file::FOR_STRINGS;
pub(crate) use self::file::{Clause, Draft, Kind};
use crate::driver::{Circumstances, Driver};
use crate::runs::Runs;
use crate::stack::TooDeep;
use crate::threads::Threads;
use crate::{ContractsFile, Options};

/// A clause of a datum, by the number of that.
type Wish = (usize, Formula);

/// One reading of the sources, with what is needed to analyse it.
struct Stage<'a> {
    program: &'a Program,
    effects: &'a Effects,
    contracts: &'a Contracts,
    options: &'a Options,
    for_model: &'a porous_model::Options,
    driver: &'a Driver<'a>,
}

/// `translate` reads the sources with some contracts. The result is the reading with those that have been found.
pub(crate) fn infer(
    translate: &dyn Fn(&ContractsFile) -> Result<Translation, TooDeep>,
    circumstances: Circumstances,
    threads: &Threads,
) -> Result<(Translation, Draft), TooDeep> {
    let options = Options {
        checks_bounds: true,
        checks_overflow: false,
        further_checks: Vec::new(),
        emit: None,
        ..circumstances.options.clone()
    };
    let circumstances = Circumstances { options: &options, ..circumstances };
    let mut draft = Draft::new(options.contracts.clone());
    let mut translation = translate(&draft.with_buffers_apart())?;
    draft.name_units(&translation);
    draft.clauses = translation.programs.first().map(|(_, program)| links::clauses(program)).unwrap_or_default();
    if !draft.clauses.is_empty() {
        draft.read(translate)?;
        translation = translate(&draft.with_buffers_apart())?;
    }
    let links = draft.clauses.clone();
    let (mut clauses, has_wishes) =
        with_stage(&mut translation, circumstances, threads, functions::clauses).unwrap_or_default();
    draft.clauses.extend(clauses.iter().map(|(clause, _)| clause.clone()));
    if has_wishes {
        let mut translation = draft.read(translate)?;
        let (invariants, granted) =
            with_stage(&mut translation, circumstances, threads, types::clauses).unwrap_or_default();
        clauses.retain(|(clause, wish)| {
            draft.clauses.contains(clause) && wish.as_ref().is_none_or(|wish| granted.contains(wish))
        });
        draft.clauses =
            links.into_iter().chain(invariants).chain(clauses.into_iter().map(|(clause, _)| clause)).collect();
    }
    Ok((draft.read(translate)?, draft))
}

/// `None` if the sources make no program, or one without entries but `main`.
fn with_stage<T>(
    translation: &mut Translation,
    circumstances: Circumstances,
    threads: &Threads,
    find: fn(&Stage) -> T,
) -> Option<T> {
    let (options, (_, program)) = (circumstances.options, translation.programs.first_mut()?);
    program.drop_inert_code();
    let (effects, for_model) =
        (Effects::new(program, options.entry_choice()), crate::data::for_model(&options.for_model()));
    let (runs, open_loops) = (Runs::new(&[], options, circumstances.cancellation), BTreeMap::<Span, bool>::new());
    let driver = Driver::new(circumstances, &runs, threads.pool_for(program), 0, &open_loops);
    let stage = Stage {
        program,
        effects: &effects,
        contracts: &Contracts::default(),
        options,
        for_model: &for_model,
        driver: &driver,
    };
    driver.has_interfaces().then(|| find(&stage))
}

/// The name of a type or a variable, as a part of an identifier.
fn word(name: &str) -> String {
    name.trim_start_matches("struct ").trim_end_matches("_t").replace(|own: char| !own.is_alphanumeric(), "_")
}
