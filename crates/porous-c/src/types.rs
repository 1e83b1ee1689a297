//! C's types, and the integer types of the target with their promotions and conversions.

use std::rc::Rc;

use porous_math::{Int, Interval};
use porous_source::Subject;

use crate::{DataModel, Dialect, Integers, Options, Platform};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    Bool,
    /// `char` without `signed` or `unsigned`, which is a type of its own.
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
    /// ACSL's `integer`.
    Unbounded,
}

/// An integer type. That of a bit-field has the field's width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct IntType {
    pub(crate) bits: u32,
    pub(crate) is_signed: bool,
    pub(crate) rank: Rank,
    /// Which enumeration it is the type of, by the position of its first token. Only `_Generic` can tell.
    pub(crate) enumeration: Option<u32>,
}

impl IntType {
    pub(crate) const BOOL: IntType = IntType::signed(1, Rank::Bool).unsigned();
    pub(crate) const INT128: IntType = IntType::signed(128, Rank::Int128);
    pub(crate) const UNBOUNDED: IntType = IntType::signed(256, Rank::Unbounded);

    const fn signed(bits: u32, rank: Rank) -> IntType {
        IntType { bits, is_signed: true, rank, enumeration: None }
    }

    pub(crate) const fn unsigned(self) -> IntType {
        IntType { is_signed: false, ..self }
    }

    pub(crate) fn max(self) -> Int {
        Int::power_of_two(self.bits - u32::from(self.is_signed)) - 1
    }

    /// The values that a compiler gives the type.
    pub(crate) fn limits(self) -> Interval {
        Interval::new(if self.is_signed { -self.max() - 1 } else { Int::ZERO }, self.max())
    }

    pub(crate) fn bytes(self) -> u64 {
        u64::from(self.bits.div_ceil(8).next_power_of_two())
    }

    /// What a literal of this type ends in.
    pub(crate) fn suffix(self) -> String {
        let length = match self.rank {
            Rank::Long => "L",
            Rank::LongLong => "LL",
            _ => "",
        };
        format!("{}{length}", if self.is_signed { "" } else { "U" })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Type {
    pub(crate) kind: Kind,
    /// Atomic objects count as volatile: both can change between two reads.
    pub(crate) is_volatile: bool,
    pub(crate) is_const: bool,
    /// It is an array whose length is written, but is not known here. So no initialiser completes it.
    pub(crate) hides_length: bool,
    /// Why the kind is `Unknown`, if that has a name.
    pub(crate) doubt: Option<Rc<Subject>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Void,
    Int(IntType),
    /// A floating type of so many bytes.
    Float(u64),
    Pointer(Rc<Type>),
    Array(Rc<Type>, Option<u64>),
    /// A struct or union, by its number in the unit.
    Record(usize),
    Function(Rc<Signature>),
    /// A type from a header that was not read, or one that is not modelled.
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Signature {
    pub(crate) result: Type,
    /// Empty if there is no prototype.
    pub(crate) parameters: Vec<Type>,
    /// The list of parameters is `(void)`.
    pub(crate) takes_nothing: bool,
}

impl From<Kind> for Type {
    fn from(kind: Kind) -> Type {
        Type { kind, is_volatile: false, is_const: false, hides_length: false, doubt: None }
    }
}

impl From<IntType> for Type {
    fn from(ty: IntType) -> Type {
        Kind::Int(ty).into()
    }
}

impl Type {
    pub(crate) fn unknown(because: Subject) -> Type {
        Type { doubt: Some(Rc::new(because)), ..Kind::Unknown.into() }
    }

    pub(crate) fn as_int(&self) -> Option<IntType> {
        if let Kind::Int(ty) = self.kind { Some(ty) } else { None }
    }

    pub(crate) fn pointee(&self) -> Option<&Type> {
        if let Kind::Pointer(pointee) = &self.kind { Some(pointee) } else { None }
    }

    pub(crate) fn is_pointer(&self) -> bool {
        self.pointee().is_some()
    }

    pub(crate) fn pointer(&self) -> Type {
        Kind::Pointer(Rc::new(self.clone())).into()
    }

    /// The type that a parameter has when it is declared with this one.
    pub(crate) fn as_parameter(&self) -> Type {
        match &self.kind {
            Kind::Array(element, _) => element.within(self).pointer(),
            Kind::Function(_) => self.pointer(),
            _ => self.clone(),
        }
    }

    pub(crate) fn unqualified(&self) -> Type {
        Type { is_volatile: false, is_const: false, ..self.clone() }
    }

    /// This type as part of an object of type `whole`.
    pub(crate) fn within(&self, whole: &Type) -> Type {
        Type {
            is_volatile: self.is_volatile || whole.is_volatile,
            is_const: self.is_const || whole.is_const,
            ..self.clone()
        }
    }
}

/// The integer types of the machine that the program is for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub(crate) integers: Integers,
    pub(crate) platform: Platform,
    int_bits: u32,
    long_bits: u32,
    pointer_bits: u32,
    char_is_signed: bool,
    has_short_wchar: bool,
    pub(crate) is_c23: bool,
}

impl Target {
    pub(crate) fn new(options: &Options, dialect: Dialect) -> Target {
        let (int_bits, long_bits, pointer_bits) = match options.data_model {
            DataModel::Lp64 => (32, 64, 64),
            DataModel::Llp64 => (32, 32, 64),
            DataModel::Ilp32 => (32, 32, 32),
            DataModel::Ip16 => (16, 32, 16),
        };
        let platform = match (options.data_model, dialect.platform) {
            (DataModel::Llp64, _) => Platform::Windows,
            (DataModel::Ip16, _) => Platform::Other,
            (_, platform) => platform,
        };
        Target {
            integers: options.integers,
            platform,
            has_short_wchar: dialect.has_short_wchar || platform == Platform::Windows,
            is_c23: dialect.standard >= Some(Dialect::C23),
            int_bits,
            long_bits,
            pointer_bits,
            char_is_signed: !options.char_is_unsigned,
        }
    }

    /// In `#if`, every integer is as wide as `intmax_t`.
    pub(crate) fn for_preprocessor(&self) -> Target {
        Target { integers: Integers::Wrap, int_bits: 64, long_bits: 64, ..*self }
    }

    pub(crate) fn is_for_preprocessor(&self) -> bool {
        self.int_bits == 64
    }

    pub(crate) fn char(&self) -> IntType {
        IntType { is_signed: self.char_is_signed, ..IntType::signed(8, Rank::PlainChar) }
    }

    pub(crate) fn short(&self) -> IntType {
        IntType::signed(16, Rank::Short)
    }

    pub(crate) fn int(&self) -> IntType {
        IntType::signed(self.int_bits, Rank::Int)
    }

    pub(crate) fn long(&self) -> IntType {
        IntType::signed(self.long_bits, Rank::Long)
    }

    pub(crate) fn long_long(&self) -> IntType {
        IntType::signed(64, Rank::LongLong)
    }

    /// The signed type `intN_t`.
    pub(crate) fn exactly(&self, bits: u32) -> IntType {
        let types = [IntType::signed(8, Rank::Char), self.int(), self.short(), self.long(), self.long_long()];
        types.into_iter().find(|ty| ty.bits == bits).unwrap_or(IntType::INT128)
    }

    pub(crate) fn ptrdiff(&self) -> IntType {
        self.exactly(self.pointer_bits)
    }

    pub(crate) fn size(&self) -> IntType {
        self.ptrdiff().unsigned()
    }

    pub(crate) fn is_little_endian(&self) -> bool {
        matches!(self.platform, Platform::X86Linux | Platform::Windows)
    }

    pub(crate) fn pointer_bytes(&self) -> u64 {
        u64::from(self.pointer_bits / 8)
    }

    /// Whether every struct is known to be laid out as on x86-64 Linux.
    pub(crate) fn has_one_layout(&self) -> bool {
        self.long_bits == 64 && self.platform == Platform::X86Linux
    }

    /// Whether a member that x86-64 aligns to so many bytes is known to be aligned in the same way.
    pub(crate) fn aligns_to(&self, bytes: u64) -> bool {
        self.has_one_layout() || (self.platform != Platform::Other && bytes <= self.pointer_bytes())
    }

    /// The integer types that standard headers name, as far as the target settles them.
    pub(crate) fn standard_typedef(&self, name: &str) -> Option<IntType> {
        let stem = name.strip_suffix("_t")?;
        let sized = stem.strip_prefix('u').unwrap_or(stem).strip_prefix("int");
        let width = |digits: &str| digits.parse().ok().filter(|bits| [8, 16, 32, 64].contains(bits));
        let is_glibc = self.platform == Platform::X86Linux;
        let signed = match (stem, sized) {
            ("size", _) => return Some(self.size()),
            ("char16", _) => return Some(self.exactly(16).unsigned()),
            ("char32", _) => return Some(self.exactly(32).unsigned()),
            ("__uint128", _) => return Some(IntType::INT128.unsigned()),
            ("__int128", _) => IntType::INT128,
            ("wchar", _) if self.has_short_wchar => return Some(self.short().unsigned()),
            ("wchar" | "sig_atomic", _) if is_glibc => self.int(),
            ("ssize" | "ptrdiff", _) | (_, Some("ptr")) => self.ptrdiff(),
            (_, Some("max")) => self.exactly(64),
            (_, Some(rest)) if rest.starts_with("_fast") && !is_glibc => return None,
            (_, Some("_fast8")) => self.exactly(8),
            (_, Some(rest)) => match rest.strip_prefix("_fast") {
                Some(digits) => self.exactly(width(digits)?.max(self.long_bits.min(self.pointer_bits))),
                None => self.exactly(width(rest.strip_prefix("_least").unwrap_or(rest))?),
            },
            _ => return None,
        };
        Some(if stem.starts_with('u') { signed.unsigned() } else { signed })
    }

    /// The values that the analysis gives the type.
    pub(crate) fn range(&self, ty: IntType) -> Interval {
        let is_unbounded = ty.rank == Rank::Unbounded || (self.integers == Integers::Math && ty.rank != Rank::Bool);
        if is_unbounded { Interval::ALL } else { ty.limits() }
    }

    /// The values that an input of the type can take. Even an unbounded one is not negative if it is unsigned.
    pub(crate) fn input_range(&self, ty: IntType) -> Interval {
        self.range(ty).meet(&if ty.is_signed { Interval::ALL } else { Interval::NATURAL })
    }

    pub(crate) fn promoted(&self, ty: IntType) -> IntType {
        let ty = IntType { enumeration: None, ..ty };
        let is_whole_long = ty.rank == Rank::Long && ty.bits == self.long_bits;
        match ty.bits.cmp(&self.int_bits) {
            std::cmp::Ordering::Less => self.int(),
            std::cmp::Ordering::Equal if !is_whole_long => IntType { rank: Rank::Int, ..ty },
            _ => ty,
        }
    }

    /// The usual arithmetic conversions.
    pub(crate) fn common(&self, left: IntType, right: IntType) -> IntType {
        let (left, right) = (self.promoted(left), self.promoted(right));
        match left.bits.cmp(&right.bits) {
            std::cmp::Ordering::Less => right,
            std::cmp::Ordering::Greater => left,
            std::cmp::Ordering::Equal => IntType {
                bits: left.bits,
                is_signed: left.is_signed && right.is_signed,
                rank: left.rank.max(right.rank),
                enumeration: None,
            },
        }
    }
}
