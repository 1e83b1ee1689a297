//! Objects of static storage, and the values that they start with.

use porous_ir as ir;
use porous_math::Int;
use porous_source::{Cause, Span, Subject};
use rustc_hash::FxHashMap;

use super::{Context, Lowerer};
use crate::ast::{Expr, ExprKind, Initialiser, Storage, Symbol, SymbolId, Unit};
use crate::elaborate::evaluate;

/// For each symbol of static storage, its number among the globals.
pub(super) fn number(unit: &Unit) -> Vec<Option<ir::GlobalId>> {
    let mut numbers = 0..;
    unit.symbols.iter().map(|symbol| if symbol.storage == Storage::Automatic { None } else { numbers.next() }).collect()
}

pub(super) fn is_immutable(symbol: &Symbol) -> bool {
    let is_private = symbol.storage == Storage::Internal && !symbol.is_written && !symbol.is_address_taken;
    (symbol.ty.is_const || is_private) && !symbol.ty.is_volatile && !symbol.is_shared
}

impl<'a> Context<'a> {
    pub(super) fn globals(&'a self) -> Vec<ir::Global> {
        let mut extents: Vec<Span> = self.unit.functions.iter().map(|function| function.span).collect();
        extents.sort();
        let owner = |declared: Span| {
            let later =
                extents.partition_point(|extent| (extent.file, extent.start) <= (declared.file, declared.start));
            // A function that is only declared may lie within another.
            extents[..later]
                .iter()
                .rev()
                .take_while(|extent| extent.file == declared.file)
                .find(|extent| extent.includes(declared))
                .copied()
        };
        let literals = compound_literals(self.unit);
        let statics = self.unit.symbols.iter().enumerate().filter(|(id, _)| self.globals[*id].is_some());
        let globals = statics.map(|(id, symbol)| ir::Global {
            name: symbol.name.clone(),
            ty: self.types.of(&symbol.ty),
            span: symbol.span,
            initialiser: symbol
                .initialiser
                .as_ref()
                .or(literals.get(&id).copied())
                .map(|parts| self.initialiser(parts)),
            is_reachable: symbol.is_address_taken || symbol.storage == Storage::External,
            is_immutable: is_immutable(symbol),
            is_shared: symbol.is_shared,
            is_placed: symbol.is_placed,
            is_per_thread: symbol.is_per_thread,
            is_misdeclared: false,
            is_exported: symbol.storage == Storage::External,
            declarations: Vec::from_iter(
                (!self.unit.ambiguous_names.contains(&symbol.name)).then_some((0, symbol.span)),
            ),
            owner: owner(symbol.span),
            pointee: symbol.ty.pointee().map(|own| self.types.of(own)),
        });
        globals.collect()
    }

    fn initialiser(&'a self, parts: &'a Initialiser) -> Vec<ir::Part> {
        let part = |(field, value): &'a _| ir::Part { field: self.types.field(field), value: self.first_value(value) };
        parts.iter().map(part).collect()
    }

    /// No code runs before the program does, so a value that needs any is not known.
    fn first_value(&'a self, value: &'a Expr) -> ir::Expr {
        if let Some(number) = value.ty.as_int().and_then(|_| evaluate(value, &self.unit.layouts.target)) {
            return ir::Expr::new(ir::ExprKind::Constant(number), self.types.of(&value.ty).unqualified(), value.span);
        }
        let mut lowerer = Lowerer::new(self, None);
        let lowered = lowerer.value(value);
        if lowerer.blocks.is_empty() && lowerer.locals.is_empty() {
            return lowered;
        }
        lowerer.opaque(Cause { span: value.span, subject: Subject::NotUnderstood }, Vec::new(), &value.ty)
    }

    /// The value of a static integer that never changes.
    pub(super) fn constant(&self, id: SymbolId) -> Option<Int> {
        let symbol = &self.unit.symbols[id];
        let parts = symbol.initialiser.as_ref().filter(|_| is_immutable(symbol) && symbol.ty.as_int().is_some())?;
        // Another file may give a value to what has none here.
        parts.first().map_or((symbol.storage == Storage::Internal).then_some(Int::ZERO), |(_, value)| {
            evaluate(value, &self.unit.layouts.target)
        })
    }
}

/// The initialisers of the compound literals outside functions, which stand in the initialisers of other objects.
fn compound_literals(unit: &Unit) -> FxHashMap<SymbolId, &Initialiser> {
    let mut literals = FxHashMap::default();
    let values = unit.symbols.iter().flat_map(|symbol| symbol.initialiser.iter().flatten()).map(|(_, value)| value);
    let mut pending: Vec<&Expr> = values.filter(|value| value.has_effects).collect();
    while let Some(value) = pending.pop() {
        if let ExprKind::CompoundLiteral(symbol, parts) = &value.kind {
            literals.insert(*symbol, parts);
        }
        pending.extend(value.kind.operands());
    }
    literals
}
