//! Calls through pointers. A function with a body has an address of its own, so a call can test for each that it may be.
//!
//! Which functions it tests for is a plan, and any would be sound. With any other address the call does all that its
//! [`Targets`] can, and each of those gets a system in which nothing is known of its callers.

use porous_effects::{Exposure, Runner, Targets};
use porous_ir::{Call, Expr, Function, FunctionId, Kind, Preconditions};
use porous_lds::{Action, Hazard};
use porous_math::{Formula, Int, Interval};
use porous_source::{Cause, Span, Subject};

use crate::builder::Builder;
use crate::points_to::{Pointer, Provenance};
use crate::stations::Spared;
use crate::value::Value;
use crate::{Reliance, Start};

const MAX_TESTED: usize = 8;
/// A table of more functions is tested for if they have no more tokens than this together.
const MOST_TOKENS_OF_TABLE: usize = 1_000;

impl<'a> Builder<'a> {
    pub(crate) fn function_address(&mut self, id: FunctionId, span: Span) -> Pointer {
        self.may_start_thread |= self.effects.exposure(id) >= Exposure::HandedOut;
        if self.has_own_address(id) {
            self.met_functions.insert(id);
            self.system.has_fixed_addresses = true;
            return Pointer::new(address_of(id), Provenance::Function);
        }
        // It may be another name for some function. All that is known is that it is not null.
        let address = self.temporary(Interval { low: Some(Int::ONE), high: None });
        self.forget(vec![address], &Cause { span, subject: Subject::Pointer });
        Pointer::to_site(address)
    }

    pub(crate) fn indirect_call(&mut self, call: &'a Call, pointer: &'a Expr) -> Value {
        let (address, arguments) = (self.pointer_value(pointer).address, self.values(&call.arguments));
        if let Some(id) = self.met_functions.iter().copied().find(|id| address.as_constant() == Some(&address_of(*id)))
        {
            return self.direct_call(call, id, arguments);
        }
        self.note_use_of_targets();
        let anywhere = Targets { may_be_unseen: true, ..Targets::default() };
        // A contract is also about the calls from other files, which the flow of addresses has not allowed for.
        let first = self.callers.first().unwrap_or(&self.frame).id;
        let is_open = |id: &FunctionId| self.program.functions[*id].is_exported && !self.effects.is_entry(*id);
        let has_other_callers = self.start == Start::Contract
            && self.effects.calls.reached_from((0..self.program.functions.len()).filter(is_open))[first];
        let (runner, targets) = match self.effects.targets(self.frame.id, call).filter(|_| !has_other_callers) {
            Some((site, targets)) => (Runner::Targets(site), targets),
            None => (Runner::Unseen, &anywhere),
        };
        let (tested, cause) = (self.worth_testing(targets), Cause { span: call.span, subject: Subject::IndirectCall });
        let untested: Vec<FunctionId> = targets.functions.iter().copied().filter(|id| !tested.contains(id)).collect();
        let is_complete = untested.is_empty() && !targets.may_be_unseen;
        let call_untested = |this: &mut Self| {
            this.called_unchecked.extend(&untested);
            this.system.unlisted.extend(&untested);
            let has_store = untested.iter().any(|id| this.survey.contents[*id].has_store);
            this.reliances.extend(has_store.then_some((this.here, Reliance::Bounds)));
            this.may_end_in(runner, &cause);
            let is_all_unseen = untested.is_empty() && tested.iter().all(|id| this.has_own_address(*id));
            this.around_unseen(
                (&untested, if is_all_unseen { Spared::All } else { Spared::Nothing }),
                call.span,
                |this| this.unseen(runner, &arguments, &cause),
            );
            this.emit(Action::Doubt(cause.clone()));
            this.unknown(&call.ty, cause.clone())
        };
        if tested.is_empty() {
            return call_untested(self);
        }
        if is_complete && tested.iter().all(|id| self.has_own_address(*id)) {
            let is_function = Formula::any(tested.iter().map(|id| Formula::equal(&address, address_of(*id))));
            self.require(is_function, Hazard::Memory, call.span);
        }
        let (holder, end) = (self.holder(&call.ty), self.system.add_location());
        let finish = |this: &mut Self, result: Value| {
            if call.ty.kind != Kind::Void {
                this.write(&this.whole(holder), &call.ty, result, call.span);
            }
            this.link(end);
        };
        for (position, &id) in tested.iter().enumerate() {
            let (is_last, before) = (is_complete && position + 1 == tested.len(), self.here);
            let is_it = self.has_own_address(id).then(|| Formula::equal(&address, address_of(id)));
            self.system.has_fixed_addresses |= is_it.is_some();
            self.emit(is_it.clone().map_or(Action::Doubt(cause.clone()), Action::Assume));
            let result = self.direct_call(call, id, arguments.clone());
            finish(self, result);
            self.here = before;
            if !is_last {
                self.here = self.guarded(is_it.map_or(Formula::TRUE, |is_it| !is_it));
            }
        }
        if !is_complete {
            let result = call_untested(self);
            finish(self, result);
        }
        self.here = end;
        if call.ty.kind == Kind::Void { Value::Nothing } else { self.read(&self.whole(holder), &call.ty, call.span) }
    }

    /// A made-up address is only fit to be tested for equality.
    fn has_own_address(&self, id: FunctionId) -> bool {
        let function = &self.program.functions[id];
        function.is_defined()
            && !function.is_weak
            && !function.is_inline
            && !self.program.surroundings.takes_code_for_data
    }

    /// What follows may rest on where the calls through pointers lead.
    pub(crate) fn note_use_of_targets(&mut self) {
        self.reliances.extend(self.effects.leans_on_types().then_some((self.here, Reliance::StrictAliasing)));
    }

    /// All the targets if they are few or small. Otherwise, the small ones whose addresses this system has taken, and those whose
    /// preconditions have no body in which they could be checked.
    fn worth_testing(&self, targets: &Targets) -> Vec<FunctionId> {
        let tokens =
            || targets.functions.iter().map(|id| self.survey.sizes[*id].max(MOST_TOKENS_OF_TABLE / 32)).sum::<usize>();
        if !targets.may_be_unseen && (targets.functions.len() <= MAX_TESTED || tokens() <= MOST_TOKENS_OF_TABLE) {
            return targets.functions.iter().copied().collect();
        }
        let is_possible = |id: &FunctionId| {
            targets.functions.contains(id) || (targets.may_be_unseen && self.effects.exposure(*id) != Exposure::None)
        };
        let mut tested: Vec<FunctionId> =
            self.met_functions.iter().copied().filter(|id| is_possible(id) && self.is_worth_testing_for(*id)).collect();
        if tested.len() > MAX_TESTED {
            tested.clear();
        }
        let asks_of_callers = |function: &Function| {
            let Preconditions { required, stated, .. } = &function.preconditions;
            !function.is_defined() && (!required.is_empty() || (self.options.checks_bounds && !stated.is_empty()))
        };
        tested.extend(targets.functions.iter().filter(|id| asks_of_callers(&self.program.functions[**id])));
        tested
    }
}

/// It is below the addresses of all objects.
fn address_of(id: FunctionId) -> Int {
    Int::from(id + 2)
}
