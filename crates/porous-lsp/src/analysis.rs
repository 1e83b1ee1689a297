//! One analysis of one document, with a record of the files that its result depends on.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use porous::{Checker, Language, Report, Rule};
use porous_project::{Baseline, CONFIG_NAME, ConfigError, Exclusion, Project, Stamp, absolute, stamp};

pub(crate) struct Job {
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
    /// The headers and configurations that were looked for, found or not.
    dependencies: Vec<(PathBuf, Stamp)>,
}

impl Analysis {
    pub(crate) fn depends_on(&self, path: &Path) -> bool {
        self.dependencies.iter().any(|(known, _)| known == path)
    }

    pub(crate) fn is_stale(&self) -> bool {
        self.dependencies.iter().any(|(path, then)| stamp(path) != *then)
    }
}

impl Job {
    pub(crate) fn run(self) -> Analysis {
        let Job { path, text, language, checker, project, open } = self;
        let configs = absolute(&path).ancestors().skip(1).map(|folder| folder.join(CONFIG_NAME)).collect::<Vec<_>>();
        let named = project.settings(&path).into_iter().flat_map(|settings| [settings.database(), settings.baseline]);
        let stamped = configs.into_iter().chain(named.flatten()).map(|file| (file.clone(), stamp(&file)));
        let dependencies = Arc::new(Mutex::new(stamped.collect::<Vec<_>>()));
        let noted = Arc::clone(&dependencies);
        let checker = checker.with_headers(move |header| {
            let header = absolute(header);
            noted.lock().unwrap_or_else(PoisonError::into_inner).push((header.clone(), stamp(&header)));
            open.get(&header).map(|text| text.to_string()).or_else(|| porous_project::read_header(&header))
        });
        let check = || -> Result<_, ConfigError> {
            let settings = project.settings(&path)?;
            if Exclusion::new(&settings)?.covers(&path, false) {
                let mut nothing = Report::unreadable(&path.to_string_lossy(), String::new());
                nothing.errors.clear();
                return Ok((nothing, Vec::new()));
            }
            let mut report = project.check(&path, &text, checker, |options| options.language = language)?;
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
