//! Why a check is unknown, and what to try.

use porous_lds::{Action, Check, System};
use porous_model::Start;
use porous_source::{Cause, Span, Subject, Topic};
use porous_synth::{Hardness, Obstacle, last_loss};

use super::checks::Instance;
use super::{Explainer, facts};
use crate::Reason;
use crate::driver::Unmet;
use crate::places::shortened;
use crate::question::Question;

pub(super) const MAY_NOT_RETURN: &str = "calls that may not return";
const ALLOCATORS: [&str; 4] = ["malloc", "calloc", "realloc", "strdup"];

impl Explainer<'_> {
    pub(super) fn reason(&self, system: &System, check: &Check, obstacle: &Obstacle, engines: &[&str]) -> Reason {
        let is_operation = check.kind.topic() != Topic::Claim;
        let loss = match obstacle {
            Obstacle::NotModelled(edge) => Some(*edge),
            Obstacle::Exhausted(_) if is_operation || engines.len() < 2 => last_loss(system, check.failure),
            _ => None,
        };
        if let Some(cause) = loss.and_then(|edge| system.edge(edge).action.cause()) {
            return self.reason_of_cause(cause);
        }
        let before = system.leading_to([check.failure], |_| false);
        let is_above = |span: Span| span.file == check.span.file && span.start <= check.span.start;
        let on_the_way = system.loops.iter().filter(|looping| before[looping.head.index()]);
        let nearest_loop = on_the_way.max_by_key(|looping| (is_above(looping.span), looping.span.start));
        let more_work = match nearest_loop {
            Some(_) => {
                "if you know why it holds, write that above the loop as `/*@ loop invariant …; */`; or raise `--effort`"
            }
            None => "assert a step on the way, or narrow the inputs with `__VERIFIER_assume`; or raise `--effort`",
        };
        let class = self.options.domain.map_or("", |domain| domain.title());
        let (kind, text, help) = match obstacle {
            Obstacle::NotModelled(edge) if matches!(system.edge(*edge).action, Action::Compute(..)) => {
                ("the length of a number", "it depends on a number too long to compute".to_owned(), more_work)
            }
            Obstacle::NotModelled(_) => {
                ("a value that is not modelled", "it depends on a value that is not modelled".to_owned(), more_work)
            }
            Obstacle::Inseparable(_) => (
                "the class of invariant",
                format!("the strongest {class} invariant meets the target, so no {class} invariant can separate it"),
                "ask for a wider class with `--domain`",
            ),
            Obstacle::SettledElsewhere => ("another call", "it is not proved for another call".to_owned(), more_work),
            Obstacle::Cancelled => ("the time limit", "the time ran out".to_owned(), "raise `--timeout`"),
            Obstacle::Exhausted(_) if self.options.domain.is_some() => (
                "the class of invariant",
                format!("no {class} invariant and no failing run was found"),
                "leave out `--domain`, or raise `--effort`",
            ),
            Obstacle::Exhausted(_) if engines.len() < 2 && !is_operation => (
                "the work allowed",
                "its function has so many open checks that this one got too little work".to_owned(),
                "raise `--effort`",
            ),
            Obstacle::Exhausted(hardness) => {
                let hardness = match hardness {
                    Hardness::Undecidable => "; with several branches over several variables, no tool can always tell",
                    Hardness::Skolem => {
                        "; for one branch and such a target, that is as hard as the open Skolem problem"
                    }
                    Hardness::NonLinear => "; it multiplies, divides or combines the bits of variables",
                    Hardness::Other => "",
                };
                let missing = match nearest_loop {
                    Some(looping) => format!("no fact about the loop in {} that rules it out", self.line(looping.span)),
                    None => "no proof".to_owned(),
                };
                ("the work allowed", format!("no failing run was found, and {missing}{hardness}"), more_work)
            }
        };
        Reason { kind, text, place: None, help: help.to_owned() }
    }

    /// The call that is not known to give an open check what would settle it.
    pub(super) fn unmet_need(&self, Instance { entry, check, .. }: &Instance) -> Option<Reason> {
        let unmet = self.program.unmet.get(&(entry.build, entry.function, Question::of(check)));
        let Unmet { need, call } = unmet.filter(|_| entry.start == Start::Summarised)?;
        Some(Reason {
            kind: "calls that are not followed",
            text: format!(
                "it holds if `{}` is called with `{}`, which is not known at this call",
                need.function,
                facts::need(need)
            ),
            place: Some(self.places.of(*call)),
            help: "test that before the call, or state it with an ACSL `requires`".to_owned(),
        })
    }

    fn compiler_failure(&self) -> Option<&str> {
        self.options.builds.iter().find_map(|build| build.compiler.as_ref()?.failure())
    }

    pub(super) fn reason_of_cause(&self, cause: &Cause) -> Reason {
        let assume =
            "state what you know of it, with an `assert` at the top of the function or `__VERIFIER_assume` here";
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
            Subject::UnseenFunction(name) if ALLOCATORS.contains(&&**name) => (
                "functions without a body",
                format!("it depends on whether `{name}` succeeds"),
                "handle a null result, or rule it out with `__VERIFIER_assume`",
            ),
            Subject::UnseenFunction(name) => (
                "functions without a body",
                format!("it depends on what `{name}` does, and its body is not in this file"),
                "if it is yours, add its file with `--link`; if it can return any value, list it under `inputs` in porous.toml",
            ),
            Subject::ErrorHandler(name) => (
                MAY_NOT_RETURN,
                format!("a failing run goes on after `{name}`, which may not return"),
                "declare it `_Noreturn`, or list it under `returning` in porous.toml",
            ),
            Subject::CallNotFollowed(name) => (
                "calls that are not followed",
                format!("it depends on this call of `{name}`, of which too little is known"),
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
                format!(
                    "only the compiler for this target can tell what `{name}` is, and {}",
                    self.compiler_failure().unwrap_or("none could be asked")
                ),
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
                "nothing says how much memory this points to".to_owned(),
                "if a parameter brings it, try `--infer`, or state its size above the function: `/*@ requires \\valid(p + (0 .. n - 1)); */`",
            ),
            Subject::VariadicArgument => (
                "variable arguments",
                "it depends on what `va_arg` gives, and the call is not seen here".to_owned(),
                "make the function `static`, and keep its `va_list` to itself",
            ),
            Subject::Terminator => (
                "the ends of strings",
                "no terminator is known to come before the end of the buffer".to_owned(),
                "if a parameter brings the string, try `--infer`, or say so above the function: `/*@ requires valid_read_string(s); */`",
            ),
            Subject::Writer => (
                "invariants of data",
                "here the data may be written in a way that is not followed".to_owned(),
                "change a struct only through a parameter, and keep the address of a static to yourself",
            ),
            Subject::Unkept => (
                "invariants of data",
                "it is not known to hold here".to_owned(),
                "mend the stores before this point, or weaken the invariant",
            ),
            Subject::Unmet => (
                "calls that are not followed",
                "that is not known of the arguments here".to_owned(),
                "test it before the call",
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
