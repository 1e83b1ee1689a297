//! Data whose writers are all seen, so that an invariant which those keep holds for everyone.
//!
//! Anyone may propose the members. A [`Datum`] is made only if nothing can write them but the functions that it lists.

mod containment;
mod handles;
mod lending;
mod origins;
mod statics;
mod views;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use porous_ir::{Callee, Field, Function, FunctionId, GlobalId, Place, PlaceKind, Program, Surroundings, Type};
use porous_math::Int;
use porous_source::Span;

use self::lending::Loans;
use self::views::Casts;
use crate::{Effects, Runner, Shape, shape};

pub struct Datum {
    pub(crate) home: Home,
    pub(crate) members: Vec<Member>,
    pub(crate) parties: Vec<Party>,
    pub(crate) handles: BTreeMap<FunctionId, Vec<Handle>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Home {
    /// Static variables, of which the invariant holds whenever unseen code may run.
    Statics,
    /// The objects of a struct that are handed to the entries. Their callers are trusted to leave those to the program.
    Type(Type),
    /// One static integer, or one in each entry of an array, of which it holds at all times. It starts with one of these values.
    Always(Vec<Int>),
}

#[derive(Clone, Debug)]
pub struct Member {
    /// `None` in a struct.
    pub global: Option<GlobalId>,
    /// Where it lies in that, in the first entry of each array. `None` for the pointer to the struct itself.
    pub part: Option<Field>,
    /// One of its accesses.
    pub example: Place,
}

/// What a function has to do with a datum, by itself or through its callees.
#[derive(Clone, Copy, Default)]
pub struct Party {
    /// It needs a system in which the invariant is checked.
    pub is_involved: bool,
    pub has_use: bool,
    /// Unseen code may call it while the invariant holds.
    pub is_called_from_outside: bool,
    /// That is because other files have it from a header, so they keep to its contract as to an entry's.
    pub is_in_header: bool,
    /// It may run at any moment, and so cannot rely on the invariant of statics.
    pub interrupts: bool,
}

/// An object of the struct that a function is given or gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handle {
    /// `None` for its result.
    pub parameter: Option<usize>,
    /// In bytes from where that points.
    pub offset: u64,
    pub is_written: bool,
    /// The function may ask unseen code to write it, so nothing is taken for granted after such code has run.
    pub is_handed_out: bool,
}

/// Why some data may be written out of sight.
#[derive(Clone, Copy, Debug)]
pub struct Leak(pub Span);

/// Makes the data of one program.
pub struct Closer<'a> {
    program: &'a Program,
    effects: &'a Effects,
    loans: Vec<Loans>,
    /// Only a struct needs these.
    views: OnceCell<(Casts, Vec<Loans>)>,
}

impl Datum {
    pub fn home(&self) -> &Home {
        &self.home
    }

    pub fn members(&self) -> &[Member] {
        &self.members
    }

    pub fn party(&self, function: FunctionId) -> Party {
        self.parties[function]
    }

    pub fn handles(&self, function: FunctionId) -> &[Handle] {
        self.handles.get(&function).map_or(&[], Vec::as_slice)
    }

    /// Whether the place is the integer of which an invariant holds at all times.
    pub fn is_always_about(&self, place: &Place) -> bool {
        matches!(self.home, Home::Always(_)) && self.members[0].is_at(place)
    }
}

impl Member {
    /// That of a scalar, within its global or within the outermost struct that it is named in. `None` if a union is on the way.
    pub fn of(place: &Place) -> Option<Member> {
        let (mut offset, mut name, mut global) = (0, String::new(), None);
        for part in place.outwards() {
            match &part.kind {
                PlaceKind::Member(whole, field) => {
                    whole.ty.as_record().filter(|record| record.is_exact && !record.is_union && !field.is_bit_field)?;
                    (offset, name) =
                        (offset + field.offset, field.name.iter().fold(name, |name, own| format!(".{own}{name}")));
                }
                PlaceKind::Element { .. } => name.insert_str(0, "[..]"),
                PlaceKind::Variable(porous_ir::Variable::Global(id)) => global = Some(*id),
                _ => {}
            }
        }
        let part = Field { name: Some(name.into()), offset, ..Field::whole(&place.ty) };
        (place.ty.is_pointer() || place.ty.as_integer().is_some()).then(|| Member {
            global,
            part: Some(part),
            example: place.clone(),
        })
    }

    /// The struct that it is directly a member of, with its offset there.
    pub fn innermost(&self) -> Option<(Shape, u64)> {
        let PlaceKind::Member(whole, field) = &self.example.kind else { return None };
        Some((shape(whole.ty.as_record()?), field.offset))
    }

    pub fn is_in_array(&self) -> bool {
        self.example.outwards().any(|part| matches!(part.kind, PlaceKind::Element { .. }))
    }

    pub fn is_same_as(&self, other: &Member) -> bool {
        let key = |own: &Member| (own.global, own.part.as_ref().map(|part| (part.offset, part.ty.kind.clone())));
        key(self) == key(other)
    }

    fn is_at(&self, place: &Place) -> bool {
        place.root() == self.global.map(porous_ir::Variable::Global)
            && Member::of(place).is_some_and(|own| own.is_same_as(self))
    }
}

impl<'a> Closer<'a> {
    pub fn new(program: &'a Program, effects: &'a Effects) -> Closer<'a> {
        Closer { program, effects, loans: lending::of_all(program, effects, None), views: OnceCell::new() }
    }

    /// Marks the functions that pass the test, and all that may call those.
    fn with_callers(&self, test: impl Fn(FunctionId) -> bool) -> Vec<bool> {
        self.effects.calls.upwards(test, |all, more| *all |= more).iter().map(|own| **own).collect()
    }

    /// Refuses a function that is to be checked, but whose code may not be what runs.
    fn demand_code(&self, parties: &[Party]) -> Result<(), Leak> {
        let mut involved = self.program.functions.iter().zip(parties).filter(|(_, party)| party.is_involved);
        involved
            .find(|(own, _)| own.code().is_none() || own.is_weak)
            .map_or(Ok(()), |(own, _)| Err(Leak(own.name_span)))
    }
}

impl Effects {
    /// Whether other code may use the program's data before the runner is done.
    pub fn opens(&self, program: &Program, runner: Runner) -> bool {
        let effect = self.of(runner);
        effect.lets_others_run
            || runner == Runner::Others
            || (effect.may_wait && self.of(Runner::Others).writes())
            || (effect.may_end && self.goes_on_after_exit(program))
    }

    /// Whether the program's functions may still run after one has left by `exit` or its like.
    pub fn goes_on_after_exit(&self, program: &Program) -> bool {
        *self.goes_on_after_exit.get_or_init(|| {
            let Surroundings { jumps_out, calls_exit, .. } = program.surroundings;
            let is_own_exit = |function: &Function| !function.is_defined() && !is_of_system(function);
            let calls = program.functions.iter().filter_map(Function::code).flat_map(porous_ir::Code::calls);
            let called = calls.filter_map(|call| match &call.callee {
                Callee::Function(id) | Callee::Library(id, _) => Some(id),
                Callee::Pointer(_) => None,
            });
            self.flow.exposures.iter().any(|own| *own != crate::Exposure::None)
                || jumps_out
                || (calls_exit && program.main.is_none())
                || called.map(|id| &program.functions[*id]).any(|own| own.name.ends_with("longjmp") || is_own_exit(own))
        })
    }
}

/// Whether it is known to be no part of the program.
fn is_of_system(function: &Function) -> bool {
    function.library.is_some() || (function.is_system && !function.is_presumed)
}
