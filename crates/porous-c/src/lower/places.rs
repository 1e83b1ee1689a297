//! Lvalues, their addresses, and the locals that stand for a function's objects.

use porous_ir::{self as ir, Instruction, PlaceKind};
use porous_source::{Cause, Span, Subject};

use super::Lowerer;
use super::expressions::{converted, somewhere_in};
use crate::ast::{Expr, ExprKind, SymbolId};
use crate::layout::Field;
use crate::token::Name;
use crate::types::{Kind, Type};

impl<'a> Lowerer<'a> {
    pub(super) fn local(&mut self, id: SymbolId) -> ir::LocalId {
        *self.local_ids.entry(id).or_insert_with(|| {
            let symbol = &self.unit.symbols[id];
            self.locals.push(ir::Local {
                name: symbol.name.clone(),
                ty: self.context.types.of(&symbol.ty),
                span: symbol.span,
                is_address_taken: symbol.is_address_taken,
                is_assigned: symbol.is_written || symbol.is_address_taken,
                is_shared: symbol.is_shared,
                buffer: None,
            });
            self.locals.len() - 1
        })
    }

    pub(super) fn name(&mut self, symbol: SymbolId) -> ir::Variable {
        self.context.globals[symbol].map_or_else(|| ir::Variable::Local(self.local(symbol)), ir::Variable::Global)
    }

    pub(super) fn variable(&mut self, symbol: SymbolId, span: Span) -> ir::Place {
        let ty = self.context.types.of(&self.unit.symbols[symbol].ty);
        ir::Place { kind: PlaceKind::Variable(self.name(symbol)), ty, span }
    }

    /// A new local with no name, for a value that comes by more than one way.
    pub(super) fn holder(&mut self, ty: &Type, span: Span) -> ir::Place {
        let (ty, local) = (self.context.types.of(ty).unqualified(), self.locals.len());
        let name = "".into();
        self.locals.push(ir::Local {
            name,
            ty: ty.clone(),
            span,
            is_address_taken: false,
            is_assigned: true,
            is_shared: false,
            buffer: None,
        });
        self.blocks.push(Instruction::Declare { local, length: None, content: ir::Content::Pending });
        ir::Place { kind: PlaceKind::Variable(ir::Variable::Local(local)), ty, span }
    }

    pub(super) fn place(&mut self, expr: &'a Expr) -> ir::Place {
        let (types, span) = (&self.context.types, expr.span);
        let kind = match &expr.kind {
            ExprKind::Variable(symbol) => PlaceKind::Variable(self.name(*symbol)),
            ExprKind::CompoundLiteral(symbol, parts) => {
                if self.context.globals[*symbol].is_none() {
                    self.jumps.bring_into_scope(*symbol);
                    self.declare(*symbol, Some(parts), &[]);
                }
                PlaceKind::Variable(self.name(*symbol))
            }
            ExprKind::Text(characters) => PlaceKind::Text(characters[..].into()),
            ExprKind::Member { record, field } if field.name.as_deref() != Some("") => {
                PlaceKind::Member(self.place(record).into(), types.field(field))
            }
            // A member of a struct that was not seen may lie anywhere in it.
            ExprKind::Member { record, .. } => {
                let whole = ir::ExprKind::Address(self.place(record).into());
                PlaceKind::Pointee(somewhere_in(ir::Expr::new(whole, types.pointer(), span), span))
            }
            ExprKind::Element(array, index) => {
                let (stride, is_bounded) = (types.stride(&expr.ty), self.ends_as_declared(array));
                let (array, index) = self.place_and_value(array, index);
                PlaceKind::Element { array: array.into(), index, stride, is_bounded }
            }
            ExprKind::Dereference(pointer) => PlaceKind::Pointee(converted(self.value(pointer), types.pointer())),
            // An undeclared name may be a macro for any object that unseen code can reach.
            _ if expr.ty.kind == Kind::Unknown => PlaceKind::Pointee(converted(self.value(expr), types.pointer())),
            _ => PlaceKind::Holding(self.value(expr)),
        };
        let place = ir::Place { kind, ty: types.of(&expr.ty), span };
        self.note_member(expr, &place);
        place
    }

    /// An array at the end of all the structs around it may be longer than it is declared, unless it is in a whole variable.
    fn ends_as_declared(&self, array: &Expr) -> bool {
        let layouts = &self.unit.layouts;
        fn member_of(part: &Expr) -> Option<(&Expr, &Field)> {
            match &part.kind {
                ExprKind::Member { record, field } => Some((record, field)),
                ExprKind::Element(array, _) => member_of(array),
                _ => None,
            }
        }
        let is_followed = |record: &Expr, field: &Field| {
            matches!(record.ty.kind, Kind::Record(id)
                if layouts.records[id].fields.iter().any(|other| other.offset > field.offset))
                && layouts.of(&record.ty).is_exact
        };
        let is_struct_variable = |record: &Expr| {
            matches!((&record.kind, &record.ty.kind), (ExprKind::Variable(_), Kind::Record(id))
                if !layouts.records[*id].is_union)
        };
        let mut members = std::iter::successors(member_of(array), |(record, _)| member_of(record));
        match &array.kind {
            ExprKind::Member { record, field } => {
                layouts.of(&field.ty).size > 0
                    && (members.any(|(record, field)| is_followed(record, field)) || is_struct_variable(record))
            }
            _ => array.root().is_some(),
        }
    }

    pub(super) fn address_of(&mut self, operand: &'a Expr, span: Span) -> ir::Expr {
        let types = &self.context.types;
        let kind = match &operand.kind {
            _ if let Some(name) = self.weak_name(operand) => {
                ir::ExprKind::Opaque(Cause { span: operand.span, subject: Subject::Weak(name) }.into(), Vec::new())
            }
            ExprKind::Function(id) => ir::ExprKind::Function(*id),
            _ => {
                let place = self.place(operand);
                self.note_address(&place);
                ir::ExprKind::Address(place.into())
            }
        };
        let mut outwards = std::iter::successors(Some(operand), |part| match &part.kind {
            ExprKind::Member { record: whole, .. } | ExprKind::Element(whole, _) => Some(whole),
            _ => None,
        });
        let is_nominal = outwards
            .any(|part| matches!(&part.kind, ExprKind::Member { record, .. } if types.has_nominal_layout(&record.ty)));
        let address = ir::Expr::new(kind, types.pointer(), span);
        if is_nominal { somewhere_in(address, operand.span) } else { address }
    }

    /// The name of the function or variable that this is part of, if no file need define that.
    fn weak_name(&self, operand: &Expr) -> Option<Name> {
        match (&operand.kind, operand.root().map(|id| &self.unit.symbols[id])) {
            (ExprKind::Function(id), _) => Some(&self.unit.functions[*id])
                .filter(|function| function.is_weak)
                .map(|function| function.name.clone()),
            (_, symbol) => {
                symbol.filter(|symbol| symbol.is_weak && !operand.has_effects).map(|symbol| symbol.name.clone())
            }
        }
    }
}
