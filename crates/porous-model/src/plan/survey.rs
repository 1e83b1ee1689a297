//! What the plans need to know of each function: which systems to build, and which calls to follow.
//!
//! No verdict's soundness rests on it. What a call may do is for [`Effects`] to say.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use porous_effects::Effects;
use porous_ir::{Call, Callee, Code, ExprKind, Function, FunctionId, Instruction, Program, Wholes};
use porous_source::{Span, Topic};

use super::Open;
use super::pointers::PointerUses;
use super::relevance::Relevance;
use super::signatures::{self, Signature};
use crate::Options;

/// What there is in a function, or in one that it may call.
pub(crate) struct Contents {
    pub(crate) has_claims: bool,
    /// It has some that are checked.
    pub(crate) has_accesses: bool,
    pub(crate) has_loop: bool,
    /// It writes by an index, through a pointer, or by way of the library.
    pub(crate) has_store: bool,
    /// Some of it is in a file that is to get a report.
    pub(crate) is_wanted: bool,
}

pub(crate) struct Survey {
    pub(crate) contents: Vec<Arc<Contents>>,
    /// Some claim asks whether memory is valid.
    pub(crate) speaks_of_sizes: bool,
    /// Pointers are given their extents.
    pub(crate) measures: bool,
    pub(crate) pointers: PointerUses,
    /// Empty unless all the stores get checks.
    pub(crate) wholes: Wholes,
    /// For each function, whether it has a loop or one that has calls it.
    pub(crate) is_near_loop: Vec<bool>,
    pub(crate) is_recursive: Vec<bool>,
    pub(crate) signatures: Vec<Signature>,
    /// For each function, its tokens that bear on a question, and the same together with all that it calls by name.
    pub(crate) sizes: Vec<usize>,
    pub(crate) weights: Vec<usize>,
    /// What is open before anything has been decided.
    pub(crate) unanswered: Open,
}

impl Survey {
    pub(crate) fn new(program: &Program, effects: &Effects, options: &Options) -> Survey {
        let add = |all: &mut Contents, more: &Contents| {
            all.has_claims |= more.has_claims;
            all.has_accesses |= more.has_accesses;
            all.has_loop |= more.has_loop;
            all.has_store |= more.has_store;
            all.is_wanted |= more.is_wanted;
        };
        let wholes =
            if options.checks_bounds && !options.only_near_loops { Wholes::of(program) } else { Wholes::default() };
        let contents = effects.calls.upwards(|id| Contents::of(program, &program.functions[id], options, &wholes), add);
        let is_near_loop = near_loops(program, effects, options);
        let relevance = Relevance::new(program, effects, options, &is_near_loop, &wholes);
        let (has_check, has_any) = (contents.iter().map(|own| own.has_checks()).collect(), vec![true; contents.len()]);
        let measures = measures_pointers(program, options.checks_bounds);
        let pointers = if measures { PointerUses::new(program, effects) } else { PointerUses::default() };
        Survey {
            measures,
            wholes,
            unanswered: Open { has_check, has_any, blamed: BTreeSet::new() },
            contents,
            speaks_of_sizes: program
                .functions
                .iter()
                .any(|own| has_claim_with(own, |kind| matches!(kind, ExprKind::Valid(..) | ExprKind::IsString(..)))),
            is_near_loop,
            is_recursive: effects.calls.on_cycles(),
            signatures: signatures::of_all(program, effects, &relevance, &pointers),
            pointers,
            weights: porous_effects::weights(program, &relevance.sizes),
            sizes: relevance.sizes,
        }
    }
}

impl Contents {
    pub(crate) fn has_checks(&self) -> bool {
        self.has_claims || self.has_accesses
    }

    fn of(program: &Program, function: &Function, options: &Options, wholes: &Wholes) -> Contents {
        let outline = &function.outline;
        let has_claims = !outline.checks.is_empty() || !function.preconditions.required.is_empty();
        let has_accesses =
            options.checks_bounds && function.questions(program).iter().any(|question| question.topic == Topic::Access);
        let states_sizes = !function.preconditions.stated.is_empty()
            || function.allocation.as_ref().is_some_and(|own| !own.is_trusted);
        let stores_whole = function
            .code()
            .is_some_and(|code| code.instructions().any(|own| !wholes.stored_by(own, function).is_empty()));
        let has_accesses = has_accesses || stores_whole || (options.checks_bounds && states_sizes);
        let mut places = outline.checks.iter().copied().chain(function.contract_spans()).chain([function.span]);
        let is_wanted = places.any(|span| !options.unwanted_files.contains(&span.file));
        let stores = |instruction: &Instruction| match instruction {
            Instruction::Assign(place, _) => place.is_access(),
            Instruction::Call(call) => porous_ir::buffers_of(program, call).iter().any(|own| own.is_written),
            _ => false,
        };
        let has_store = function.code().is_some_and(|code| code.instructions().any(stores));
        Contents { has_claims, has_accesses, has_loop: outline.has_loop, has_store, is_wanted }
    }
}

/// This is the reach that the manual gives the checks on overflow, so a call through a pointer counts for every function
/// whose address is taken.
fn near_loops(program: &Program, effects: &Effects, options: &Options) -> Vec<bool> {
    let (functions, is_recursive) = (&program.functions, effects.calls.on_cycles());
    let repeats = |id: FunctionId| functions[id].outline.has_loop || (options.checks_termination && is_recursive[id]);
    let mut is_near_loop: Vec<bool> = (0..functions.len()).map(repeats).collect();
    let mut pending: Vec<FunctionId> = (0..functions.len()).filter(|id| is_near_loop[*id]).collect();
    let mut pointed_to: Vec<FunctionId> = (0..functions.len()).filter(|id| functions[*id].is_address_taken).collect();
    // The operations of the functions that one macro call defines are one check, since they have one place.
    let mut at_place: BTreeMap<Span, Vec<FunctionId>> = BTreeMap::new();
    (0..functions.len())
        .filter(|id| functions[*id].is_defined())
        .for_each(|id| at_place.entry(functions[id].span).or_default().push(id));
    while let Some(id) = pending.pop() {
        let is_indirect = |call: &Call| matches!(call.callee, Callee::Pointer(_));
        let calls_indirectly = functions[id].code().into_iter().flat_map(Code::calls).any(is_indirect);
        let indirect = if calls_indirectly { std::mem::take(&mut pointed_to) } else { Vec::new() };
        let callees = functions[id].outline.callees.iter().copied().chain(indirect);
        let callees = callees.chain(at_place.remove(&functions[id].span).unwrap_or_default());
        pending.extend(callees.filter(|callee| !std::mem::replace(&mut is_near_loop[*callee], true)));
    }
    is_near_loop
}

/// Whether each pointer in an interface or at a station comes with its rooms.
pub fn measures_pointers(program: &Program, checks_bounds: bool) -> bool {
    checks_bounds
        || program.functions.iter().any(|own| has_claim_with(own, |kind| matches!(kind, ExprKind::IsString(..))))
}

fn has_claim_with(function: &Function, is_it: fn(&ExprKind) -> bool) -> bool {
    let within = function.code().into_iter().flat_map(|code| code.instructions());
    let within = within.filter_map(|own| if let Instruction::Check(claim) = own { Some(&**claim) } else { None });
    let mut claims = within.chain(&function.preconditions.required).chain(&function.postconditions.ensured);
    claims.any(|claim| claim.condition.any(|part| is_it(&part.kind)))
}
