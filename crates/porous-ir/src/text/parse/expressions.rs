//! Reading expressions and places.

use porous_math::Int;

use super::super::tokens::{Line, Parsed};
use super::types::integer;
use super::{Parser, doubt};
use crate::{BinaryOp, Comparison, Expr, ExprKind, ForAll, Kind, Part, Place, PlaceKind, Stretch, Type, Variable};

const POINTER: Kind = Kind::Pointer(8);

fn named(name: &str) -> Type {
    integer(name).map_or(Kind::Void, Kind::Integer).into()
}

impl<'a> Parser<'a> {
    pub(super) fn parts(&mut self, line: &mut Line<'a>) -> Parsed<Vec<Part>> {
        line.expect("{")?;
        line.list("}", |line| {
            let field = self.field(line)?;
            line.expect("=")?;
            Ok(Part { field, value: self.expr(line)? })
        })
    }

    pub(super) fn expr(&mut self, line: &mut Line<'a>) -> Parsed<Expr> {
        let span = line.span();
        let (kind, ty) = self.nested(line, Self::expr_with_type)?;
        Ok(Expr { kind, ty, span })
    }

    pub(super) fn stretch(&mut self, line: &mut Line<'a>) -> Parsed<Stretch> {
        Ok(Stretch { start: *self.boxed(line, ",")?, bytes: self.expr(line)? })
    }

    fn boxed(&mut self, line: &mut Line<'a>, then: &str) -> Parsed<Box<Expr>> {
        let expr = self.expr(line)?;
        line.expect(then)?;
        Ok(expr.into())
    }

    fn expr_with_type(&mut self, line: &mut Line<'a>) -> Parsed<(ExprKind, Type)> {
        let (start, token) = (line.clone(), line.next());
        if ["offset", "distance", "somewhere", "opaque", "forall", "valid", "separated", "string"].contains(&token) {
            line.expect("(")?;
        }
        Ok(match token {
            "(" => return self.operation(line),
            "!" => (ExprKind::Not(self.expr(line)?.into()), named("i32")),
            "&" if line.accept("function") => (ExprKind::Function(self.function_named(line)?), POINTER.into()),
            "&" => (ExprKind::Address(self.place(line)?.into()), POINTER.into()),
            "%" => line.take("a temporary that has its value", |token| {
                let id: usize = token.parse().ok()?;
                Some((ExprKind::Temporary(id), self.temporaries.get(id)?.clone()?))
            })?,
            "offset" | "distance" => {
                let (first, second) = (self.boxed(line, ",")?, self.boxed(line, ",")?);
                let stride = line.take("a stride", |token| token.parse().ok().filter(|stride: &i64| *stride != 0))?;
                line.expect(")")?;
                match token {
                    "offset" => (ExprKind::Offset { base: first, count: second, stride }, POINTER.into()),
                    _ => (ExprKind::Distance { to: first, from: second, stride: stride.unsigned_abs() }, named("i64")),
                }
            }
            "somewhere" => (ExprKind::Somewhere(self.boxed(line, ")")?), POINTER.into()),
            "forall" => {
                let variable = self.local_named(line)?;
                line.expect(",")?;
                let (low, high, body) = (*self.boxed(line, ",")?, *self.boxed(line, ",")?, *self.boxed(line, ")")?);
                (ExprKind::ForAll(ForAll { variable, low, high, body }.into()), named("i32"))
            }
            "valid" => {
                let valid = ExprKind::Valid(self.stretch(line)?.into(), line.accept("written"));
                line.expect(")")?;
                (valid, named("i32"))
            }
            "string" => {
                let string = ExprKind::IsString(self.expr(line)?.into(), line.accept("written"));
                line.expect(")")?;
                (string, named("i32"))
            }
            "separated" => {
                let pair = line.list(")", |line| self.stretch(line))?.try_into();
                (ExprKind::Separated(pair.or_else(|_| start.error("two stretches"))?), named("i32"))
            }
            "opaque" => {
                let (operands, ty) = (line.list(":", |line| self.expr(line))?, self.ty(line)?);
                line.expect(")")?;
                (ExprKind::Opaque(doubt(start.span()).into(), operands), ty)
            }
            _ if let Ok(value) = token.parse::<Int>() => {
                let ty = if line.accept("'") { self.ty(line)? } else { named("i32") };
                if ty.as_integer().is_some_and(|ty| !ty.range().contains(&value)) {
                    return start.error("a value of the type");
                }
                (ExprKind::Constant(value), ty)
            }
            _ => {
                *line = start;
                let read = Expr::read(self.place(line)?);
                (read.kind, read.ty)
            }
        })
    }

    /// What stands in brackets, after the first of them.
    fn operation(&mut self, line: &mut Line<'a>) -> Parsed<(ExprKind, Type)> {
        use BinaryOp::*;
        use Comparison::*;
        let (left, at_symbol, symbol) = (Box::new(self.expr(line)?), line.clone(), line.next());
        if symbol == "as" {
            let ty = self.ty(line)?;
            line.expect(")")?;
            return Ok((ExprKind::Convert(left), ty));
        }
        let (middle, right) = ((symbol == "?").then(|| self.boxed(line, ":")).transpose()?, self.boxed(line, ")")?);
        let (left_type, right_type) = (left.ty.clone(), right.ty.clone());
        let operators = [Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, And, Or, Xor];
        let comparisons = [Equal, NotEqual, Less, AtMost, Greater, AtLeast];
        Ok(match symbol {
            "?" | "?:" => (ExprKind::Choose(left, middle, right), right_type),
            ";" => (ExprKind::Sequence(left, right), right_type),
            "&&" => (ExprKind::And(left, right), named("i32")),
            "||" => (ExprKind::Or(left, right), named("i32")),
            _ if let Some(op) = operators.into_iter().find(|op| op.symbol() == symbol) => {
                (ExprKind::Binary(op, left, right), left_type)
            }
            _ if let Some(comparison) = comparisons.into_iter().find(|comparison| comparison.symbol() == symbol) => {
                (ExprKind::Compare(comparison, left, right), named("i32"))
            }
            _ => return at_symbol.error("an operator"),
        })
    }

    pub(super) fn local_named(&self, line: &mut Line) -> Parsed<usize> {
        line.take("a local", |token| self.locals.iter().position(|name| *name == token))
    }

    pub(super) fn variable(&self, line: &mut Line) -> Parsed<(Variable, Type)> {
        if line.accept("@") {
            let id = line.take("a global", |token| self.globals.iter().position(|name| *name == token))?;
            return Ok((Variable::Global(id), self.program.globals[id].ty.clone()));
        }
        let id = self.local_named(line)?;
        Ok((Variable::Local(id), self.program.functions[self.current].locals[id].ty.clone()))
    }

    pub(super) fn place(&mut self, line: &mut Line<'a>) -> Parsed<Place> {
        let (span, (kind, ty)) = (line.span(), self.whole_place(line)?);
        let mut place = Place { kind, ty, span };
        while matches!(line.peek(), "." | "[") {
            let whole = place.ty.clone();
            let (kind, ty) = match (line.next(), &whole.kind) {
                (".", Kind::Record(record)) => {
                    let field = line.take("a member", |token| {
                        let named = record.fields.iter().find(|field| field.name.as_deref() == Some(token));
                        named.or_else(|| record.fields.get(token.parse::<usize>().ok()?))
                    })?;
                    (PlaceKind::Member(place.into(), field.clone()), &field.ty)
                }
                ("[", Kind::Array(array)) => {
                    let (index, is_bounded) = (self.expr(line)?, !line.accept("unbounded"));
                    line.expect("]")?;
                    let stride = Some(array.element.size()).filter(|size| *size > 0);
                    (PlaceKind::Element { array: place.into(), index, stride, is_bounded }, &array.element)
                }
                _ => return line.error("a record before `.`, or an array before `[`"),
            };
            place = Place { kind, ty: ty.within(&whole), span };
        }
        Ok(place)
    }

    fn whole_place(&mut self, line: &mut Line<'a>) -> Parsed<(PlaceKind, Type)> {
        let keyword = line.peek();
        if !["text", "at", "holding"].contains(&keyword) {
            return self.variable(line).map(|(variable, ty)| (PlaceKind::Variable(variable), ty));
        }
        line.next();
        line.expect("(")?;
        let place = match keyword {
            "text" => (PlaceKind::Text(line.list(":", |line| line.number::<Int>(""))?.into()), self.ty(line)?),
            "at" => (PlaceKind::Pointee(*self.boxed(line, ",")?), self.ty(line)?),
            _ => {
                let value = self.expr(line)?;
                let ty = value.ty.clone();
                (PlaceKind::Holding(value), ty)
            }
        };
        line.expect(")")?;
        Ok(place)
    }
}
