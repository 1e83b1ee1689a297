//! What a front end makes of a text.

use std::collections::BTreeMap;

use crate::{Cause, Source, SourceError, Span, System};

#[derive(Debug, Default)]
pub struct Program {
    pub sources: Vec<Source>,
    pub entries: Vec<Entry>,
    /// Parts of the text that do not parse. Their checks get no verdict.
    pub errors: Vec<SourceError>,
    /// Checks in functions that could not be read, with the reason.
    pub unreadable: Vec<(Span, Cause)>,
    /// Checks in functions that no entry calls, with the function's name.
    pub unchecked: Vec<(Span, String)>,
    /// Functions that other files can call but that are not entries, by extent and name.
    pub exported: Vec<(Span, String)>,
    /// What the author of a `.problem` expects: whether the target is reachable.
    pub expects_reachable: Option<bool>,
    pub staging: Staging,
    /// The functions with a body, by extent and name.
    pub functions: Vec<(Span, String)>,
    /// For each function that has one, the first statement that was not understood.
    pub not_understood: Vec<Span>,
}

/// The runs that start in one function. A check that several entries reach must hold in all of them.
#[derive(Debug, Default)]
pub struct Entry {
    pub name: String,
    /// The function's whole definition.
    pub span: Span,
    pub system: System,
    /// The runs from any arguments, with an object behind each pointer that is a parameter, and inputs from `scanf`.
    /// Only hangs are looked for in it.
    pub with_data: Option<System>,
    /// It stands for calls in the file that were not followed, so its arguments may be narrower than any.
    pub has_hidden_callers: bool,
    /// The preconditions that are assumed, with their text.
    pub assumed: Vec<(Span, String)>,
}

/// What is needed to run a C program along a path. It is filled in only on request.
#[derive(Debug, Default)]
pub struct Staging {
    /// Of the functions that the program calls without declaring them.
    pub declarations: String,
    /// The functions that have no body, each with the parameter list and the body that stand in for it.
    pub stand_ins: Vec<(String, &'static str, &'static str)>,
    /// The code that checks ACSL claims, each piece with the comment that it replaces or the point where it goes.
    pub annotations: Vec<(Span, String)>,
    /// The names of the locals that are declared without a value.
    pub uninitialised: Vec<Span>,
    /// For each function, the names of its parameters.
    pub parameters: BTreeMap<String, Vec<Span>>,
}
