//! The way from a text to its report.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use porous_c::{Headers, Paths, PlainPaths};
use porous_lds::{Entry, Program, Source};
use porous_math::Budget;

use crate::analysis::{Allowance, Answers, analyse};
use crate::cache::{self, Cache, Generation};
use crate::text::with_line_feeds;
use crate::{Cancellation, Language, Options, Report, emit, explain};

/// The limit on the length of one file, in bytes.
const MAX_LENGTH: usize = 64 << 20;
/// Enough for the deepest nesting that the readers allow. Only the part that is used takes memory.
const STACK_SIZE: usize = 512 << 20;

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
        let program = self.read(
            Source { name: name.to_owned(), text: with_line_feeds(text).into(), is_system: false },
            language,
            options,
        );

        let (mut kept, mut open, allowance) =
            (Generation::default(), BTreeSet::new(), Allowance::of(&program, options));
        let mut answer = |entry: &Entry| -> Option<Arc<Answers>> {
            let key = self.cache.as_ref().map(|_| cache::key(entry, allowance));
            let known = self.cache.as_ref().zip(key.as_ref()).and_then(|(cache, key)| cache.get(options, key));
            // Answers that are to be kept must not lean on those about other entries.
            if key.is_some() {
                open.clear();
            }
            let fresh = || analyse(entry, options, allowance, &mut open, &Budget::new(u64::MAX, cancellation.clone()));
            let answers = known.or_else(|| catch_unwind(AssertUnwindSafe(fresh)).ok().map(Arc::new))?;
            kept.extend(key.map(|key| (key, Arc::clone(&answers))));
            Some(answers)
        };
        let answers: Vec<Option<Arc<Answers>>> = program.entries.iter().map(&mut answer).collect();
        if let Some(cache) = self.cache.as_ref().filter(|_| !cancellation.is_cancelled()) {
            cache.replace(options, kept);
        }

        let mut report = explain::report(&program, &answers, language, options);
        report.is_cut_short = cancellation.is_cancelled();
        if let Some(kind) = options.emit {
            emit::write(kind, &program, &answers, options, &mut report);
        }
        report
    }

    fn read(&self, source: Source, language: Language, options: &Options) -> Program {
        let read = |path: &Path| {
            self.headers.as_ref()?(path).filter(|text| text.len() <= MAX_LENGTH).map(|text| with_line_feeds(&text))
        };
        let headers = Headers { read: &read, paths: self.paths.as_deref().unwrap_or(&PlainPaths) };
        match language {
            Language::C => porous_c::translate(source, &options.for_c(), &headers),
            Language::Loop => porous_notation::read_loop(source, &options.for_notation()),
            Language::Problem => porous_notation::read_problem(source, &options.for_notation()),
        }
    }
}

/// Runs `work` where deep recursion is safe. `None` if it panics.
pub(crate) fn on_large_stack<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(|| stacker::grow(STACK_SIZE, work))).ok()
}
