//! Objects: which of the system's variables hold them, and how they start.

use porous_lds::{Action, Fill, Hazard, OBJECT_SPACING_BITS, Seal};
use porous_math::{Formula, Int, Interval, Linear, Var};
use porous_source::{Cause, Role, Span, Subject};

use super::aliasing::{Origin, Pointer};
use super::number::Number;
use super::places::Place;
use super::{Lowerer, Start, Value};
use crate::ast::{Expr, ExprKind, Initialiser, Storage, SymbolId};
use crate::elaborate::evaluate;
use crate::layout::Field;
use crate::types::{Kind, Type};

/// An array with more initial values than this starts unknown.
const MAX_STORED_VALUES: usize = 256;

pub(super) type ObjectId = usize;

pub(super) struct Object {
    pub(super) ty: Type,
    /// Integers and pointers that cannot change behind the program's back have a variable.
    pub(super) leaves: Vec<(Field, Option<Var>)>,
    /// For an object that lives in memory, the variable that holds its address.
    pub(super) base: Option<Var>,
}

impl Object {
    pub(super) fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.leaves.iter().filter_map(|(_, var)| *var)
    }
}

/// The made-up address of an object that is tracked in variables.
pub(super) fn address_of(object: ObjectId) -> Int {
    Int::from(object + 1) * Int::power_of_two(OBJECT_SPACING_BITS)
}

impl<'a> Lowerer<'a> {
    /// Where things in memory lie, which is above all made-up addresses.
    pub(super) fn memory_addresses(&self) -> Interval {
        Interval { low: Some(Int::power_of_two(OBJECT_SPACING_BITS + 20)), high: None }
    }

    pub(super) fn address_variable(&mut self) -> Var {
        self.temporary(self.memory_addresses())
    }

    /// An object with no name, to hold a value on its way.
    pub(super) fn holder(&mut self, ty: &Type) -> ObjectId {
        self.add_object(None, &ty.unqualified(), false)
    }

    fn add_object(&mut self, name: Option<&str>, ty: &Type, is_shared: bool) -> ObjectId {
        let mut leaves = Vec::new();
        for leaf in self.unit.layouts.leaves(ty) {
            let name = name
                .filter(|name| !name.is_empty())
                .map(|name| format!("{name}{}", leaf.name.as_deref().unwrap_or_default()));
            let var = match leaf.ty.kind {
                _ if leaf.ty.is_volatile || is_shared => None,
                Kind::Int(ty) => Some(self.system.add_variable(name, self.target.range(ty))),
                Kind::Pointer(_) => Some(self.temporary(Interval::ALL)),
                _ => None,
            };
            leaves.push((leaf, var));
        }
        self.objects.push(Object { ty: ty.clone(), leaves, base: None });
        self.objects.len() - 1
    }

    /// The object that `symbol` names in the current call.
    pub(super) fn object(&mut self, id: SymbolId) -> ObjectId {
        let symbol = &self.unit.symbols[id];
        let is_static = symbol.storage != Storage::Automatic;
        if let Some(&known) = if is_static { self.statics.get(&id) } else { self.frame.objects.get(&id) } {
            return known;
        }
        let is_reachable = symbol.is_address_taken || symbol.storage == Storage::External;
        let is_exposed =
            (self.survey.shares_memory && is_reachable) || (self.is_concurrent && (is_static || is_reachable));
        let is_shared = self.survey.shared.contains(&id) || (is_exposed && !self.is_immutable(id));
        let object = self.add_object(Some(&symbol.name), &symbol.ty, is_shared);
        if !is_shared
            && matches!(&self.objects[object].leaves[..], [(whole, _)] if whole.ty.kind == symbol.ty.kind && is_aggregate(&whole.ty))
        {
            self.objects[object].base = Some(self.address_variable());
        }
        if is_static || symbol.is_address_taken {
            self.open_pointers_in(object);
        }
        if !is_static {
            self.frame.objects.insert(id, object);
            return object;
        }
        self.statics.insert(id, object);
        self.uninitialised_statics.push(id);
        if is_reachable && !symbol.ty.is_const {
            self.aliasing.escapes.push(Origin::Object(object));
        }
        let parts = self.first_value(id).map(Vec::as_slice);
        self.in_prologue(|this| this.allocate(object, parts, None, symbol.span));
        object
    }

    pub(super) fn whole(&self, object: ObjectId) -> Place {
        match self.objects[object].base {
            Some(base) => {
                Place::Memory { pointer: Pointer { address: base.into(), origin: Origin::Untracked }, is_direct: true }
            }
            None => Place::Tracked { object, offset: 0 },
        }
    }

    fn in_prologue(&mut self, lower: impl FnOnce(&mut Self)) {
        let first = self.system.graph().edge_count();
        std::mem::swap(&mut self.here, &mut self.prologue);
        lower(self);
        self.prologue_edges.extend(first..self.system.graph().edge_count());
        std::mem::swap(&mut self.here, &mut self.prologue);
    }

    pub(super) fn is_immutable(&self, id: SymbolId) -> bool {
        let symbol = &self.unit.symbols[id];
        let is_private = symbol.storage == Storage::Internal && !symbol.is_written && !symbol.is_address_taken;
        (symbol.ty.is_const || is_private) && !symbol.ty.is_volatile && !symbol.is_shared
    }

    /// How a static object is initialised, if it still has that value when the entry starts.
    fn first_value(&self, id: SymbolId) -> Option<&'a Initialiser> {
        self.unit.symbols[id].initialiser.as_ref().filter(|_| self.start == Start::Program || self.is_immutable(id))
    }

    /// The value of a static integer that never changes.
    pub(super) fn constant_static(&self, id: SymbolId) -> Option<Number> {
        let parts =
            self.first_value(id).filter(|_| self.is_immutable(id) && self.unit.symbols[id].ty.as_int().is_some())?;
        parts.first().map_or(Some(Int::ZERO), |(_, value)| evaluate(value, &self.target)).map(Number::constant)
    }

    pub(super) fn initialise_statics(&mut self) {
        while let Some(&id) = self.uninitialised_statics.last() {
            self.initialise_static(id);
        }
    }

    fn initialise_static(&mut self, id: SymbolId) {
        let (object, symbol) = (self.object(id), &self.unit.symbols[id]);
        let Some(at) = self.uninitialised_statics.iter().rposition(|other| *other == id) else { return };
        self.uninitialised_statics.remove(at);
        let Some(parts) = self.first_value(id) else {
            let cause = Cause { span: symbol.span, subject: Subject::Global(symbol.name.clone()) };
            return self.forget(self.objects[object].variables().collect(), &cause);
        };
        // gcc lets an initialiser read a constant that was defined before it.
        for (_, value) in parts.iter().filter(|(_, value)| !value.ty.is_pointer()) {
            value.any(&mut |part| {
                part.root().filter(|other| *other < id).into_iter().for_each(|other| self.initialise_static(other));
                false
            });
        }
        self.initialise(object, parts);
    }

    /// What happens when a run gets to a declaration.
    pub(super) fn declare(&mut self, id: SymbolId, parts: Option<&'a Initialiser>, lengths: &'a [Expr]) {
        let (object, span) = (self.object(id), self.unit.symbols[id].span);
        let lengths: Vec<Value> = lengths.iter().map(|length| self.value(length)).collect();
        let count =
            if let [Value::Number(count)] = &lengths[..] { Some(self.exact(count.clone()).linear) } else { None };
        if let Some(count) = &count {
            self.require(Formula::less(0, count), Hazard::Other, span);
        }
        self.allocate(object, parts.map(Vec::as_slice), count, span);
        let reads_itself = |(_, value): &(Field, Expr)| {
            value.any(&mut |part| matches!(part.kind, ExprKind::Variable(other) if other == id))
        };
        match parts {
            None if self.options.build.dialect.fills_locals => {
                self.take_inputs(object, Role::Input, span);
                let cause = Cause { span, subject: Subject::Flag("-ftrivial-auto-var-init".into()) };
                self.forget(self.objects[object].variables().collect(), &cause);
            }
            None => self.take_inputs(object, Role::Input, span),
            Some(parts) => {
                if parts.iter().any(reads_itself) {
                    self.forget(
                        self.objects[object].variables().collect(),
                        &Cause { span, subject: Subject::EvaluationOrder },
                    );
                }
                self.initialise(object, parts);
            }
        }
    }

    pub(super) fn allocate(
        &mut self,
        object: ObjectId,
        parts: Option<&[(Field, Expr)]>,
        count: Option<Linear>,
        span: Span,
    ) {
        let Object { ty, base: Some(into), .. } = &self.objects[object] else { return };
        let (into, cause, layouts) = (*into, Cause { span, subject: Subject::Memory }, &self.unit.layouts);
        let size = match (&ty.kind, count, layouts.of(ty).size) {
            (Kind::Array(element, None), Some(count), _) if layouts.of(element).size > 0 => {
                count * &layouts.of(element).size.into()
            }
            (_, _, 0) => {
                let size = self.temporary(Interval::NATURAL);
                self.forget(vec![size], &cause);
                size.into()
            }
            (_, _, size) => Int::from(size).into(),
        };
        // A value whose length is not known cannot be stored, so it cannot cover the zeros.
        let is_storable = |(part, _): &(Field, Expr)| !matches!(part.ty.kind, Kind::Array(_, None));
        let is_text =
            |(_, value): &(Field, Expr)| matches!(&value.kind, ExprKind::Text(text) if text.len() <= MAX_STORED_VALUES);
        let is_stored = |parts: &[(Field, Expr)]| {
            parts.len() <= MAX_STORED_VALUES && parts.iter().all(|part| is_storable(part) || is_text(part))
        };
        let fill = if parts.is_some_and(is_stored) { Fill::Zero } else { Fill::Unknown };
        self.emit(Action::Allocate { into, size, fill, cause });
    }

    /// Gives the integers in an object any values, and its pointers unknown ones.
    pub(super) fn take_inputs(&mut self, object: ObjectId, role: Role, span: Span) {
        for (leaf, var) in self.objects[object].leaves.clone() {
            match (var, leaf.ty.as_int()) {
                (Some(var), Some(ty)) => self.emit_noted(Action::Input(var, self.target.input_range(ty)), role, span),
                (Some(var), None) => {
                    self.aliasing.flows.push((var, Origin::Unknown));
                    self.forget(vec![var], &Cause { span, subject: Subject::Pointer });
                }
                (None, _) => {}
            }
        }
    }

    fn initialise(&mut self, object: ObjectId, parts: &'a Initialiser) {
        let (whole, ty) = (self.whole(object), self.objects[object].ty.clone());
        let is_set_whole = matches!(&parts[..], [(part, _)] if part.ty.kind == ty.kind);
        let is_stored = self.objects[object].base.is_none() || parts.len() <= MAX_STORED_VALUES;
        let is_text = |(part, value): &&(Field, Expr)| matches!((&value.kind, &part.ty.kind), (ExprKind::Text(text), Kind::Array(..)) if text.len() <= MAX_STORED_VALUES);
        let matters = |(_, value): &&(Field, Expr)| is_stored || value.ty.as_int().is_none() || value.has_effects;
        let (texts, others): (Vec<_>, Vec<_>) = parts.iter().filter(matters).partition(is_text);
        let mut values = self.values(&others.iter().map(|(_, value)| value).collect::<Vec<_>>());
        let zeros: Vec<(Var, Linear)> = self.objects[object].variables().map(|var| (var, 0.into())).collect();
        if !is_set_whole && !zeros.is_empty() {
            values = values.into_iter().map(|value| self.snapshot(value)).collect();
            self.emit(Action::Assign(zeros));
        }
        for ((part, expr), value) in others.into_iter().zip(values) {
            if is_stored {
                self.write(&self.part_of(whole.clone(), part), &part.ty, value, expr.span);
            } else {
                self.escape(&value);
            }
        }
        for (part, value) in texts {
            if let (ExprKind::Text(characters), Kind::Array(element, length)) = (&value.kind, &part.ty.kind) {
                let kept = length.map_or(characters.len(), |length| characters.len().min(length as usize));
                self.store_text(&self.part_of(whole.clone(), part), &characters[..kept], element, value.span);
            }
        }
        if let Some(base) = self.objects[object].base.filter(|_| ty.is_const) {
            self.emit(Action::Seal(base.into(), Seal::ReadOnly));
        }
    }

    fn store_text(&mut self, place: &Place, characters: &[Int], element: &Type, span: Span) {
        let bits = 8 * self.unit.layouts.of(element).size;
        for (position, character) in (0..).zip(characters) {
            let place = self.part_of(place.clone(), &Field { offset: position * bits, ..Field::whole(element) });
            self.write(&place, element, Value::Number(Number::constant(character.clone())), span);
        }
    }

    /// Where a string literal lies. Equal ones share their place, as they do in gcc.
    pub(super) fn string(&mut self, characters: &'a [Int], ty: &Type, span: Span) -> Place {
        let is_narrow = self.unit.layouts.of(ty).size == characters.len() as u64;
        let known = self.strings.get(characters).copied().filter(|_| is_narrow);
        let base = known.unwrap_or_else(|| self.address_variable());
        let place =
            Place::Memory { pointer: Pointer { address: base.into(), origin: Origin::Untracked }, is_direct: true };
        if let (None, Kind::Array(element, _)) = (known, &ty.kind) {
            self.strings.extend(is_narrow.then_some((characters, base)));
            let (size, cause) =
                (Int::from(self.unit.layouts.of(ty).size).into(), Cause { span, subject: Subject::Memory });
            self.in_prologue(|this| {
                this.emit(Action::Allocate { into: base, size, fill: Fill::Unknown, cause });
                this.store_text(&place, &characters[..characters.len().min(MAX_STORED_VALUES / 4)], element, span);
                this.emit(Action::Seal(base.into(), Seal::ReadOnly));
            });
        }
        place
    }
}

pub(super) fn is_aggregate(ty: &Type) -> bool {
    matches!(ty.kind, Kind::Array(..) | Kind::Record(_))
}
