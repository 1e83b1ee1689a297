//! What is checked, and how the text is read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use porous_c::{Build, Family, MacroOption, Vocabulary};
use porous_effects::EntryChoice;
use porous_math::{Int, Interval};
use porous_model::Premised;
use porous_notation::Arithmetic;
use porous_source::Source;
use porous_synth::Settings;

use crate::operations::Operation;
use crate::text::with_line_feeds;
use crate::{Aliasing, DataModel, Domain, Integers, Rule};

/// The name by which running a whole program is listed among the engines.
pub(crate) const RUNNING: &str = "running";

/// The same for summaries and preconditions of calls that are not followed.
pub(crate) const SUMMARIES: &str = "summaries";

/// The same for following calls where the functions alone leave a question open.
pub(crate) const INLINING: &str = "inlining";

/// The settings of an analysis. Start from [`Options::default`] and change what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// By default, it follows from the file's name.
    pub language: Option<Language>,
    /// By default, C's for C and unbounded ones for the paper's notations.
    pub integers: Option<Integers>,
    /// By default, the build's, which is strict unless it says otherwise.
    pub aliasing: Option<Aliasing>,
    /// The widths of C's types.
    pub data_model: DataModel,
    /// Whether plain `char` is unsigned.
    pub char_is_unsigned: bool,
    /// Macros to define, as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Macros to undefine. They are undefined after all the definitions.
    pub undefines: Vec<String>,
    /// Where `#include` looks.
    pub include_directories: Vec<PathBuf>,
    /// Files that are read before the text, as with a compiler's `-include`.
    pub include_files: Vec<PathBuf>,
    /// The ways in which the file is compiled, under each of which it is checked. This is not part of the stable API.
    #[doc(hidden)]
    pub builds: Vec<Build>,
    /// The functions in which runs start, in place of the usual ones.
    pub entries: Vec<String>,
    /// Runs start in every exported function, even where there is a `main`.
    pub all_functions: bool,
    /// The project's own assertion functions or macros. `NAME:2` says that the condition is the second argument.
    pub assertions: Vec<String>,
    /// The project's own assumption functions, in the same form.
    pub assumptions: Vec<String>,
    /// Functions whose results are inputs.
    pub inputs: Vec<String>,
    /// Functions without a body that are known to return.
    pub returning: Vec<String>,
    /// Functions that return a new block, as `NAME:1` or `NAME:1*2`, with the arguments that give its size.
    pub allocators: Vec<String>,
    /// What the entries need of their callers is worked out, and assumed.
    pub infers: bool,
    /// Contracts for code that is not to be touched, as [`Emit::Contracts`] writes them.
    pub contracts: Option<ContractsFile>,
    /// Signed arithmetic in and around loops is checked for overflow.
    pub checks_overflow: bool,
    /// The `ensures` and `assigns` of ACSL contracts are checked of their functions' bodies.
    pub checks_contracts: bool,
    /// That each loop and each recursion ends is a check.
    pub checks_termination: bool,
    /// Whether each access must stay within its object.
    pub checks_bounds: bool,
    /// The checks that are on and have no field of their own. This is not part of the stable API.
    #[doc(hidden)]
    pub further_checks: Vec<Rule>,
    /// Loops that cannot be left are looked for.
    pub finds_stuck_loops: bool,
    /// Whether to look for loops that run out of bounds.
    pub finds_overruns: bool,
    /// So are those that hang only on a broken data structure, a nonsensical argument or a broken contract.
    pub finds_marginal_hangs: bool,
    /// Every loop gets an invariant, even if no check needs one.
    pub describes_loops: bool,
    /// In a large file that stops once a check is left open. This is not part of the stable API.
    #[doc(hidden)]
    pub describes_only_calm_files: bool,
    /// Every loop gets an answer to the question whether any run leaves it.
    pub finds_exits: bool,
    /// The one class of invariant that is wanted.
    pub domain: Option<Domain>,
    /// The work allowed, in hundredths of the usual.
    pub effort: u64,
    /// Engines that are left out, by name.
    pub without_engines: Vec<String>,
    /// A backstop for one file. Unlike `effort`, it makes verdicts depend on the machine.
    pub timeout: Option<Duration>,
    /// Each proved finding gets its [`Proof`](crate::Proof).
    pub shows_proofs: bool,
    /// Invariants get the points of sample runs, and reports the graph of their systems, for drawing.
    pub draws: bool,
    /// What to write to [`Report::emitted`](crate::Report::emitted).
    pub emit: Option<Emit>,
}

/// A file of contracts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ContractsFile {
    /// What the findings call it.
    pub name: String,
    /// All that it holds.
    pub text: Arc<str>,
}

impl ContractsFile {
    /// # Errors
    ///
    /// Says why, if the text is no file of contracts or is of a later version.
    pub fn new(name: &str, text: &str) -> Result<ContractsFile, String> {
        porous_c::check_heading(text)
            .map(|()| ContractsFile { name: name.to_owned(), text: with_line_feeds(text).into() })
    }
}

/// The kinds of text that can be checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// C, from C89 to C23.
    C,
    /// The paper's notation.
    Loop,
    /// The format of the paper's tool, POROUS.
    Problem,
}

/// Material for other tools.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// The obligations of every proof, in SMT-LIB.
    Smt2,
    /// The checks as Horn clauses, in SMT-LIB.
    Chc,
    /// The systems as Graphviz graphs.
    Dot,
    /// A C program that follows the first counterexample.
    Harness,
    /// The systems as text, for reading. The form may change between releases.
    System,
    /// C as the analysis understands it, in the same way.
    Ir,
    /// What is proved of the calls of each function, in the same way.
    Interfaces,
    /// What [`Options::infers`] works out, as a file for [`Options::contracts`].
    Contracts,
}

impl Language {
    /// The language that a file's name stands for. Any name that is not known is C.
    pub fn of(name: &Path) -> Language {
        match name.extension().and_then(|extension| extension.to_str()).map(str::to_ascii_lowercase).as_deref() {
            Some("loop") => Language::Loop,
            Some("problem") => Language::Problem,
            _ => Language::C,
        }
    }
}

impl Default for Options {
    fn default() -> Options {
        Options {
            language: None,
            integers: None,
            aliasing: None,
            data_model: DataModel::default(),
            char_is_unsigned: false,
            defines: Vec::new(),
            undefines: Vec::new(),
            include_directories: Vec::new(),
            include_files: Vec::new(),
            builds: Vec::new(),
            entries: Vec::new(),
            all_functions: false,
            assertions: Vec::new(),
            assumptions: Vec::new(),
            inputs: Vec::new(),
            returning: Vec::new(),
            allocators: Vec::new(),
            infers: false,
            contracts: None,
            checks_overflow: false,
            checks_contracts: false,
            checks_termination: false,
            checks_bounds: false,
            further_checks: Vec::new(),
            finds_stuck_loops: true,
            finds_overruns: true,
            finds_marginal_hangs: false,
            describes_loops: true,
            describes_only_calm_files: false,
            finds_exits: true,
            domain: None,
            effort: 100,
            without_engines: Vec::new(),
            timeout: None,
            shows_proofs: false,
            draws: false,
            emit: None,
        }
    }
}

impl Options {
    /// The names that [`Options::without_engines`] takes.
    pub fn engine_names() -> Vec<&'static str> {
        [porous_synth::engine_names(), vec![RUNNING, SUMMARIES, INLINING]].concat()
    }

    /// Does what `--check` does with the name of the rule. This is not part of the stable API.
    #[doc(hidden)]
    pub fn turn_on(&mut self, rule: Rule) {
        match rule {
            Rule::SignedOverflow => self.checks_overflow = true,
            Rule::Contract => self.checks_contracts = true,
            Rule::Termination | Rule::LoopVariant => self.checks_termination = true,
            Rule::Bounds => self.checks_bounds = true,
            _ => self.further_checks.push(rule),
        }
    }

    /// The checks on operations that are on.
    pub(crate) fn operations(&self) -> impl Iterator<Item = (Rule, &'static Operation)> {
        let is_on =
            |rule| self.further_checks.contains(&rule) || (rule == Rule::SignedOverflow && self.checks_overflow);
        Rule::operations().filter(move |(rule, _)| is_on(*rule))
    }

    /// The kinds of premise that have checks.
    pub(crate) fn checked_premises(&self) -> Vec<Premised> {
        self.operations().map(|(_, own)| Premised::Free(own.hazard)).chain([Premised::Required]).collect()
    }

    /// One for each build, and so at least one.
    pub(crate) fn for_c(&self) -> Vec<porous_c::Options> {
        self.for_c_with(None)
    }

    /// The same with other contracts than its own, if any are given.
    pub(crate) fn for_c_with(&self, contracts: Option<&ContractsFile>) -> Vec<porous_c::Options> {
        let plain = self.builds.is_empty().then(Build::default);
        self.builds
            .iter()
            .cloned()
            .chain(plain)
            .map(|build| self.for_build(build, contracts.or(self.contracts.as_ref())))
            .collect()
    }

    pub(crate) fn wants_contracts(&self) -> bool {
        self.infers || self.emit == Some(Emit::Contracts)
    }

    fn for_build(&self, build: Build, contracts: Option<&ContractsFile>) -> porous_c::Options {
        let defines = self.defines.iter().cloned().map(MacroOption::Define);
        porous_c::Options {
            integers: self.integers.or(build.integers).unwrap_or(Integers::C),
            aliasing: self.aliasing.or(build.aliasing).unwrap_or(if build.dialect.family == Family::Msvc {
                Aliasing::Any
            } else {
                Aliasing::Strict
            }),
            data_model: build.data_model.unwrap_or(self.data_model),
            char_is_unsigned: build.char_is_unsigned.unwrap_or(self.char_is_unsigned),
            macros: defines.chain(self.undefines.iter().cloned().map(MacroOption::Undefine)).collect(),
            include_directories: self.include_directories.clone(),
            include_files: self.include_files.clone(),
            build,
            defined_elsewhere: BTreeSet::new(),
            prepares_harness: self.emit == Some(Emit::Harness),
            contracts: contracts.map(|own| Source { name: own.name.clone(), text: own.text.clone(), is_system: false }),
            vocabulary: Vocabulary {
                assertions: self.assertions.clone(),
                assumptions: self.assumptions.clone(),
                inputs: self.inputs.clone(),
                returning: self.returning.clone(),
                allocators: self.allocators.clone(),
            },
        }
    }

    /// The narrowest width of `int` in any build.
    pub(crate) fn int_bits(&self) -> u64 {
        if self.for_c().iter().any(|build| build.data_model == DataModel::Ip16) { 16 } else { 32 }
    }

    pub(crate) fn entry_choice(&self) -> EntryChoice<'_> {
        EntryChoice { names: &self.entries, all_functions: self.all_functions }
    }

    pub(crate) fn for_model(&self) -> porous_model::Options {
        porous_model::Options {
            operations: self.operations().map(|(_, own)| (own.hazard, own.scope)).collect(),
            checks_contracts: self.checks_contracts,
            checks_termination: self.checks_termination,
            checks_bounds: self.checks_bounds,
            ..porous_model::Options::default()
        }
    }

    /// In the paper's notations, a bounded variable is an `int`.
    pub(crate) fn for_notation(&self) -> Arithmetic {
        let half = Int::power_of_two(if self.data_model == DataModel::Ip16 { 15 } else { 31 });
        match self.integers {
            None | Some(Integers::Math) => Arithmetic::default(),
            Some(integers) => Arithmetic { range: Interval::new(-&half, half - 1), wraps: integers == Integers::Wrap },
        }
    }

    /// Whether open questions may be refined by following calls.
    pub(crate) fn inlines(&self) -> bool {
        !self.without_engines.iter().any(|name| name == INLINING)
    }

    pub(crate) fn for_engines(&self) -> Settings {
        Settings {
            domain: self.domain,
            effort: self.effort,
            without: self.without_engines.clone(),
            ..Settings::default()
        }
    }
}
