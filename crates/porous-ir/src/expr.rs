//! Expressions and places. They change nothing and call nothing, so the order of their operands makes no difference.

use std::cmp::Ordering;
use std::sync::Arc;

use porous_math::Int;
use porous_source::{Cause, Span};

use crate::{Field, Type};

pub type FunctionId = usize;
pub type GlobalId = usize;
pub type LocalId = usize;

/// A value that one instruction of a function gives, and that nothing changes afterwards.
pub type TemporaryId = usize;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Constant(Int),
    Temporary(TemporaryId),
    Read(Box<Place>),
    /// The address of an element may be one past the end of its array.
    Address(Box<Place>),
    /// The address of a function.
    Function(FunctionId),
    /// To the expression's type. An integer that does not fit wraps.
    Convert(Box<Expr>),
    /// On integers that have the type of the result, except for the count of a shift.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// The pointer `count` times `stride` bytes further on.
    Offset {
        base: Box<Expr>,
        count: Box<Expr>,
        stride: i64,
    },
    /// How many times `stride` bytes lie between two pointers into one object.
    Distance {
        to: Box<Expr>,
        from: Box<Expr>,
        stride: u64,
    },
    /// A pointer into the same object as the operand, at an offset that is not known.
    Somewhere(Box<Expr>),
    /// On two integers or two pointers.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    /// The second operand is evaluated only if the first leaves the result open.
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    /// Only the chosen operand is evaluated. Without a middle one, the value of the test stands in for it.
    Choose(Box<Expr>, Option<Box<Expr>>, Box<Expr>),
    /// The second operand. The first is evaluated too, for it may be undefined.
    Sequence(Box<Expr>, Box<Expr>),
    /// A value that is not modelled. The operands are evaluated, and any pointer among them may be kept.
    Opaque(Box<Cause>, Vec<Expr>),
    /// These four stand only in claims that the program does not evaluate.
    ForAll(Box<ForAll>),
    /// Whether the bytes may be read, or written too.
    Valid(Box<Stretch>, bool),
    /// Whether there is a string, and all of it may be read, or written too.
    IsString(Box<Expr>, bool),
    /// Whether the two have no byte in common.
    Separated(Box<[Stretch; 2]>),
}

/// Whether the body holds with each value of the variable's type from `low` to `high`.
#[derive(Clone, Debug)]
pub struct ForAll {
    pub variable: LocalId,
    pub low: Expr,
    pub high: Expr,
    pub body: Expr,
}

/// So many bytes from a pointer on. It is empty unless their number is positive.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub start: Expr,
    pub bytes: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// An object, or a part of one, that can be read or written.
#[derive(Clone, Debug)]
pub struct Place {
    pub kind: PlaceKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PlaceKind {
    Variable(Variable),
    /// A constant array of characters. Equal ones may share their place.
    Text(Arc<[Int]>),
    /// What a pointer points to.
    Pointee(Expr),
    Member(Box<Place>, Field),
    Element {
        array: Box<Place>,
        index: Expr,
        /// The bytes from one element to the next, if they are known.
        stride: Option<u64>,
        /// An index past the array's own length is undefined. If not, the array may run on to the end of its object.
        is_bounded: bool,
    },
    /// An object with no name that holds the value.
    Holding(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    Local(LocalId),
    Global(GlobalId),
}

impl Comparison {
    pub fn holds(self, ordering: Ordering) -> bool {
        match self {
            Comparison::Equal => ordering.is_eq(),
            Comparison::NotEqual => ordering.is_ne(),
            Comparison::Less => ordering.is_lt(),
            Comparison::AtMost => ordering.is_le(),
            Comparison::Greater => ordering.is_gt(),
            Comparison::AtLeast => ordering.is_ge(),
        }
    }

    pub fn symbol(self) -> &'static str {
        ["==", "!=", "<", "<=", ">", ">="][self as usize]
    }
}

impl BinaryOp {
    pub fn symbol(self) -> &'static str {
        ["+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^"][self as usize]
    }
}

impl Expr {
    pub fn new(kind: ExprKind, ty: impl Into<Type>, span: Span) -> Expr {
        Expr { kind, ty: ty.into(), span }
    }

    pub fn read(place: Place) -> Expr {
        let (ty, span) = (place.ty.unqualified(), place.span);
        Expr { kind: ExprKind::Read(place.into()), ty, span }
    }

    /// The characters, if this is the value of a text.
    pub fn as_text(&self) -> Option<&[Int]> {
        let ExprKind::Read(place) = &self.kind else { return None };
        if let PlaceKind::Text(characters) = &place.kind { Some(characters) } else { None }
    }

    pub fn points_to_text(&self) -> bool {
        match &self.kind {
            ExprKind::Convert(operand) => self.ty.is_pointer() && operand.points_to_text(),
            ExprKind::Address(place) => matches!(place.kind, PlaceKind::Text(_)),
            _ => false,
        }
    }

    /// The characters before the first zero, if it points to a text.
    pub fn pointed_text(&self) -> Option<String> {
        match &self.kind {
            ExprKind::Convert(operand) if self.ty.is_pointer() => operand.pointed_text(),
            ExprKind::Address(place) if let PlaceKind::Text(characters) = &place.kind => {
                let bytes = characters.iter().take_while(|own| !own.is_zero());
                Some(
                    bytes
                        .map(|own| own.to_u32().and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER))
                        .collect(),
                )
            }
            _ => None,
        }
    }

    /// Whether it is a zero, of any type.
    pub fn is_null(&self) -> bool {
        match &self.kind {
            ExprKind::Convert(operand) => operand.is_null(),
            ExprKind::Constant(value) => value.is_zero(),
            _ => false,
        }
    }

    /// The operand of all the conversions between pointers around it.
    pub fn uncast(&self) -> &Expr {
        match &self.kind {
            ExprKind::Convert(operand) if operand.ty.is_pointer() && self.ty.is_pointer() => operand.uncast(),
            _ => self,
        }
    }

    /// Whether this expression or one inside it passes the test.
    pub fn any(&self, mut test: impl FnMut(&Expr) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |part| found = found || test(part));
        found
    }

    /// Whether it says how much memory there is somewhere.
    pub fn speaks_of_sizes(&self) -> bool {
        self.any(|part| matches!(part.kind, ExprKind::Valid(..) | ExprKind::IsString(..)))
    }

    pub fn conjuncts(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::And(left, right) => [left.conjuncts(), right.conjuncts()].concat(),
            _ => vec![self],
        }
    }

    /// Whether it is made of constants and operators alone.
    pub fn is_constant(&self) -> bool {
        match &self.kind {
            ExprKind::Constant(_) => true,
            ExprKind::Convert(operand) => operand.is_constant(),
            ExprKind::Binary(_, left, right) => left.is_constant() && right.is_constant(),
            _ => false,
        }
    }

    /// Shows `see` this expression and each one inside it, those in its places too.
    pub fn visit<'a>(&'a self, see: &mut impl FnMut(&'a Expr)) {
        use ExprKind::*;
        see(self);
        match &self.kind {
            Constant(_) | Temporary(_) | Function(_) => {}
            Read(place) | Address(place) => place.visit(see),
            Convert(operand) | Somewhere(operand) | Not(operand) | IsString(operand, _) => operand.visit(see),
            Binary(_, first, second)
            | Offset { base: first, count: second, .. }
            | Distance { to: first, from: second, .. }
            | Compare(_, first, second)
            | And(first, second)
            | Or(first, second)
            | Sequence(first, second) => [first, second].into_iter().for_each(|operand| operand.visit(see)),
            Choose(test, then, otherwise) => {
                [test].into_iter().chain(then).chain([otherwise]).for_each(|operand| operand.visit(see));
            }
            Opaque(_, operands) => operands.iter().for_each(|operand| operand.visit(see)),
            ForAll(all) => [&all.low, &all.high, &all.body].into_iter().for_each(|operand| operand.visit(see)),
            Valid(stretch, _) => [&stretch.start, &stretch.bytes].into_iter().for_each(|operand| operand.visit(see)),
            Separated(pair) => {
                pair.iter().flat_map(|one| [&one.start, &one.bytes]).for_each(|operand| operand.visit(see));
            }
        }
    }
}

impl Place {
    /// This place, and each one that it is a member or an element of.
    pub fn outwards(&self) -> impl Iterator<Item = &Place> {
        std::iter::successors(Some(self), |part| match &part.kind {
            PlaceKind::Member(whole, _) | PlaceKind::Element { array: whole, .. } => Some(whole),
            _ => None,
        })
    }

    pub fn is_in_union(&self) -> bool {
        self.outwards().skip(1).any(|part| part.ty.as_record().is_some_and(|record| record.is_union))
    }

    /// The variable that this is, or is a member or an element of.
    pub fn root(&self) -> Option<Variable> {
        match &self.kind {
            PlaceKind::Variable(variable) => Some(*variable),
            PlaceKind::Member(whole, _) | PlaceKind::Element { array: whole, .. } => whole.root(),
            PlaceKind::Text(_) | PlaceKind::Pointee(_) | PlaceKind::Holding(_) => None,
        }
    }

    /// Shows `see` each expression that is evaluated to find the place.
    pub fn visit<'a>(&'a self, see: &mut impl FnMut(&'a Expr)) {
        match &self.kind {
            PlaceKind::Variable(_) | PlaceKind::Text(_) => {}
            PlaceKind::Pointee(expr) | PlaceKind::Holding(expr) => expr.visit(see),
            PlaceKind::Member(whole, _) => whole.visit(see),
            PlaceKind::Element { array, index, .. } => {
                array.visit(see);
                index.visit(see);
            }
        }
    }
}
