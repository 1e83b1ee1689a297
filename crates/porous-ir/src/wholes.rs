//! The structs of which it is stated that a pointer in memory is null or leads to a whole one, as the links of a list do.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use porous_math::Int;

use crate::{
    Comparison, DataClaim, Expr, ExprKind, Function, Instruction, Local, NamedRecord, Place, PlaceKind, Program,
    StructName, Type, Variable,
};

#[derive(Default)]
pub struct Wholes(BTreeMap<StructName, Whole>);

pub struct Whole {
    pub name: Arc<str>,
    pub bytes: u64,
}

impl Wholes {
    pub fn of(program: &Program) -> Wholes {
        let records = program.data_claims.iter().filter_map(|claim| claim.whole(program));
        Wholes(
            records
                .map(|own| (StructName::of(&own.name), Whole { name: own.name.clone(), bytes: own.ty.size() }))
                .collect(),
        )
    }

    /// The values that an instruction puts in memory as such pointers.
    pub fn stored_by<'i>(&self, instruction: &'i Instruction, function: &Function) -> Vec<&'i Expr> {
        match instruction {
            Instruction::Assign(place, value) if self.at(place, function).is_some() => vec![value],
            Instruction::Initialise(id, parts) if function.locals[*id].is_in_memory() => {
                parts.iter().filter(|part| self.behind(&part.field.ty).is_some()).map(|part| &part.value).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn has(&self, name: StructName) -> bool {
        self.0.contains_key(&name)
    }

    pub fn behind(&self, pointer: &Type) -> Option<&Whole> {
        self.0.get(&pointer.points_to?)
    }

    /// What the pointer in a place leads to, if that place is in memory. A union may hold another pointer there.
    pub fn at(&self, place: &Place, function: &Function) -> Option<&Whole> {
        self.behind(&place.ty).filter(|_| place.is_in_memory(function) && !place.is_in_union())
    }
}

impl Place {
    /// Whether it is anything but a local that only its name leads to.
    pub fn is_in_memory(&self, function: &Function) -> bool {
        !matches!(self.kind, PlaceKind::Variable(Variable::Local(id)) if !function.locals[id].is_in_memory())
    }
}

impl Expr {
    /// Whether it is a number other than zero that is made a pointer.
    pub fn is_fixed_address(&self) -> bool {
        match &self.uncast().kind {
            ExprKind::Address(place) => {
                matches!(&place.kind, PlaceKind::Pointee(pointer) if pointer.is_fixed_address())
            }
            _ => self.ty.is_pointer() && self.is_constant() && !self.is_null(),
        }
    }
}

impl Local {
    pub fn is_in_memory(&self) -> bool {
        self.is_address_taken || self.ty.is_aggregate()
    }
}

impl Program {
    /// The structs to which a pointer is seen to get into memory by no assignment of its own type: as a first value that is not plainly
    /// whole, as a parameter whose address is taken, or as a pointer to something else.
    pub fn unchecked_links(&self) -> BTreeSet<StructName> {
        let first_values = self.globals.iter().flat_map(|own| own.initialiser.iter().flatten());
        let unchecked = first_values
            .filter(|own| own.field.ty.points_to.is_some_and(|name| !self.is_plainly_whole(&own.value, name)));
        let parameters =
            self.functions.iter().flat_map(|own| &own.locals[..own.parameters]).filter(|own| own.is_in_memory());
        let recast = self
            .casts
            .iter()
            .filter(|own| own.from.is_pointer() && own.to.is_pointer())
            .flat_map(|own| [&own.from, &own.to]);
        let types = unchecked.map(|own| &own.field.ty).chain(parameters.map(|own| &own.ty)).chain(recast);
        types.filter_map(|ty| ty.points_to).collect()
    }

    fn is_plainly_whole(&self, pointer: &Expr, name: StructName) -> bool {
        let is_within = |part: &Place| match &part.kind {
            PlaceKind::Element { array, index, .. } => {
                let length = array.ty.as_array().and_then(|own| own.length).map(Int::from);
                matches!(&index.uncast().kind, ExprKind::Constant(at) if !at.is_negative() && length.is_some_and(|length| *at < length))
            }
            kind => matches!(kind, PlaceKind::Variable(_) | PlaceKind::Member(..)),
        };
        let is_large = |place: &Place| self.struct_named(name).is_some_and(|own| own.ty.size() <= place.ty.size());
        pointer.is_null()
            || matches!(&pointer.uncast().kind, ExprKind::Address(place) if is_large(place) && place.outwards().all(is_within))
    }

    /// `None` unless the name is that of just one struct.
    pub fn struct_named(&self, name: StructName) -> Option<&NamedRecord> {
        let mut all = self.records.iter().filter(|own| StructName::of(&own.name) == name);
        all.next().filter(|first| {
            first.ty.is_exact() && all.all(|own| (&own.name, own.ty.size()) == (&first.name, first.ty.size()))
        })
    }
}

impl DataClaim {
    /// The struct, if this is `p == \null || \valid(p)` of the pointers to one, and the checks on assignments can keep it.
    pub fn whole<'p>(&self, program: &'p Program) -> Option<&'p NamedRecord> {
        let is_it = |value: &Expr| matches!(&value.uncast().kind, ExprKind::Read(place) if matches!(place.kind, PlaceKind::Variable(Variable::Local(_))));
        let ExprKind::Or(test, size) = &self.claim.condition.kind else { return None };
        let (ExprKind::Compare(Comparison::Equal, pointer, null), ExprKind::Valid(stretch, _)) =
            (&test.kind, &size.kind)
        else {
            return None;
        };
        let record = program.struct_named(self.of.as_ref()?.points_to?)?;
        let is_one = matches!(&stretch.bytes.kind, ExprKind::Constant(bytes) if *bytes == Int::from(record.ty.size()));
        let is_checked = || !program.unchecked_links().contains(&StructName::of(&record.name));
        (is_it(pointer) && null.is_null() && is_it(&stretch.start) && is_one && is_checked()).then_some(record)
    }
}
