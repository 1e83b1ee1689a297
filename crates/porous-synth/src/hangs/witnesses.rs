//! Which values from outside a candidate depends on, and the plainest that will do.

use itertools::Itertools;
use porous_math::{Budget, Formula, Int, Interval, Linear, Var};
use porous_symbolic::{Cell, Knowledge, Object, Source, Space, Taint, Value, conventions};

use super::aims::{Candidate, is_exit};
use super::diagnosis::{Cursor, Diagnosis, EVERYDAY, Fault, Repeat, Repetition, Role, Witness};
use super::outline::Outline;

/// So many witnesses are made as plain as they can be.
const MAX_PLAIN: usize = 24;

fn is_count(source: Source) -> bool {
    use Source::*;
    matches!(source, Parameter | Earlier | Typed | Structure | Global | Result(_))
}

impl Candidate<'_> {
    /// The unknowns that the aim depends on, and then the others that the round tests.
    fn roles(&self, outline: &Outline) -> Vec<(Var, Role)> {
        let (knowledge, watch) = (&self.machine.knowledge, &self.watch);
        let is_moved = |cell: &Cell| watch.written.contains_key(cell);
        let moved = watch.reads.iter().filter(|read| read.what.as_ref().is_ok_and(is_moved));
        let own = knowledge.unknowns_of(moved.flat_map(|read| read.value.term.variables()));
        // A cursor that stays is no cause of that, unless nothing else matters.
        let (cursors, mut causes): (Vec<Var>, Vec<Var>) = knowledge
            .unknowns_of(self.causes.iter().copied())
            .into_iter()
            .partition(|var| matches!(self.fault, Fault::Standstill) && own.contains(var));
        if causes.is_empty() {
            causes = cursors;
        }
        let causes = causes.into_iter().chain(self.hidden_causes.iter().copied()).unique();
        let mut roles: Vec<_> = causes.map(|var| (var, Role::Cause)).collect();
        for (role, are_exits) in [(Role::Bound, true), (Role::Condition, false)] {
            let tests = watch
                .tests
                .iter()
                .filter(|test| test.depth == watch.depth && is_exit(test, watch, outline) == are_exits);
            for var in
                knowledge.unknowns_of(tests.flat_map(|test| &test.sides).flat_map(|(side, _)| side.term.variables()))
            {
                roles.extend(roles.iter().all(|(own, _)| *own != var).then_some((var, role)));
            }
        }
        for (var, unknown) in knowledge.unknowns() {
            let is_supposed = match unknown.source {
                Source::Result(_) | Source::Output(_) => knowledge.is_tested(var),
                Source::Failure(_) => !knowledge.value(&var.into()).is_zero(),
                _ => false,
            };
            roles.extend((is_supposed && roles.iter().all(|(own, _)| *own != var)).then_some((var, Role::Supposed)));
        }
        roles
    }

    /// Gives the counts and sizes everyday values where the run allows that, and says what it then depends on.
    pub(super) fn diagnose(&mut self, outline: &Outline, budget: &Budget) -> Diagnosis {
        let roles = self.roles(outline);
        let knowledge = &mut self.machine.knowledge;
        for (var, role) in &roles {
            if knowledge.unknown(*var).is_none_or(|own| !is_count(own.source) || own.scalar.is_pointer()) {
                continue;
            }
            let _ = knowledge.assume(&Formula::at_most(*var, EVERYDAY), budget);
            if *role != Role::Supposed {
                let _ = knowledge.assume(&Formula::at_most(0, *var), budget);
                let _ = knowledge.assume(&Formula::at_most(i64::from(*role == Role::Cause), *var), budget);
            }
        }
        let (knowledge, watch) = (&self.machine.knowledge, &self.watch);
        let factors = knowledge.factors_of(self.causes.iter().copied());
        let witness = |(var, role): &(Var, Role)| {
            let unknown = knowledge.unknown(*var)?;
            let anchor = unknown.place.as_ref().and_then(|(space, offset)| self.anchor(*space, offset));
            let (value, is_setting) =
                (knowledge.value(&(*var).into()), factors.contains(var) || self.unlisted.contains(var));
            Some(Witness {
                role: *role,
                source: unknown.source,
                scalar: unknown.scalar,
                span: unknown.span,
                value,
                is_setting,
                anchor,
            })
        };
        let reads = watch.reads.iter().enumerate();
        let cursors = reads.filter(|(number, _)| self.tested.meets(Taint::of_read(*number))).filter_map(|(_, read)| {
            let cell = read.what.as_ref().ok()?;
            let written = watch.written.get(cell).map(|own| (own.place, own.statement));
            let is_moved =
                written.is_some() || matches!(cell, Cell::Local { local, .. } if outline.assigned.contains(local));
            let value = (!read.scalar.is_pointer()).then(|| knowledge.value(&read.value.term));
            Some(Cursor { cell: cell.clone(), scalar: read.scalar, span: read.span, value, is_moved, written })
        });
        let cursors: Vec<Cursor> = cursors.collect();
        let repeat = |(number, why): (&usize, &Repetition)| {
            let read = &watch.reads[*number];
            let (name, value) = (read.what.as_ref().err()?.name.to_owned(), knowledge.value(&read.value.term));
            Some(Repeat { span: read.span, name, why: *why, value, is_pointer: read.scalar.is_pointer() })
        };
        let is_given = |source| matches!(source, Source::Parameter | Source::Structure | Source::Data | Source::Global);
        let own_tests = || watch.tests.iter().filter(|test| test.depth == watch.depth);
        Diagnosis {
            fault: self.fault.clone(),
            is_as_aimed: true,
            witnesses: roles.iter().filter_map(witness).collect(),
            repeats: self.repeats.iter().filter_map(repeat).collect(),
            exits: own_tests().filter(|test| is_exit(test, watch, outline)).map(|test| test.span).collect(),
            waits: self.waits(outline, &cursors),
            needs_given_values: knowledge.unknowns().any(|(var, own)| is_given(own.source) && knowledge.is_tested(var)),
            round: Vec::new(),
            cursors,
        }
    }

    fn waits(&self, outline: &Outline, cursors: &[Cursor]) -> bool {
        let pauses = self.watch.unseen.iter().any(|(_, name)| conventions::means_to_wait(name));
        let runs_other_code = self.watch.unseen.iter().any(|(call, name)| !conventions::only_reports(name, call));
        let is_outside = |read: &porous_symbolic::Read| {
            let Ok(Cell::Memory { object, .. }) = &read.what else { return false };
            let knowledge = &self.machine.knowledge;
            let is_data = |var| knowledge.unknown(var).is_some_and(|own| own.source == Source::Data);
            let is_private = matches!(object, Object::Made(_) | Object::Local(_))
                && !pauses
                && !(runs_other_code && self.machine.has_lent(*object));
            !is_private && (pauses || !knowledge.unknowns_of(read.value.term.variables()).into_iter().any(is_data))
        };
        let tested =
            self.watch.reads.iter().enumerate().filter(|(number, _)| self.tested.meets(Taint::of_read(*number)));
        tested.map(|(_, read)| read).any(is_outside)
            && (pauses || !(outline.changes_what_it_tests || cursors.iter().any(|cursor| cursor.is_moved)))
    }

    fn anchor(&self, space: Space, offset: &Linear) -> Option<(usize, i64)> {
        let Space::Region(region) = space else { return None };
        let address = self.machine.knowledge.value(offset) + self.machine.base(Object::Region(region));
        let distance = |pointer: &Value| (&address - self.machine.knowledge.value(&pointer.term)).to_i64();
        let pointers = self.watch.reads.iter().filter(|read| read.scalar.is_pointer()).filter_map(|read| {
            let Ok(Cell::Local { local, .. }) = read.what else { return None };
            Some((local, distance(&read.value).filter(|distance| (0..EVERYDAY).contains(distance))?))
        });
        pointers.min_by_key(|(_, distance)| *distance)
    }

    /// Brings what the round depends on as near to zero as it can be, the causes first.
    pub(super) fn make_plain(&mut self, outline: &Outline, budget: &Budget) {
        let roles = self.roles(outline);
        let knowledge = &mut self.machine.knowledge;
        for (var, _) in roles.into_iter().take(MAX_PLAIN) {
            if knowledge.unknown(var).is_none_or(|own| own.scalar.is_pointer()) {
                continue;
            }
            let size = |knowledge: &Knowledge| knowledge.value(&var.into()).abs();
            let mut too_small = Int::MINUS_ONE;
            // Most plain values are small, so the bound is doubled before it is halved.
            while &too_small + 1 < size(knowledge) && budget.spend(1).is_ok() {
                let middle = (&too_small + size(knowledge)).div_floor(&2.into()).min(&too_small * 16 + 16);
                if knowledge.assume(&Interval::new(-&middle, middle.clone()).constrain(var), budget) != Ok(true) {
                    too_small = middle;
                }
            }
            let _ = knowledge.assume(&Interval::new(-size(knowledge), size(knowledge)).constrain(var), budget);
        }
    }
}
