//! From the run into a stuck loop to what its harness must set up: where each value from outside comes in.

use std::collections::BTreeMap;

use porous_c::{Destination, StagedGlobal, StagedHang, StandIn, Store};
use porous_certify::{Arrival, Hang};
use porous_ir::{Call, Callee, Code, Contract, Function, FunctionId, Program, Routine};
use porous_libc::Returns;
use porous_math::{Budget, Int};
use porous_symbolic::{Event, Given, Machine, Object, Source, Space, Survey, name_of};

use crate::program::Build;

/// The size that a global of another file is given, if its declaration has none.
const BYTES_OF_UNSIZED: u64 = 1 << 20;

struct Stager<'a> {
    program: &'a Program,
    hang: &'a Hang,
    machine: &'a Machine<'a>,
    /// Of the values that come into the run after its start.
    destinations: BTreeMap<Space, Destination>,
    staged: StagedHang,
}

pub(super) fn stage(
    Build { ir: program, effects, .. }: &Build,
    hang: &Hang,
    budget: &Budget,
) -> Result<StagedHang, String> {
    if program.target.size.bits != 64 || !program.target.is_little_endian {
        return Err("the harness for this hang needs a little-endian target with 64 bits".to_owned());
    }
    let survey = Survey::new(program, effects);
    let mut arrival = Arrival::new(&survey, hang.scenario().clone(), hang.site(), budget)
        .map_err(|_| "the run is too long to write a harness for")?;
    // The trap holds for any later input, but a replay cannot go on with every one.
    for _ in 0..hang.rounds() + hang.trap().period {
        let Ok(next) = arrival.clone().go_round() else { break };
        arrival = next;
    }
    let entry = program.functions[hang.scenario().start.functions[0]].name.to_string();
    let staged = StagedHang { entry, radius: arrival.machine().radius_of_region(), ..StagedHang::default() };
    let mut stager = Stager { program, hang, machine: arrival.machine(), destinations: BTreeMap::new(), staged };
    stager.follow_events();
    stager.add_calls_of_trap();
    stager.add_globals(&survey);
    stager.add_values()?;
    Ok(stager.staged)
}

impl<'a> Stager<'a> {
    fn name(&self, callee: Option<FunctionId>) -> &'a str {
        callee.map_or("", |id| &self.program.functions[id].name)
    }

    fn calls(&self) -> impl Iterator<Item = &'a Call> + use<'a> {
        self.program.functions.iter().filter_map(Function::code).flat_map(Code::calls)
    }

    fn follow_events(&mut self) {
        let (mut calls, mut declarations, mut blocks) = (BTreeMap::new(), BTreeMap::new(), 0);
        for event in self.machine.events() {
            match event {
                Event::Declared(space, name) => {
                    self.destinations
                        .insert(*space, Destination::Local(*name, visit(declarations.entry(name).or_default())));
                }
                Event::Allocation { callee, failure, contents } if self.name(Some(*callee)) != "alloca" => {
                    let number = visit(&mut blocks);
                    self.destinations
                        .extend([(*failure, Destination::Failure(number)), (*contents, Destination::Block(number))]);
                }
                Event::Indirect(address) => drop(self.staged.code_addresses.insert(address.clone())),
                Event::Unseen { callee, result, errno, outputs, .. } => {
                    let name = self.name(*callee);
                    let number = visit(calls.entry(name).or_default());
                    let outputs = outputs
                        .iter()
                        .map(|(position, space)| (*space, Destination::Output(name.to_owned(), number, *position)));
                    self.destinations.extend(outputs);
                    self.destinations.insert(*result, Destination::Result(name.to_owned(), number));
                    self.destinations.extend(errno.map(|space| (space, Destination::Errno(name.to_owned(), number))));
                    if let Some(call) = self.calls().find(|call| callee_of(call) == *callee) {
                        self.add_stand_in(call, *callee, None);
                    }
                }
                _ => {}
            }
        }
    }

    fn add_calls_of_trap(&mut self) {
        let (unseen, repeats) = (self.hang.unseen(), &self.hang.scenario().repeats);
        for call in self.calls().filter(|call| unseen.contains_key(&call.span)) {
            self.add_stand_in(call, callee_of(call), repeats.get(&name_of(call)));
        }
    }

    /// A function that has a body keeps it, even where the replay has passed it over.
    fn add_stand_in(&mut self, call: &Call, callee: Option<FunctionId>, repeated: Option<&Int>) {
        let name = self.name(callee);
        let is_known = self.staged.stand_ins.contains_key(name) && repeated.is_none();
        if is_known
            || name.starts_with("__builtin_")
            || callee.is_some_and(|id| self.program.functions[id].is_defined())
        {
            return;
        }
        let stand_in = match (&call.callee, repeated) {
            (_, Some(value)) => StandIn::Value(value.clone()),
            (Callee::Library(_, Routine::Keeps(Contract { returns, .. })), _) => match returns {
                Returns::Argument { position, .. } | Returns::Within { position, .. } => StandIn::Argument(*position),
                Returns::Between(least, _) => StandIn::Value((*least).max(0).into()),
                Returns::Anything if call.ty.is_pointer() => StandIn::AnyPointer,
                Returns::Anything | Returns::Character => StandIn::Value(Int::ZERO),
            },
            (Callee::Library(_, Routine::ReadIntegers(types)), _) => StandIn::Value(types.len().into()),
            (Callee::Library(_, Routine::Input(range)), _) => StandIn::Value(range.clamp(Int::ZERO)),
            _ if call.ty.is_pointer() => StandIn::AnyPointer,
            _ => StandIn::Value(Int::ZERO),
        };
        self.staged.stand_ins.insert(name.to_owned(), stand_in);
    }

    /// What the scenario does not list is zero, unless the run is one from `main` or the global never holds that.
    fn add_globals(&mut self, survey: &Survey) {
        let is_from_main = self.program.main == Some(self.hang.scenario().start.functions[0]);
        for (id, global) in self.program.globals.iter().enumerate() {
            let is_defined = global.initialiser.is_some();
            let is_of_library = !is_defined && (porous_libc::is_stream(&global.name) || &*global.name == "environ");
            if is_of_library
                || global.name.is_empty()
                || global.owner.is_some()
                || (is_defined && (is_from_main || global.is_immutable))
            {
                continue;
            }
            let (name, size) = (global.name.to_string(), global.ty.size());
            if let Some(value) = survey.stored(id).filter(|all| !all.contains(&Int::ZERO)).and_then(|all| all.first()) {
                self.staged.stores.push(Store {
                    destination: Destination::Global(name.clone()),
                    offset: 0,
                    bytes: size,
                    value: value.clone(),
                });
            }
            let bytes = if size == 0 && !is_defined { BYTES_OF_UNSIZED } else { size };
            self.staged.globals.push(StagedGlobal { name, bytes, is_defined });
        }
    }

    fn add_values(&mut self) -> Result<(), String> {
        let mut values = self.hang.scenario().values.clone();
        for event in self.machine.events() {
            let Event::Given { source, space, offset, scalar, value, .. } = event else { continue };
            if *source == Source::Volatile && !value.is_zero() {
                return Err("the run needs a value in a volatile object, which a harness cannot set".to_owned());
            }
            values.insert((*space, *offset), Given { scalar: *scalar, value: value.clone() });
        }
        for ((space, offset), Given { scalar, value }) in values {
            let Some((destination, base)) = self.destination(space)? else { continue };
            let pointee = self.machine.region_at(&value).filter(|_| scalar.is_pointer());
            self.staged.regions.extend(pointee.map(|region| self.machine.base(region)));
            let is_result = matches!(destination, Destination::Result(..));
            let bytes = if is_result { 8 } else { scalar.bytes() };
            self.staged.stores.push(Store { destination, offset: base + offset, bytes, value });
        }
        Ok(())
    }

    /// With what its offsets count from. `None` if the run does not come to that space.
    fn destination(&mut self, space: Space) -> Result<Option<(Destination, i64)>, String> {
        Ok(match space {
            Space::Moment(_) => self.destinations.get(&space).map(|destination| (destination.clone(), 0)),
            Space::Local(id) => {
                let entry = &self.program.functions[self.hang.scenario().start.functions[0]];
                Some((Destination::Parameter(entry.locals[id].span), 0))
            }
            Space::Global(id) => {
                let global = &self.program.globals[id];
                if global.owner.is_some() {
                    return Err(format!(
                        "the run needs a value in the static local `{}`, which a harness cannot set",
                        global.name
                    ));
                }
                Some((Destination::Global(global.name.to_string()), 0))
            }
            Space::Region(number) => {
                let middle = self.machine.base(Object::Region(number));
                self.staged.regions.insert(middle.clone());
                middle.to_i64().map(|middle| (Destination::Memory, middle))
            }
        })
    }
}

fn callee_of(call: &Call) -> Option<FunctionId> {
    match call.callee {
        Callee::Function(id) | Callee::Library(id, _) => Some(id),
        Callee::Pointer(_) => None,
    }
}

/// Counts a visit, and gives the number of the earlier ones.
fn visit(count: &mut u64) -> u64 {
    *count += 1;
    *count - 1
}
