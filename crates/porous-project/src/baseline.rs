//! Baselines: the findings that a project has decided to live with for now.
//!
//! A finding is known by its file and its fingerprint, neither of which changes when lines move. Paths are relative to
//! the baseline's own folder, so it works from any folder and in any checkout.

use std::collections::HashMap;
use std::path::{Component, Path};

use porous::{Finding, Report, Rule, Verdict};
use porous_project::absolute;
use porous_report::{Run, fingerprints};
use serde::{Deserialize, Serialize};

use crate::{Failure, output};

const VERSION: u32 = 1;

#[derive(Deserialize, Serialize)]
pub(crate) struct Baseline {
    version: u32,
    findings: Vec<Entry>,
}

#[derive(Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    path: String,
    rule: String,
    fingerprint: String,
    /// For the reader of a diff. It is not compared.
    #[serde(default)]
    message: String,
}

fn entries(report: &Report, baseline: &Path) -> Vec<Option<Entry>> {
    let entry = |(finding, fingerprint): (&Finding, String)| {
        (finding.verdict != Verdict::Proved && finding.rule != Rule::NoChecks && !finding.is_suppressed).then(|| {
            Entry {
                path: relative(Path::new(&report.sources[finding.place.source].name), baseline),
                rule: finding.rule.name().to_owned(),
                fingerprint,
                message: finding.message.clone(),
            }
        })
    };
    report.findings.iter().zip(fingerprints(report)).map(entry).collect()
}

/// The way from the baseline's folder to a file, with `/` between the names.
fn relative(file: &Path, baseline: &Path) -> String {
    let (file, baseline) = (absolute(file), absolute(baseline));
    let folder = baseline.parent().unwrap_or(&baseline);
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let parts = folder.components().skip(shared).map(|_| Component::ParentDir).chain(file.components().skip(shared));
    parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/")
}

impl Baseline {
    pub(crate) fn of(run: &Run, path: &Path) -> Baseline {
        let mut findings: Vec<Entry> = run.reports.iter().flat_map(|report| entries(report, path)).flatten().collect();
        findings.sort();
        Baseline { version: VERSION, findings }
    }

    pub(crate) fn read(path: &Path) -> Result<Baseline, Failure> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let failure = |message: String| Failure::File { path: path.to_owned(), message };
        let not_one = |error: serde_json::Error| failure(format!("this is not a baseline: {error}"));
        let (text, _) = porous_project::read_text(path).map_err(failure)?;
        match serde_json::from_str::<Versioned>(&text).map_err(not_one)?.version {
            VERSION => serde_json::from_str(&text).map_err(not_one),
            other => Err(failure(format!(
                "this baseline has format version {other}, and this release reads version {VERSION}"
            ))),
        }
    }

    pub(crate) fn write(&self, path: &Path) -> Result<(), Failure> {
        let text = serde_json::to_string_pretty(self).map_err(|error| Failure::Other(error.to_string()))?;
        output::write_atomically(path, (text + "\n").as_bytes())
    }

    /// Suppresses the findings that are listed, one for each entry.
    pub(crate) fn apply(&self, path: &Path, run: &mut Run) {
        let mut listed: HashMap<(String, String), usize> = HashMap::new();
        for entry in &self.findings {
            *listed.entry((entry.path.clone(), entry.fingerprint.clone())).or_default() += 1;
        }
        for report in &mut run.reports {
            for (entry, finding) in entries(report, path).into_iter().zip(&mut report.findings) {
                if let Some(left @ 1..) = entry.and_then(|entry| listed.get_mut(&(entry.path, entry.fingerprint))) {
                    *left -= 1;
                    finding.is_suppressed = true;
                    run.in_baseline += 1;
                }
            }
        }
    }
}
