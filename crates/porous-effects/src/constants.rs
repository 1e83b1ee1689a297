//! The globals that keep their first values in a whole program, though other files could name them.

use porous_ir::{Expr, ExprKind, Function, Global, GlobalId, Program, Type, Variable};

use crate::{Effects, Runner};

impl Effects {
    /// Those that no code assigns to which may run, seen or not, and that no pointer leads to. There are none unless all runs start
    /// in `main`.
    pub fn constants(&self, program: &Program) -> Vec<GlobalId> {
        // A contract is checked for every call that its function could get.
        let has_contract = program.functions.iter().any(|own| own.is_defined() && !own.postconditions.is_empty());
        if program.main.is_none() || has_contract || self.entries.iter().any(|entry| Some(*entry) != program.main) {
            return Vec::new();
        }
        let is_pointed_to = pointed_to(program);
        let taken = (0..program.functions.len()).filter(|id| program.functions[*id].is_address_taken);
        let runners: Vec<Runner> = self.roots().chain(taken).map(Runner::Function).collect();
        // Code in another file can assign to any of them by name.
        if runners.iter().any(|runner| self.of(*runner).lets_others_run) {
            return Vec::new();
        }
        let is_constant = |id: &GlobalId| {
            let global = &program.globals[*id];
            let is_plain = !global.is_shared && !global.is_placed && !global.is_misdeclared && !global.ty.is_volatile;
            is_plain
                && global.is_exported
                && global.initialiser.is_some()
                && !is_pointed_to[*id]
                && !self.concurrency.shared.contains(id)
                && runners.iter().all(|runner| !self.may_assign(*runner, *id))
        };
        (0..program.globals.len()).filter(is_constant).collect()
    }
}

/// Whether the address of any global may be taken in a function that was not read in full, or in a first value that is not known.
fn may_hide_addresses(program: &Program) -> bool {
    let is_unread = |function: &Function| {
        function.outline.not_understood.is_some() || (function.is_defined() && function.code().is_none())
    };
    let starts_unseen = |global: &Global| match &global.initialiser {
        None => may_hold_address(&global.ty, program) && !porous_libc::has_variable(&global.name),
        Some(parts) => parts
            .iter()
            .any(|part| matches!(part.value.kind, ExprKind::Opaque(..)) && may_hold_address(&part.value.ty, program)),
    };
    program.surroundings.lacks_header
        || !program.skipped.is_empty()
        || program.functions.iter().any(is_unread)
        || program.globals.iter().any(starts_unseen)
}

/// Marks the globals whose address is taken, or all of them.
fn pointed_to(program: &Program) -> Vec<bool> {
    let mut is_pointed_to = vec![may_hide_addresses(program); program.globals.len()];
    let mut see = |part: &Expr| {
        if let ExprKind::Address(place) = &part.kind
            && let Some(Variable::Global(id)) = place.root()
        {
            is_pointed_to[id] = true;
        }
    };
    program.globals.iter().flat_map(|own| own.initialiser.iter().flatten()).for_each(|part| part.value.visit(&mut see));
    program.functions.iter().filter_map(Function::code).for_each(|code| code.visit(&mut see));
    is_pointed_to
}

pub(crate) fn may_hold_address(ty: &Type, program: &Program) -> bool {
    match ty.as_array() {
        Some(array) => may_hold_address(&array.element, program),
        None => !ty.is_float() && ty.as_integer().is_none_or(|integer| integer.bits >= program.target.size.bits),
    }
}
