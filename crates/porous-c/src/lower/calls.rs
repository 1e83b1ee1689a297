//! Calls of functions that are not known by name.

use porous_ir::{self as ir, Callee, Instruction, Position};

use super::Lowerer;
use super::punning::{conversions, has_bytes};
use crate::ast::{Expr, ExprKind};
use crate::types::{Kind, Type};

impl<'a> Lowerer<'a> {
    pub(super) fn call(
        &mut self,
        call: &Expr,
        callee: &'a Expr,
        arguments: &'a [Expr],
        (position, is_used): (Position, bool),
    ) -> ir::Expr {
        // Without a parameter to say what it is, the callee may take a pointer as one to bytes.
        let signature = [Some(&callee.ty), callee.ty.pointee()].into_iter().flatten().find_map(|own| match &own.kind {
            Kind::Function(signature) => Some(signature.parameters.len()),
            _ => None,
        });
        if !matches!(callee.kind, ExprKind::Function(id) if self.unit.functions[id].meaning.is_some()) {
            let listed = match callee.kind {
                ExprKind::Function(id) => self.unit.functions[id].prototype.len(),
                _ => signature.unwrap_or(0),
            };
            arguments
                .iter()
                .skip(listed)
                .filter_map(|own| own.ty.pointee())
                .for_each(|own| self.note_seen_as_bytes(own));
        }
        let ExprKind::Function(id) = callee.kind else {
            let mut values = self.values(&[callee].into_iter().chain(arguments).collect::<Vec<_>>());
            let pointer = values.remove(0);
            return self.emit_call(call, Callee::Pointer(pointer), values, position);
        };
        let function = &self.unit.functions[id];
        if let Some(meaning) = function.meaning {
            return self.library_call(meaning, (call, is_used), id, arguments);
        }
        let values = self.values(&arguments.iter().collect::<Vec<_>>());
        let result = self.emit_call(call, Callee::Function(id), values, position);
        if function.never_returns {
            self.exit();
        }
        result
    }

    fn passing(&self, argument: &Expr) -> ir::Passing {
        let Some(pointee) = argument.ty.pointee() else { return ir::Passing::default() };
        let size = |ty: &Type| {
            let layout = self.unit.layouts.of(ty);
            u32::try_from(layout.size)
                .ok()
                .filter(|_| layout.is_exact && !matches!(ty.kind, Kind::Void | Kind::Function(_)))
        };

        let pointees = || conversions(argument).filter_map(|own| own.ty.pointee());
        let written = pointees().filter(|ty| matches!(ty.kind, Kind::Record(_))).find_map(size);
        ir::Passing {
            is_read_only: pointee.is_const,
            declared: size(pointee).unwrap_or(0),
            written: written.unwrap_or(0),
            // The cast may be inside a sum, as in `(char *)s + 4`. Then its type is seen as bytes.
            is_to_bytes: pointees().all(has_bytes),
        }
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
        // The library's own prototype is not known where nothing declares it.
        let undeclared = if let Callee::Library(id, _) = callee {
            Some(&self.unit.functions[id]).filter(|own| !own.is_declared)
        } else {
            None
        };
        let unknown = undeclared.and_then(|own| porous_libc::row(&own.name)).map_or(0, |row| row.parameters.len());
        let mut passing: Box<[ir::Passing]> = written.iter().map(|argument| self.passing(argument)).collect();
        passing.iter_mut().take(unknown).for_each(|own| own.declared = 0);
        let instruction = ir::Call { result, ty: ty.clone(), callee, arguments, span, position, passing };
        self.blocks.push(Instruction::Call(instruction.into()));
        result.map_or_else(|| self.nothing(span), |result| ir::Expr::new(ir::ExprKind::Temporary(result), ty, span))
    }
}
