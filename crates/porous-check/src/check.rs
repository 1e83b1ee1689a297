//! A run: finding the files, checking them in parallel, and deciding the exit code.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::{ParallelProgressIterator, ProgressBar, ProgressFinish, ProgressStyle};
use porous::{Checker, Language, Options, Report, Rule, Verdict};
use porous_project::{Baseline, FailOn, Format, Member, Project, Settings, identity, in_repository};
use porous_report::{Level, Run, Style};
use rayon::prelude::*;

use crate::arguments::{Arguments, Emit};
use crate::files::{self, Input};
use crate::{Failure, Status, annotate, output, protection};

pub(crate) fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let started = Instant::now();
    let paths = if arguments.paths.is_empty() { &[PathBuf::from(".")][..] } else { &arguments.paths };
    let project = Project::new(arguments.settings.clone(), arguments.config.clone());
    let settings = project.settings(&paths[0])?;
    if let Some(rule) = settings.deny.iter().find(|rule| settings.allow.contains(rule)) {
        return Err(Failure::Other(format!("`{}` is both allowed and denied", rule.name())));
    }
    let baseline = settings.baseline.as_ref().filter(|_| arguments.write_baseline.is_none());
    let baseline = baseline.map(|path| Baseline::read(path).map(|baseline| (baseline, path))).transpose()?;

    protection::check_destinations(arguments)?;
    let (part, parts) = arguments.shard.unwrap_or((1, 1));
    let all = files::find(paths, &project, &settings)?;
    let job = Job { arguments, settings: &settings, project: &project, is_alone: all.len() == 1 };
    let is_wanted = |position: usize| position % parts == part - 1;
    let mut run = Run { reports: job.check_all(&all, is_wanted)?, ..Run::default() };
    for name in run.reports.iter().map(|report| &report.sources[0].name) {
        run.denied.insert(name.clone(), project.settings(Path::new(name))?.deny);
    }
    protection::check_destinations(arguments)?;
    if matches!(job.format(), Format::Github | Format::Gitlab) {
        let names = run.reports.iter().flat_map(|report| &report.sources).map(|source| &source.name);
        let names: HashSet<&String> = names.collect();
        run.in_repository =
            names.into_iter().filter_map(|name| Some((name.clone(), in_repository(name.as_ref())?))).collect();
    }
    keep_header_findings_once(&mut run.reports);
    // One shard cannot know that the others have no checks either.
    let is_idle = parts == 1
        && run.findings().all(|finding| finding.rule.is_warning())
        && run.reports.iter().all(|report| report.errors.is_empty());
    if let Some(first) = run.reports.first_mut().filter(|_| is_idle && !settings.allow.contains(&Rule::NoChecks)) {
        first.warn_of_no_checks();
    }
    if let Some(path) = &arguments.write_baseline {
        let baseline = Baseline::of(&run.reports, path);
        output::write_atomically(path, baseline.text().as_bytes())?;
        run.in_baseline = baseline.apply(path, &mut run.reports);
    }
    if let Some((baseline, path)) = baseline {
        run.in_baseline = baseline.apply(path, &mut run.reports);
    }
    run.elapsed = started.elapsed();
    job.show(&run)?;
    Ok(job.status(&run))
}

struct Job<'a> {
    arguments: &'a Arguments,
    settings: &'a Settings,
    project: &'a Project,
    is_alone: bool,
}

impl Job<'_> {
    fn format(&self) -> Format {
        self.settings.format.unwrap_or(Format::Human)
    }

    fn jobs(&self) -> usize {
        self.settings.jobs.map_or(0, usize::from)
    }

    /// The reports on the inputs at the positions that are wanted, in their order.
    fn check_all(&self, all: &[Input], is_wanted: impl Fn(usize) -> bool) -> Result<Vec<Report>, Failure> {
        let is_linked = |input: &Input| self.settings.link && Language::of(self.path_of(input)) == Language::C;
        let member = |(position, input)| {
            let (path, text) = (self.path_of(input).to_owned(), self.text_of(input).map(Into::into));
            Member { path, text, is_wanted: is_wanted(position) }
        };
        let members = all.iter().enumerate().filter(|(_, input)| is_linked(input)).map(member).collect();
        let wanted = || all.iter().enumerate().filter(|(position, _)| is_wanted(*position)).map(|(_, input)| input);
        let mut linked = self.check_linked(members)?.into_iter();
        let mut alone = self.check_each(&wanted().filter(|input| !is_linked(input)).collect::<Vec<_>>())?.into_iter();
        Ok(wanted().filter_map(|input| if is_linked(input) { linked.next() } else { alone.next() }).collect())
    }

    fn check_linked(&self, members: Vec<Member>) -> Result<Vec<Report>, Failure> {
        let style = ProgressStyle::with_template("{msg:8} {wide_bar} {pos}/{len}");
        let bar = ProgressBar::no_length().with_style(style.map_err(|error| Failure::Other(error.to_string()))?);
        let shown = bar.clone();
        let checker = Checker::new().with_headers(porous_project::read_header).with_jobs(self.jobs());
        let checker = checker.with_progress(move |stage, done, all| {
            shown.set_length(all as u64);
            shown.set_position(done as u64);
            shown.set_message(stage);
        });
        let reports = self.project.check_linked(members, checker, |options| self.ask_for_output(options));
        bar.finish_and_clear();
        Ok(reports?)
    }

    fn check_each(&self, inputs: &[&Input]) -> Result<Vec<Report>, Failure> {
        let jobs = self.jobs();
        if let [only] = inputs {
            return Ok(vec![self.check(only, jobs)?]);
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).build();
        let pool = pool.map_err(|error| Failure::Other(error.to_string()))?;
        // The bar draws itself only on a terminal.
        let bar = ProgressBar::new(inputs.len() as u64).with_finish(ProgressFinish::AndClear);
        pool.install(|| {
            inputs.par_iter().with_max_len(1).progress_with(bar).map(|input| self.check(input, 1)).collect()
        })
    }

    fn path_of<'a>(&'a self, input: &'a Input) -> &'a Path {
        match input {
            Input::Stdin => &self.arguments.stdin_name,
            Input::File(path) | Input::Nothing(path, _) => path,
        }
    }

    fn text_of(&self, input: &Input) -> Result<String, String> {
        let read = match input {
            Input::Stdin => porous_project::read_from(std::io::stdin().lock()),
            Input::File(path) => porous_project::read_text(path),
            Input::Nothing(_, why) => Err(why.clone()),
        };
        read.map(|(text, _)| text)
    }

    fn check(&self, input: &Input, jobs: usize) -> Result<Report, Failure> {
        let path = self.path_of(input);
        let text = match self.text_of(input) {
            Ok(text) => text,
            Err(message) => return Ok(Report::unreadable(&path.to_string_lossy(), message)),
        };
        let checker = Checker::new().with_headers(porous_project::read_header).with_jobs(jobs);
        let mut report = self.project.check(path, &text, checker, |options| self.ask_for_output(options))?;
        // A large tree would otherwise keep a copy of every header for each file that includes it.
        let has_places = !report.findings.is_empty()
            || !report.errors.is_empty()
            || !report.loops.is_empty()
            || !report.assumptions.is_empty()
            || !report.contracts.is_empty()
            || !report.data_invariants.is_empty()
            || !report.unread.is_empty();
        if !has_places {
            report.sources.truncate(1);
        }
        Ok(report)
    }

    /// Asks for no more than the output will show.
    fn ask_for_output(&self, options: &mut Options) {
        options.emit = self.arguments.emit.map(Into::into);
        options.draws = self.format() == Format::Html;
        options.shows_proofs |= options.draws;
        let tells_of_loops =
            self.format() == Format::Human && (self.is_alone || self.settings.verbose || self.settings.stats);
        options.describes_loops = options.emit.is_none()
            && (self.arguments.annotate || tells_of_loops || matches!(self.format(), Format::Json | Format::Html));
        let tells_of_all = self.settings.verbose || self.settings.stats || self.arguments.annotate;
        options.describes_only_calm_files = self.format() == Format::Human && !tells_of_all;
        options.finds_exits = options.describes_loops && self.format() == Format::Json;
    }

    fn show(&self, run: &Run) -> Result<(), Failure> {
        let Arguments { emit, annotate, write, output: file, color, .. } = self.arguments;
        let is_coloured = output::is_coloured(*color) && (file.is_none() || *color == clap::ColorChoice::Always);
        let style = Style { is_coloured, is_verbose: self.settings.verbose, shows_statistics: self.settings.stats };
        let text = match self.format() {
            _ if matches!(emit, Some(Emit::Contracts)) => joined_contracts(&run.reports, self.settings),
            _ if emit.is_some() => run.reports.iter().map(|report| &*report.emitted).collect(),
            _ if *write => {
                let changed = run.reports.iter().map(annotate::write).collect::<Result<Vec<bool>, _>>()?;
                format!("annotated {} of {} files\n", changed.iter().filter(|changed| **changed).count(), changed.len())
            }
            _ if *annotate => run.reports.iter().map(annotate::diff).collect(),
            Format::Human => porous_report::human(run, style),
            Format::Concise => porous_report::concise(run),
            Format::Json => porous_report::json(run),
            Format::Sarif => porous_report::sarif(run),
            Format::Github => porous_report::github(run),
            Format::Gitlab => porous_report::gitlab(run),
            Format::Junit => porous_report::junit(run),
            Format::Html => porous_report::html::page(run),
        };
        if (emit.is_some() || *annotate) && self.status(run) == Status::Error {
            output::complain(&porous_report::concise(run));
        }
        file.as_ref()
            .map_or_else(|| output::print(text.as_bytes()), |file| output::write_atomically(file, text.as_bytes()))
    }

    fn status(&self, run: &Run) -> Status {
        run.reports.iter().map(|report| self.status_of(run, report)).max().unwrap_or(Status::Proved)
    }

    /// Each file is judged by its own configuration, so the order of the paths makes no difference.
    fn status_of(&self, run: &Run, report: &Report) -> Status {
        let settings = self.project.settings(Path::new(&report.sources[0].name));
        let excuses_unknown = settings.is_ok_and(|settings| settings.fail_on == Some(FailOn::Violated));
        let findings = report.findings.iter().filter(|finding| !finding.is_suppressed);
        let is_excused = |place| {
            let mut warnings = report.findings.iter().filter(|finding| finding.rule == Rule::NotRead);
            warnings.any(|warning| warning.is_suppressed && warning.place == place)
        };
        let has_unread_loop =
            report.unread.iter().any(|unread| unread.has_loop && !unread.warning.clone().is_some_and(is_excused));
        let may_hide_hang = (report.is_cut_short || has_unread_loop)
            && [Rule::StuckLoop, Rule::Overrun].into_iter().any(|rule| run.denies(report, rule));
        let levels =
            findings.filter_map(|finding| run.level(report, finding)).chain(may_hide_hang.then_some(Level::Notice));
        let statuses = levels.map(|level| match level {
            Level::Error => Status::Violated,
            Level::Notice if !excuses_unknown => Status::Unknown,
            _ => Status::Proved,
        });
        statuses.chain((report.verdict() == Verdict::Error).then_some(Status::Error)).max().unwrap_or(Status::Proved)
    }
}

/// One file for all the reports. Each of theirs starts with the heading, or with the contracts that were given.
fn joined_contracts(reports: &[Report], settings: &Settings) -> String {
    let given = settings.contracts.as_ref().and_then(|path| porous_project::read_text(path).ok());
    let start =
        given.map_or(porous_project::CONTRACTS_HEADING.to_owned(), |(text, _)| text.trim_end().to_owned()) + "\n";
    let parts = reports
        .iter()
        .map(|report| report.emitted.split_inclusive('\n').skip(start.lines().count()).collect::<String>());
    [start.clone()].into_iter().chain(parts).collect()
}

/// A header is checked through every file that includes it. Each of its findings is kept where it came out worst.
fn keep_header_findings_once(reports: &mut [Report]) {
    let key = |report: &Report, finding: &porous::Finding| {
        (identity(Path::new(&report.sources[finding.place.source].name)), finding.place.bytes.clone(), finding.rule)
    };
    let mut worst: HashMap<_, (Verdict, usize)> = HashMap::new();
    for (number, report) in reports.iter().enumerate() {
        for finding in report.findings.iter().filter(|finding| finding.place.source > 0) {
            let known = worst.entry(key(report, finding)).or_insert((finding.verdict, number));
            *known = if finding.verdict > known.0 { (finding.verdict, number) } else { *known };
        }
    }
    let is_checked = |(path, bytes, _): &(PathBuf, std::ops::Range<usize>, Rule)| {
        worst.contains_key(&(path.clone(), bytes.clone(), Rule::Assertion))
    };
    let mut counted = HashSet::new();
    for (number, report) in reports.iter_mut().enumerate() {
        let mut findings = std::mem::take(&mut report.findings);
        findings.retain(|finding| {
            finding.place.source == 0 || {
                let key = key(report, finding);
                worst[&key].1 == number && !(finding.rule == Rule::NotChecked && is_checked(&key))
            }
        });
        report.findings = findings;
        let Report { unread, sources, .. } = report;
        unread.retain(|unread| {
            let place = &unread.place;
            place.source == 0 || counted.insert((identity(sources[place.source].name.as_ref()), place.bytes.start))
        });
    }
}
