//! All that can be said both by a flag and in `porous.toml`, under the same names.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use porous::{Options, Rule};
use serde::{Deserialize, Deserializer};

use crate::extra::Extra;

#[derive(Args, Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// The version of the configuration format
    #[arg(skip)]
    pub(crate) version: Option<u32>,

    /// What arithmetic means [default: c for C, math for .loop and .problem]
    #[arg(long, help_heading = "Reading C")]
    integers: Option<Integers>,
    /// Whether pointers of unknown origin are told apart by their types [default: strict]
    #[arg(long, value_name = "RULE", help_heading = "Reading C")]
    aliasing: Option<Aliasing>,
    /// The widths of int, long and pointers [default: lp64]
    #[arg(long, value_name = "MODEL", help_heading = "Reading C")]
    data_model: Option<DataModel>,
    /// Whether plain char is signed [default: signed]
    #[arg(long, value_name = "SIGN", help_heading = "Reading C")]
    char: Option<Signedness>,
    /// Look for headers in this folder
    #[arg(short = 'I', long, value_name = "DIR", help_heading = "Reading C")]
    include: Vec<PathBuf>,
    /// Read this file before each source, as a compiler's -include does
    #[arg(long, value_name = "FILE", help_heading = "Reading C")]
    include_file: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]", help_heading = "Reading C")]
    define: Vec<String>,
    /// Undefine a macro, after all definitions
    #[arg(short = 'U', long, value_name = "NAME", help_heading = "Reading C")]
    undefine: Vec<String>,
    /// Take each file's flags from this compile_commands.json, or from the one in this folder
    #[arg(long, value_name = "PATH", help_heading = "Reading C")]
    compile_commands: Option<PathBuf>,
    /// Ask this compiler for the headers and macros that are not built in, or `none` [default: the database's, or cc]
    #[arg(long, value_name = "PATH", value_parser = parse_compiler, help_heading = "Reading C")]
    // A project's files never get to choose a program to run.
    #[serde(skip)]
    pub compiler: Option<String>,
    /// Start runs in this function
    #[arg(long, value_name = "FUNCTION", help_heading = "Reading C")]
    entry: Vec<String>,
    /// Start runs in every exported function, even where there is a main
    #[arg(long, help_heading = "Reading C")]
    all_functions: bool,
    /// Take the C files as one program, and follow calls and globals from file to file
    #[arg(long, help_heading = "Reading C")]
    pub link: bool,
    /// A function or macro of yours that asserts its first argument, or with NAME:2 its second
    #[arg(long = "assertion", value_name = "NAME", value_parser = parse_name, help_heading = "Reading C")]
    #[serde(deserialize_with = "names")]
    assertions: Vec<String>,
    /// A function or macro of yours that assumes its first argument, or with NAME:2 its second
    #[arg(long = "assumption", value_name = "NAME", value_parser = parse_name, help_heading = "Reading C")]
    #[serde(deserialize_with = "names")]
    assumptions: Vec<String>,
    /// A function whose result can be any value of its type
    #[arg(long = "input", value_name = "NAME", help_heading = "Reading C")]
    inputs: Vec<String>,
    /// A function without a body that is known to return
    #[arg(long, value_name = "NAME", help_heading = "Reading C")]
    returning: Vec<String>,

    /// A function that returns a new block, with the arguments that give its size, as in NAME:1 or NAME:1*2
    #[arg(long = "allocator", value_name = "NAME:N", value_parser = parse_allocator, help_heading = "Reading C")]
    #[serde(deserialize_with = "allocators")]
    allocators: Vec<String>,

    /// Work out what each entry function needs of its callers, and assume that
    #[arg(long, help_heading = "Analysis")]
    infer: bool,
    /// Assume the contracts in this file, which --emit contracts writes
    #[arg(long, value_name = "FILE", help_heading = "Analysis")]
    pub contracts: Option<PathBuf>,
    /// Turn on a further check
    #[arg(long, value_name = "RULE", help_heading = "Analysis")]
    check: Vec<Extra>,
    /// Ask for one class of invariant [default: auto]
    #[arg(long, help_heading = "Analysis")]
    domain: Option<Domain>,
    /// Multiply the work allowed by this, as in 0.1 or 10 [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = parse_positive, help_heading = "Analysis")]
    #[serde(deserialize_with = "positive")]
    effort: Option<f64>,
    /// Give up on a file after this long; verdicts then depend on the machine
    #[arg(long, value_name = "SECONDS", value_parser = parse_positive, help_heading = "Analysis")]
    #[serde(deserialize_with = "positive")]
    timeout: Option<f64>,
    /// Leave an engine out
    #[arg(long, value_name = "ENGINE", value_parser = Options::engine_names(), hide_short_help = true, help_heading = "Analysis")]
    #[serde(skip)]
    without_engine: Vec<String>,

    /// The form of the report [default: human]
    #[arg(long, help_heading = "Output")]
    pub format: Option<Format>,
    /// Show the proof that each invariant is inductive
    #[arg(long, help_heading = "Output")]
    proof: bool,
    /// Show every result in full, and the hangs that need broken data or nonsensical arguments
    #[arg(short, long, help_heading = "Output")]
    pub verbose: bool,
    /// Show which engine settled what
    #[arg(long, help_heading = "Output")]
    pub stats: bool,

    /// The best verdict that fails the run [default: unknown]
    #[arg(long, value_name = "VERDICT", help_heading = "Gate")]
    pub fail_on: Option<FailOn>,
    /// Fail the run on this warning
    #[arg(long, value_name = "RULE", value_parser = parse_warning, help_heading = "Gate")]
    #[serde(deserialize_with = "warnings")]
    pub deny: Vec<Rule>,
    /// Turn this warning off
    #[arg(long, value_name = "RULE", value_parser = parse_warning, help_heading = "Gate")]
    #[serde(deserialize_with = "warnings")]
    pub allow: Vec<Rule>,
    /// Pass over the findings that this file lists
    #[arg(long, value_name = "FILE", help_heading = "Gate")]
    pub baseline: Option<PathBuf>,
    /// Leave out the files that match this pattern, as in .gitignore
    #[arg(long, value_name = "PATTERN", help_heading = "Gate")]
    pub exclude: Vec<String>,
    /// Leave out those files even where they are named, as they are by a pre-commit hook
    #[arg(long, help_heading = "Gate")]
    pub force_exclude: bool,
    /// Check so many files at once [default: one for each core]
    #[arg(short, long, value_name = "N", help_heading = "Gate")]
    pub jobs: Option<std::num::NonZeroUsize>,

    /// The folder of a configuration file and its patterns, which are relative to that.
    #[arg(skip)]
    #[serde(skip)]
    pub configured_exclude: Option<(PathBuf, Vec<String>)>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Format {
    Human,
    Concise,
    Json,
    Sarif,
    Github,
    Gitlab,
    Junit,
    Html,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum FailOn {
    Unknown,
    Violated,
}

#[derive(Clone, Copy, Debug, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum Integers {
    C,
    Wrap,
    Math,
}

#[derive(Clone, Copy, Debug, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum Aliasing {
    Strict,
    Any,
}

#[derive(Clone, Copy, Debug, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum DataModel {
    Lp64,
    Llp64,
    Ilp32,
    Ip16,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum Signedness {
    Signed,
    Unsigned,
}

#[derive(Clone, Copy, Debug, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum Domain {
    Auto,
    ZLinear,
    ZSemilinear,
    NSemilinear,
    RLinear,
    RSemilinear,
}

impl Settings {
    /// These settings, with those of a configuration file where they say nothing. Lists are joined.
    pub(crate) fn or(self, file: Settings) -> Settings {
        let keep = |rules: Vec<Rule>, overruled: &[Rule]| {
            rules.into_iter().filter(|rule| !overruled.contains(rule)).collect::<Vec<_>>()
        };
        let (deny, allow) = (keep(file.deny, &self.allow), keep(file.allow, &self.deny));
        let is_defined = |name: &String| self.define.iter().any(|define| define.split(['=', '(']).next() == Some(name));
        let undefine: Vec<String> = file.undefine.into_iter().filter(|name| !is_defined(name)).collect();
        Settings {
            version: file.version,
            integers: self.integers.or(file.integers),
            aliasing: self.aliasing.or(file.aliasing),
            data_model: self.data_model.or(file.data_model),
            char: self.char.or(file.char),
            include: [self.include, file.include].concat(),
            include_file: [file.include_file, self.include_file].concat(),
            compiler: self.compiler,
            define: [file.define, self.define].concat(),
            undefine: [undefine, self.undefine].concat(),
            compile_commands: self.compile_commands.or(file.compile_commands),
            entry: if self.entry.is_empty() { file.entry } else { self.entry },
            all_functions: self.all_functions || file.all_functions,
            link: self.link || file.link,
            assertions: [self.assertions, file.assertions].concat(),
            assumptions: [self.assumptions, file.assumptions].concat(),
            inputs: [self.inputs, file.inputs].concat(),
            returning: [self.returning, file.returning].concat(),
            allocators: [self.allocators, file.allocators].concat(),
            infer: self.infer || file.infer,
            contracts: self.contracts.or(file.contracts),
            check: [self.check, file.check].concat(),
            domain: self.domain.or(file.domain),
            effort: self.effort.or(file.effort),
            timeout: self.timeout.or(file.timeout),
            without_engine: self.without_engine,
            format: self.format.or(file.format),
            proof: self.proof || file.proof,
            verbose: self.verbose || file.verbose,
            stats: self.stats || file.stats,
            fail_on: self.fail_on.or(file.fail_on),
            deny: [self.deny, deny].concat(),
            allow: [self.allow, allow].concat(),
            baseline: self.baseline.or(file.baseline),
            exclude: self.exclude,
            force_exclude: self.force_exclude || file.force_exclude,
            jobs: self.jobs.or(file.jobs),
            configured_exclude: file.configured_exclude,
        }
    }

    /// The settings of a configuration file, whose paths are relative to its folder.
    pub(crate) fn within(mut self, folder: &Path) -> Settings {
        self.include
            .iter_mut()
            .chain(&mut self.include_file)
            .chain(&mut self.compile_commands)
            .chain(&mut self.baseline)
            .chain(&mut self.contracts)
            .for_each(|path| *path = folder.join(&path));
        Settings { configured_exclude: Some((folder.to_owned(), std::mem::take(&mut self.exclude))), ..self }
    }

    /// The compilation database, if there is one.
    pub fn database(&self) -> Option<PathBuf> {
        self.compile_commands.clone().map(|path| if path.is_dir() { path.join("compile_commands.json") } else { path })
    }

    pub(crate) fn has_data_model(&self) -> bool {
        self.data_model.is_some()
    }

    pub(crate) fn has_char(&self) -> bool {
        self.char.is_some()
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.integers = self
            .integers
            .map(|integers| [porous::Integers::C, porous::Integers::Wrap, porous::Integers::Math][integers as usize]);
        options.aliasing = self.aliasing.map(|rule| [porous::Aliasing::Strict, porous::Aliasing::Any][rule as usize]);
        options.data_model = match self.data_model {
            None | Some(DataModel::Lp64) => porous::DataModel::Lp64,
            Some(DataModel::Llp64) => porous::DataModel::Llp64,
            Some(DataModel::Ilp32) => porous::DataModel::Ilp32,
            Some(DataModel::Ip16) => porous::DataModel::Ip16,
        };
        options.domain = match self.domain {
            None | Some(Domain::Auto) => None,
            Some(Domain::ZLinear) => Some(porous::Domain::ZLinear),
            Some(Domain::ZSemilinear) => Some(porous::Domain::ZSemiLinear),
            Some(Domain::NSemilinear) => Some(porous::Domain::NSemiLinear),
            Some(Domain::RLinear) => Some(porous::Domain::RLinear),
            Some(Domain::RSemilinear) => Some(porous::Domain::RSemiLinear),
        };
        options.char_is_unsigned = self.char == Some(Signedness::Unsigned);
        (options.include_directories, options.defines, options.undefines) =
            (self.include.clone(), self.define.clone(), self.undefine.clone());
        options.include_files.clone_from(&self.include_file);
        (options.entries, options.all_functions) = (self.entry.clone(), self.all_functions);
        (options.assertions, options.assumptions) = (self.assertions.clone(), self.assumptions.clone());
        (options.inputs, options.returning) = (self.inputs.clone(), self.returning.clone());
        (options.allocators, options.infers) = (self.allocators.clone(), self.infer);
        self.check.iter().flat_map(Extra::rules).for_each(|rule| options.turn_on(*rule));
        options.finds_overruns = !self.allow.contains(&Rule::Overrun);
        (options.finds_stuck_loops, options.finds_marginal_hangs) =
            (!self.allow.contains(&Rule::StuckLoop), self.verbose);
        options.effort = self.effort.map_or(options.effort, |factor| (factor * 100.0).ceil() as u64);
        options.timeout = self.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        (options.without_engines, options.shows_proofs) = (self.without_engine.clone(), self.proof);
        options
    }
}

pub fn parse_rule(name: &str) -> Result<Rule, String> {
    let names = || Rule::ALL.iter().map(|rule| rule.name());
    Rule::ALL.iter().copied().find(|rule| rule.name() == name).ok_or_else(|| {
        match crate::complaints::nearest(name, names()) {
            Some(near) => format!("there is no rule `{name}`; did you mean `{near}`?"),
            None => format!("there is no rule `{name}`; the rules are {}", names().collect::<Vec<_>>().join(", ")),
        }
    })
}

fn parse_warning(name: &str) -> Result<Rule, String> {
    Some(parse_rule(name)?)
        .filter(|rule| rule.is_warning())
        .ok_or(format!("`{name}` is a check, not a warning; see `--fail-on`"))
}

fn warnings<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Rule>, D::Error> {
    Vec::<String>::deserialize(deserializer)?
        .iter()
        .map(|name| parse_warning(name).map_err(serde::de::Error::custom))
        .collect()
}

fn parse_compiler(name: &str) -> Result<String, &'static str> {
    (name == "none" || crate::build::is_runnable(name)).then(|| name.to_owned()).ok_or("there is no such program")
}

fn parse_name(entry: &str) -> Result<String, String> {
    let fault = || format!("expected NAME, or NAME:2 where the second argument is the condition, not `{entry}`");
    porous_c::Vocabulary::split(entry).map(|_| entry.to_owned()).ok_or_else(fault)
}

fn names<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let entries = Vec::<String>::deserialize(deserializer)?;
    entries.iter().map(|entry| parse_name(entry).map_err(serde::de::Error::custom)).collect()
}

fn parse_allocator(entry: &str) -> Result<String, String> {
    let fault = || format!("expected NAME:1 or NAME:1*2, with the arguments that give the size, not `{entry}`");
    porous_c::Vocabulary::allocator(entry).map(|_| entry.to_owned()).ok_or_else(fault)
}

fn allocators<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let entries = Vec::<String>::deserialize(deserializer)?;
    entries.iter().map(|entry| parse_allocator(entry).map_err(serde::de::Error::custom)).collect()
}

fn parse_positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| *number > 0.0 && number.is_finite()).ok_or("expected a number above zero")
}

fn positive<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    parse_positive(&f64::deserialize(deserializer)?.to_string()).map(Some).map_err(serde::de::Error::custom)
}
