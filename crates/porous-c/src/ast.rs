//! The program with its names resolved, its expressions typed and every conversion written out.

use std::collections::BTreeSet;

pub(crate) use porous_ir::{BinaryOp, Comparison};
use porous_math::Int;
use porous_source::Unread;
use porous_source::{Cause, Span, Subject};

use crate::layout::{Field, Layouts};
use crate::library::Meaning;
use crate::token::Name;
use crate::types::Type;

pub(crate) type SymbolId = usize;
pub(crate) type FunctionId = usize;

pub(crate) struct Unit {
    pub(crate) layouts: Layouts,
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) functions: Vec<Function>,
    /// Names that somewhere stand for a macro, or in a block for no object. An invariant cannot safely use them.
    pub(crate) ambiguous_names: BTreeSet<Name>,
    /// It includes a header that is built in, and so may call functions of the system that nothing here declares.
    pub(crate) lacks_declarations: bool,
    /// A macro from a header that was not found may be in use, and may name any object or function of the file.
    pub(crate) hidden_macro: Option<Cause>,
    /// Text between functions that was skipped on a guess, and has a loop or a check.
    pub(crate) skipped: Vec<Unread>,
    /// The checks in all the text that was skipped on a guess.
    pub(crate) skipped_checks: Vec<(Span, Cause)>,
    /// Neither a flag nor an attribute lifts the rule that an object is accessed only as its own type.
    pub(crate) keeps_to_types: bool,
    /// The words in all the text that was not read.
    pub(crate) unread_words: BTreeSet<Name>,
    /// As in [`porous_ir::Surroundings`].
    pub(crate) takes_code_for_data: std::cell::Cell<bool>,
    pub(crate) lacks_header: bool,
    pub(crate) has_buffers_apart: bool,
    /// The invariants that are stated of the globals, and of the type of some symbol.
    pub(crate) data_claims: Vec<(Option<SymbolId>, Claim)>,
    /// The compiler's own headers and macros would have told more.
    pub(crate) falls_short: bool,
}

/// An object: a variable, a parameter or a compound literal.
pub(crate) struct Symbol {
    pub(crate) name: Name,
    pub(crate) ty: Type,
    pub(crate) span: Span,
    pub(crate) storage: Storage,
    /// For static storage, how the object starts. `None` if it is defined elsewhere.
    pub(crate) initialiser: Option<Initialiser>,
    pub(crate) is_written: bool,
    pub(crate) is_address_taken: bool,
    /// It can change out of sight, and so at any time: it has another name, or text that was not read names it.
    pub(crate) is_shared: bool,
    /// It may be defined elsewhere, or nowhere.
    pub(crate) is_weak: bool,
    /// It is put in a section of its own.
    pub(crate) is_placed: bool,
    pub(crate) is_per_thread: bool,
    /// Another name may stand for it, or it is no object but an address that the linker works out.
    pub(crate) has_open_address: bool,
    /// For a parameter: it is declared `restrict`, or as `a[static n]`.
    pub(crate) is_restricted: bool,
    pub(crate) is_present: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Automatic,
    Internal,
    External,
}

/// The parts of an object that are given values, in order. The rest is zero.
pub(crate) type Initialiser = Vec<(Field, Expr)>;

pub(crate) struct Function {
    pub(crate) name: Name,
    pub(crate) result: Type,
    /// The types of the parameters, if a prototype has been seen.
    pub(crate) prototype: Vec<Type>,
    /// The whole definition, if there is one.
    pub(crate) span: Span,
    /// Its name there.
    pub(crate) name_span: Span,
    /// What a call does, if that is known from the name.
    pub(crate) meaning: Option<Meaning>,
    pub(crate) is_static: bool,
    pub(crate) is_inline: bool,
    pub(crate) is_declared: bool,
    /// A system header declares it, and the program does not define it.
    pub(crate) is_system: bool,
    /// Another file may replace it, or none define it.
    pub(crate) is_weak: bool,
    /// Why one of its declarations may say more than is known.
    pub(crate) doubt: Option<Cause>,
    pub(crate) is_constructor: bool,
    pub(crate) never_returns: bool,
    pub(crate) is_address_taken: bool,
    /// It is a constructor or a handler, or text that was not read may hand it to unseen code.
    pub(crate) runs_unasked: bool,
    /// Text that was not read names it.
    pub(crate) is_mentioned_unseen: bool,
    pub(crate) requirements: Vec<Claim>,
    /// What its declarations say of the sizes of its buffers.
    pub(crate) sizes: Vec<Claim>,
    /// Its preconditions in the file of contracts.
    pub(crate) inferred: Vec<Claim>,
    /// The arguments whose product an attribute says is the size of its result.
    pub(crate) allocated: Vec<usize>,
    /// The clauses of its contract that are not read.
    pub(crate) passed_over: Vec<Span>,
    pub(crate) postconditions: Postconditions,
    pub(crate) parameters: Vec<SymbolId>,
    pub(crate) body: Body,
    pub(crate) facts: Facts,
}

#[derive(Default)]
pub(crate) struct Postconditions {
    /// The objects that hold the values of `\old`.
    pub(crate) olds: Vec<(SymbolId, Expr)>,
    pub(crate) result: Option<SymbolId>,
    pub(crate) ensured: Vec<Claim>,
    pub(crate) assigns: Option<Assigns>,
}

pub(crate) struct Assigns {
    pub(crate) places: Vec<Expr>,
    pub(crate) stretches: Vec<Stretch>,
    pub(crate) span: Span,
    pub(crate) text: String,
    pub(crate) obstacle: Option<Cause>,
}

/// So many bytes from a pointer on.
#[derive(Clone)]
pub(crate) struct Stretch {
    pub(crate) start: Expr,
    pub(crate) bytes: Expr,
}

pub(crate) enum Body {
    Absent,
    Statements(Vec<Stmt>),
    /// It could not be read for this reason, so nothing is known of what it does.
    Unreadable(Cause),
    /// It has a syntax error, so its checks get no verdict at all.
    Broken(Cause),
}

/// What a function's own text does.
#[derive(Default)]
pub(crate) struct Facts {
    pub(crate) callees: BTreeSet<FunctionId>,

    /// Objects of static storage that it assigns to.
    pub(crate) writes: BTreeSet<SymbolId>,

    pub(crate) checks: Vec<Span>,
    /// It includes a file that is missing, or uses a name from one that sounds like a check or a loop.
    pub(crate) may_hide_check: bool,
    /// The labels that a later `goto` names.
    pub(crate) loop_labels: BTreeSet<Name>,
    /// The labels whose addresses are taken, each with an object that stands for it.
    pub(crate) label_objects: Vec<(Name, SymbolId)>,
    pub(crate) has_loop: bool,
    /// Each `for`, `while` and `do` statement, whole.
    pub(crate) loops: Vec<Span>,
    /// Its arithmetic on types that are not known.
    pub(crate) untyped_arithmetic: Vec<Cause>,
    /// The clauses of ACSL that claim something, and are never checked.
    pub(crate) passed_over: Vec<Span>,
    pub(crate) stray_variants: Vec<Span>,
    pub(crate) digest: u64,
    /// Why the first statement that was not understood was not.
    pub(crate) not_understood: Option<Cause>,
    pub(crate) tokens: usize,
}

/// An ACSL predicate, or the argument of an assertion.
#[derive(Clone)]
pub(crate) struct Claim {
    pub(crate) condition: Expr,
    pub(crate) span: Span,
    pub(crate) text: String,
    /// ACSL's `check` stands in front of it.
    pub(crate) is_only_checked: bool,
    /// A reason why it cannot be decided whatever its value: it names something undeclared, or was not understood.
    pub(crate) obstacle: Option<Cause>,
}

#[derive(Clone)]
pub(crate) enum Stmt {
    Expr(Expr),
    /// With the length, for an array of variable length.
    Declare {
        symbol: SymbolId,
        initialiser: Option<Initialiser>,
        lengths: Vec<Expr>,
        span: Span,
    },
    Block(Vec<Stmt>),
    If {
        condition: Expr,
        then: Box<Stmt>,
        otherwise: Option<Box<Stmt>>,
    },
    Loop(Box<Loop>),
    Switch {
        value: Expr,
        body: Vec<Stmt>,
    },
    Case(Case, Span),
    Label(Name, Span),
    Goto(Name, Span),
    ComputedGoto(Expr, Span),
    Break,
    Continue,
    Return(Option<Expr>),
    /// An ACSL assertion.
    Assert(Claim),
    /// An ACSL `admit`, which is assumed.
    Admit(Claim),
}

#[derive(Clone)]
pub(crate) enum Case {
    /// The least and the greatest value.
    Values(Int, Int),
    Default,
    Unknown(Cause),
}

#[derive(Clone)]
pub(crate) struct Loop {
    pub(crate) span: Span,
    pub(crate) condition: Option<Expr>,
    pub(crate) tests_first: bool,
    pub(crate) body: Stmt,
    pub(crate) step: Option<Expr>,
    pub(crate) invariants: Vec<Claim>,
    /// Its condition is the integer that is claimed to fall.
    pub(crate) variant: Option<Claim>,
}

#[derive(Clone)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) ty: Type,
    pub(crate) span: Span,
    /// It assigns or calls.
    pub(crate) has_effects: bool,
}

#[derive(Clone)]
pub(crate) enum ExprKind {
    Constant(Int),
    Variable(SymbolId),
    Function(FunctionId),
    /// The characters of a string literal, with the closing zero.
    Text(Vec<Int>),
    CompoundLiteral(SymbolId, Initialiser),
    Member {
        record: Box<Expr>,
        field: Field,
    },
    /// An element of an array, which is not reached through a pointer.
    Element(Box<Expr>, Box<Expr>),
    Dereference(Box<Expr>),
    AddressOf(Box<Expr>),
    Convert(Box<Expr>),
    /// Integer operands already have the type of the result, except for the count of a shift.
    /// A pointer is always the left operand.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Compare(Comparison, Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    /// Without a middle operand, the value of the condition stands in for it.
    Conditional(Box<Expr>, Option<Box<Expr>>, Box<Expr>),
    Comma(Box<Expr>, Box<Expr>),
    Assign(Box<Expr>, Box<Expr>),
    /// A compound assignment, increment or decrement, which is computed in the type `within`.
    Update {
        op: BinaryOp,
        target: Box<Expr>,
        operand: Box<Expr>,
        within: Type,
        yields_old: bool,
    },
    Call(Box<Expr>, Vec<Expr>),
    Assert(Box<Claim>),
    /// A GNU statement expression, its value, and whether it has a jump in it.
    Block(Vec<Stmt>, Option<Box<Expr>>, bool),
    /// A value that is not modelled, for which the operands are evaluated.
    Opaque(Cause, Vec<Expr>),
    /// The least and the greatest value of the variable that matter, and what must hold with each.
    ForAll(SymbolId, Box<[Expr; 3]>),
    /// Whether the bytes may be read, or written too.
    Valid(Box<Stretch>, bool),
    IsString(Box<Expr>, bool),
    Separated(Box<[Stretch; 2]>),
    /// Text that may do anything to these objects, and to all that unseen code can reach.
    Unread {
        cause: Cause,
        objects: Vec<SymbolId>,
        /// It may also return, leave a loop or go to a label.
        may_jump: bool,
    },
}

impl Stmt {
    pub(crate) fn ends_in_jump(&self) -> bool {
        match self {
            Stmt::Block(body) => body.last().is_some_and(Stmt::ends_in_jump),
            _ => {
                matches!(self, Stmt::Goto(..) | Stmt::ComputedGoto(..) | Stmt::Break | Stmt::Continue | Stmt::Return(_))
            }
        }
    }

    /// Whether this statement or one inside it passes `test`. Statement expressions are not entered.
    pub(crate) fn any(&self, test: &mut impl FnMut(&Stmt) -> bool) -> bool {
        test(self)
            || match self {
                Stmt::Block(body) | Stmt::Switch { body, .. } => body.iter().any(|inner| inner.any(test)),
                Stmt::If { then, otherwise, .. } => {
                    then.any(test) || otherwise.as_ref().is_some_and(|inner| inner.any(test))
                }
                Stmt::Loop(looping) => looping.body.any(test),
                _ => false,
            }
    }
}

impl Expr {
    pub(crate) fn new(kind: ExprKind, ty: impl Into<Type>, span: Span) -> Expr {
        use ExprKind::*;
        let acts = matches!(
            kind,
            Assign(..) | Update { .. } | Call(..) | Assert(_) | Block(..) | Unread { .. } | CompoundLiteral(..)
        );
        let takes_argument = matches!(&kind, Opaque(cause, _) if cause.subject == Subject::VariadicArgument);
        let has_effects = acts || takes_argument || kind.operands().iter().any(|operand| operand.has_effects);
        Expr { kind, ty: ty.into(), span, has_effects }
    }

    /// Whether this is a part of an object, or what a pointer points to.
    pub(crate) fn is_place(&self) -> bool {
        matches!(self.kind, ExprKind::Member { .. } | ExprKind::Element(..) | ExprKind::Dereference(_))
    }

    /// The variable that this lvalue is, or is a member or element of.
    pub(crate) fn root(&self) -> Option<SymbolId> {
        match &self.kind {
            ExprKind::Variable(symbol) | ExprKind::CompoundLiteral(symbol, _) => Some(*symbol),
            ExprKind::Member { record: whole, .. } | ExprKind::Element(whole, _) => whole.root(),
            _ => None,
        }
    }

    /// Whether this is a string literal, even one whose characters are not known.
    pub(crate) fn is_string_literal(&self) -> bool {
        let is_array = matches!(self.ty.kind, crate::types::Kind::Array(..));
        is_array && matches!(self.kind, ExprKind::Text(_) | ExprKind::Opaque(..))
    }

    /// The characters, if this is a pointer to a string literal.
    pub(crate) fn literal(&self) -> Option<&[Int]> {
        match &self.kind {
            ExprKind::Convert(inner) | ExprKind::AddressOf(inner) if self.ty.is_pointer() => inner.literal(),
            ExprKind::Text(characters) => Some(characters),
            _ => None,
        }
    }

    /// Whether a run may leave the expression by a jump.
    pub(crate) fn may_jump(&self) -> bool {
        self.any(&mut |part| matches!(part.kind, ExprKind::Block(_, _, true) | ExprKind::Unread { may_jump: true, .. }))
    }

    /// Whether this expression or one inside it passes `test`. Statement expressions are not entered.
    pub(crate) fn any(&self, test: &mut impl FnMut(&Expr) -> bool) -> bool {
        test(self) || self.kind.operands().into_iter().any(|operand| operand.any(test))
    }
}

impl ExprKind {
    pub(crate) fn operands(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match self {
            Constant(_) | Variable(_) | Function(_) | Text(_) | Block(..) | Unread { .. } => Vec::new(),
            Member { record: a, .. } | Dereference(a) | AddressOf(a) | Convert(a) | Not(a) | IsString(a, _) => vec![a],
            Element(a, b) | Binary(_, a, b) | Compare(_, a, b) | And(a, b) | Or(a, b) | Comma(a, b) | Assign(a, b) => {
                vec![a, b]
            }
            Update { target, operand, .. } => vec![target, operand],
            Conditional(a, b, c) => {
                [Some(a), b.as_ref(), Some(c)].into_iter().flatten().map(|operand| &**operand).collect()
            }
            Call(callee, arguments) => [&**callee].into_iter().chain(arguments).collect(),
            Assert(claim) => vec![&claim.condition],
            CompoundLiteral(_, parts) => parts.iter().map(|(_, value)| value).collect(),
            Opaque(_, operands) => operands.iter().collect(),
            ForAll(_, operands) => operands.iter().collect(),
            Valid(stretch, _) => vec![&stretch.start, &stretch.bytes],
            Separated(pair) => pair.iter().flat_map(|stretch| [&stretch.start, &stretch.bytes]).collect(),
        }
    }
}

impl Function {
    /// Its row, if a call of it is one of the library's function of that name.
    pub(crate) fn row(&self) -> Option<&'static porous_libc::Row> {
        porous_libc::row(&self.name).filter(|row| Some(row.meaning) == self.meaning)
    }
}
