//! Calls through pointers. A function with a body has an address of its own, so a call can test for each that it may be.
//!
//! Which functions it tests for is a plan, and any would be sound: with any other address, the call may do anything.

use porous_ir::{Call, Expr, FunctionId, Kind};
use porous_lds::Action;
use porous_math::{Formula, Int};
use porous_source::{Cause, Span, Subject};

use crate::builder::Builder;
use crate::points_to::{Pointer, Provenance};
use crate::targets::{MAX_TARGETS, has_own_address};
use crate::value::Value;

impl<'a> Builder<'a> {
    pub(crate) fn function_address(&mut self, id: FunctionId, span: Span) -> Pointer {
        let function = &self.program.functions[id];
        self.may_start_thread |= self.program.hands_out(function);
        if has_own_address(function) {
            self.met_functions.insert(id);
            return Pointer::new(address_of(id), Provenance::Null);
        }
        // It may be another name for some function. All that is known is that it is not null.
        let address = self.address_variable();
        self.forget(vec![address], &Cause { span, subject: Subject::Pointer });
        Pointer::to_site(address)
    }

    pub(crate) fn indirect_call(&mut self, call: &'a Call, pointer: &'a Expr) -> Value {
        let (address, arguments) = (self.pointer_value(pointer).address, self.values(&call.arguments));
        let is_possible = |id: &FunctionId| {
            let has_arguments = self.program.functions[*id].parameters <= arguments.len();
            has_arguments && address.as_constant().is_none_or(|known| *known == address_of(*id))
        };
        let known = self.survey.all_targets.as_ref().unwrap_or(&self.met_functions);
        let mut targets: Vec<FunctionId> = known.iter().copied().filter(is_possible).collect();
        targets.retain(|id| self.survey.all_targets.is_some() || self.is_worth_testing_for(*id));
        if targets.len() > MAX_TARGETS {
            targets.clear();
        }
        if targets.is_empty() {
            return self.call_unknown(call, &arguments);
        }
        let (holder, end) = (self.holder(&call.ty), self.system.add_location());
        let finish = |this: &mut Self, result: Value| {
            if call.ty.kind != Kind::Void {
                this.write(&this.whole(holder), &call.ty, result, call.span);
            }
            this.link(end);
        };
        for id in targets {
            let (is, is_not) = self.fork(Formula::equal(&address, address_of(id)));
            self.here = is;
            let result = self.direct_call(call, id, arguments.clone());
            finish(self, result);
            self.here = is_not;
        }
        if address.as_constant().is_none() {
            let result = self.call_unknown(call, &arguments);
            finish(self, result);
        }
        self.here = end;
        if call.ty.kind == Kind::Void { Value::Nothing } else { self.read(&self.whole(holder), &call.ty, call.span) }
    }

    fn call_unknown(&mut self, call: &Call, arguments: &[Value]) -> Value {
        let cause = Cause { span: call.span, subject: Subject::IndirectCall };
        self.unseen(None, arguments, &cause);
        self.emit(Action::Doubt(cause.clone()));
        self.unknown(&call.ty, cause)
    }
}

/// It is below the addresses of all objects.
fn address_of(id: FunctionId) -> Int {
    Int::from(id + 1)
}
