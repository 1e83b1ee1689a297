//! One analysis of one document, with a record of the files that its result depends on.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use porous::{Checker, Language, Options, Report, Rule};
use porous_project::{
    Baseline, CONFIG_NAME, ConfigError, Exclusion, Member, Project, Stamp, absolute, identity, stamp,
};

/// How much an analysis finds out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    Diagnostics,
    /// Also each loop's invariant and exit. In real code those cost the most, so they wait until they are asked for.
    Loops,
}

pub(crate) struct Job {
    pub(crate) depth: Depth,
    pub(crate) path: PathBuf,
    pub(crate) text: Arc<str>,
    pub(crate) language: Option<Language>,
    pub(crate) checker: Checker,
    pub(crate) project: Arc<Project>,
    /// The open documents, whose unsaved text is what `#include` sees.
    pub(crate) open: HashMap<PathBuf, Arc<str>>,
}

pub(crate) struct Analysis {
    pub(crate) report: Report,
    pub(crate) denied: Vec<Rule>,
    /// The headers, configurations and other files of the program that were looked for, found or not.
    dependencies: HashMap<PathBuf, Stamp>,
}

impl Analysis {
    pub(crate) fn depends_on(&self, path: &Path) -> bool {
        self.dependencies.contains_key(path)
    }

    pub(crate) fn is_stale(&self) -> bool {
        self.dependencies.iter().any(|(path, then)| stamp(path) != *then)
    }
}

impl Job {
    pub(crate) fn run(self) -> Analysis {
        let Job { depth, path, text, language, checker, project, open } = self;
        let configs = absolute(&path).ancestors().skip(1).map(|folder| folder.join(CONFIG_NAME)).collect::<Vec<_>>();
        let named = project.settings(&path).into_iter().flat_map(|settings| [settings.database(), settings.baseline]);
        let stamped = configs.into_iter().chain(named.flatten()).map(|file| (file.clone(), stamp(&file)));
        let dependencies = Arc::new(Mutex::new(stamped.collect::<HashMap<_, _>>()));
        let noted = Arc::clone(&dependencies);
        let read = move |file: &Path| {
            let file = absolute(file);
            noted.lock().unwrap_or_else(PoisonError::into_inner).insert(file.clone(), stamp(&file));
            open.get(&file).map(|text| text.to_string()).or_else(|| porous_project::read_header(&file))
        };
        let checker = checker.with_headers(read.clone());
        let set_depth = |options: &mut Options| {
            options.describes_loops &= depth == Depth::Loops;
            options.finds_exits &= depth == Depth::Loops;
        };
        let check = || -> Result<_, ConfigError> {
            let settings = project.settings(&path)?;
            if Exclusion::new(&settings)?.covers(&path, false) {
                let mut nothing = Report::unreadable(&path.to_string_lossy(), String::new());
                nothing.errors.clear();
                return Ok((nothing, Vec::new()));
            }
            let (own, program) = (identity(&path), if settings.link { project.program_of(&path)? } else { Vec::new() });
            let member = |file: &PathBuf| match identity(file) == own {
                true => Member { path: path.clone(), text: Ok(Arc::clone(&text)), is_wanted: true },
                false => {
                    let text = read(file).map(Into::into).ok_or_else(|| "it cannot be read".to_owned());
                    Member { path: file.clone(), text, is_wanted: false }
                }
            };
            let linked = project.check_linked(program.iter().map(member).collect(), checker.clone(), set_depth)?;
            let mut report = match linked.into_iter().next() {
                Some(report) => report,
                None => project.check(&path, &text, checker, |options| {
                    set_depth(options);
                    options.language = language;
                })?,
            };
            if let Some(baseline) = &settings.baseline {
                Baseline::read(baseline)?.apply(baseline, std::slice::from_mut(&mut report));
            }
            Ok((report, settings.deny))
        };
        let (report, denied) = match check() {
            Ok(checked) => checked,
            Err(error) => (Report::unreadable(&path.to_string_lossy(), error.to_string()), Vec::new()),
        };
        let dependencies = std::mem::take(&mut *dependencies.lock().unwrap_or_else(PoisonError::into_inner));
        Analysis { report, denied, dependencies }
    }
}
