//! The command line.

use std::path::PathBuf;

use clap::{ColorChoice, Parser, Subcommand, ValueEnum};
use porous::Rule;
use porous_project::{Settings, parse_rule};

const EXIT_CODES: &str = "\
Exit codes:
  0  every check is proved, or there is none
  1  something is violated, or a denied warning was found
  2  bad usage, an internal error, or a file that could not be read or parsed
  3  nothing is violated, and something is unknown";

/// Proves the assertions around integer loops in C, or shows a run that fails them.
#[derive(Parser)]
#[command(name = "porous-check", version, after_help = EXIT_CODES, args_conflicts_with_subcommands = true, arg_required_else_help = true)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,

    /// C, .loop and .problem files, folders to search for them, or - for standard input [default: .]
    #[arg(value_name = "PATH")]
    pub(crate) paths: Vec<PathBuf>,
    /// Read this configuration, not the nearest porous.toml
    #[arg(long, value_name = "FILE")]
    pub(crate) config: Option<PathBuf>,
    /// The name of standard input, which also tells its language
    #[arg(long, value_name = "NAME", default_value = "<stdin>")]
    pub(crate) stdin_name: PathBuf,
    /// Print the manual page of a rule
    #[arg(long, value_name = "RULE", value_parser = parse_rule)]
    pub(crate) explain: Option<Rule>,

    #[command(flatten)]
    pub(crate) settings: Settings,

    /// When to colour the report
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Output")]
    pub(crate) color: ColorChoice,
    /// Write the report to this file
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(crate) output: Option<PathBuf>,
    /// Print material for other tools in place of the report
    #[arg(long, value_name = "KIND", conflicts_with_all = ["format", "annotate"], help_heading = "Output")]
    pub(crate) emit: Option<Emit>,
    /// Tell on standard error what each engine tried and found, and what the checker rejected
    #[arg(long, hide_short_help = true, help_heading = "Output")]
    pub(crate) trace: bool,
    /// Print a diff that writes each loop's invariant into the source, and with --infer the contracts
    #[arg(long, conflicts_with = "format", help_heading = "Output")]
    pub(crate) annotate: bool,
    /// With --annotate, change the files themselves
    #[arg(long, requires = "annotate", help_heading = "Output")]
    pub(crate) write: bool,

    /// List today's findings in this file, for --baseline
    #[arg(long, value_name = "FILE", conflicts_with_all = ["baseline", "shard"], help_heading = "Gate")]
    pub(crate) write_baseline: Option<PathBuf>,
    /// Check only part I of N of the files, counted from 1
    #[arg(long, value_name = "I/N", value_parser = parse_shard, help_heading = "Gate")]
    pub(crate) shard: Option<(usize, usize)>,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Serve an editor over standard input and output
    Lsp {
        /// Accepted because some editors pass it; there is no other transport
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Serve the playground
    Serve {
        /// The address to listen on
        #[arg(long, default_value = "127.0.0.1")]
        host: std::net::IpAddr,
        /// The port to listen on, or 0 for any that is free
        #[arg(long, default_value_t = 8733)]
        port: u16,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Man,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Emit {
    /// The obligations of each proof, for any SMT solver
    Smt2,
    /// The checks as Horn clauses
    Chc,
    /// The systems as Graphviz graphs
    Dot,
    /// C as the analysis understands it
    Ir,
    /// The systems as text, one edge a line
    System,
    /// What is proved of the calls of each function
    Interfaces,
    /// What --infer works out, as a file for --contracts
    Contracts,
    /// A C program that follows the first counterexample
    Harness,
}

impl From<Emit> for porous::Emit {
    fn from(emit: Emit) -> porous::Emit {
        match emit {
            Emit::Smt2 => porous::Emit::Smt2,
            Emit::Chc => porous::Emit::Chc,
            Emit::Dot => porous::Emit::Dot,
            Emit::System => porous::Emit::System,
            Emit::Ir => porous::Emit::Ir,
            Emit::Interfaces => porous::Emit::Interfaces,
            Emit::Contracts => porous::Emit::Contracts,
            Emit::Harness => porous::Emit::Harness,
        }
    }
}

fn parse_shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(part, parts)| Some((part.parse().ok()?, parts.parse().ok()?)));
    numbers.filter(|(part, parts)| (1..=*parts).contains(part)).ok_or("expected I/N with I from 1 to N, as in 2/4")
}
