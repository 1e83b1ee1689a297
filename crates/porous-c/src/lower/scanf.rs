//! `scanf` as a source of inputs, in the search for hangs.

use porous_lds::Action;
use porous_math::Int;
use porous_source::{Cause, Role};

use super::places::Place;
use super::{Lowerer, Value};
use crate::ast::{Expr, ExprKind};
use crate::types::IntType;

impl Lowerer<'_> {
    /// The result of a call that reads only integers. It either reads them all, or does what any library function may.
    pub(super) fn scanf(&mut self, arguments: &[Expr], targets: &[Value], cause: &Cause) -> Option<Value> {
        let types = self.scanned_types(arguments)?;
        self.takes_data = true;
        self.makes_up_data.then_some(())?;
        let (count, sides) = (self.temporary(self.target.range(self.target.int())), self.fork_freely());
        let succeed = |this: &mut Self| {
            for ((ty, target), argument) in types.iter().zip(targets).zip(&arguments[1..]) {
                this.read_input(*ty, target, argument);
            }
            this.emit(Action::assign(count, Int::from(types.len())));
        };
        self.rejoin(sides, succeed, |this| {
            this.overwrite(targets, cause);
            this.forget(vec![count], cause);
        });
        Some(Value::Number(self.variable(count)))
    }

    /// The types of the integers that a call reads, if its format asks for nothing else and its arguments match.
    fn scanned_types(&self, arguments: &[Expr]) -> Option<Vec<IntType>> {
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

    /// The number counts as a parameter, so that a hang which needs a negative one is no warning.
    fn read_input(&mut self, ty: IntType, target: &Value, argument: &Expr) {
        let span = if let ExprKind::AddressOf(variable) = &argument.kind { variable.span } else { argument.span };
        let input = self.temporary(self.target.range(ty));
        self.emit_noted(Action::Input(input, self.target.input_range(ty)), Role::Parameter, span);
        let place = Place::Memory { pointer: self.pointer(target.clone(), span), is_direct: false };
        self.write(&place, &ty.into(), Value::Number(self.variable(input)), span);
    }
}
