//! The clauses to try for the data: bounds, orders, congruences and sizes that the code suggests.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use porous_effects::{Closer, Datum, Effects, Runner, Shape, shape};
use porous_ir::{Program, Type};
use porous_math::{Formula, Int, Linear, Var};
use porous_model::pointee_of;

use super::evidence::Evidence;
use super::flows::Flows;
use super::{Proposal, Seeking};
use crate::Options;

/// The most members of one datum, and the most constants that are tried as bounds of one.
const MAX_MEMBERS: usize = 10;
const MAX_CONSTANTS: usize = 8;
/// The most tokens of the functions that are checked for one datum.
const MOST_TOKENS_INVOLVED: usize = 30_000;

/// The members of structs that the program gives values of its own, each by its innermost struct and its offset there, with
/// whether it does more than move them on.
pub(crate) type Written = BTreeMap<(Shape, u64), bool>;

pub(crate) fn propose(
    program: &Program,
    effects: &Effects,
    options: &Options,
    seeking: Seeking,
) -> (Vec<Proposal>, Written) {
    let flows = Flows::new(program, effects, seeking == Seeking::Contracts);
    let evidence = Evidence::new(program, &flows, options);
    let closer = std::cell::LazyCell::new(|| Closer::new(program, effects));
    // A whole program that lets no other code run is followed from its first values on.
    let is_open =
        program.main.is_none_or(|main| effects.opens(program, Runner::Function(main)) || effects.roots().count() > 1);
    let mut groups: Vec<Vec<usize>> = Vec::new();
    let mut all = Vec::new();
    for (slot, _) in evidence.uses.iter().filter(|(_, own)| own.is_asked && own.is_written) {
        let (member, owner) = (&flows.slots[*slot].member, &flows.slots[*slot].owner);
        let is_shared = member.global.is_some_and(|id| effects.concurrency.shared.contains(&id));
        if owner.is_none() && (member.is_in_array() || is_shared || member.example.ty.is_volatile) {
            let is_allowed = !member.example.ty.is_volatile || (seeking == Seeking::Contracts && !member.is_in_array());
            all.extend(
                is_allowed.then(|| closer.always(member.clone()).ok()).flatten().map(|datum| (datum, vec![*slot])),
            );
        } else if (is_open || owner.is_some()) && groups.iter().all(|own| !own.contains(slot)) {
            let close = |slots: &[usize]| close(&closer, &flows, slots);
            let mut group = evidence.group_of(*slot);
            if close(&group).is_none() {
                group.retain(|own| close(&[*own]).is_some());
            }
            group.retain(|own| groups.iter().all(|earlier| !earlier.contains(own)));
            all.extend(group.contains(slot).then(|| close(&group)).flatten().map(|datum| (datum, group.clone())));
            groups.push(group);
        }
    }
    let size = |datum: &Datum| -> usize {
        program
            .functions
            .iter()
            .enumerate()
            .filter(|(id, _)| datum.party(*id).is_involved)
            .map(|(_, own)| own.outline.size)
            .sum()
    };
    let measures = std::cell::LazyCell::new(|| porous_model::measures_pointers(program, options.checks_bounds));
    let proposal = |(datum, slots): (Datum, Vec<usize>)| {
        let positions = positions(slots.iter().map(|own| &flows.slots[*own].member.example.ty), *measures);
        let is_asked = slots
            .iter()
            .zip(&positions)
            .filter(|(slot, _)| evidence.uses[slot].is_asked)
            .map(|(_, own)| *own)
            .collect();
        Proposal {
            clauses: evidence.clauses(program, &slots, &positions, *measures),
            datum,
            stated: Vec::new(),
            is_asked,
        }
    };
    let proposals = all
        .into_iter()
        .filter(|(datum, _)| size(datum) <= MOST_TOKENS_INVOLVED)
        .map(proposal)
        .filter(|own| !own.clauses.is_empty());
    let mut written = Written::new();
    for (slot, own) in evidence.uses.iter().filter(|(_, own)| own.is_written) {
        flows.slots[*slot]
            .member
            .innermost()
            .into_iter()
            .for_each(|member| *written.entry(member).or_default() |= own.is_set);
    }
    (proposals.collect(), written)
}

fn close(closer: &Closer, flows: &Flows, slots: &[usize]) -> Option<Datum> {
    let members = slots.iter().map(|own| flows.slots[*own].member.clone()).collect();
    match &flows.slots[*slots.first()?].owner {
        Some(ty) => closer.of_type(ty, members).ok(),
        None => closer.statics(members).ok(),
    }
}

/// That of the value of each member. If pointers are measured, their rooms come after it.
pub(super) fn positions<'t>(types: impl Iterator<Item = &'t Type>, measures: bool) -> Vec<Var> {
    let next = |at: &mut u32, ty: &Type| {
        Some(Var(std::mem::replace(at, *at + if ty.is_pointer() && measures { 3 } else { 1 })))
    };
    types.scan(0, next).collect()
}

impl Evidence<'_> {
    /// The slots that may be in one invariant with this one, the nearest first. A struct has only one.
    fn group_of(&self, slot: usize) -> Vec<usize> {
        let (slots, home) =
            (&self.flows.slots, |own: usize| self.flows.slots[own].owner.as_ref().and_then(Type::as_record).map(shape));
        let fits = |own: &usize| {
            home(*own) == home(slot) && !slots[*own].member.is_in_array() && !slots[*own].member.example.ty.is_volatile
        };
        let others = self
            .uses
            .iter()
            .filter(|(own, uses)| home(slot).is_some() && uses.is_asked && uses.is_written && **own != slot);
        let (mut group, mut next) =
            ([slot].into_iter().chain(others.map(|(own, _)| *own)).filter(fits).collect::<Vec<_>>(), 0);
        while let Some(&own) = group.get(next) {
            next += 1;
            let more: Vec<usize> = self.uses[&own]
                .partners
                .iter()
                .copied()
                .filter(|other| fits(other) && !group.contains(other))
                .collect();
            group.extend(more);
        }
        group.truncate(MAX_MEMBERS);
        group.sort_by_key(|own| (slots[*own].member.global, slots[*own].member.part.as_ref().map(|part| part.offset)));
        group
    }

    fn clauses(&self, program: &Program, slots: &[usize], positions: &[Var], measures: bool) -> Vec<Formula> {
        let position = |slot: &usize| slots.iter().position(|own| own == slot).map(|at| positions[at]);
        let integer = |slot: &usize| self.flows.slots[*slot].member.example.ty.as_integer();
        let near = |from: &BTreeSet<usize>| -> BTreeSet<usize> {
            from.iter().flat_map(|own| self.uses[own].partners.iter().chain([own])).copied().collect()
        };
        let mut clauses = Vec::new();
        for (slot, &own) in slots.iter().zip(positions) {
            let uses = &self.uses[slot];
            let Some(ty) = integer(slot) else {
                let (behind, ahead) = (Var(own.0 + 1), Var(own.0 + 2));
                let pointee =
                    pointee_of(&self.flows.slots[*slot].member, program).filter(|_| measures && uses.is_followed);
                let Some(unit) = pointee.filter(Type::is_exact).map(|own| Int::from(own.size())) else { continue };
                clauses.extend([
                    Formula::at_most(0, behind),
                    Formula::at_most(0, ahead),
                    Formula::at_most(&unit, ahead),
                ]);
                let counts = near(&near(&uses.indices))
                    .into_iter()
                    .filter(|own| integer(own).is_some())
                    .filter_map(|own| position(&own));
                for count in counts {
                    let factors =
                        [unit.clone(), Int::ONE].into_iter().dedup().map(|factor| Linear::from(count) * &factor);
                    clauses.extend(
                        factors.flat_map(|bytes| {
                            [Formula::at_most(&bytes, ahead), Formula::at_most(bytes + &unit, ahead)]
                        }),
                    );
                }
                let lengths = near(&uses.indices)
                    .into_iter()
                    .chain([*slot])
                    .flat_map(|own| self.uses[&own].constants.clone())
                    .filter(|own| *own > 1);
                clauses.extend(
                    lengths.sorted().rev().dedup().take(3).map(|length| Formula::at_most(length * &unit, ahead)),
                );
                for other in uses.partners.iter().filter(|other| integer(other).is_none()).filter_map(position) {
                    clauses.extend([Formula::at_most(own, other), Formula::at_most(Linear::from(other) - own, ahead)]);
                }
                continue;
            };
            let range = ty.range();
            let lengths = uses.constants.iter().rev().filter(|own| own.bits() <= 30).take(MAX_CONSTANTS / 2);
            let constants: BTreeSet<&Int> = lengths.chain(uses.constants.iter().take(MAX_CONSTANTS / 2)).collect();
            let highs = constants
                .iter()
                .flat_map(|own| [*own - 1, (*own).clone()])
                .filter(|own| own.is_positive() && range.contains(&(own + 1)));
            clauses.extend(highs.map(|high| Formula::at_most(own, high)));
            clauses.extend(
                [1, 0, -1]
                    .map(Int::from)
                    .into_iter()
                    .filter(|low| range.contains(&(low - 1)))
                    .map(|low| Formula::at_most(low, own)),
            );
            clauses.extend(
                uses.steps
                    .iter()
                    .filter(|step| **step > 1 && step.bits() < 16)
                    .map(|step| Formula::divisible(step, own.into())),
            );
            for other in uses.partners.iter().filter(|other| integer(other).is_some()).filter_map(position) {
                clauses.extend([Formula::at_most(own, other), Formula::less(own, other)]);
                clauses.extend(uses.is_asked.then(|| Formula::less(own, other) | Formula::equal(own, 0)));
            }
        }
        clauses.into_iter().unique().collect()
    }
}
