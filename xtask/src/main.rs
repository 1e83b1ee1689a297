//! Chores, checks against outside oracles, and benchmarks. Run them with `cargo xtask`.

mod agreement;
mod contracts;
mod differential;
mod editor;
mod effects;
mod engines;
mod evidence;
mod experiment;
#[cfg(feature = "grammar")]
mod grammar;
mod hang_harnesses;
mod headers;
mod hiding;
mod interfaces;
mod interpreter;
mod invariants;
mod peers;
mod pins;
mod planted;
mod rewrites;
mod scaling;
mod suite;

use std::path::PathBuf;

use clap::Parser;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// A suite is a folder of programs, labelled by an `expected.tsv` or by a first line `// expect: VERDICT`.
#[derive(Parser)]
enum Task {
    /// Compare verdicts on generated programs with gcc under ASan and UBSan
    Differential {
        #[arg(long, default_value_t = 300)]
        programs: u64,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Look for hangs in generated loops, and run the harness of each under ASan and UBSan
    Hangs {
        #[arg(long, default_value_t = 300)]
        programs: u64,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Compare the termination and the bounds of generated loops with all their runs
    Rounds {
        #[arg(long, default_value_t = 300)]
        programs: u64,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Compare the verdicts on generated accesses with all their runs
    Accesses {
        #[arg(long, default_value_t = 300)]
        programs: u64,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Compare what the command says of a part of a generated program with the runs of the whole
    Hiding {
        binary: PathBuf,
        #[arg(long, default_value_t = 300)]
        programs: u64,
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Count the functions of a file by what they are taken to write
    Effects { file: PathBuf },
    /// Compare the verdicts on real code, and their cost, with the records in pins/
    Pins {
        binary: PathBuf,
        /// Only these subjects
        names: Vec<String>,
        /// A table of components, whose embedded programs are compared too
        #[arg(long, value_name = "FILE")]
        components: Option<PathBuf>,
        /// Write the records anew
        #[arg(long)]
        renew: bool,
    },
    /// Compile what is proved of calls into zlib, Lua and some programs as checks, and run them
    Interfaces {
        binary: PathBuf,
        /// Only these subjects
        names: Vec<String>,
        /// A table of components, whose embedded programs are tried too
        #[arg(long, value_name = "FILE")]
        components: Option<PathBuf>,
    },
    /// Compile the contracts that are inferred for some libraries into them as checks, and run their own tests
    Contracts {
        binary: PathBuf,
        /// It has a folder for each library
        root: PathBuf,
        /// Only these libraries
        names: Vec<String>,
        /// Loosen their tests of lengths and indices instead, and see that no bug is then proved away
        #[arg(long)]
        loosen: bool,
    },
    /// Compare the built-in headers and macros with gcc's
    Headers,
    /// Compare how programs without inputs end in the interpreter and under gcc
    Interpreter {
        suites: Vec<PathBuf>,
        /// The share of those that call no library function which must be understood
        #[arg(long, default_value_t = 0.0, value_name = "PERCENT")]
        at_least: f64,
    },
    /// Compare what the engines decide in some suites with what running the programs does
    Agreement { suites: Vec<PathBuf> },
    /// Have Z3 confirm the proofs in some suites
    Proofs { suites: Vec<PathBuf> },
    /// Build and run the harness of every counterexample and every stuck loop in some suites
    Harnesses { suites: Vec<PathBuf> },
    /// Compile the invariants of the program in each folder into it as checks, and run it
    Invariants {
        binary: PathBuf,
        folders: Vec<PathBuf>,
        /// Try the bounds on the rounds of its loops instead
        #[arg(long)]
        rounds: bool,
    },
    /// Check that verdicts survive mechanical rewriting
    Rewrites {
        suites: Vec<PathBuf>,
        /// Only the rewrites whose names have this in them
        #[arg(long, default_value = "")]
        only: String,
    },
    /// Show what each engine settles that no other does
    Engines { suites: Vec<PathBuf> },
    /// Plant hangs in the loops of some C files, and count those that are found
    Planted { files: Vec<PathBuf> },
    /// Rerun the paper's experiment
    Experiment {
        /// Instances for each mix of functions and each size
        #[arg(long, default_value_t = 10)]
        repeats: u64,
    },
    /// Time the ℤ-linear invariant by dimension and bit size, and whole runs by the size of the input
    Scaling { binary: PathBuf },
    /// Time some builds of the command beside Z3's Spacer
    Peers {
        z3: PathBuf,
        suite: PathBuf,
        #[arg(required = true)]
        builds: Vec<PathBuf>,
    },
    /// Time the language server from an edit to its diagnostics
    Editor {
        binary: PathBuf,
        /// A real file to edit, in place of a generated one
        file: Option<PathBuf>,
    },
    /// Generate the parser of .loop files
    #[cfg(feature = "grammar")]
    Grammar,
}

fn main() -> Outcome {
    match Task::parse() {
        Task::Differential { programs, seed } => differential::run(seed..seed + programs),
        Task::Hangs { programs, seed } => differential::hangs::run(seed..seed + programs),
        Task::Rounds { programs, seed } => differential::rounds::run(seed..seed + programs),
        Task::Accesses { programs, seed } => differential::accesses::run(seed..seed + programs),
        Task::Pins { binary, names, components, renew } => pins::run(&binary, components.as_deref(), &names, renew),
        Task::Interfaces { binary, names, components } => interfaces::run(&binary, components.as_deref(), &names),
        Task::Contracts { binary, root, names, loosen: false } => contracts::test(&binary, &root, &names),
        Task::Contracts { binary, root, names, loosen: true } => contracts::loosen(&binary, &root, &names),
        Task::Hiding { binary, programs, seed } => hiding::run(&binary, seed..seed + programs),
        Task::Effects { file } => effects::run(&file),
        Task::Headers => headers::run(),
        Task::Interpreter { suites, at_least } => interpreter::run(&suite::read(&suites)?, at_least),
        Task::Agreement { suites } => agreement::run(&suite::read(&suites)?),
        Task::Proofs { suites } => evidence::proofs(&suite::read(&suites)?),
        Task::Harnesses { suites } => evidence::harnesses(&suite::read(&suites)?),
        Task::Invariants { binary, folders, rounds } => {
            invariants::run(invariants::Claimant { binary: &binary, of_rounds: rounds }, &folders)
        }
        Task::Rewrites { suites, only } => rewrites::run(&suite::read(&suites)?, &only),
        Task::Engines { suites } => engines::run(&suite::read(&suites)?),
        Task::Planted { files } => planted::run(&files),
        Task::Experiment { repeats } => experiment::run(repeats),
        Task::Scaling { binary } => scaling::run(&binary),
        Task::Peers { z3, suite, builds } => peers::run(&builds, &z3, &suite::read(&[suite])?),
        Task::Editor { binary, file } => editor::run(&binary, file.as_deref()),
        #[cfg(feature = "grammar")]
        Task::Grammar => grammar::generate(&PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("..")),
    }
}
