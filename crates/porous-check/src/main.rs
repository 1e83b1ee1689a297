//! The `porous-check` command.

mod annotate;
mod arguments;
mod check;
mod files;
mod output;
mod protection;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::arguments::{Arguments, Command};

/// The engines make and drop small vectors all the time, which this does much faster than the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Something that stops the whole run.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Config(#[from] porous_project::ConfigError),
    #[error("{}: {message}", path.display())]
    File { path: std::path::PathBuf, message: String },
    #[error("{0}")]
    Other(String),
}

/// The exit codes, from the one that gives way to all others to the one that gives way to none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Proved,
    Unknown,
    Violated,
    Error,
}

fn main() -> ExitCode {
    let status = run(Arguments::parse()).unwrap_or_else(|failure| {
        output::complain(&format!("error: {failure}\n"));
        Status::Error
    });
    ExitCode::from(match status {
        Status::Proved => 0,
        Status::Violated => 1,
        Status::Error => 2,
        Status::Unknown => 3,
    })
}

fn run(arguments: Arguments) -> Result<Status, Failure> {
    if arguments.trace {
        let lines = tracing_subscriber::fmt().without_time().with_level(false).with_target(false);
        lines.with_max_level(tracing::Level::DEBUG).with_writer(std::io::stderr).init();
    }
    let mut text = Vec::new();
    match (&arguments.command, arguments.explain) {
        (None, None) => return check::run(&arguments),
        (None, Some(rule)) => text = format!("{}\n\n{}\n", rule.name(), porous_report::explanation(rule)).into_bytes(),
        (Some(Command::Lsp { .. }), _) => {
            let was_shut_down = porous_lsp::serve(std::io::BufReader::new(std::io::stdin()), std::io::stdout());
            // The protocol asks for exit code 1 after an exit with no shutdown.
            return Ok(if was_shut_down { Status::Proved } else { Status::Violated });
        }
        (Some(Command::Serve { host, port }), _) => {
            let announce =
                |address| drop(output::print(format!("the playground is at http://{address}/\n").as_bytes()));
            let failure = |error| {
                Failure::Other(format!("cannot listen on port {port} of {host}: {}", porous_project::describe(&error)))
            };
            porous_playground::serve((*host, *port).into(), announce).map_err(failure)?;
        }
        (Some(Command::Completions { shell }), _) => {
            clap_complete::generate(*shell, &mut Arguments::command(), "porous-check", &mut text);
        }
        (Some(Command::Man), _) => clap_mangen::Man::new(Arguments::command())
            .render(&mut text)
            .map_err(|error| Failure::Other(error.to_string()))?,
    }
    output::print(&text)?;
    Ok(Status::Proved)
}
