//! `scanf` as a source of inputs, in the search for hangs.

use porous_lds::{Action, Role};
use porous_math::Int;

use super::number::Number;
use super::places::Place;
use super::{Lowerer, Value};
use crate::ast::{Expr, ExprKind};
use crate::types::IntType;

impl Lowerer<'_> {
    /// The types of the integers that a call reads, if its format asks for nothing else and its arguments match.
    pub(super) fn scanned_types(&self, arguments: &[Expr]) -> Option<Vec<IntType>> {
        let (format, targets) = arguments.split_first()?;
        let characters = format.literal()?.iter().take_while(|character| !character.is_zero());
        let format: String = characters.map(|character| char::from_u32(character.to_u32()?)).collect::<Option<_>>()?;
        let conversions = format.split_whitespace().flat_map(|word| word.split_inclusive(['d', 'u']));
        let types = conversions.map(|conversion| {
            let signed = match conversion.strip_prefix('%')?.strip_suffix(['d', 'u'])? {
                "h" => self.target.short(),
                "" => self.target.int(),
                "l" => self.target.long(),
                "ll" => self.target.long_long(),
                _ => return None,
            };
            Some(if conversion.ends_with('u') { signed.unsigned() } else { signed })
        });
        let types: Vec<IntType> = types.collect::<Option<_>>()?;
        let pointees = targets.iter().map(|target| target.ty.pointee().and_then(|pointee| pointee.as_int()));
        pointees.eq(types.iter().copied().map(Some)).then_some(types)
    }

    /// The call in which every conversion succeeds. Gives their number.
    pub(super) fn scan_inputs(&mut self, types: &[IntType], targets: &[Value], arguments: &[Expr]) -> Number {
        for ((ty, target), argument) in types.iter().zip(targets).zip(arguments) {
            let span = if let ExprKind::AddressOf(variable) = &argument.kind { variable.span } else { argument.span };
            let input = self.temporary(self.target.range(*ty));
            self.emit_noted(Action::Input(input, self.target.input_range(*ty)), Role::Input, span);
            let place = Place::Memory { pointer: self.pointer(target.clone(), span), is_direct: false };
            self.write(&place, &(*ty).into(), Value::Number(self.variable(input)), span);
        }
        Number::constant(Int::from(types.len()))
    }
}
