//! The reports of one run, and what the formats have in common.

use std::collections::HashMap;
use std::time::Duration;

use porous::{Finding, Place, Report, Rule, Verdict};

use crate::fingerprint::stable_name;

#[derive(Default)]
pub struct Run {
    pub reports: Vec<Report>,
    /// For each file, by its name, the warnings that count as errors.
    pub denied: HashMap<String, Vec<Rule>>,
    /// For each source that lies in the repository, by its name, its path from the top of that.
    pub in_repository: HashMap<String, String>,
    /// How many of the suppressed findings are so because a baseline lists them.
    pub in_baseline: usize,
    pub elapsed: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Error,
    Warning,
    /// A check that is unknown.
    Notice,
}

/// A finding that is not a proof, or an error, as the formats that list problems see it.
pub(crate) struct Problem<'a> {
    pub(crate) report: &'a Report,
    pub(crate) finding: Option<&'a Finding>,
    pub(crate) level: Level,
    pub(crate) rule: &'static str,
    pub(crate) message: &'a str,
    pub(crate) place: Option<&'a Place>,
    pub(crate) fingerprint: String,
}

impl Problem<'_> {
    pub(crate) fn path(&self) -> &str {
        &self.report.sources[self.place.map_or(0, |place| place.source)].name
    }

    /// As a forge wants it.
    pub(crate) fn path_in_repository<'a>(&'a self, run: &'a Run) -> &'a str {
        run.in_repository.get(self.path()).map_or(self.path().trim_start_matches("./"), String::as_str)
    }

    /// The message, and all that else is known, as lines of plain text.
    pub(crate) fn text(&self) -> String {
        let details = self.finding.map(|finding| details(self.report, finding)).unwrap_or_default();
        [self.message.to_owned()].into_iter().chain(details).collect::<Vec<_>>().join("\n")
    }
}

/// The path, the reason and the notes of a finding.
pub fn details(report: &Report, finding: &Finding) -> Vec<String> {
    const MAX_STEPS: usize = 40;
    let mut lines: Vec<String> = finding.path.iter().flatten().map(|step| step.text.clone()).collect();
    if lines.len() > MAX_STEPS {
        lines.splice(MAX_STEPS / 2..lines.len() - MAX_STEPS / 2, ["…".to_owned()]);
    }
    if let Some(reason) = &finding.reason {
        let place =
            reason.place.as_ref().map(|place| format!(" ({}:{})", report.sources[place.source].name, place.line));
        lines.extend([format!("{}{}", reason.text, place.unwrap_or_default()), format!("help: {}", reason.help)]);
    }
    lines.extend(finding.supposes.iter().chain(&finding.notes).cloned());
    lines
}

/// `proved`, `violated`, `unknown` or `warning`.
pub(crate) fn heading(finding: &Finding) -> &'static str {
    if finding.rule.is_warning() { "warning" } else { finding.verdict.name() }
}

impl Run {
    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.reports.iter().flat_map(|report| &report.findings)
    }

    pub fn denies(&self, report: &Report, rule: Rule) -> bool {
        self.denied.get(&report.sources[0].name).is_some_and(|rules| rules.contains(&rule))
    }

    /// `None` for a proof.
    pub fn level(&self, report: &Report, finding: &Finding) -> Option<Level> {
        match finding.verdict {
            _ if finding.rule.is_warning() => {
                Some(if self.denies(report, finding.rule) { Level::Error } else { Level::Warning })
            }
            Verdict::Proved => None,
            Verdict::Unknown => Some(Level::Notice),
            Verdict::Violated | Verdict::Error => Some(Level::Error),
        }
    }

    pub(crate) fn problems(&self) -> Vec<Problem<'_>> {
        let mut problems = Vec::new();
        for report in &self.reports {
            for (number, error) in report.errors.iter().enumerate() {
                let fingerprint = crate::fingerprint::digest(&[
                    &stable_name(&report.sources[0].name),
                    &error.message,
                    &number.to_string(),
                ]);
                problems.push(Problem {
                    report,
                    finding: None,
                    level: Level::Error,
                    rule: "error",
                    message: &error.message,
                    place: error.place.as_ref(),
                    fingerprint,
                });
            }
            for (finding, own) in
                report.findings.iter().zip(crate::fingerprints(report)).filter(|(finding, _)| !finding.is_suppressed)
            {
                let (rule, place) = (finding.rule.name(), Some(&finding.place));
                let fingerprint =
                    crate::fingerprint::digest(&[&stable_name(&report.sources[finding.place.source].name), &own]);
                problems.extend(self.level(report, finding).map(|level| Problem {
                    report,
                    finding: Some(finding),
                    level,
                    rule,
                    message: &finding.message,
                    place,
                    fingerprint,
                }));
            }
        }
        problems
    }

    /// The counts that end a run. Whatever could make it pass by accident is among them.
    pub fn summary(&self) -> String {
        let count = |test: &dyn Fn(&Finding) -> bool| {
            self.findings().filter(|finding| !finding.is_suppressed && test(finding)).count()
        };
        let checks = |verdict: Verdict| count(&|finding| !finding.rule.is_warning() && finding.verdict == verdict);
        let warnings = |rule: Rule| count(&|finding| finding.rule == rule);
        let (proved, violated, unknown) =
            (checks(Verdict::Proved), checks(Verdict::Violated), checks(Verdict::Unknown));
        let suppressed = self.findings().filter(|finding| finding.is_suppressed).count() - self.in_baseline;
        let others = [
            (self.reports.iter().map(|report| report.errors.len()).sum(), "error", "errors"),
            (self.reports.iter().filter(|report| report.is_cut_short).count(), "out of time", "out of time"),
            (self.reports.iter().map(|report| report.unread.len()).sum(), "not read", "not read"),
            (warnings(Rule::NotInDatabase), "not in the database", "not in the database"),
            (warnings(Rule::AmbiguousEncoding), "ambiguous line", "ambiguous lines"),
            (warnings(Rule::StuckLoop), "stuck loop", "stuck loops"),
            (warnings(Rule::Overrun), "overrun", "overruns"),
            (self.reports.iter().map(|report| report.assumptions.len()).sum(), "assumed", "assumed"),
            (suppressed, "suppressed", "suppressed"),
            (self.in_baseline, "in the baseline", "in the baseline"),
            (warnings(Rule::NeverReached), "never reached", "never reached"),
            (warnings(Rule::NotChecked), "not checked", "not checked"),
            (warnings(Rule::UnusedSuppression), "unused suppression", "unused suppressions"),
        ];
        let others = others
            .iter()
            .filter(|(count, ..)| *count > 0)
            .map(|(count, one, many)| format!(", {count} {}", if *count == 1 { one } else { many }));
        let has_checks = self.findings().any(|finding| !finding.rule.is_warning());
        let verdicts = if has_checks {
            format!("{proved} proved, {violated} violated, {unknown} unknown")
        } else {
            "no checks".to_owned()
        };
        let time = match self.elapsed.as_millis() {
            milliseconds @ ..1000 => format!("{milliseconds} ms"),
            _ => format!("{:.1} s", self.elapsed.as_secs_f64()),
        };
        format!(
            "{verdicts}{} in {} file{}{} ({time})",
            others.collect::<String>(),
            self.reports.len(),
            if self.reports.len() == 1 { "" } else { "s" },
            if has_checks { String::new() } else { self.what_was_done() },
        )
    }

    pub(crate) fn loops(&self) -> usize {
        self.reports.iter().map(|report| report.loops.len()).sum()
    }

    /// For a run without checks: how many loops were read, and what was looked for in all of them and not found.
    fn what_was_done(&self) -> String {
        let is_clear = |(rule, _): &(Rule, &str)| {
            let was_searched = |report: &Report| report.searched.contains(rule) && !report.is_cut_short;
            self.reports.iter().filter(|report| !report.loops.is_empty()).all(was_searched)
                && self.findings().all(|finding| finding.rule != *rule)
        };
        let clear = [(Rule::StuckLoop, "no hang"), (Rule::Overrun, "no overrun")].into_iter().filter(is_clear);
        let clear = clear.map(|(_, words)| words).collect::<Vec<_>>().join(" and ");
        let found = if clear.is_empty() { String::new() } else { format!(", {clear} found") };
        match self.loops() {
            0 => String::new(),
            1 => format!(": 1 loop read{found}"),
            loops => format!(": {loops} loops read{found}"),
        }
    }
}
