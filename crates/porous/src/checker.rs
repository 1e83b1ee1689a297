//! The way from a text to its report.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use porous_c::{Paths, PlainPaths, Translation};
use porous_notation::Arithmetic;
use porous_source::{Source, SourceError, Span};
use rayon::prelude::*;

use crate::cache::Cache;
use crate::driver::Circumstances;
use crate::inference::{self, Draft};
use crate::linking::{self, Linked, LinkedFile};

use crate::program::Program;
use crate::runs::Runs;
use crate::stack::{Stack, TooDeep, on_fitting_stack};
use crate::text::with_line_feeds;
use crate::threads::Threads;
use crate::translations::{HeaderReader, MAX_LENGTH, Reader, Translations};
use crate::{Cancellation, ContractsFile, Language, Options, Report, emit, explain, splitting};

/// Checks a text on its own. Only the built-in standard headers can be included.
pub fn check(name: &str, text: &str, options: &Options) -> Report {
    Checker::new().check(name, text, options)
}

type Progress = dyn Fn(&'static str, usize, usize) + Send + Sync;

/// An analysis with access to headers, which can be cancelled and can remember its answers.
#[derive(Clone, Default)]
pub struct Checker {
    headers: Option<Arc<HeaderReader>>,
    paths: Option<Arc<dyn Paths>>,
    cancellation: Cancellation,
    cache: Option<Arc<Cache>>,
    translations: Option<Arc<Translations>>,
    progress: Option<Arc<Progress>>,
    /// `None` if all the work is to be done on the caller's thread.
    jobs: Option<usize>,
}

impl Checker {
    /// A checker that finds no header but the standard ones.
    pub fn new() -> Checker {
        Checker::default()
    }

    /// Lets `#include` find files: `read` gives the text at a path, or `None` if there is no such file.
    #[must_use]
    pub fn with_headers(self, read: impl Fn(&Path) -> Option<String> + Send + Sync + 'static) -> Checker {
        Checker { headers: Some(Arc::new(read)), ..self }
    }

    /// Lets `#include` know of links and of case. This is not part of the stable API.
    #[doc(hidden)]
    #[must_use]
    pub fn with_paths(self, paths: impl Paths + 'static) -> Checker {
        Checker { paths: Some(Arc::new(paths)), ..self }
    }

    /// Once the token is cancelled, the checks that are still open are unknown.
    #[must_use]
    pub fn with_cancellation(self, cancellation: Cancellation) -> Checker {
        Checker { cancellation, ..self }
    }

    /// Keeps the answers about the last text, and reuses those that the next one does not change. Clones share them.
    #[must_use]
    pub fn with_memory(self) -> Checker {
        Checker { cache: Some(Arc::default()), translations: Some(Arc::default()), ..self }
    }

    /// Lets a large text's functions be analysed on so many threads, or with 0 on one for each core.
    ///
    /// The report is the same with any number.
    #[must_use]
    pub fn with_jobs(self, jobs: usize) -> Checker {
        Checker { jobs: Some(jobs), ..self }
    }

    /// Tells `show` what is being done to a linked program, how much of that is done, and of how much. This is not part
    /// of the stable API.
    #[doc(hidden)]
    #[must_use]
    pub fn with_progress(self, show: impl Fn(&'static str, usize, usize) + Send + Sync + 'static) -> Checker {
        Checker { progress: Some(Arc::new(show)), ..self }
    }

    /// Checks a text. The name tells its language, and where its headers are looked for.
    pub fn check(&self, name: &str, text: &str, options: &Options) -> Report {
        if text.len() > MAX_LENGTH {
            return Report::unreadable(name, too_long());
        }
        on_fitting_stack(|stack| self.run(name, text, options, stack))
            .unwrap_or_else(|| Report::unreadable(name, explain::INTERNAL_ERROR.to_owned()))
    }

    /// Checks files of C as one program, and reports on each that is wanted. This is not part of the stable API.
    #[doc(hidden)]
    pub fn check_linked(&self, files: &[LinkedFile]) -> Vec<Report> {
        let broken = |file: &LinkedFile| Report::unreadable(&file.name, explain::INTERNAL_ERROR.to_owned());
        let reports =
            files.iter().any(|file| file.is_wanted).then(|| on_fitting_stack(|stack| self.run_linked(files, stack)));
        let reports = reports.flatten().unwrap_or_else(|| files.iter().map(broken).collect());
        reports.into_iter().zip(files).filter(|(_, file)| file.is_wanted).map(|(report, _)| report).collect()
    }

    fn run(&self, name: &str, text: &str, options: &Options, stack: Stack) -> Result<Report, TooDeep> {
        let (cancellation, threads) = (self.cancellation_under(options), Threads::new(self.jobs, stack));
        let language = options.language.unwrap_or_else(|| Language::of(Path::new(name)));
        let source = source(name, text);
        let progress = |done, all| self.show("checking", done, all);
        let circumstances =
            Circumstances { options, cancellation: &cancellation, cache: self.cache.as_deref(), progress: &progress };
        let in_notation = |read: fn(&str, &Arithmetic) -> _| {
            Program::of_notation(source.clone(), read(&source.text, &options.for_notation()), circumstances)
        };
        let program = match language {
            Language::C => {
                let translate = |contracts: Option<&ContractsFile>| {
                    self.reader(None).translate(source.clone(), options.for_c_with(contracts)).map(Arc::unwrap_or_clone)
                };
                let (translation, inferred) = read(&translate, circumstances, &threads)?;
                Program { inferred, ..Program::of_c(translation, &BTreeSet::new(), circumstances, &threads) }
            }
            Language::Loop => in_notation(porous_notation::read_loop),
            Language::Problem => in_notation(porous_notation::read_problem),
        };
        Ok(report(&program, language, false, circumstances))
    }

    fn run_linked(&self, files: &[LinkedFile], stack: Stack) -> Result<Vec<Report>, TooDeep> {
        let (cancellation, threads) = (self.cancellation_under(&files[0].options), Threads::new(self.jobs, stack));
        let first = self.link(files, None, &threads)?;
        let (sources_of, widest) = (RefCell::new(first.sources_of), first.widest);

        let options = Options { builds: files[widest].options.builds.clone(), ..files[0].options.clone() };
        let progress = |done, all| self.show("checking", done, all);
        let circumstances = Circumstances {
            options: &options,
            cancellation: &cancellation,
            cache: self.cache.as_deref(),
            progress: &progress,
        };
        let translate = |contracts: Option<&ContractsFile>| {
            let linked = self.link(files, contracts, &threads)?;
            sources_of.replace(linked.sources_of);
            Ok(linked.translation)
        };
        let (translation, inferred) = if options.wants_contracts() {
            read(&translate, circumstances, &threads)?
        } else {
            (first.translation, None)
        };
        let sources_of = sources_of.into_inner();
        let program = Program {
            inferred,
            ..Program::of_c(translation, &linking::unwanted(files, &sources_of), circumstances, &threads)
        };
        let mut functions_in = vec![0; program.sources.len()];
        program.model.functions.iter().for_each(|(span, _)| functions_in[span.file as usize] += 1);
        let whole = report(&program, Language::C, true, circumstances);
        Ok(splitting::split(whole, &sources_of, &functions_in))
    }

    /// `contracts` take the place of those that the files' options have.
    fn link(
        &self,
        files: &[LinkedFile],
        contracts: Option<&ContractsFile>,
        threads: &Threads,
    ) -> Result<Linked, TooDeep> {
        let nothing = vec![BTreeSet::new(); files.len()];
        let mut translations = self.translate_all(files.iter().zip(&nothing).collect(), contracts, threads)?;
        let overridden = linking::overridden(&translations);
        let again: Vec<usize> = (0..files.len()).filter(|file| !overridden[*file].is_empty()).collect();
        let second = self.translate_all(
            again.iter().map(|file| (&files[*file], &overridden[*file])).collect(),
            contracts,
            threads,
        )?;
        again.into_iter().zip(second).for_each(|(file, translation)| translations[file] = translation);
        self.show("linking", 0, 1);
        Ok(linking::link(translations))
    }

    /// Each file comes with the well-known functions that the others define.
    fn translate_all(
        &self,
        files: Vec<(&LinkedFile, &BTreeSet<Arc<str>>)>,
        contracts: Option<&ContractsFile>,
        threads: &Threads,
    ) -> Result<Vec<Arc<Translation>>, TooDeep> {
        let (done, reader) = (AtomicUsize::new(0), self.reader(self.translations.as_deref()));
        let translate = |(file, defined_elsewhere): &(&LinkedFile, &BTreeSet<Arc<str>>)| {
            self.show("reading", done.fetch_add(1, Ordering::Relaxed), files.len());
            let mut builds = file.options.for_c_with(contracts);
            builds.iter_mut().for_each(|build| build.defined_elsewhere.clone_from(defined_elsewhere));
            let message = match &file.text {
                Ok(text) if text.len() <= MAX_LENGTH => return reader.translate(source(&file.name, text), builds),
                Ok(_) => too_long(),
                Err(message) => message.clone(),
            };
            let (sources, errors) = (vec![source(&file.name, "")], vec![SourceError::new(message, Span::default())]);
            Ok(Arc::new(Translation { sources, errors, ..Translation::default() }))
        };
        match threads.pool() {
            Some(pool) => pool.install(|| files.par_iter().with_max_len(1).map(translate).collect()),
            None => files.iter().map(translate).collect(),
        }
    }

    fn reader<'a>(&'a self, memory: Option<&'a Translations>) -> Reader<'a> {
        Reader::new(self.headers.as_deref(), self.paths.as_deref().unwrap_or(&PlainPaths), memory)
    }

    fn cancellation_under(&self, options: &Options) -> Cancellation {
        options.timeout.map_or(self.cancellation.clone(), |timeout| self.cancellation.with_timeout(timeout))
    }

    fn show(&self, stage: &'static str, done: usize, all: usize) {
        self.progress.iter().for_each(|show| show(stage, done, all));
    }
}

/// The sources with their contracts. `translate` takes some in place of those of the options.
fn read(
    translate: &dyn Fn(Option<&ContractsFile>) -> Result<Translation, TooDeep>,
    circumstances: Circumstances,
    threads: &Threads,
) -> Result<(Translation, Option<Draft>), TooDeep> {
    if !circumstances.options.wants_contracts() {
        return Ok((translate(None)?, None));
    }
    let (translation, draft) = inference::infer(&|contracts| translate(Some(contracts)), circumstances, threads)?;
    Ok((translation, Some(draft)))
}

fn report(program: &Program, language: Language, is_linked: bool, circumstances: Circumstances) -> Report {
    let Circumstances { options, cancellation, cache, .. } = circumstances;
    cache.inspect(|cache| cache.turn_over(options, !cancellation.is_cancelled()));
    let runs = Runs::new(&program.builds, options, cancellation);
    let mut report = explain::report(program, &runs, language, options, is_linked);
    report.is_cut_short = cancellation.is_cancelled();
    if let Some(kind) = options.emit {
        emit::write(kind, program, &runs, options, &mut report);
    }
    report
}

fn source(name: &str, text: &str) -> Source {
    Source { name: name.to_owned(), text: with_line_feeds(text).into(), is_system: false }
}

fn too_long() -> String {
    format!("more than {} MB in one file, which is the limit", MAX_LENGTH >> 20)
}
