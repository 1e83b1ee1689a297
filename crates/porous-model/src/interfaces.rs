//! The [interfaces](porous_lds::Interface) of functions, at which facts about their calls can be put in later.
//!
//! A function's signature lists some scalars. Its own system and each of its calls *peek* at those before and after, and copy
//! what they find to *ports*. A pointer has a port for its address, and where accesses are checked, two more for the room
//! behind it and ahead of it, and one for its terminator if it may be a string. A peek is no access: it gives what a load would, and where a load would be undefined, anything.

use porous_ir::{Field, FunctionId, Type};
use porous_lds::{Action, Call, Interface, Location};
use porous_math::{Interval, Linear, Var};
use porous_source::{Cause, Span};

use crate::accesses::AccessKind;
use crate::bounds::{Direction, Gauge};
use crate::builder::Builder;
use crate::leaves::{parts, scalar_range};
use crate::places::Place;
use crate::plan::{Holder, Path};
use crate::points_to::Provenance;
use crate::value::Value;
use crate::{Aspect, Port};

/// One half of an interface.
pub(crate) struct Half {
    pub(crate) variables: Vec<Var>,
    /// The positions of the addresses among them.
    pub(crate) addresses: Vec<usize>,
    pub(crate) location: Location,
}

/// What has been found for the ports of one scalar.
pub(crate) struct Peeked<'a> {
    /// `None` if nothing could be known of it.
    pub(crate) value: Option<Value>,
    pub(crate) ty: &'a Type,
    pub(crate) aspects: &'static [Aspect],
}

/// The first half, with the arguments as they were then.
pub(crate) struct Inputs {
    half: Half,
    arguments: Vec<Value>,
}

impl<'a> Builder<'a> {
    /// `arguments` has one for each parameter.
    pub(crate) fn take_inputs_of(
        &mut self,
        id: FunctionId,
        arguments: &[Value],
        cause: &Cause,
        direction: Direction,
    ) -> Inputs {
        let (function, signature) = (&self.program.functions[id], &self.survey.signatures[id]);
        let converted =
            arguments.iter().zip(&function.locals[..function.parameters]).map(|(value, parameter)| match value {
                Value::Pointer(_) if parameter.ty.is_pointer() => value.clone(),
                Value::Number(_) if parameter.ty.as_integer().is_some() => {
                    self.convert(value.clone(), &parameter.ty, cause.span)
                }
                Value::Number(_) if parameter.ty.is_pointer() => {
                    Value::Pointer(self.pointer(value.clone(), cause.span))
                }
                Value::Record(values) if parts(&parameter.ty).is_some_and(|own| own.len() == values.len()) => {
                    value.clone()
                }
                _ => Value::Nothing,
            });
        let arguments: Vec<Value> = converted.collect();
        let values = self.peek_all(id, &signature.inputs, &arguments, cause.span);
        let half = self.copy_to_ports(values, None, cause, direction);
        let kept = arguments.into_iter().map(|value| match value {
            Value::Pointer(pointer) if !self.outputs_of(id).is_empty() => Value::Pointer(self.lasting(pointer)),
            _ => Value::Nothing,
        });
        Inputs { half, arguments: kept.collect() }
    }

    pub(crate) fn take_outputs_of(
        &mut self,
        id: FunctionId,
        Inputs { half: first, arguments }: Inputs,
        result: &Value,
        cause: &Cause,
        direction: Direction,
    ) -> Interface {
        let (function, has_result) = (&self.program.functions[id], self.survey.signatures[id].has_result);
        let mut values = self.peek_all(id, self.outputs_of(id), &arguments, cause.span);
        let aspects = self.aspects(&function.result, self.survey.signatures[id].gives_text);
        values.extend(has_result.then(|| Peeked { value: Some(result.clone()), ty: &function.result, aspects }));
        let result = match result {
            Value::Number(number) if has_result && number.pending.is_none() => number.linear.as_variable(),
            Value::Pointer(pointer) if has_result => pointer.address.as_variable(),
            _ => None,
        };
        let last = self.copy_to_ports(values, result, cause, direction);
        let addresses = first.addresses.into_iter().chain(last.addresses.iter().map(|own| own + first.variables.len()));
        Interface {
            addresses: addresses.map(|position| Var(position as u32)).collect(),
            inputs: first.variables,
            outputs: last.variables,
            result,
            start: first.location,
            end: last.location,
        }
    }

    /// Lists a call that is not followed, once its writes are built, and gives its result.
    pub(crate) fn list_call(&mut self, callee: FunctionId, inputs: Inputs, cause: &Cause) -> Value {
        let result = self.unknown(&self.program.functions[callee].result, cause.clone());
        let interface = self.take_outputs_of(callee, inputs, &result, cause, Direction::Told);
        self.system.calls.push(Call { callee, span: cause.span, interface, leans_on_hazards: false });
        result
    }

    /// Gives the entry's parameters and globals the values of their ports, so that to set those is to set them.
    pub(crate) fn start_from(&mut self, inputs: &Inputs) {
        let mut ports = &inputs.half.variables[..];
        for path in &self.survey.signatures[self.frame.id].inputs {
            let port = ports[0];
            ports = &ports[self.aspects(&path.part.ty, path.is_text).len()..];
            let object = match path.holder {
                Holder::Parameter(position) => self.local(position),
                Holder::Global(id) => self.global(id),
                Holder::Behind(_) => continue,
            };
            if let Some(var) = self.variable_at(&self.whole(object).part(&path.part), &path.part.ty) {
                self.emit(Action::assign(var, port));
            }
        }
    }

    /// What each position of the function's interface stands for.
    pub(crate) fn ports_of(&self, id: FunctionId) -> Vec<Port> {
        self.context().ports_of(id, self.outputs_of(id))
    }

    pub(crate) fn aspects(&self, ty: &Type, is_text: bool) -> &'static [Aspect] {
        self.context().aspects(ty, is_text)
    }

    /// `restrict` is about the accesses that a function makes, and says nothing of what it leaves alone.
    fn outputs_of(&self, id: FunctionId) -> &'a [Path] {
        let mut buffers = self.program.functions[id].locals.iter().flat_map(|local| &local.buffer);
        if buffers.any(|own| own.is_restricted) { &[] } else { &self.survey.signatures[id].outputs }
    }

    fn peek_all(&mut self, id: FunctionId, paths: &'a [Path], arguments: &[Value], span: Span) -> Vec<Peeked<'a>> {
        let peeked = |path: &'a Path| Peeked {
            value: self.peek(id, path, arguments, span),
            ty: &path.part.ty,
            aspects: self.aspects(&path.part.ty, path.is_text),
        };
        paths.iter().map(peeked).collect()
    }

    /// `None` if nothing could be known of it.
    fn peek(&mut self, id: FunctionId, path: &Path, arguments: &[Value], span: Span) -> Option<Value> {
        let Path { holder, part, kind, .. } = path;
        let place = match holder {
            Holder::Parameter(position) => {
                return part_of(arguments.get(*position)?, &self.program.functions[id].locals[*position].ty, part);
            }
            Holder::Global(global) => {
                let object = self.global(*global);
                self.whole(object).part(part)
            }
            Holder::Behind(pointer) => {
                let Value::Pointer(pointer) = self.peek(id, pointer, arguments, span)? else { return None };
                let place = Place::Memory { pointer, is_direct: false }.part(part);
                self.tracked_at(&place.address(), &part.ty).unwrap_or(place)
            }
        };
        self.peek_at(&place, &part.ty, *kind, span)
    }

    pub(crate) fn peek_at(&mut self, place: &Place, ty: &Type, kind: AccessKind, span: Span) -> Option<Value> {
        let is_known = match place {
            Place::Tracked { .. } => self.variable_at(place, ty).is_some(),
            _ => self.memory.is_some() && !self.shares_memory(),
        };
        let outer = std::mem::replace(&mut self.kind, AccessKind { is_peek: true, ..kind });
        let value = is_known.then(|| self.read(place, ty, span));
        self.kind = outer;
        value
    }

    /// Ends with the edge that a fact about the ports can take the place of. The `result` is a port already.
    pub(crate) fn copy_to_ports(
        &mut self,
        values: Vec<Peeked>,
        result: Option<Var>,
        cause: &Cause,
        direction: Direction,
    ) -> Half {
        let (mut variables, mut addresses, count) = (Vec::new(), Vec::new(), values.len());
        let (mut copies, mut unknown, mut pointers) = (Vec::new(), Vec::new(), Vec::new());
        for (number, Peeked { value, ty, aspects }) in values.into_iter().enumerate() {
            let provenance = if let Some(Value::Pointer(own)) = &value { own.provenance } else { Provenance::Null };
            let term: Option<Linear> = match value {
                Some(Value::Pointer(pointer)) if ty.is_pointer() => {
                    self.pointers.given_away.push(pointer.provenance);
                    Some(pointer.address)
                }
                Some(Value::Number(number)) if !ty.is_pointer() => Some(self.exact(number).linear),
                _ => None,
            };
            let held = result.filter(|_| number + 1 == count);
            let port = held.unwrap_or_else(|| self.temporary(scalar_range(ty).unwrap_or_default()));
            let rooms: Vec<Var> = aspects[1..].iter().map(|_| self.temporary(Interval::ALL)).collect();
            addresses.extend(ty.is_pointer().then_some(variables.len()));
            variables.extend([port].iter().chain(&rooms));
            let Some(term) = term else {
                unknown.extend([port].iter().chain(&rooms));
                continue;
            };
            if let [behind, ahead, ..] = rooms[..] {
                pointers.push(Gauge {
                    address: term.clone(),
                    room: Some([behind, ahead]),
                    terminator: rooms.get(2).copied(),
                    provenance,
                });
            }
            copies.extend(held.is_none().then_some((port, term)));
        }
        self.ports.extend(&variables);
        self.forget(unknown, cause);
        if !copies.is_empty() {
            self.emit(Action::Assign(copies));
        }
        self.measure(pointers, cause, direction);
        self.emit(Action::SKIP);
        let location = self.here;
        self.emit(Action::SKIP);
        Half { variables, addresses, location }
    }
}

/// The scalar at some place in a value of type `ty`.
fn part_of(value: &Value, ty: &Type, part: &Field) -> Option<Value> {
    let is_it = |leaf: &Field| leaf.offset == part.offset && leaf.ty.kind == part.ty.kind && !leaf.is_bit_field;
    match value {
        Value::Record(values) => values.get(parts(ty)?.iter().position(is_it)?).cloned(),
        scalar => is_it(&Field::whole(ty)).then(|| scalar.clone()),
    }
}
