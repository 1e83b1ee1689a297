//! Why a check is unknown, and what to try.

use porous_lds::{Action, System};
use porous_source::{Cause, Subject};
use porous_synth::{Hardness, Obstacle};

use super::Explainer;
use crate::Reason;
use crate::places::shortened;

pub(super) const MAY_NOT_RETURN: &str = "calls that may not return";

impl Explainer<'_> {
    pub(super) fn reason(&self, system: &System, obstacle: &Obstacle, engines: &[&str]) -> Reason {
        let tried = engines.iter().rev().skip(1).copied().collect::<Vec<_>>().join(", ");
        let more_work = "state the missing fact as an ACSL `loop invariant`, or raise `--effort`";
        let class = self.options.domain.map_or("", |domain| domain.title());
        let (kind, text, help) = match obstacle {
            Obstacle::NotModelled(edge) => match system.edge(*edge).action.cause() {
                Some(cause) => return self.reason_of_cause(cause),
                None if matches!(system.edge(*edge).action, Action::Compute(..)) => {
                    ("the length of a number", "it depends on a number too long to compute".to_owned(), more_work)
                }
                None => {
                    ("a value that is not modelled", "it depends on a value that is not modelled".to_owned(), more_work)
                }
            },
            Obstacle::Inseparable(_) => (
                "the class of invariant",
                format!("the strongest {class} invariant meets the target, so no {class} invariant can separate it"),
                "ask for a wider class with `--domain`",
            ),
            Obstacle::OpenElsewhere | Obstacle::SettledElsewhere => {
                ("another call", "it is not proved for another call".to_owned(), more_work)
            }
            Obstacle::Cancelled => ("the time limit", "the time ran out".to_owned(), "raise `--timeout`"),
            Obstacle::Exhausted(_) if self.options.domain.is_some() => (
                "the class of invariant",
                format!("no {class} invariant and no failing run was found"),
                "leave out `--domain`, or raise `--effort`",
            ),
            Obstacle::Exhausted(_) if tried.is_empty() => {
                ("the work allowed", "the work allowed ran out before this".to_owned(), "raise `--effort`")
            }
            Obstacle::Exhausted(hardness) => {
                let class = match hardness {
                    Hardness::Undecidable => {
                        "; with several branches over several variables, the question is undecidable in general"
                    }
                    Hardness::Skolem => {
                        "; for one branch and such a target, the question is as hard as the open Skolem problem"
                    }
                    Hardness::NonLinear => "; the loop has arithmetic that is not linear",
                    Hardness::Other => "",
                };
                (
                    "the work allowed",
                    format!("no invariant and no failing run was found (tried: {tried}){class}"),
                    more_work,
                )
            }
        };
        Reason { kind, text, place: None, help: help.to_owned() }
    }

    pub(super) fn reason_of_cause(&self, cause: &Cause) -> Reason {
        let assume = "state what you know of the value with `__VERIFIER_assume` or an ACSL `requires`";
        let hide = "if it makes no difference here, leave it out under `#ifdef __POROUS_CHECK__`";
        let (kind, text, help) = match &cause.subject {
            Subject::Memory => {
                ("values in memory", "it depends on a value in memory that is not known here".to_owned(), assume)
            }
            Subject::Pointer => ("pointers", "it depends on a pointer whose target is not known".to_owned(), assume),
            Subject::Float => ("floating-point values", "it depends on a floating-point value".to_owned(), assume),
            Subject::Volatile => (
                "values that can change at any time",
                "it depends on a value that is volatile, or that another thread or a handler writes".to_owned(),
                "read the value once into a local",
            ),
            Subject::Assembly => ("inline assembly", "it depends on what inline assembly does".to_owned(), assume),
            Subject::Global(name) => {
                ("global variables", format!("it depends on what `{name}` holds when the function is entered"), assume)
            }
            Subject::UnseenFunction(name) => (
                "functions without a body",
                format!("it depends on what `{name}` does, and its body is not in this file"),
                "if its result can be any value, list it under `inputs` in porous.toml",
            ),
            Subject::ErrorHandler(name) => (
                MAY_NOT_RETURN,
                format!("a failing run goes on after `{name}`, which may not return"),
                "declare it `_Noreturn`, or list it under `returning` in porous.toml",
            ),
            Subject::CallNotFollowed(name) => (
                "calls that are not followed",
                format!("it depends on a call of `{name}`, which is recursive or too large to follow"),
                assume,
            ),
            Subject::UnseenCallers(name) => (
                "calls that are not followed",
                format!("it depends on how `{name}` is called, and some calls of it are not followed"),
                "state its precondition with an ACSL `requires`",
            ),
            Subject::IndirectCall => {
                ("calls through pointers", "it depends on a call through a pointer".to_owned(), assume)
            }
            Subject::Undeclared(name) => (
                "undeclared names",
                format!("`{name}` is not declared"),
                "declare it, or give its header with `-I` or its value with `-D`",
            ),
            Subject::MissingHeader(name) => (
                "missing headers",
                format!("the header `{name}` was not found, and may change what this means"),
                "give its folder with `-I`, or use `--compile-commands`",
            ),
            Subject::SystemName(name) => (
                "names that only the compiler knows",
                format!("only the compiler for this target can tell what `{name}` is, and none could be asked"),
                "name the compiler with `--compiler`, or settle the name with `-D` or `-U`",
            ),
            Subject::Attribute(name) => {
                ("attributes that are not modelled", format!("the attribute `{name}` is not modelled"), hide)
            }
            Subject::Pragma(text) => {
                ("pragmas that are not modelled", format!("`#pragma {}` is not modelled", shortened(text, 60)), hide)
            }
            Subject::Builtin(name) => {
                ("builtins that are not modelled", format!("the builtin `{name}` is not modelled"), hide)
            }
            Subject::Flag(flag) => (
                "flags that are not modelled",
                format!("the flag `{flag}` may change what this means, and is not modelled"),
                "if it makes no difference here, check with a database that leaves it out",
            ),
            Subject::Build(clause) => (
                "what is not known of the build",
                clause.to_string(),
                "mend that, or check the file without `--compile-commands`",
            ),
            Subject::Weak(name) => {
                ("weak symbols", format!("`{name}` is weak, so another file may replace it, or none define it"), hide)
            }
            Subject::Misfit(name) => (
                "declarations that differ between files",
                format!("`{name}` is declared here with other types or another contract than where it is defined"),
                "declare it in one header that both files include",
            ),
            Subject::MissingResult(name) => (
                "functions that return no value",
                format!("it depends on the result of `{name}`, which can end without returning one"),
                "add the missing `return`",
            ),
            Subject::Size => (
                "the sizes of objects",
                "it depends on the size of an object, which is not known to be enough".to_owned(),
                "state it with an ACSL `requires \\valid(…)` on this function",
            ),
            Subject::UnlistedWrite => (
                "writes that a contract does not list",
                "it depends on a write that is not known to be among those listed".to_owned(),
                "list what it writes under `assigns`, or give the function that it calls an `assigns` of its own",
            ),
            Subject::EvaluationOrder => (
                "the order of evaluation",
                "it depends on an order of evaluation that C leaves open".to_owned(),
                "split the expression into statements",
            ),
            Subject::NotUnderstood => (
                "code that is not understood",
                "it depends on code that is not understood".to_owned(),
                "write that line in plainer C",
            ),
        };
        Reason { kind, text, place: Some(self.places.of(cause.span)), help: help.to_owned() }
    }
}
