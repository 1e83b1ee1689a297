//! Why something is not modelled exactly. Every `unknown` can be traced to one of these.

use std::sync::Arc;

use crate::Span;

/// Something in the source that is over-approximated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cause {
    pub span: Span,
    pub subject: Subject,
}

/// The kinds of thing that are over-approximated, with the name that the source has for each.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Memory,
    Pointer,
    Float,
    Volatile,
    Assembly,
    Global(Arc<str>),
    UnseenFunction(Arc<str>),
    ErrorHandler(Arc<str>),
    CallNotFollowed(Arc<str>),
    UnseenCallers(Arc<str>),
    IndirectCall,
    Undeclared(Arc<str>),
    MissingHeader(Arc<str>),
    /// The compiler or a system header may define this name, and no compiler could be asked.
    SystemName(Arc<str>),
    Attribute(Arc<str>),
    Pragma(Arc<str>),
    Builtin(Arc<str>),
    /// A flag of the compiler that changes the meaning of the text.
    Flag(Arc<str>),
    /// Something else about the build that is not known, as a clause.
    Build(Arc<str>),
    /// A definition that another file may replace.
    Weak(Arc<str>),
    /// A function that one file declares in another way than another defines it.
    Misfit(Arc<str>),
    /// The result of a call in which this function ends without giving one.
    MissingResult(Arc<str>),
    /// How large the object is that a pointer points into.
    Size,
    /// What `va_arg` gives.
    VariadicArgument,
    /// Where the string ends that a pointer points into.
    Terminator,
    /// A call that may not give what its callee needs.
    Unmet,
    /// Something that may change some data out of sight, and a point at which their invariant is not known to hold.
    Writer,
    Unkept,
    /// A write that an `assigns` clause is not known to allow.
    UnlistedWrite,
    EvaluationOrder,
    NotUnderstood,
}

/// A function that was not read in full, or text between functions that the preprocessor may have been wrong to skip.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unread {
    /// `None` for skipped text.
    pub function: Option<String>,
    /// The function's name, or the start of the text.
    pub span: Span,
    pub extent: Span,
    pub cause: Cause,
    pub has_loop: bool,
    pub has_checks: bool,
    /// It has a loop, or a function with one calls it.
    pub is_near_loop: bool,
}
