//! Calls of functions that are not known by name.

use porous_ir::{self as ir, Callee, Instruction, Position};

use super::Lowerer;
use crate::ast::{Expr, ExprKind};
use crate::types::Kind;

impl<'a> Lowerer<'a> {
    pub(super) fn call(
        &mut self,
        call: &Expr,
        callee: &'a Expr,
        arguments: &'a [Expr],
        position: Position,
    ) -> ir::Expr {
        let ExprKind::Function(id) = callee.kind else {
            let mut values = self.values(&[callee].into_iter().chain(arguments).collect::<Vec<_>>());
            let pointer = values.remove(0);
            return self.emit_call(call, Callee::Pointer(pointer), values, position);
        };
        let function = &self.unit.functions[id];
        if let Some(meaning) = function.meaning {
            return self.library_call(meaning, call, id, arguments);
        }
        let values = self.values(&arguments.iter().collect::<Vec<_>>());
        let result = self.emit_call(call, Callee::Function(id), values, position);
        if function.never_returns {
            self.exit();
        }
        result
    }

    /// Gives the result.
    pub(super) fn emit_call(
        &mut self,
        call: &Expr,
        callee: Callee,
        arguments: Vec<ir::Expr>,
        position: Position,
    ) -> ir::Expr {
        let (ty, span) = (self.type_of(call), call.span);
        let result = (call.ty.kind != Kind::Void).then(|| self.blocks.temporary());
        let written = if let ExprKind::Call(_, written) = &call.kind { &written[..] } else { &[] };
        let is_const = |argument: &Expr| argument.ty.pointee().is_some_and(|pointee| pointee.is_const);
        let read_only = written.iter().rev().fold(0, |bits, argument| bits << 1 | u32::from(is_const(argument)));
        let instruction = ir::Call { result, ty: ty.clone(), callee, arguments, span, position, read_only };
        self.blocks.push(Instruction::Call(instruction.into()));
        result.map_or_else(|| self.nothing(span), |result| ir::Expr::new(ir::ExprKind::Temporary(result), ty, span))
    }
}
