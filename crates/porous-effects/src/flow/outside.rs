//! What passes between the program and code that is not seen.

use porous_ir::{Expr, ExprKind, FunctionId, Type, Variable};
use porous_source::Subject;

use super::Exposure;
use super::reader::{Holder, Invocation, Reader, Watch};
use super::solver::{Address, Node, Use};

impl<'a> Reader<'a> {
    /// An address may be taken, or a pointer be called, with no trace of where it goes or comes from.
    pub(super) fn allow_for_lost_addresses(&mut self) {
        for (id, function) in self.program.functions.iter().enumerate() {
            if function.is_address_taken && !self.is_addressed[id] && function.is_defined() && !function.is_hook() {
                self.raise(id, Exposure::Mentioned);
            }
        }
        for number in 0..self.watches.len() {
            if matches!(&self.watches[number], Watch::Call(site, _) if self.flow.sites[site.0].functions.is_empty()) {
                self.report(number, Address::Foreign);
            }
        }
    }

    pub(super) fn raise(&mut self, id: FunctionId, exposure: Exposure) {
        self.flow.exposures[id] = exposure.max(self.flow.exposures[id]);
        self.call_from_outside(id);
    }

    pub(super) fn call_from_outside(&mut self, id: FunctionId) {
        if std::mem::replace(&mut self.is_called_from_outside[id], true) {
            return;
        }
        self.make_live(id);
        let function = &self.program.functions[id];
        for (position, parameter) in function.locals[..function.parameters].iter().enumerate() {
            self.assign_local(id, position, self.foreign_value(&parameter.ty));
        }
        let result = self.held_by(Holder::Result(id));
        self.expose(Some(result), &function.result);
    }

    /// From now on, code that is not seen may use all that the program exports.
    pub(super) fn open(&mut self) {
        if std::mem::replace(&mut self.flow.is_open, true) {
            return;
        }
        let (program, names_all) = (self.program, self.program.surroundings.calls_by_name);
        self.solver.add(self.wire, Address::Foreign);
        self.solver.apply(self.wire, Use::Expose);
        for id in (0..program.globals.len()).filter(|id| names_all || program.globals[*id].is_exported) {
            self.expose_variable(Variable::Global(id));
        }
        for (id, function) in program.functions.iter().enumerate() {
            if function.is_defined() && !function.is_system && (names_all || function.is_exported) {
                self.call_from_outside(id);
            }
        }
    }

    pub(super) fn read_globals(&mut self) {
        let mut hides_address = false;
        for (id, global) in self.program.globals.iter().enumerate() {
            let address = self.address_of_variable(Variable::Global(id));
            let parts = global.initialiser.as_deref().unwrap_or_default();
            self.initialise(address, &global.ty, parts);
            if global.initialiser.is_none() {
                self.store(address, None, Some(self.foreign));
                // Whoever defines it may use what is stored there.
                self.solver.apply(address, Use::Expose);
                self.hands_out_foreign |= global.ty.as_integer().is_none();
            }
            if global.is_shared || global.is_placed || self.program.unread_words.contains(&global.name) {
                self.solver.apply(address, Use::Expose);
            }
            // The linker makes one table of such objects, through which the system may call.
            if global.is_placed {
                let contents = self.load(address, None);
                self.watch(contents, Watch::Raise(Exposure::Unasked));
                let mut named = Vec::new();
                parts.iter().for_each(|part| {
                    part.value.visit(&mut |own| {
                        named.extend(if let ExprKind::Function(id) = own.kind { Some(id) } else { None });
                    });
                });
                named.into_iter().for_each(|id| self.raise(id, Exposure::Unasked));
                self.open();
            }
            parts.iter().for_each(|part| part.value.visit(&mut |own| hides_address |= may_hide_address(own)));
        }
        if hides_address {
            let (functions, globals) = (&self.program.functions, &self.program.globals);
            (0..functions.len())
                .filter(|id| functions[*id].is_address_taken)
                .for_each(|id| self.raise(id, Exposure::Mentioned));
            (0..globals.len())
                .filter(|id| globals[*id].is_reachable)
                .for_each(|id| self.expose_variable(Variable::Global(id)));
        }
    }

    pub(super) fn invoke_unseen(&mut self, invocation: &Invocation<'a>) {
        self.open();
        self.hand_over(invocation, Exposure::HandedOut);
    }

    /// Exposes the arguments, and gives a foreign result.
    pub(super) fn hand_over(&mut self, invocation: &Invocation<'a>, exposure: Exposure) {
        for (argument, ty) in &invocation.arguments {
            self.expose(*argument, ty);
            if let Some(argument) = argument.filter(|_| self.may_be_address(ty)) {
                self.watch(argument, Watch::Raise(exposure));
            }
        }
        if let Some((result, _)) = invocation.result.filter(|(_, ty)| self.may_be_address(ty)) {
            self.solver.add(result, Address::Foreign);
        }
    }

    pub(super) fn expose(&mut self, value: Option<Node>, ty: &Type) {
        if let Some(value) = value.filter(|_| self.may_be_address(ty)) {
            let exposed = if ty.is_aggregate() { self.load(value, None) } else { value };
            self.solver.apply(exposed, Use::Expose);
        }
    }

    pub(super) fn expose_variable(&mut self, variable: Variable) {
        if let Variable::Local(id) = variable
            && let Some(value) = self.scalar_local(self.current, id)
        {
            self.solver.add(value, Address::Foreign);
            self.solver.apply(value, Use::Expose);
        }
        let address = self.address_of_variable(variable);
        self.solver.apply(address, Use::Expose);
    }

    pub(super) fn foreign_value(&self, ty: &Type) -> Option<Node> {
        self.may_be_address(ty).then_some(self.foreign)
    }

    /// A narrower number takes no address with it when it comes or goes, unless it was converted from one.
    pub(super) fn may_be_address(&self, ty: &Type) -> bool {
        ty.as_integer().map_or(!ty.is_float(), |integer| integer.bits >= self.program.target.size.bits)
    }
}

/// Whether a part of an initialiser was not understood, and may name anything.
fn may_hide_address(value: &Expr) -> bool {
    let is_plain = |subject: &Subject| {
        matches!(subject, Subject::Float | Subject::Memory | Subject::Undeclared(_) | Subject::SystemName(_))
    };
    matches!(&value.kind, ExprKind::Opaque(cause, _) if !is_plain(&cause.subject) && value.ty.as_integer().is_none())
}
