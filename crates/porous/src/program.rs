//! What is made of a text before any question is asked about it.

use std::collections::BTreeSet;
use std::sync::Arc;

use porous_c::{Staging, Translation};
use porous_certify::Proof;
use porous_effects::Effects;
use porous_lds::System;
use porous_model::{Entry, Model, Modeller};
use porous_notation::Reading;
use porous_source::{Source, SourceError, Span};

use crate::options::SUMMARIES;
use crate::rules::callers::Search;
use crate::rules::overrun::Overruns;
use crate::rules::stuck_loop::Hangs;
use crate::summaries::Summariser;
use crate::threads::Threads;
use crate::{Cancellation, Emit, Options, contracts};

const FEWEST_TOKENS_FOR_THREADS: usize = 20_000;
/// With more, counting each copy, the systems of the callees would not fit beside theirs.
const MOST_ACCESSES_FOR_SUMMARIES: usize = 50_000;

#[derive(Default)]
pub(crate) struct Program {
    pub(crate) sources: Vec<Source>,
    /// For C, each build that reads the text differently. It is kept only if it can be run, or is to be written out.
    pub(crate) builds: Vec<Build>,
    /// The systems of all the builds.
    pub(crate) model: Model,
    /// The whole text of the loops that are statements.
    pub(crate) loops: BTreeSet<Span>,
    pub(crate) hangs: Hangs,
    pub(crate) overruns: Overruns,
    /// What the author of a `.problem` expects: whether the target is reachable.
    pub(crate) expects_reachable: Option<bool>,
    /// For each file, if a harness is to be written.
    pub(crate) stagings: Vec<Staging>,
    /// `None` for a file on its own.
    pub(crate) linked: Option<Extent>,
    /// The proofs of the facts about calls that the systems rely on, if they are to be written out.
    pub(crate) lemmas: Vec<(Arc<System>, Proof)>,
    /// The compiler that was asked for its headers and macros.
    pub(crate) compiler: Option<String>,
}

pub(crate) struct Build {
    /// Its position among those of the options.
    pub(crate) number: usize,
    pub(crate) ir: porous_ir::Program,
    pub(crate) effects: Effects,
}

/// The size of a linked program. Unlike that of its model, it is the same whichever of its files are asked about.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) files: usize,
    pub(crate) checks: usize,
}

impl Extent {
    fn of(program: &porous_ir::Program) -> Option<Extent> {
        (program.files > 1).then(|| Extent {
            files: program.files as usize,
            checks: program.functions.iter().map(|function| function.outline.checks.len()).sum(),
        })
    }
}

impl Program {
    pub(crate) fn of_c(
        translation: Translation,
        options: &Options,
        unwanted_files: BTreeSet<u32>,
        cancellation: &Cancellation,
        threads: &Threads,
    ) -> Program {
        let Translation { sources, programs, errors, compiler, stagings, .. } = translation;
        let mut for_model = porous_model::Options { unwanted_files, ..options.for_model() };
        let linked = programs.first().and_then(|(_, program)| Extent::of(program));
        let mut all = Model { errors, ..Model::default() };
        let (mut lemmas, mut hangs, mut overruns) = (Vec::new(), Hangs::default(), Overruns::default());
        let with_effects = |(number, ir)| Build { number, effects: Effects::new(&ir, options.entry_choice()), ir };
        let mut builds: Vec<Build> = programs.into_iter().map(with_effects).collect();
        for Build { number: build, ir: program, effects } in &builds {
            all.errors.extend(missing_entries(program, options));
            let size: usize = program.functions.iter().map(|function| function.outline.size).sum();
            let pool = (size >= FEWEST_TOKENS_FOR_THREADS).then(|| threads.pool()).flatten();
            // A proof that a loop ends is withheld from one that gets stuck or runs out of bounds.
            let (finds_hangs, finds_overruns) = (
                options.finds_stuck_loops || options.checks_termination,
                options.finds_overruns || options.checks_termination,
            );
            let unwanted_files = for_model.unwanted_files.clone();
            let mut search = || {
                let search = (finds_hangs || finds_overruns)
                    .then(|| Search::new(program, effects, options, &unwanted_files, cancellation, pool));
                search.iter().filter(|_| finds_hangs).for_each(|search| search.add_hangs(*build, &mut hangs));
                search.iter().filter(|_| finds_overruns).for_each(|search| search.add_overruns(&mut overruns));
            };
            let settings = options.for_engines();
            let contracts = contracts::settle(program, effects, &mut for_model, &settings, cancellation);
            let modeller = Modeller::new(program, effects, &contracts, &for_model);
            let mut summarise = |modeller: &Modeller, entries: &mut Vec<Entry>, counts_loops: bool| {
                if options.domain.is_none() && !options.without_engines.iter().any(|name| name == SUMMARIES) {
                    let proofs = Summariser { modeller, counts_loops, settings: &settings, cancellation, pool }
                        .strengthen(entries);
                    lemmas.extend(proofs.into_iter().filter(|_| options.emit == Some(Emit::Smt2)));
                }
            };
            let mut model = modeller.model(pool);
            // Much of the work on summaries is for one thread, so the searches keep the others busy.
            let mut strengthen = || summarise(&modeller, &mut model.entries, options.checks_termination);
            match pool {
                Some(pool) => _ = pool.join(strengthen, search),
                None => _ = (search(), strengthen()),
            }
            let looks_unasked = finds_overruns
                && ((program.main.is_some() && size < FEWEST_TOKENS_FOR_THREADS) || !overruns.far.is_empty());
            if options.checks_bounds || (looks_unasked && options.emit.is_none_or(|kind| kind == Emit::Harness)) {
                let for_bounds = porous_model::Options {
                    checks_bounds: true,
                    only_near_loops: !options.checks_bounds,
                    checks_overflow: false,
                    checks_contracts: false,
                    checks_termination: false,
                    ..for_model.clone()
                };
                let modeller = Modeller::new(program, effects, &contracts, &for_bounds);
                let mut accesses = Model::default();
                if options.checks_bounds {
                    accesses = modeller.model(pool);
                    let count: usize = accesses.entries.iter().map(|entry| entry.system.checks.len()).sum();
                    if count <= MOST_ACCESSES_FOR_SUMMARIES {
                        summarise(&modeller, &mut accesses.entries, true);
                    }
                } else {
                    accesses.entries = modeller.suspect_accesses(&overruns.far);
                }
                model.entries.extend(accesses.entries.into_iter().filter(|entry| !entry.system.checks.is_empty()));
                model.unchecked.extend(accesses.unchecked);
                model.unanswered.extend(accesses.unanswered);
            }
            // These come last, since their calls are no real ones, and must not count among those that are summarised.
            if options.checks_termination {
                modeller.add_recursions(&mut model);
            }
            all.open_recursions.extend(model.open_recursions);
            all.entries.extend(model.entries.into_iter().map(|entry| Entry { build: *build, ..entry }));
            all.errors.extend(model.errors);
            all.unanswered.extend(model.unanswered);
            all.passed_over.extend(model.passed_over);
            all.unread_contracts.extend(model.unread_contracts);
            all.unchecked.extend(model.unchecked);
            all.exported.extend(model.exported);
            all.functions.extend(model.functions);
            all.unread.extend(model.unread);
        }
        keep_first(&mut all.errors, |error| (error.span, error.message.clone()));
        keep_first(&mut all.unanswered, |(topic, span, _)| (*topic, *span));
        keep_first(&mut all.passed_over, |span| *span);
        keep_first(&mut all.unread_contracts, |(span, _)| *span);
        keep_first(&mut all.open_recursions, |(span, _)| *span);
        keep_first(&mut all.unchecked, Clone::clone);
        keep_first(&mut all.exported, Clone::clone);
        keep_first(&mut all.functions, Clone::clone);
        keep_first(&mut all.unread, |unread| (unread.span, unread.function.clone()));
        let functions = builds.iter().flat_map(|build| &build.ir.functions);
        let loops = functions.flat_map(|function| function.outline.loops.iter().copied()).collect();
        builds.retain(|build| build.ir.main.is_some() || matches!(options.emit, Some(Emit::Ir | Emit::Harness)));
        Program {
            sources,
            builds,
            model: all,
            loops,
            hangs,
            overruns,
            expects_reachable: None,
            stagings,
            linked,
            lemmas,
            compiler,
        }
    }

    pub(crate) fn of_notation(source: Source, reading: Result<Reading, SourceError>) -> Program {
        let span = Span::in_main(0..source.text.len());
        let mut program = Program { sources: vec![source], ..Program::default() };
        match reading {
            Ok(Reading { system, expects_reachable }) => {
                program.model.entries.push(Entry::of_notation(system, span));
                program.expects_reachable = expects_reachable;
            }
            Err(error) => program.model.errors.push(error),
        }
        program
    }
}

fn missing_entries(program: &porous_ir::Program, options: &Options) -> Vec<SourceError> {
    let is_defined =
        |name: &str| program.functions.iter().any(|function| function.is_defined() && *function.name == *name);
    let place = if program.files > 1 { "these files" } else { "this file" };
    let error =
        |name| SourceError::new(format!("the entry function `{name}` is not defined in {place}"), Span::default());
    options.entries.iter().filter(|name| !is_defined(name)).map(error).collect()
}

/// Keeps one of each thing that several builds of a file have listed.
fn keep_first<T, Key: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> Key) {
    let mut seen = BTreeSet::new();
    items.retain(|item| seen.insert(key(item)));
}
