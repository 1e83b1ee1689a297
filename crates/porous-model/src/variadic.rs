//! The arguments that `va_arg` takes, in a call that is followed.
//!
//! The call gets a counter, which `va_start` sets and `va_arg` moves on. That stands for the list only if the function has one list,
//! and does nothing else with it.

use porous_ir::{Call, Callee, Expr, ExprKind, Function, Instruction, Kind, Place, Program, Type, Variable};
use porous_lds::Action;
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Subject};

use crate::builder::Builder;
use crate::value::Value;

#[derive(Clone)]
pub(crate) struct Variadic {
    next: Var,
    arguments: Vec<(Value, Type)>,
}

impl Builder<'_> {
    /// For a call of this function with these values.
    pub(crate) fn variadic(&mut self, function: &Function, call: &Call, values: &[Value]) -> Option<Variadic> {
        (values.len() > function.parameters && keeps_its_list(self.program, function)).then_some(())?;
        let next = self.temporary(Interval::ALL);
        self.emit(Action::Forget(vec![next], Cause { span: call.span, subject: Subject::VariadicArgument }));
        let extra = values.iter().zip(&call.arguments).skip(function.parameters);
        Some(Variadic {
            next,
            arguments: extra.map(|(value, own)| (self.snapshot(value.clone()), own.ty.clone())).collect(),
        })
    }

    pub(crate) fn note_start_of_list(&mut self, called: &Function) {
        if let Some(next) = self.frame.variadic.as_ref().map(|own| own.next).filter(|_| starts_list(called)) {
            self.emit(Action::assign(next, 0));
        }
    }

    /// One that is taken as another type than it was given as, or that was not given at all, has any value.
    pub(crate) fn next_argument(&mut self, ty: &Type, cause: &Cause) -> Option<Value> {
        let Variadic { next, arguments } = self.frame.variadic.clone()?;
        let (holder, end) = (self.holder(ty), self.system.add_location());
        let finish = |this: &mut Self, value| {
            this.write(&this.whole(holder), ty, value, cause.span);
            this.link(end);
        };
        for (position, (value, _)) in arguments.into_iter().enumerate().filter(|(_, own)| are_passed_alike(&own.1, ty))
        {
            let (is_it, is_other) = self.fork(Formula::equal(next, Int::from(position)));
            self.here = is_it;
            let value = self.convert(value, ty, cause.span);
            finish(self, value);
            self.here = is_other;
        }
        let any = self.unknown(ty, cause.clone());
        finish(self, any);
        self.here = end;
        // After one of another size, the rest may be anywhere.
        let is_in_step = self.frame.variadic.iter().flat_map(|own| &own.arguments).enumerate();
        let is_in_step = is_in_step.filter(|(_, own)| are_passed_alike(&own.1, ty));
        let sides = self.fork(Formula::any(is_in_step.map(|(position, _)| Formula::equal(next, Int::from(position)))));
        self.rejoin(
            sides,
            |this| this.emit(Action::assign(next, Linear::from(next) + 1)),
            |this| this.emit(Action::assign(next, -1)),
        );
        Some(self.read(&self.whole(holder), ty, cause.span))
    }
}

fn are_passed_alike(given: &Type, taken: &Type) -> bool {
    match (&given.kind, &taken.kind) {
        (Kind::Integer(given), Kind::Integer(taken)) => given.bits == taken.bits,
        (Kind::Pointer(_), Kind::Pointer(_)) => true,
        _ => false,
    }
}

fn starts_list(called: &Function) -> bool {
    called.library.is_some() && called.name.ends_with("va_start")
}

/// Whether the place is all of its variable, which a `va_list` that is an array of one is too.
fn is_one_list(function: &Function, variable: Variable, place: &Place) -> bool {
    matches!(variable, Variable::Local(id) if function.locals[id].ty.size() == place.ty.size())
}

fn keeps_its_list(program: &Program, function: &Function) -> bool {
    let Some(code) = function.code() else { return false };
    let named = |value: &Expr| match &value.uncast().kind {
        ExprKind::Read(place) | ExprKind::Address(place) => {
            place.root().filter(|own| is_one_list(function, *own, place))
        }
        _ => None,
    };
    let (mut uses, mut mentions) = (Vec::new(), Vec::new());
    code.visit(&mut |part| match &part.kind {
        ExprKind::Opaque(cause, lists) if cause.subject == Subject::VariadicArgument => {
            uses.push(lists.first().and_then(named));
        }
        ExprKind::Read(place) | ExprKind::Address(place) => mentions.push(place.root()),
        _ => {}
    });
    for call in code.calls() {
        let Callee::Library(id, _) = call.callee else { continue };
        if starts_list(&program.functions[id]) || program.functions[id].name.ends_with("va_end") {
            uses.push(call.arguments.first().and_then(named));
        }
    }
    let Some(list @ Some(Variable::Local(local))) = uses.first().copied() else { return false };
    let is_changed = |instruction: &Instruction| match instruction {
        Instruction::Assign(place, _) => place.root() == list,
        Instruction::Unseen(..) => true,
        _ => false,
    };
    local >= function.parameters
        && uses.iter().all(|own| *own == list)
        && mentions.iter().filter(|own| **own == list).count() == uses.len()
        && !code.instructions().any(is_changed)
}
