//! Baselines: the findings that a project has decided to live with for now.
//!
//! A finding is known by its file and its fingerprint, neither of which changes when lines move. Paths are relative to
//! the baseline's own folder, so it works from any folder and in any checkout.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use encoding_rs::{BIG5, EUC_JP, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1252};
use porous::{Finding, Report, Rule, Verdict};
use porous_report::{fingerprints, fingerprints_of_text};
use serde::{Deserialize, Serialize};

use crate::ConfigError;
use crate::paths::{absolute, identity, relative};

const VERSION: u32 = 1;

#[derive(Deserialize, Serialize)]
pub struct Baseline {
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

fn can_be_listed(finding: &Finding) -> bool {
    finding.verdict != Verdict::Proved && finding.rule != Rule::NoChecks && !finding.is_suppressed
}

fn folder_of(baseline: &Path) -> PathBuf {
    absolute(&baseline.join(".."))
}

impl Baseline {
    /// The findings of some reports, for a baseline that is to be saved at `path`.
    pub fn of(reports: &[Report], path: &Path) -> Baseline {
        let (mut findings, folder) = (Vec::new(), folder_of(path));
        for report in reports {
            let listed = report.findings.iter().zip(fingerprints(report)).filter(|(finding, _)| can_be_listed(finding));
            findings.extend(listed.map(|(finding, fingerprint)| Entry {
                path: relative(&absolute(report.sources[finding.place.source].name.as_ref()), &folder),
                rule: finding.rule.name().to_owned(),
                fingerprint,
                message: finding.message.clone(),
            }));
        }
        findings.sort();
        Baseline { version: VERSION, findings }
    }

    pub fn read(path: &Path) -> Result<Baseline, ConfigError> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let failure = |message: String| ConfigError::new(path, None, message);
        let not_one = |error: serde_json::Error| failure(format!("this is not a baseline: {error}"));
        let (text, _) = crate::read_text(path).map_err(failure)?;
        match serde_json::from_str::<Versioned>(&text).map_err(not_one)?.version {
            VERSION => serde_json::from_str(&text).map_err(not_one),
            other => Err(failure(format!(
                "this baseline has format version {other}, and this release reads version {VERSION}"
            ))),
        }
    }

    pub fn text(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    /// Suppresses the findings that are listed, one for each entry, and counts them. The baseline lies at `path`.
    pub fn apply(&self, path: &Path, reports: &mut [Report]) -> usize {
        let (mut listed, folder) = (HashMap::<&str, Vec<&str>>::new(), folder_of(path));
        self.findings.iter().for_each(|entry| listed.entry(&entry.fingerprint).or_default().push(&entry.path));
        // A file may have been reached through a link then, or be now.
        let mut take = |fingerprint: &str, file: &Path| {
            let Some(paths) = listed.get_mut(fingerprint) else { return false };
            let by_name = relative(&absolute(file), &folder);
            let is_same = |path: &&str| identity(&absolute(&folder.join(path))) == identity(file);
            let position = paths.iter().position(|path| *path == by_name).or_else(|| paths.iter().position(is_same));
            position.map(|position| paths.swap_remove(position)).is_some()
        };
        let mut count = 0;
        for report in reports {
            for prints in readings(report) {
                for (finding, print) in
                    report.findings.iter_mut().zip(prints).filter(|(finding, _)| can_be_listed(finding))
                {
                    finding.is_suppressed = take(&print, report.sources[finding.place.source].name.as_ref());
                    count += usize::from(finding.is_suppressed);
                }
            }
        }
        count
    }
}

/// The fingerprints of a report, and those that it has where its file is taken for Latin-1, as a baseline may have it.
fn readings(report: &Report) -> Vec<Vec<String>> {
    let is_ascii = report.findings.iter().all(|finding| report.text_at(&finding.place).is_ascii());
    let misread = [SHIFT_JIS, GBK, BIG5, EUC_JP, EUC_KR].into_iter().filter(|_| !is_ascii).map(|charset| {
        fingerprints_of_text(report, |text| {
            WINDOWS_1252.decode_without_bom_handling(&charset.encode(text).0).0.into_owned()
        })
    });
    [fingerprints(report)].into_iter().chain(misread).collect()
}
