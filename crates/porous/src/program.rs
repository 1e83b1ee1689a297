//! What is made of a text: its systems, and the answers about them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use porous_c::{Staging, Translation};
use porous_certify::{Evidence, Exploration};
use porous_effects::Effects;
use porous_lds::Callee;
use porous_model::{Data, Entry, Model, Modeller};
use porous_notation::Reading;
use porous_source::{Source, SourceError, Span};

use crate::analysis::{Answers, Wish};
use crate::data::{Kept, Settled, Unkept};
use crate::driver::{Analysed, Circumstances, Driver, Interfaces, Unmet};
use crate::inference::Draft;
use crate::question::Question;
use crate::reliances::Premises;
use crate::rules::callers::Search;
use crate::rules::overrun::Overruns;
use crate::rules::stuck_loop::Hangs;
use crate::runs::Runs;
use crate::threads::Threads;
use crate::{Emit, Options, contracts, data};

/// In a shorter program with a `main`, the systems are searched for overruns even if nobody has asked about bounds.
const FEWEST_TOKENS_OF_LONG_PROGRAM: usize = 20_000;

#[derive(Default)]
pub(crate) struct Program {
    pub(crate) sources: Vec<Source>,
    /// For C, each build that reads the text differently. It is kept only if it can be run, or is to be written out.
    pub(crate) builds: Vec<Build>,
    /// The systems of all the builds.
    pub(crate) systems: Vec<Analysed>,
    /// The account of what is in none of them.
    pub(crate) model: Model,
    /// The whole text of the loops that are statements.
    pub(crate) loops: BTreeSet<Span>,
    pub(crate) hangs: Hangs,
    pub(crate) overruns: Overruns,
    /// What the author of a `.problem` expects: whether the target is reachable.
    pub(crate) expects_reachable: Option<bool>,
    /// For each file, if a harness is to be written.
    pub(crate) stagings: Vec<Staging>,
    pub(crate) is_linked: bool,
    /// The proofs of the facts about calls that the systems rely on, if they are to be written out.
    pub(crate) lemmas: Vec<Evidence>,
    /// The premises of those proofs.
    pub(crate) lent: Premises,
    /// For some of the open checks of a function in a build, a call that leaves them so.
    pub(crate) unmet: BTreeMap<(usize, Callee, Question), Unmet>,
    /// For each function of each build, its extent and those that may call it.
    pub(crate) callers: BTreeMap<(usize, Callee), (Span, Vec<Callee>)>,
    /// The invariants of data, and those that are stated but not known to hold.
    pub(crate) kept: Vec<Kept>,
    pub(crate) unkept: Vec<Unkept>,
    /// The contracts, if they have been inferred.
    pub(crate) inferred: Option<Draft>,
    /// The compiler that was asked for its headers and macros.
    pub(crate) compiler: Option<String>,
    /// That which is in no system's answers.
    pub(crate) work: u64,
}

pub(crate) struct Build {
    /// Its position among those of the options.
    pub(crate) number: usize,
    pub(crate) ir: porous_ir::Program,
    pub(crate) effects: Effects,
    pub(crate) exploration: OnceLock<Exploration>,
}

impl Program {
    pub(crate) fn of_c(
        translation: Translation,
        unwanted_files: &BTreeSet<u32>,
        circumstances: Circumstances,
        threads: &Threads,
    ) -> Program {
        let (Translation { sources, programs, errors, compiler, stagings, .. }, options) =
            (translation, circumstances.options);
        let is_linked = programs.first().is_some_and(|(_, program)| program.files > 1);
        let mut program = Program {
            sources,
            stagings,
            compiler,
            is_linked,
            model: Model { errors, ..Model::default() },
            ..Program::default()
        };
        let with_effects = |(number, mut ir): (usize, porous_ir::Program)| {
            if options.emit != Some(Emit::Ir) {
                ir.drop_inert_code();
            }
            let effects = Effects::new(&ir, options.entry_choice());
            effects.constants(&ir).into_iter().for_each(|id| ir.globals[id].is_immutable = true);
            Build { number, effects, ir, exploration: OnceLock::new() }
        };
        let mut builds: Vec<Build> = programs.into_iter().map(with_effects).collect();
        let runs = Runs::new(&builds, options, circumstances.cancellation);
        builds.iter().for_each(|build| program.add_build(build, unwanted_files, &runs, circumstances, threads));
        program.drop_repeats();
        let functions = builds.iter().flat_map(|build| &build.ir.functions);
        program.loops = functions.flat_map(|function| function.outline.loops.iter().copied()).collect();
        builds.retain(|build| {
            build.ir.main.is_some() || matches!(options.emit, Some(Emit::Ir | Emit::Harness | Emit::Interfaces))
        });
        Program { builds, ..program }
    }

    pub(crate) fn of_notation(
        source: Source,
        reading: Result<Reading, SourceError>,
        circumstances: Circumstances,
    ) -> Program {
        let span = Span::in_main(0..source.text.len());
        let mut program = Program { sources: vec![source], ..Program::default() };
        match reading {
            Ok(Reading { system, expects_reachable }) => {
                let runs = Runs::new(&[], circumstances.options, circumstances.cancellation);
                let driver = Driver::new(circumstances, &runs, None, 0, &program.hangs.open);
                program.systems = driver.answer_apart(vec![Entry::of_notation(system, span)], Wish::Verdict);
                program.expects_reachable = expects_reachable;
            }
            Err(error) => program.model.errors.push(error),
        }
        program
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = &Entry> + Clone {
        self.systems.iter().map(|system| &system.entry)
    }

    /// Those whose analysis came to an end.
    pub(crate) fn answered(&self) -> impl Iterator<Item = (&Entry, &Answers)> + Clone {
        self.systems.iter().filter_map(|system| Some((&system.entry, system.answers.as_deref()?)))
    }

    fn add_build(
        &mut self,
        build: &Build,
        unwanted_files: &BTreeSet<u32>,
        runs: &Runs,
        circumstances: Circumstances,
        threads: &Threads,
    ) {
        let (Build { ir, effects, number, .. }, Circumstances { options, cancellation, .. }) = (build, circumstances);
        self.model.errors.extend(missing_entries(ir, options));
        self.callers.extend(
            ir.functions
                .iter()
                .enumerate()
                .filter(|(_, own)| own.is_defined())
                .map(|(id, own)| ((*number, id), (own.span, Vec::new()))),
        );
        for caller in 0..ir.functions.len() {
            for callee in effects.calls.callees(caller) {
                self.callers.entry((*number, *callee)).and_modify(|(_, callers)| callers.push(caller));
            }
        }
        let size: usize = ir.functions.iter().map(|function| function.outline.size).sum();
        let pool = threads.pool_for(ir);
        // A proof that a loop ends is withheld from one that gets stuck or runs out of bounds.
        let finds_hangs = options.finds_stuck_loops || options.checks_termination;
        let finds_overruns = options.finds_overruns || options.checks_termination;
        let search = (finds_hangs || finds_overruns)
            .then(|| Search::new(ir, effects, options, unwanted_files, cancellation, pool));
        search.iter().filter(|_| finds_hangs).for_each(|search| search.add_hangs(*number, &mut self.hangs));
        search.iter().filter(|_| finds_overruns).for_each(|search| search.add_overruns(&mut self.overruns));
        drop(search);

        let mut for_model = porous_model::Options { unwanted_files: unwanted_files.clone(), ..options.for_model() };
        let contracts = contracts::settle(ir, effects, &mut for_model, &options.for_engines(), cancellation);
        if !for_model.reliances_of_contracts.is_empty() {
            // Their premises are not listed, so none of them counts as proved.
            self.lent.extend(options.checked_premises().into_iter().map(|kind| (kind, Span::default())));
        }
        let open_loops = self.hangs.open.clone();
        let driver = Driver::new(circumstances, runs, pool, *number, &open_loops);
        let Settled { data, kept, unkept, lent, evidence } =
            data::settle((ir, effects, &contracts), (options, &for_model), &driver);
        self.kept.extend(kept);
        self.unkept.extend(unkept);
        self.lent.extend(lent);
        self.lemmas.extend(evidence.into_iter().filter(|_| options.emit == Some(Emit::Smt2)));
        let modeller = Modeller::new(ir, effects, &contracts, &for_model, &data);
        let mut model = modeller.model(pool);
        if options.checks_termination {
            modeller.add_recursions(&mut model);
        }
        self.add_model(&driver, &modeller, model, *number);

        let is_short = ir.main.is_some() && size < FEWEST_TOKENS_OF_LONG_PROGRAM;
        let seeks_overruns = finds_overruns && !options.checks_bounds && (is_short || !self.overruns.far.is_empty());
        if seeks_overruns && options.emit.is_none_or(|kind| kind == Emit::Harness) {
            let near_loops = porous_model::Options {
                checks_bounds: true,
                only_near_loops: true,
                operations: Vec::new(),
                checks_termination: false,
                ..for_model.clone()
            };
            let suspects = Modeller::new(ir, effects, &contracts, &near_loops, &Data::default())
                .suspect_accesses(&self.overruns.far);
            self.systems.extend(driver.answer_apart(suspects, Wish::Run));
        }
        self.work += driver.work();
    }

    fn add_model(&mut self, driver: &Driver, modeller: &Modeller, model: Model, build: usize) {
        let (apart, entries) = model.entries.into_iter().partition(|own| own.is_for_contract() || own.is_for_recursion);
        let (systems, Interfaces { lent, unmet, evidence, .. }) = driver.answer(modeller, entries, apart);
        self.systems.extend(systems);
        self.lemmas.extend(evidence);
        self.lent.extend(lent);
        self.unmet.extend(unmet.into_iter().map(|((function, question), own)| ((build, function, question), own)));
        let all = &mut self.model;
        all.open_recursions.extend(model.open_recursions);
        all.errors.extend(model.errors);
        all.unanswered.extend(model.unanswered);
        all.passed_over.extend(model.passed_over);
        all.unread_contracts.extend(model.unread_contracts);
        all.unchecked.extend(model.unchecked);
        all.exported.extend(model.exported);
        all.runs_unseen_code |= model.runs_unseen_code;
        all.functions.extend(model.functions);
        all.unread.extend(model.unread);
    }

    fn drop_repeats(&mut self) {
        keep_first(&mut self.kept, |own| (own.declaration, own.text.clone()));
        keep_first(&mut self.unkept, |own| own.span);
        let all = &mut self.model;
        keep_first(&mut all.errors, |error| (error.span, error.message.clone()));
        keep_first(&mut all.unanswered, |(topic, span, _)| (*topic, *span));
        keep_first(&mut all.passed_over, |span| *span);
        keep_first(&mut all.unread_contracts, |(span, _)| *span);
        keep_first(&mut all.open_recursions, |(span, _)| *span);
        keep_first(&mut all.unchecked, Clone::clone);
        keep_first(&mut all.exported, Clone::clone);
        keep_first(&mut all.functions, Clone::clone);
        keep_first(&mut all.unread, |unread| (unread.span, unread.function.clone()));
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
