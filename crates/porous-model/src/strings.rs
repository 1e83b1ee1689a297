//! Routines on strings that a replay works out exactly. A proof knows their [lengths](crate::cells).

use porous_ir::{Block, Call, Expr, ExprKind, Function, Instruction, PlaceKind, Variable};
use porous_lds::{Access, Action, EdgeId};
use porous_libc::{Length, Row, Terminator};
use porous_math::{Formula, Int, Interval, Linear, Scan, Var};
use porous_source::{Cause, Subject};

use crate::accesses::{Load, Names, Region, Write};
use crate::bounds::Direction;
use crate::builder::Builder;
use crate::gaps::Task;
use crate::number::Number;
use crate::plan::tested_byte;
use crate::points_to::Pointer;
use crate::value::Value;

impl<'a> Builder<'a> {
    /// The result of a call, if its arguments are as the standard declares them.
    pub(crate) fn scan(&mut self, scan: Scan, arguments: &[Value], call: &Call, cause: &Cause) -> Option<Value> {
        let (Value::Pointer(string), rest) = arguments.split_first().filter(|_| !self.shares_memory())? else {
            return None;
        };
        let other: Option<Linear> = match rest {
            [] if scan == Scan::Length => None,
            [Value::Number(character)] if scan.takes_character() => Some(self.exact(character.clone()).linear),
            [Value::Pointer(other)] if !scan.takes_character() && scan != Scan::Length => Some(other.address.clone()),
            _ => return None,
        };
        let into = self.temporary(match scan {
            Scan::Order => Interval::new(-1, 1),
            _ if scan.gives_position() => Interval::ALL,
            _ => self.program.target.size.range(),
        });
        let operands = [string.address.clone()].into_iter().chain(other).collect();
        if scan == Scan::Length {
            if let Some(length) = call.arguments.last().and_then(length_of_text) {
                return Some(self.convert(Value::Number(Number::constant(length)), &call.ty, call.span));
            }
            self.note_length(into, string, call.arguments.last()?, cause);
        }
        self.emit(Action::Scan { into, scan, operands, cause: cause.clone() });
        if scan == Scan::Length {
            self.defer(Task::Length { provenance: string.provenance, address: string.address.clone(), length: into });
        }
        let is_within_string = self.survey.measures && scan != Scan::Order;
        let end = is_within_string.then(|| self.terminator_of(string, call.span, Direction::Telling));
        let is_before_end =
            |count| end.map_or(Formula::TRUE, |end| Formula::less(end, 0) | Formula::at_most(count, end));
        let value = match scan.gives_position() {
            true => {
                self.promise(Formula::equal(into, 0) | Formula::at_most(&string.address, into));
                Value::Pointer(self.found_from(into, string, is_before_end))
            }
            false => {
                self.promise(is_before_end(into));
                Value::Number(self.variable(into))
            }
        };
        Some(self.convert(value, &call.ty, call.span))
    }

    /// At the head of a loop whose first test is for a terminator. The length of the string may then bound its rounds.
    pub(crate) fn note_walk(&mut self, head: &'a Block) {
        let Some(start) = walked_string(head, self.frame.function)
            .filter(|_| self.options.checks_termination && !self.shares_memory())
        else {
            return;
        };
        let (string, into) = (self.pointer_value(start), self.temporary(self.program.target.size.range()));
        let cause = Cause { span: start.span, subject: Subject::Terminator };
        self.note_length(into, &string, start, &cause);
        self.emit(Action::Forget(vec![into], cause));
    }

    fn note_length(&mut self, into: Var, string: &Pointer, argument: &Expr, cause: &Cause) {
        let cell = self.name_of_string(argument).map(|(name, object)| (format!("strlen({name})"), object));
        let (edge, names) = (EdgeId::new(self.system.graph().edge_count()), Names { cell, ..Names::default() });
        let region = Region { range: self.system.range(into), extent: None, ..Region::of_bytes(string, 1) };
        self.memory.iter_mut().for_each(|notes| {
            notes.lengths.push(Load { edge, into, region: region.clone(), cause: cause.clone(), names: names.clone() });
        });
    }

    /// Notes the terminators that a call with this result has left in what it wrote.
    pub(crate) fn terminate_strings(&mut self, row: &Row, (arguments, result): (&[Value], &Value), cause: &Cause) {
        for (position, argument) in arguments.iter().enumerate() {
            let (Some(parameter), Value::Pointer(buffer)) = (row.pointer(position), argument) else { continue };
            let Some(Length::AtMost([count])) = parameter.length else { continue };
            let Some(size @ Value::Number(count)) = arguments.get(*count) else { continue };
            if self.memory.is_none() || !self.is_steady(argument) || !self.is_steady(size) {
                continue;
            }
            let fails = match (parameter.terminator, result) {
                (Terminator::IfResultIsNotZero, Value::Pointer(result)) => Formula::equal(&result.address, 0),
                (Terminator::IfResultIsNotZero, Value::Number(result)) => {
                    Formula::equal(self.exact(result.clone()).linear, 0)
                }
                (Terminator::IfResultIsNotNegative, Value::Number(result)) => {
                    Formula::less(self.exact(result.clone()).linear, 0)
                }
                _ => continue,
            };
            let (room, length) = (self.as_size(count), self.temporary(Interval::ALL));
            self.forget(vec![length], cause);
            self.promise(
                fails | Formula::at_most(&room, 0) | (Formula::at_most(0, length) & Formula::less(length, room)),
            );
            self.note_write(|| Write::Text(Region::of_bytes(buffer, 1), length.into()));
        }
    }

    /// Builds a call that copies a string, after which the copy has the length of the original.
    pub(crate) fn copy_text(&mut self, arguments: &[Value], call: &Call, cause: &Cause) -> Option<()> {
        let [Value::Pointer(target), source] = arguments else { return None };
        let whole = Call { ty: self.program.target.size.into(), ..call.clone() };
        let length = self.scan(Scan::Length, std::slice::from_ref(source), &whole, cause)?;
        let length = self.number(length, call.span);
        let length = self.exact(length).linear;
        self.note_write(|| Write::Text(Region::of_bytes(target, 1), length));
        self.defer(Task::Fill(target.provenance, cause.clone()));
        Some(())
    }

    /// Builds a call that fills memory, if it writes a fixed number of zeros.
    pub(crate) fn clear(&mut self, arguments: &[Value], cause: &Cause) -> Option<()> {
        let [Value::Pointer(start), Value::Number(byte), Value::Number(count)] = arguments else { return None };
        let bytes = count.as_constant()?.to_u32().filter(|_| byte.as_constant() == Some(&Int::ZERO))?.into();
        let access = Access { address: start.address.clone(), bytes, is_pointer: false };
        self.note_write(|| Write::Zeros(Region::of_bytes(start, bytes), false));
        self.defer(Task::Clear { provenance: start.provenance, access, cause: cause.clone() });
        Some(())
    }
}

fn length_of_text(pointer: &Expr) -> Option<usize> {
    match &pointer.kind {
        ExprKind::Convert(operand) => length_of_text(operand),
        ExprKind::Address(place) => match &place.kind {
            PlaceKind::Text(characters) if place.ty.size() == characters.len() as u64 => {
                characters.iter().position(Int::is_zero)
            }
            _ => None,
        },
        _ => None,
    }
}

/// The local `s` of a block that ends in a test of `*s`, `*s++` or `s[i]` for zero.
fn walked_string<'b>(block: &'b Block, function: &Function) -> Option<&'b Expr> {
    let porous_ir::Terminator::Branch { condition, .. } = &block.end else { return None };
    let first = std::iter::successors(Some(&**condition), |own| {
        if let ExprKind::And(left, _) = &own.kind { Some(&**left) } else { None }
    });
    let PlaceKind::Pointee(pointer) = &tested_byte(first.last()?).filter(|own| !own.ty.is_volatile)?.kind else {
        return None;
    };
    let base = match &pointer.kind {
        ExprKind::Offset { base, .. } => base,
        ExprKind::Temporary(id) => block.instructions.iter().find_map(|own| match own {
            Instruction::Let(temporary, value) if temporary == id => Some(value),
            _ => None,
        })?,
        _ => pointer,
    };
    matches!(&base.kind, ExprKind::Read(place) if matches!(place.kind, PlaceKind::Variable(Variable::Local(id)) if !function.locals[id].is_address_taken) && !place.ty.is_volatile).then_some(base)
}
