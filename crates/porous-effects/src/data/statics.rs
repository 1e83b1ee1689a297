//! Static variables that only the functions which name them can write.

use porous_ir::{
    Callee, Code, Expr, ExprKind, Function, FunctionId, Global, GlobalId, Instruction, Part, Place, PlaceKind, Variable,
};
use porous_math::Int;
use porous_source::Subject;

use super::lending::Root;
use super::{Closer, Datum, Home, Leak, Member, Party, is_of_system};
use crate::Exposure;
use crate::constants::may_hold_address;

impl Closer<'_> {
    /// Scalars of which an invariant may hold between calls.
    pub fn statics(&self, members: Vec<Member>) -> Result<Datum, Leak> {
        let (program, effects) = (self.program, self.effects);
        let mut globals = Vec::new();
        for member in &members {
            let id = member
                .global
                .filter(|_| !member.is_in_array() && !member.example.ty.is_volatile)
                .ok_or(Leak(member.example.span))?;
            self.demand_closed(id)?;
            let is_written_openly = self.loans.iter().any(|own| own.written_openly.contains(&Root::Global(id)));
            if effects.concurrency.shared.contains(&id) || is_written_openly || program.surroundings.has_hooks {
                return Err(Leak(program.globals[id].span));
            }
            // A thread that changes what is shared sees to only its own half of a relation.
            if globals.first().is_some_and(|first: &GlobalId| {
                program.globals[*first].is_per_thread != program.globals[id].is_per_thread
            }) {
                return Err(Leak(program.globals[id].span));
            }
            globals.push(id);
        }
        let writes = |function: FunctionId, id: &GlobalId| {
            let loans = &self.loans[function];
            program.functions[function].outline.writes.contains(id)
                || loans.written.contains(&Root::Global(*id))
                || loans.cleared.contains(id)
        };
        let writes = |function| {
            globals.iter().any(|id| writes(function, id) || self.is_assigned_in(&program.functions[function], *id))
        };
        let parties = self.parties(writes, |place| members.iter().any(|own| own.is_at(place)))?;
        match parties.iter().position(|own| own.is_involved && own.interrupts) {
            Some(id) => Err(Leak(program.functions[id].name_span)),
            None => Ok(Datum { home: Home::Statics, members, parties, handles: Default::default() }),
        }
    }

    /// An integer of which an invariant may hold at all times, since each write gives it a whole value by its name.
    pub fn always(&self, member: Member) -> Result<Datum, Leak> {
        let (program, leak) = (self.program, Leak(member.example.span));
        let id = member.global.filter(|_| member.example.ty.as_integer().is_some()).ok_or(leak)?;
        self.demand_closed(id)?;
        // An array at the end of one entry may run on into the next.
        let runs_on = |part: &Place| matches!(&part.kind, PlaceKind::Element { array, .. } if matches!(array.kind, PlaceKind::Member(..)) && part.limit().is_none());
        let is_other_write = |place: &&Place| {
            place.root() == Some(Variable::Global(id)) && (Member::of(place).is_none() || place.outwards().any(runs_on))
        };
        if let Some(place) = program.functions.iter().flat_map(assigned).find(is_other_write) {
            return Err(Leak(place.span));
        }
        let is_unseen = |function: &Function| {
            function.code().is_none() && (function.outline.writes.contains(&id) || self.is_assigned_in(function, id))
        };
        if self.loans.iter().any(|own| own.written.contains(&Root::Global(id)))
            || program.functions.iter().any(is_unseen)
        {
            return Err(leak);
        }
        // The other members of an array of structs are counted too, which does no harm.
        let first_value = |part: &Part| match &part.value.kind {
            ExprKind::Constant(value) if part.field.ty.kind == member.example.ty.kind => Ok(Some(value.clone())),
            _ if part.field.ty.is_aggregate() || part.field.ty.kind == member.example.ty.kind => Err(leak),
            _ => Ok(None),
        };
        let parts = program.globals[id].initialiser.as_deref().ok_or(leak)?;
        let is_whole = !member.is_in_array() && program.globals[id].ty.as_integer().is_some() && !parts.is_empty();
        let is_cleared = self.loans.iter().any(|own| own.cleared.contains(&id));
        let mut values: Vec<Int> =
            parts.iter().filter_map(|part| first_value(part).transpose()).collect::<Result<_, _>>()?;
        values.extend((!is_whole || is_cleared).then_some(Int::ZERO));
        values.sort();
        values.dedup();
        let is_its = |place: &Place| member.is_at(place);
        let parties = self.parties(|function| assigned(&program.functions[function]).any(is_its), is_its)?;
        Ok(Datum { home: Home::Always(values), members: vec![member], parties, handles: Default::default() })
    }

    /// Whether its code does so by name, or its contract says that it does.
    fn is_assigned_in(&self, function: &Function, id: GlobalId) -> bool {
        let listed =
            function.postconditions.assigns.iter().filter(|_| !function.is_defined()).flat_map(|own| &own.targets);
        let names_it = |target: &porous_ir::Assigned| match target {
            porous_ir::Assigned::Place(place) => place.root() == Some(Variable::Global(id)),
            porous_ir::Assigned::Stretch(stretch) => stretch.start.any(|part| is_address_of(part, id)),
        };
        listed.into_iter().any(names_it) || assigned(function).any(|place| place.root() == Some(Variable::Global(id)))
    }

    /// Refuses a global that unseen code can name, or whose address is more than lent.
    pub(super) fn demand_closed(&self, id: GlobalId) -> Result<(), Leak> {
        let (program, global) = (self.program, &self.program.globals[id]);
        let is_plain = !global.is_shared && !global.is_placed && !global.is_misdeclared && global.ty.is_exact();
        let is_named_elsewhere = program.surroundings.calls_by_name || (global.is_exported && !self.is_whole_program());
        let is_unread = |part: &Part| {
            part.value.any(|own| matches!(&own.kind, ExprKind::Opaque(cause, _) if cause.subject != Subject::Float))
        };
        let first_values = || program.globals.iter().flat_map(|own| own.initialiser.iter().flatten());
        let is_kept = self.loans.iter().any(|own| own.kept.contains(&Root::Global(id)))
            || first_values().any(|part| part.value.any(|own| is_address_of(own, id)))
            || (global.is_reachable && (program.unread_words.contains(&global.name) || first_values().any(is_unread)));
        // One that unread text names is shared, but a header that was not found may name any that is exported.

        let has_unread_use = global.is_exported && program.surroundings.lacks_header;
        if is_plain && global.initialiser.is_some() && !is_named_elsewhere && !is_kept && !has_unread_use {
            Ok(())
        } else {
            Err(Leak(global.span))
        }
    }

    /// Whether all runs start in `main`, and call nothing but the program's own functions and the system's.
    pub(super) fn is_whole_program(&self) -> bool {
        let (program, effects) = (self.program, self.effects);
        let is_foreign = |id: FunctionId| {
            let function = &program.functions[id];
            function.is_weak
                || function.name.ends_with("dlopen")
                || (function.code().is_none() && !is_of_system(function))
        };
        let has_unread_step = |function: &Function| {
            !function.is_system
                && function
                    .code()
                    .is_some_and(|code| code.instructions().any(|own| matches!(own, Instruction::Unseen(..))))
        };
        // The system may call back through what another file has put there.
        let may_lead_elsewhere = |global: &Global| {
            let is_the_librarys = porous_libc::has_variable(&global.name) || porous_libc::is_stream(&global.name);
            global.initialiser.is_none() && may_hold_address(&global.ty, program) && !is_the_librarys
        };
        let calls_foreign = |(id, function): (FunctionId, &Function)| {
            function.code().into_iter().flat_map(Code::calls).any(|call| match call.callee {
                Callee::Function(callee) | Callee::Library(callee, porous_ir::Routine::CallsBack) => is_foreign(callee),
                Callee::Library(..) => false,
                Callee::Pointer(_) => effects
                    .targets(id, call)
                    .is_none_or(|(_, own)| own.may_be_unseen || own.functions.iter().copied().any(is_foreign)),
            })
        };
        program.main.is_some()
            && !program.surroundings.lacks_header
            && !program.globals.iter().any(may_lead_elsewhere)
            && !program.functions.iter().any(has_unread_step)
            && effects
                .entries
                .iter()
                .all(|entry| Some(*entry) == program.main || !program.functions[*entry].is_exported)
            && !program.functions.iter().enumerate().any(calls_foreign)
            && !(0..program.functions.len()).any(|id| program.functions[id].is_address_taken && is_foreign(id))
    }

    fn parties(
        &self,
        writes: impl Fn(FunctionId) -> bool,
        is_member: impl Fn(&Place) -> bool,
    ) -> Result<Vec<Party>, Leak> {
        let (program, effects) = (self.program, self.effects);
        let reads = |id: FunctionId| {
            let mut found = false;
            let mut see = |part: &Expr| found |= matches!(&part.kind, ExprKind::Read(place) if is_member(place));
            program.functions[id].code().inspect(|code| code.visit(&mut see));
            found
        };
        let (writers, readers, is_whole) =
            (self.with_callers(writes), self.with_callers(reads), self.is_whole_program());
        let is_reached = effects.calls.reached_from(effects.roots().chain(effects.idle()));
        // In a whole program, a function that nothing calls is there for the hardware.
        let is_handler = |id: &FunctionId| {
            !is_reached[*id] && program.functions[*id].is_exported && program.functions[*id].is_defined()
        };
        let handlers = effects.idle().chain((0..program.functions.len()).filter(is_handler));
        let interrupts = effects.calls.reached_from(handlers);
        let party = |id: FunctionId| Party {
            is_involved: writers[id] && (is_reached[id] || interrupts[id]),
            has_use: writers[id] || readers[id],
            is_called_from_outside: effects.is_entry(id)
                || effects.exposure(id) != Exposure::None
                || interrupts[id]
                || (program.functions[id].is_exported && !is_whole),
            is_in_header: false,
            interrupts: interrupts[id] || effects.concurrency.is_concurrent(id),
        };
        let parties: Vec<Party> = (0..program.functions.len()).map(party).collect();
        self.demand_code(&parties).map(|()| parties)
    }
}

/// The places that the function's code assigns to.
pub(super) fn assigned(function: &Function) -> impl Iterator<Item = &Place> {
    let instructions = function.code().into_iter().flat_map(Code::instructions);
    instructions.filter_map(|own| if let Instruction::Assign(place, _) = own { Some(&**place) } else { None })
}

fn is_address_of(value: &Expr, id: GlobalId) -> bool {
    matches!(&value.kind, ExprKind::Address(place) if place.root() == Some(Variable::Global(id)))
}
