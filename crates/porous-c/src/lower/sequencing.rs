//! Operands whose order of evaluation C leaves open.
//!
//! They are lowered from left to right, with a fence before, between and after them. If one turns out to write what
//! another uses, the fences forget it, which covers every order. An operand may also end the run before a later one
//! comes to a check, so an operand with checks in it is lowered once more, as if it came first. And if one can jump
//! out, any of the others may or may not have run by then, so the fences forget all that they write.

use std::collections::BTreeSet;
use std::ops::Range;

use porous_lds::{Action, Check, EdgeId, Rule};
use porous_math::{Interval, Linear, Var};
use porous_source::{Cause, Span, Subject};

use super::aliasing::{Pointer, Task};
use super::number::Number;
use super::places::Place;
use super::{Lowerer, Value};
use crate::ast::{Expr, ExprKind};

/// How deeply such second copies nest. Deeper checks are unknown.
const MAX_REORDERINGS: usize = 2;

pub(super) struct Unsequenced {
    span: Span,
    /// Each by its position among the gaps, and the number of edges before it.
    fences: Vec<(usize, usize)>,
    may_jump: bool,
}

#[derive(Default)]
struct Footprint {
    used: BTreeSet<Var>,
    written: BTreeSet<Var>,
    uses_memory: bool,
    writes_memory: bool,
}

impl<'a> Lowerer<'a> {
    pub(super) fn values(&mut self, operands: &[&'a Expr]) -> Vec<Value> {
        self.unsequenced(operands, |this, _, operand| this.value(operand))
    }

    pub(super) fn pair(&mut self, left: &'a Expr, right: &'a Expr) -> (Value, Value) {
        let mut values = self.values(&[left, right]).into_iter();
        (values.next().unwrap_or(Value::Nothing), values.next().unwrap_or(Value::Nothing))
    }

    pub(super) fn place_and_value(&mut self, target: &'a Expr, operand: &'a Expr) -> (Place, Value) {
        if matches!(target.kind, ExprKind::Variable(_)) || !(target.has_effects || operand.has_effects) {
            return (self.place(target), self.value(operand));
        }
        let lower = |this: &mut Self, position, expr| {
            if position == 0 { Value::Place(this.place(expr)) } else { this.value(expr) }
        };
        let mut values = self.unsequenced(&[target, operand], lower).into_iter();
        match (values.next(), values.next()) {
            (Some(Value::Place(place)), Some(value)) => (place, value),
            _ => unreachable!("each operand gives one value, and the first is a place"),
        }
    }

    fn unsequenced(
        &mut self,
        operands: &[&'a Expr],
        lower: impl Fn(&mut Self, usize, &'a Expr) -> Value,
    ) -> Vec<Value> {
        let varies =
            |operand: &&&Expr| operand.any(&mut |part| part.has_effects || matches!(part.kind, ExprKind::Variable(_)));
        let is_ordered =
            !operands.iter().any(|operand| operand.has_effects) || operands.iter().filter(varies).count() < 2;
        let (mut values, mut fences, mut hidden) = (Vec::new(), Vec::new(), Vec::new());
        let (start, first_edge) = (self.here, self.system.graph().edge_count());
        for (position, operand) in operands.iter().enumerate() {
            fences.extend((!is_ordered).then(|| self.fence()));
            let (checks, edges) = (self.system.checks.len(), self.system.graph().edge_count());
            let value = lower(self, position, operand);
            let added = checks..self.system.checks.len();
            let has_hazard = |edge| matches!(self.system.edge(EdgeId::new(edge)).action, Action::Require(..));
            let is_written = |check: &Check| check.rule != Rule::SignedOverflow;
            let may_not_come = || {
                operands[..position].iter().any(|earlier| earlier.has_effects)
                    || (self.system.checks[added.clone()].iter().any(is_written) && (first_edge..edges).any(has_hazard))
            };
            if !added.is_empty() && may_not_come() {
                hidden.push((position, added));
            }
            values.push(if is_ordered { value } else { self.snapshot(value) });
        }
        let first_fence = fences.first().map(|(gap, _)| self.aliasing.gaps[*gap].to);
        if let (false, [first, .., last]) = (is_ordered, operands) {
            let may_jump = operands.iter().filter(|operand| operand.has_effects).count() > 1
                && operands.iter().any(|operand| operand.may_jump());
            fences.push(self.fence());
            self.unsequenced.push(Unsequenced { span: first.span.to(last.span), fences, may_jump });
        }
        let end = self.here;
        for (position, checks) in hidden {
            self.here = first_fence.unwrap_or(start);
            self.emit(Action::Doubt(Cause { span: operands[position].span, subject: Subject::EvaluationOrder }));
            if self.reorderings == MAX_REORDERINGS {
                for check in checks {
                    self.system.add_edge(self.here, self.system.checks[check].failure, Action::SKIP, None);
                }
                continue;
            }
            self.reorderings += 1;
            lower(self, position, operands[position]);
            self.reorderings -= 1;
        }
        self.here = end;
        values
    }

    fn fence(&mut self) -> (usize, usize) {
        self.defer(Task::Fence);
        (self.aliasing.gaps.len() - 1, self.system.graph().edge_count())
    }

    /// The same value, in variables that nothing else writes.
    pub(super) fn snapshot(&mut self, value: Value) -> Value {
        match value {
            Value::Number(number) => {
                let number = self.exact(number);
                Value::Number(Number::new(self.copy_of(number.linear), number.range))
            }
            Value::Pointer(pointer) => Value::Pointer(self.pointer_snapshot(pointer)),
            Value::Record(values) => Value::Record(values.into_iter().map(|value| self.snapshot(value)).collect()),
            Value::Place(Place::Memory { pointer, is_direct }) => {
                Value::Place(Place::Memory { pointer: self.pointer_snapshot(pointer), is_direct })
            }
            Value::Place(Place::Bits { pointer, is_direct, bytes }) => {
                Value::Place(Place::Bits { pointer: self.pointer_snapshot(pointer), is_direct, bytes })
            }
            _ => value,
        }
    }

    fn pointer_snapshot(&mut self, Pointer { address, origin }: Pointer) -> Pointer {
        Pointer { address: self.copy_of(address), origin }
    }

    fn copy_of(&mut self, value: Linear) -> Linear {
        if value.as_constant().is_some() {
            return value;
        }
        let copy = self.temporary(Interval::ALL);
        self.emit(Action::assign(copy, value));
        copy.into()
    }

    pub(super) fn fill_fences(&mut self) {
        for Unsequenced { span, fences, may_jump } in std::mem::take(&mut self.unsequenced) {
            let footprints: Vec<Footprint> =
                fences.windows(2).map(|pair| self.footprint(pair[0].0..pair[1].0, pair[0].1..pair[1].1)).collect();
            let (mut contested, mut memory_is_contested) = (BTreeSet::new(), false);
            for (position, writer) in footprints.iter().enumerate() {
                contested.extend(writer.written.iter().filter(|_| may_jump));
                memory_is_contested |= may_jump && writer.writes_memory;
                for (_, other) in footprints.iter().enumerate().filter(|(at, _)| *at != position) {
                    contested.extend(writer.written.intersection(&other.used));
                    memory_is_contested |= writer.writes_memory && other.uses_memory;
                }
            }
            for (gap, _) in fences {
                self.here = self.aliasing.gaps[gap].from;
                self.forget(contested.iter().copied().collect(), &Cause { span, subject: Subject::EvaluationOrder });
                let last = if memory_is_contested { Action::Clobber } else { Action::SKIP };
                self.system.add_edge(self.here, self.aliasing.gaps[gap].to, last, None);
            }
        }
    }

    fn footprint(&self, gaps: Range<usize>, edges: Range<usize>) -> Footprint {
        let mut footprint = Footprint::default();
        let filled = self.aliasing.gaps[gaps].iter().flat_map(|gap| gap.edges.clone());
        // Static objects are laid out where they are first met, but a run does that before everything else.
        let edges = edges.chain(filled).filter(|edge| !self.prologue_edges.contains(edge));
        for action in edges.map(|edge| &self.system.edge(EdgeId::new(edge)).action) {
            let written = action.writes();
            footprint
                .used
                .extend(action.reads().into_iter().chain(action.memory_operands()).chain(written.iter().copied()));
            footprint.written.extend(written);
            footprint.writes_memory |= matches!(action, Action::Store { .. } | Action::Clobber);
            footprint.uses_memory |= action.reads_memory() || matches!(action, Action::Store { .. });
        }
        footprint
    }
}
