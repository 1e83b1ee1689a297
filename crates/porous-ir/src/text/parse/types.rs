//! Reading types.

use porous_source::Subject;

use super::super::tokens::{Line, Parsed};
use super::{Parser, name};
use crate::{Array, Field, Integer, Kind, Opaque, Overflow, Record, Type};

/// Sizes and offsets stay far enough below the largest machine word for their sums to fit in one.
const MAX_BITS: u64 = 1 << 48;

pub(super) fn integer(token: &str) -> Option<Integer> {
    if token == "bool" {
        return Some(Integer { bits: 1, is_signed: false, is_truth: true, overflow: Overflow::Wraps });
    }
    let (letter, bits) = token.split_at_checked(1)?;
    let (is_signed, overflow) = match letter {
        "i" => (true, Overflow::Undefined),
        "w" => (true, Overflow::Wraps),
        "u" => (false, Overflow::Wraps),
        "z" => (true, Overflow::Impossible),
        "n" => (false, Overflow::Impossible),
        _ => return None,
    };
    Some(Integer {
        bits: bits.parse().ok().filter(|bits| (1..=256).contains(bits))?,
        is_signed,
        is_truth: false,
        overflow,
    })
}

fn size(line: &mut Line) -> Parsed<u64> {
    line.take("a size", |token| token.parse().ok().filter(|size| *size <= MAX_BITS))
}

impl<'a> Parser<'a> {
    pub(super) fn ty(&mut self, line: &mut Line<'a>) -> Parsed<Type> {
        let (is_const, is_volatile) = (line.accept("const"), line.accept("volatile"));
        let kind = if line.accept("[") {
            let element = self.nested(line, Self::ty)?;
            line.expect(";")?;
            let length = line.optional_number()?;
            line.expect("]")?;
            Kind::Array(Array { element, length }.into())
        } else {
            line.take("a type", |token| self.named_type(token))?
        };
        Ok(Type { kind, is_volatile, is_const, points_to: None })
    }

    fn named_type(&self, token: &str) -> Option<Kind> {
        let number = |prefix| token.strip_prefix(prefix)?.parse::<u32>().ok();
        let opaque = |bits| Opaque { size: u64::from(bits / 8), is_exact: false, subject: Subject::NotUnderstood };
        (token == "void")
            .then_some(Kind::Void)
            .or_else(|| integer(token).map(Kind::Integer))
            .or_else(|| u8::try_from(number('p')? / 8).ok().map(Kind::Pointer))
            .or_else(|| self.records.get(number('r')? as usize).cloned().map(Kind::Record))
            .or_else(|| Some(Kind::Opaque(opaque(number('o')?).into())))
    }

    pub(super) fn record(&mut self, line: &mut Line<'a>) -> Parsed<()> {
        line.expect(&format!("r{}", self.records.len()))?;
        line.expect("of")?;
        let (size, is_union, is_exact) = (size(line)?, line.accept("union"), !line.accept("nominal"));
        line.expect("{")?;
        let fields = line.list("}", |line| {
            let name = Some(name(line)?).filter(|name| *name != "_").map(Into::into);
            line.expect(":")?;
            Ok(Field { name, ..self.field(line)? })
        })?;
        self.records.push(Record { is_union, fields, size, is_exact }.into());
        line.finish()
    }

    pub(super) fn field(&mut self, line: &mut Line<'a>) -> Parsed<Field> {
        let ty = self.ty(line)?;
        line.expect("at")?;
        Ok(Field { name: None, ty, offset: size(line)?, is_bit_field: line.accept("bits") })
    }
}
