//! A whole program: its functions and globals, and what is known of the code around it.

use std::collections::BTreeSet;
use std::sync::Arc;

use porous_libc::Row;
use porous_source::{Cause, Span, Unread};

use crate::{Claim, Code, Expr, FunctionId, GlobalId, Integer, LocalId, Part, Place, Stretch, Type};

#[derive(Clone, Debug)]
pub struct Program {
    pub target: Target,
    /// How many of the sources are files that were compiled. They come before all headers.
    pub files: u32,
    pub globals: Vec<Global>,
    pub functions: Vec<Function>,
    /// Where the program starts, if that function is among its own.
    pub main: Option<FunctionId>,
    pub surroundings: Surroundings,
    /// The types that its casts and unions let it see as others. `None` if any object may be accessed as any type.
    pub punned: Option<Vec<Type>>,
    /// The types to whose bytes it makes pointers, other than for a moment for the library.
    pub seen_as_bytes: Vec<Type>,
    /// Its conversions of pointers to and from those to structs.
    pub casts: Vec<Cast>,
    /// The structs that have names, outside the system's headers.
    pub records: Vec<NamedRecord>,
    pub data_claims: Vec<DataClaim>,
    /// Text between functions that was skipped on a guess, and has a loop or a check.
    pub skipped: Vec<Unread>,
    /// The checks in all the text that was skipped on a guess.
    pub skipped_checks: Vec<(Span, Cause)>,
    /// The words in the text that was not read. It may use what another file defines under such a name.
    pub unread_words: BTreeSet<Arc<str>>,
}

/// What a pointer was declared to point to before and after the conversion at this place. One macro may have several.
#[derive(Clone, Debug)]
pub struct Cast {
    pub span: Span,
    pub from: Type,
    pub to: Type,
}

/// What the source says of a struct beyond its layout.
#[derive(Clone, Debug)]
pub struct NamedRecord {
    /// As a declaration would spell the type.
    pub name: Arc<str>,
    pub span: Span,
    pub ty: Type,
    /// What its pointers are declared to point to, by their offsets.
    pub pointees: Vec<(u64, Type)>,
}

/// An invariant that is stated of the globals, or of each object of a type. It calls that object local 0.
#[derive(Clone, Debug)]
pub struct DataClaim {
    pub of: Option<Type>,
    pub claim: Claim,
}

/// What the types do not say of the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    /// The type of the size of an object.
    pub size: Integer,
    /// The lowest bits of an integer are known to come first in memory.
    pub is_little_endian: bool,
    pub has_signed_characters: bool,
}

/// What code that is not seen may do to the program.
#[derive(Clone, Copy, Debug, Default)]
pub struct Surroundings {
    /// A header was not found. What it could change is in doubt, within the limits that a proof then names.
    pub lacks_header: bool,
    /// It may call any function by name.
    pub calls_by_name: bool,
    /// The program defines a function that the library itself calls.
    pub has_hooks: bool,
    /// The library has been lent memory, so its functions may write to more than their arguments.
    pub lends_memory: bool,
    /// It leaves a function by `longjmp` or by ending its thread.
    pub jumps_out: bool,
    /// It calls `exit`, which runs the handlers of other files too.
    pub calls_exit: bool,
    /// It converts a pointer to a function into one to an object, which can be ordered and subtracted.
    pub takes_code_for_data: bool,
    /// Its contracts say that the buffers of bytes which it is handed overlap none of its other data.
    pub has_buffers_apart: bool,
}

/// An object that lives as long as the program.
#[derive(Clone, Debug)]
pub struct Global {
    /// Empty if it has none.
    pub name: Arc<str>,
    pub ty: Type,
    pub span: Span,
    /// The parts that do not start as zero. `None` if it is not known how the object starts.
    pub initialiser: Option<Vec<Part>>,
    /// Code that is not seen can name it, or get at its address.
    pub is_reachable: bool,
    /// It keeps its first value.
    pub is_immutable: bool,
    /// It can change out of sight, and so at any time.
    pub is_shared: bool,
    /// It is put in a section of its own, where the linker may make it part of a table.
    pub is_placed: bool,
    /// Each thread has one of its own.
    pub is_per_thread: bool,
    /// Another file that is linked declares it with a type that is not its own.
    pub is_misdeclared: bool,
    /// Other files can name it.
    pub is_exported: bool,
    /// The files in which an invariant may use its name, each with the place from which on it may.
    pub declarations: Vec<(u32, Span)>,
    /// The function to which its name is confined, if there is one.
    pub owner: Option<Span>,
    /// For a pointer, what it is declared to point to.
    pub pointee: Option<Type>,
}

#[derive(Clone, Debug)]
pub struct Local {
    /// Empty if it has none.
    pub name: Arc<str>,
    pub ty: Type,
    pub span: Span,
    pub is_address_taken: bool,
    /// Something other than its initialiser or its argument may give it a value.
    pub is_assigned: bool,
    /// It can change out of sight, and so at any time.
    pub is_shared: bool,
    /// For a parameter that is a pointer, what it is declared to point to.
    pub buffer: Option<Buffer>,
}

#[derive(Clone, Debug)]
pub struct Buffer {
    pub element: Type,
    /// The function reaches what it changes there by no other way.
    pub is_restricted: bool,
    /// The declaration promises at least one element.
    pub is_present: bool,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Arc<str>,
    /// The whole definition, if there is one.
    pub span: Span,
    pub name_span: Span,
    /// The file that it is compiled in, which may be one that only includes it.
    pub unit: u32,
    pub result: Type,
    /// The parameters come first.
    pub locals: Vec<Local>,
    pub parameters: usize,
    pub preconditions: Preconditions,
    pub postconditions: Postconditions,
    /// What is said of the block that it returns.
    pub allocation: Option<Allocation>,
    /// What its result is declared to point to.
    pub gives: Option<Type>,
    pub body: Body,
    pub outline: Outline,
    /// Other files can call it.
    pub is_exported: bool,
    /// It belongs to a system header.
    pub is_system: bool,
    /// That is only a guess, since nothing declares it.
    pub is_presumed: bool,
    /// Another file may replace it, or none define it.
    pub is_weak: bool,
    /// Several files may define it.
    pub is_inline: bool,
    /// It runs before `main`.
    pub is_constructor: bool,
    pub is_address_taken: bool,
    /// Code that is not seen may run it without being handed it.
    pub runs_unasked: bool,
    /// Text that was not read names it, or a call that the linker could not resolve does.
    pub is_mentioned_unseen: bool,
    /// What is known of it, if the front end has found it to be the library's.
    pub library: Option<&'static Row>,
}

/// A function gives null or a block whose size is the product of some of its arguments.
#[derive(Clone, Debug)]
pub struct Allocation {
    pub factors: Vec<usize>,
    /// The user has said so, and a body is not held to it.
    pub is_trusted: bool,
}

/// What a caller must see to, even one that does not follow the call.
#[derive(Clone, Debug, Default)]
pub struct Preconditions {
    /// They are checked before the body runs.
    pub required: Vec<Claim>,
    /// Copies of the assertions that open the body.
    pub opening: Vec<Claim>,
    /// What its declarations and the file of contracts ask for the sake of its accesses. No run ends for breaking these.
    pub stated: Vec<Claim>,
    /// Something is computed before the last assertion, which may end the run or be undefined.
    pub follow_other_work: bool,
}

/// What a contract says of a call that returns. In it, a parameter has the value of its argument.
#[derive(Clone, Debug, Default)]
pub struct Postconditions {
    /// The locals that hold values from the start of the call.
    pub olds: Vec<(LocalId, Expr)>,
    /// The local that holds the result.
    pub result: Option<LocalId>,
    pub ensured: Vec<Claim>,
    pub assigns: Option<Assigns>,
}

/// All that a call may change of what was there before it.
#[derive(Clone, Debug)]
pub struct Assigns {
    /// As they are at the start of the call.
    pub targets: Vec<Assigned>,
    pub span: Span,
    pub text: String,
    /// Why it cannot be used.
    pub obstacle: Option<Cause>,
}

#[derive(Clone, Debug)]
pub enum Assigned {
    Place(Place),
    Stretch(Stretch),
}

impl Postconditions {
    pub fn is_empty(&self) -> bool {
        self.ensured.is_empty() && self.assigns.is_none()
    }

    pub fn spans(&self) -> impl Iterator<Item = Span> + '_ {
        self.ensured.iter().map(|claim| claim.span).chain(self.assigns.iter().map(|assigns| assigns.span))
    }
}

#[derive(Clone, Debug)]
pub enum Body {
    Code(Code),
    /// It is in another file.
    Absent {
        /// Why one of its declarations may say more than is known.
        doubt: Option<Cause>,
        /// It may be one that never returns, though nothing says so.
        may_not_return: bool,
    },
    /// It could not be read for this reason, so nothing is known of what it does.
    Unreadable(Cause),
    /// It has a syntax error, so its checks get no verdict at all.
    Broken(Cause),
}

/// What a function's own text does, which is known in part even if the text could not be read.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub callees: BTreeSet<FunctionId>,

    /// The globals that it assigns to by name.
    pub writes: BTreeSet<GlobalId>,

    pub has_loop: bool,
    /// The whole text of each loop that is one statement.
    pub loops: Vec<Span>,
    pub checks: Vec<Span>,
    /// Text that was not read may hold a further check.
    pub may_hide_check: bool,
    /// Why the first statement that was not understood was not.
    pub not_understood: Option<Cause>,
    /// Its arithmetic on types that are not known, which may be signed.
    pub untyped_arithmetic: Vec<Cause>,
    /// The clauses of ACSL in and before it that claim something, and are never checked.
    pub passed_over: Vec<Span>,
    /// The same for each `loop variant` that no loop follows, or that is not the first of its loop.
    pub stray_variants: Vec<Span>,
    /// A digest of its tokens, after macros are expanded.
    pub digest: u64,
    /// Its length in tokens.
    pub size: usize,
}

impl Program {
    pub fn empty(target: Target) -> Program {
        Program {
            target,
            files: 1,
            globals: Vec::new(),
            functions: Vec::new(),
            main: None,
            surroundings: Surroundings::default(),
            punned: None,
            records: Vec::new(),
            data_claims: Vec::new(),
            seen_as_bytes: Vec::new(),
            casts: Vec::new(),
            skipped: Vec::new(),
            skipped_checks: Vec::new(),
            unread_words: BTreeSet::new(),
        }
    }
}

impl Function {
    /// Where the clauses of its contract are written.
    pub fn contract_spans(&self) -> impl Iterator<Item = Span> + '_ {
        self.preconditions.required.iter().map(|claim| claim.span).chain(self.postconditions.spans())
    }

    pub fn code(&self) -> Option<&Code> {
        if let Body::Code(code) = &self.body { Some(code) } else { None }
    }

    pub fn is_defined(&self) -> bool {
        !matches!(self.body, Body::Absent { .. })
    }
}

impl Preconditions {
    pub fn is_empty(&self) -> bool {
        self.required.is_empty() && self.opening.is_empty()
    }
}
