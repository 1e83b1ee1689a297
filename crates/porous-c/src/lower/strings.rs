//! Calls of `<string.h>` that a replay works out exactly. To a proof they are any value, as a load is.

use porous_lds::{Access, Action, Scan};
use porous_math::{Int, Interval, Linear, Var};
use porous_source::{Cause, Subject};

use super::aliasing::{Origin, Pointer, Task};
use super::conditions::Sides;
use super::number::Number;
use super::{Lowerer, Value};
use crate::ast::{Comparison, Expr, ExprKind, Function};
use crate::elaborate::evaluate;
use crate::library::{self, Meaning};

impl<'a> Lowerer<'a> {
    /// The result of a call, if its arguments are as the standard declares them.
    pub(super) fn scan(&mut self, scan: Scan, arguments: &[Value], call: &Expr, cause: &Cause) -> Option<Value> {
        let range = if scan.gives_pointer() { Interval::ALL } else { self.target.range(self.target.size()) };
        let (result, origin) = self.scan_into(range, scan, arguments, cause)?;
        let value = match scan.gives_pointer() {
            true => Value::Pointer(Pointer { address: result.into(), origin }),
            false => Value::Number(self.variable(result)),
        };
        Some(self.convert(value, &call.ty, call.span))
    }

    fn scan_into(&mut self, range: Interval, scan: Scan, arguments: &[Value], cause: &Cause) -> Option<(Var, Origin)> {
        let takes_character = matches!(scan, Scan::FirstCharacter | Scan::LastCharacter);
        let (Value::Pointer(string), rest) = arguments.split_first().filter(|_| !self.survey.shares_memory)? else {
            return None;
        };
        let other: Option<Linear> = match rest {
            [] if scan == Scan::Length => None,
            [Value::Number(character)] if takes_character => Some(self.exact(character.clone()).linear),
            [Value::Pointer(other)] if !takes_character && scan != Scan::Length => Some(other.address.clone()),
            _ => return None,
        };
        let (into, operands) = (self.temporary(range), [string.address.clone()].into_iter().chain(other).collect());
        self.emit(Action::Scan { into, scan, operands, cause: cause.clone() });
        Some((into, string.origin))
    }

    /// A test of `strcmp` against zero, if this is one. Only the sign of its result is specified.
    pub(super) fn order_test(&mut self, condition: &'a Expr) -> Option<Sides> {
        let (comparison, call) = match &condition.kind {
            ExprKind::Compare(comparison, call, zero) if evaluate(zero, &self.target) == Some(Int::ZERO) => {
                (*comparison, &**call)
            }
            _ => (Comparison::NotEqual, condition),
        };
        let (function, arguments) = self.plain_library_call(call)?;
        let is_declared = call.ty.as_int() == Some(self.target.int());
        (library::scan(&function.name) == Some(Scan::Order) && is_declared).then_some(())?;
        let cause = Cause { span: call.span, subject: Subject::UnseenFunction(function.name.clone()) };
        let values = self.values(&arguments.iter().collect::<Vec<_>>());
        let sign = match self.scan_into(Interval::new(-1, 1), Scan::Order, &values, &cause) {
            Some((sign, _)) => self.variable(sign),
            None => self.number(Value::Opaque(cause), call),
        };
        let holds = self.compare(comparison, sign, Number::constant(0));
        Some(self.fork(holds))
    }

    /// The function and the arguments, if this is a call of a standard function that only reads.
    pub(super) fn plain_library_call(&self, call: &'a Expr) -> Option<(&'a Function, &'a [Expr])> {
        let ExprKind::Call(callee, arguments) = &call.kind else { return None };
        let ExprKind::Function(id) = callee.kind else { return None };
        let function = &self.unit.functions[id];
        (function.meaning == Some(Meaning::Reads) && function.requirements.is_empty()).then_some((function, arguments))
    }

    /// Lowers a `memset`, if it writes a fixed number of zeros.
    pub(super) fn clear(&mut self, arguments: &[Value], cause: &Cause) -> Option<()> {
        let [Value::Pointer(start), Value::Number(byte), Value::Number(count)] = arguments else { return None };
        let bytes = count.as_constant()?.to_u32().filter(|_| byte.as_constant() == Some(&Int::ZERO))?.into();
        let access = Access { address: start.address.clone(), bytes, is_pointer: false };
        self.defer(Task::Clear { origin: start.origin, access, cause: cause.clone() });
        Some(())
    }
}
