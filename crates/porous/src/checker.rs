//! The way from a text to its report.

use std::path::Path;
use std::sync::Arc;

use porous_c::{Headers, Paths, PlainPaths};
use porous_source::Source;

use crate::cache::Cache;
use crate::plan::Planner;
use crate::program::Program;
use crate::runs::Runs;
use crate::stack::on_large_stack;
use crate::text::with_line_feeds;
use crate::threads::Threads;
use crate::{Cancellation, Language, Options, Report, emit, explain};

/// The limit on the length of one file, in bytes.
const MAX_LENGTH: usize = 64 << 20;

/// Checks a text on its own. Only the built-in standard headers can be included.
pub fn check(name: &str, text: &str, options: &Options) -> Report {
    Checker::new().check(name, text, options)
}

type HeaderReader = dyn Fn(&Path) -> Option<String> + Send + Sync;

/// An analysis with access to headers, which can be cancelled and can remember its answers.
#[derive(Clone, Default)]
pub struct Checker {
    headers: Option<Arc<HeaderReader>>,
    paths: Option<Arc<dyn Paths>>,
    cancellation: Cancellation,
    cache: Option<Arc<Cache>>,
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
        Checker { cache: Some(Arc::default()), ..self }
    }

    /// Lets a large text's functions be analysed on so many threads, or with 0 on one for each core.
    ///
    /// The report is the same with any number.
    #[must_use]
    pub fn with_jobs(self, jobs: usize) -> Checker {
        Checker { jobs: Some(jobs), ..self }
    }

    /// Checks a text. The name tells its language, and where its headers are looked for.
    pub fn check(&self, name: &str, text: &str, options: &Options) -> Report {
        if text.len() > MAX_LENGTH {
            return Report::unreadable(
                name,
                format!("more than {} MB in one file, which is the limit", MAX_LENGTH >> 20),
            );
        }
        on_large_stack(|| self.run(name, text, options))
            .unwrap_or_else(|| Report::unreadable(name, explain::INTERNAL_ERROR.to_owned()))
    }

    fn run(&self, name: &str, text: &str, options: &Options) -> Report {
        let cancellation =
            options.timeout.map_or(self.cancellation.clone(), |timeout| self.cancellation.with_timeout(timeout));
        let language = options.language.unwrap_or_else(|| Language::of(Path::new(name)));
        let threads = Threads::new(self.jobs);
        let program = self.read(
            Source { name: name.to_owned(), text: with_line_feeds(text).into(), is_system: false },
            language,
            options,
            &threads,
        );

        let runs = Runs::new(&program, options, &cancellation);
        let planner = Planner {
            options,
            runs: &runs,
            cache: self.cache.as_deref(),
            cancellation: &cancellation,
            threads: &threads,
        };
        let answers = planner.answer(&program);
        let mut report = explain::report(&program, &answers, &runs, language, options);
        report.is_cut_short = cancellation.is_cancelled();
        if let Some(kind) = options.emit {
            emit::write(kind, &program, &answers, &runs, options, &mut report);
        }
        report
    }

    fn read(&self, source: Source, language: Language, options: &Options, threads: &Threads) -> Program {
        let read = |path: &Path| {
            self.headers.as_ref()?(path).filter(|text| text.len() <= MAX_LENGTH).map(|text| with_line_feeds(&text))
        };
        let headers = Headers { read: &read, paths: self.paths.as_deref().unwrap_or(&PlainPaths) };
        let in_notation = match language {
            Language::C => {
                return Program::of_c(porous_c::translate(source, &options.for_c(), &headers), options, threads);
            }
            Language::Loop => porous_notation::read_loop,
            Language::Problem => porous_notation::read_problem,
        };
        let reading = in_notation(&source.text, &options.for_notation());
        Program::of_notation(source, reading)
    }
}
